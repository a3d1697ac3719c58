"""Reading a SINEX file as a network of observed geocentric positions."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from osnowa.core.codes import Code
from osnowa.core.collector import collector_paused
from osnowa.core.errors import InputError
from osnowa.formats.options import GREATEST_HEIGHT, ReadOptions
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.formats.readers.messages import error_at, finding_at
from osnowa.formats.readers.recognition import Reader, Source
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.readers.sinex.blocks import Sinex, cut_into_blocks, has_header
from osnowa.formats.readers.sinex.estimates import Estimates, read_estimates
from osnowa.formats.readers.sinex.sites import commented
from osnowa.formats.readers.sinex.solution import Solution, solution_at
from osnowa.formats.readers.text import TextFile, read_text
from osnowa.formats.sinex_schema import ESTIMATES, FRAME_COMMENT
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.draft import NO_COORDINATES, Draft
from osnowa.geodesy.network.network import Covariances, Observations, Role, Settings
from osnowa.geodesy.network.validation import LARGEST_LENGTH
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.terrestrial import frame_named, frame_of

_ADJUSTED = (Role.ADJUSTED, Role.ADJUSTED, Role.ADJUSTED)
_STATED_COUNT = re.compile(r":\d{5}\s+[A-Z]\s+(\d{1,5})\s+[012]\b", re.ASCII)  # between technique and constraint


def read_sinex(source: Source, options: ReadOptions) -> Recorded:
    if options.control:
        raise InputError(f"{source.path.name}: SINEX observes the positions of all its points, so leave out --control")
    _require_geocentric(source, options)
    file = _text_of(source, options)
    with collector_paused():
        sinex = cut_into_blocks(file.name, file.text)
        estimates = read_estimates(sinex)
        solution = solution_at(sinex, estimates, options.decimal_epoch)

    draft = Draft()
    number = draft.add_file(file.name, file.checksum)
    for warning in [*(() if "".join(solution.names).isascii() else file.warnings), *solution.findings]:
        draft.warn(warning)
    _note_what_is_read(draft, number, sinex, estimates, solution)
    places = _places(draft, number, solution)
    _add_positions(draft, number, solution)
    draft.join_names(options.aliases)
    network = draft.network(frame=Frame(options.axes), settings=Settings(aposteriori=False))
    draft.raise_faults(network)

    of_points = np.empty((len(network.points), 3))
    of_points[network.observations.station[::3]] = places
    reference_frame = next(iter(commented(sinex, FRAME_COMMENT)), None)
    geodetic = Geodetic(of_points, np.ones(len(of_points), dtype=bool), reference_frame, solution.epoch)
    return Recorded(draft, network, geodetic=geodetic)


def _require_geocentric(source: Source, options: ReadOptions) -> None:
    """To take the positions as being in a classical datum would misplace them by a hundred metres."""
    asked = [frame_named(options.frame) if options.frame else None, frame_of(options.crs) if options.crs else None]
    for frame in filter(None, asked):
        if not frame.is_geocentric:
            text = f"its positions are geocentric, but {frame.name} is a classical datum; give another --crs or --frame"
            raise error_at(source.path.name, None, text, Code.NO_TRANSFORMATION)


def _text_of(source: Source, options: ReadOptions) -> TextFile:
    """Agencies write their addresses in any code page. Its warnings matter only if a name is not plain ASCII."""
    try:
        return read_text(source.path, options.encoding)
    except InputError as error:
        if options.encoding:
            raise
        return replace(read_text(source.path, "latin-1"), warnings=list(error.findings))


def _note_what_is_read(draft: Draft, file: int, sinex: Sinex, estimates: Estimates, solution: Solution) -> None:
    stated = _STATED_COUNT.search(sinex.header)
    if stated and int(stated[1]) > len(estimates.indices):
        text = (
            f"its header counts {int(stated[1])} estimates, but {ESTIMATES} has {len(estimates.indices)}; "
            "check that no station is missing."
        )
        draft.warn(finding_at(sinex.name, None, text, Code.BAD_LAYOUT))
    for kind, count in estimates.other_types.items():
        draft.leave_unused(file, f"{count} estimates of {kind}, which is no position or velocity")
    if solution.moved:
        draft.understand(file, f"The stations are moved to the epoch {solution.epoch:.3f} by their velocities.")
    elif any(station.velocity for station in solution.stations):
        draft.understand(file, "The stations are at the file's epoch; --epoch moves them by their velocities.")


def _places(draft: Draft, file: int, solution: Solution) -> Floats:
    """(n, 3): latitude, longitude and h. A position that is not on the Earth's surface is a fault."""
    with np.errstate(all="ignore"):
        places = np.column_stack(GRS80.geographic(solution.positions.clip(-LARGEST_LENGTH, LARGEST_LENGTH)))
    for row in np.flatnonzero(~(np.abs(places[:, 2]) < GREATEST_HEIGHT)).tolist():
        name = solution.names[row]
        text = f"station {name} is {abs(places[row, 2]) / 1000:.0f} km from the ellipsoid; correct its X, Y and Z"
        draft.fault(file, solution.stations[row].line, text, Code.BAD_POINT, [name])
    return places


def _add_positions(draft: Draft, file: int, solution: Solution) -> None:
    for name, station in zip(solution.names, solution.stations, strict=True):
        if draft.definition(name):
            draft.fault(file, station.line, f"two stations are called {name}; rename one", Code.BAD_POINT, [name])
        draft.define_point(name, NO_COORDINATES, _ADJUSTED, file, station.line)
    observations = Observations.of(
        solution.positions.size,
        kind=np.tile(types.POSITION, len(solution.names)),
        station=np.repeat(draft.numbers(solution.names), 3),
        value=solution.positions.ravel(),
        sigma=np.sqrt(solution.covariance.diagonal()),
        file=file,
        line=[estimate.line for station in solution.stations for estimate in station.position],
    )
    draft.add_observations(observations)
    upper = sparse.triu(solution.covariance, 1, format="csr").sorted_indices().tocoo()
    draft.add_covariances(Covariances(upper.row.astype(np.int64), upper.col.astype(np.int64), upper.data))


SINEX = Reader(
    name="sinex",
    description="SINEX (.snx)",
    recognises=lambda source: has_header(source.head_text),
    read=read_sinex,
    suffixes=(".snx",),
)
