"""One network from instrument files, tables and a table of control, in any mixture."""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.collector import collector_paused
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.formats.options import ELLIPSOID, ReadOptions
from osnowa.formats.readers.folders import FieldFiles, field_files
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.formats.readers.instruments.drafting import Drafted, add_field_books
from osnowa.formats.readers.instruments.files import InstrumentFile, read_instrument_file
from osnowa.formats.readers.instruments.registry import instrument_of
from osnowa.formats.readers.messages import finding_at
from osnowa.formats.readers.near_copies import near_copies
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.readers.tables.locating import Tables, find_tables, missing_table
from osnowa.formats.readers.tables.naming import TEXT_FORMAT
from osnowa.formats.readers.tables.places import with_places
from osnowa.formats.readers.tables.reader import add_tables
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.draft import NO_COORDINATES, Draft
from osnowa.geodesy.network.network import NO_FILE, NO_POINT, Network, Role, Settings
from osnowa.geodesy.network.reading import Raw, Reading, Unused
from osnowa.geodesy.network.tables import point_table, raw_table, take
from osnowa.geodesy.reference.frame import Frame


def read_survey(source: Source, options: ReadOptions) -> Recorded:
    frame = Frame(options.axes, clockwise=not options.counterclockwise)
    found = field_files(source)
    tables = find_tables(source, options, has_instrument_files=bool(found.read))
    incomplete = None if found.read else missing_table(source.path, tables, options)
    if incomplete and not (tables.points or tables.observations):
        raise incomplete

    draft = Draft()
    listed = add_tables(draft, tables, frame, options)
    _note_passed_over(draft, found)
    with collector_paused():
        files = _read_instrument_files(found, options.encoding)
        drafted = add_field_books(draft, files, frame, aliased={*options.aliases, *options.aliases.values()})
    draft.join_names(options.aliases)
    _define_unlisted_as_new(draft, tables, has_instrument_files=bool(files))

    network = _with_observed_axes_only(draft.network(frame=frame, settings=Settings(aposteriori=not options.apriori)))
    network, geodetic = with_places(draft, network, listed, options.aliases)
    if geodetic and _is_plain_levelling(network, geodetic, options):
        geodetic = None
        text = f"Only heights are observed, so latitudes and longitudes are ignored; --model {ELLIPSOID} keeps them."
        draft.warn(Finding(Code.IGNORED_INPUT, text))
    if files and tables.observations:
        _warn_of_derived_tables(draft, network, drafted.files)
    for finding in near_copies(network):
        draft.warn(finding)
    raw = _as_recorded(network, drafted) if files else None
    network = replace(network, reading=Reading(_formats(source, tables, files), raw=raw))
    return Recorded(draft, network, drafted.files, has_field_book=True, incomplete=incomplete, geodetic=geodetic)


def _is_plain_levelling(network: Network, geodetic: Geodetic, options: ReadOptions) -> bool:
    """A list of benchmarks may say where to find them. That alone does not take a levelling onto the ellipsoid."""
    of_the_earth = (options.geoid, options.geoid_height, options.frame, options.epoch)
    if options.model == ELLIPSOID or any(option is not None for option in of_the_earth):
        return False
    kind = network.observations.kind
    needs_places = types.TOUCHES[kind, :2].any() or types.ELLIPSOID_ONLY[kind].any() or geodetic.is_ellipsoidal.any()
    return len(kind) > 0 and not needs_places


def _read_instrument_files(found: FieldFiles, encoding: str | None) -> list[InstrumentFile]:
    return [
        read_instrument_file(file.path, name, instrument, encoding)
        for name, file in found.read.items()
        if (instrument := instrument_of(file))
    ]


def _note_passed_over(draft: Draft, found: FieldFiles) -> None:
    for name, reason in found.passed_over.items():
        draft.unused.append(Unused(name, reason))
        draft.warn(finding_at(name, None, f"not read, as {reason}.", Code.IGNORED_INPUT))


def _formats(source: Source, tables: Tables, files: list[InstrumentFile]) -> str:
    if not files:
        return source.format or TEXT_FORMAT
    names = [file.instrument.name for file in files]
    if tables.points or tables.observations:
        names.append(TEXT_FORMAT)
    return ", ".join(dict.fromkeys(names))


def _define_unlisted_as_new(draft: Draft, tables: Tables, has_instrument_files: bool) -> None:
    """A list with roles is meant to hold every point of its tables. Any other holds only the known points."""
    is_usual = has_instrument_files or not tables.points
    if not is_usual and any("role" in sheet.known_columns for sheet in tables.points):
        return
    unlisted = draft.undefined_points()
    if is_usual:
        _warn_of_near_names(draft, unlisted)
    elif unlisted:
        text = f"Not in the point list, so taken as new points: {name_some(unlisted)}."
        draft.warn(Finding(Code.UNLISTED_POINTS, text, points=tuple(unlisted)))
    for name in unlisted:
        draft.define_point(name, NO_COORDINATES, (Role.ADJUSTED, Role.ADJUSTED, Role.ADJUSTED))


def _warn_of_near_names(draft: Draft, unlisted: list[str]) -> None:
    """Instruments pad numbers with zeros, so a control point could pass for a new one."""
    listed = {name.lstrip("0"): name for name in draft.defined_points()}
    for name in unlisted:
        if similar := listed.get(name.lstrip("0")):
            text = (
                f"{name} is taken as a new point; if it is the listed point {similar}, give --alias {name}={similar}."
            )
            draft.warn(Finding(Code.SIMILAR_NAMES, text, (name, similar)))


def _warn_of_derived_tables(draft: Draft, network: Network, instrument_files: tuple[int, ...]) -> None:
    """A table that has no sight but those of the instrument files may have been typed from them."""
    observations = network.observations
    sight = observations.station.astype(np.int64) * len(network.points) + observations.target
    recorded = np.isin(observations.file, instrument_files)
    in_tables = ~recorded & (observations.target != NO_POINT)
    is_new = in_tables & ~np.isin(sight, sight[recorded])
    for file in np.setdiff1d(observations.file[in_tables], observations.file[is_new]).tolist():
        text = "the instrument files have all its sights; if it was made of them, they count twice, so move it away."
        draft.warn(finding_at(network.files[file].name, None, text, Code.COUNTED_TWICE))


def _with_observed_axes_only(network: Network) -> Network:
    """A table's role covers the whole point, so it is dropped for the axes that are not observed.

    A fixed point keeps the axes that are observed anywhere in the network. So does a point that is not observed at
    all, so that the adjustment will name it as undetermined.
    """
    observed = network.observed_axes()
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)  # x and y go together
    observed_anywhere = observed.any(axis=0)
    point_is_unobserved = ~observed.any(axis=1, keepdims=True)
    roles = network.points.roles
    kept = np.where((roles == Role.FIXED) | point_is_unobserved, observed_anywhere, observed)
    return network.with_points(roles=np.where(kept, roles, Role.UNUSED).astype(np.int8))


def _as_recorded(network: Network, drafted: Drafted) -> Raw:
    """Its points are those that are listed, and the first record of each other point that has coordinates."""
    listed = take(point_table(network.points), network.points.file != NO_FILE)
    recorded = point_table(drafted.points)
    points = {name: np.concatenate([listed[name], recorded[name]]) for name in listed}
    first_rows: dict[str, int] = {}
    for row, name in enumerate(points["point"].tolist()):
        first_rows.setdefault(name, row)

    names = texts([drafted.recorded_names.get(name, name) for name in network.points.ids.tolist()])
    return Raw(take(points, list(first_rows.values())), raw_table(network.with_points(ids=names)))
