"""From the records of either syntax to a network."""

from collections.abc import Mapping

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.dna.cells import Cells
from osnowa.formats.readers.dna.clusters import framed_groups, vectors_of
from osnowa.formats.readers.dna.records import Header, Measurements, Stations
from osnowa.formats.readers.dna.singles import single_observations
from osnowa.formats.readers.dna.stations import Marks, define_observed, held_alone, marks_of
from osnowa.formats.readers.geodetic import Framed, Geodetic
from osnowa.formats.readers.recorded import Recorded
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import NO_FILE, Covariances, Observations, Settings


def recorded_from(draft: Draft, stations: Stations, measurements: Measurements, aliases: Mapping[str, str]) -> Recorded:
    """Raises InputError with all that could not be read, and with the stations that are not listed."""
    marks = marks_of(stations, aliases)
    names = _Names(draft, marks, aliases)
    framed, lacking_geoid = _add_observations(draft, measurements, names)
    names.report_aliases(stations.name)
    marks = define_observed(marks)
    network = draft.network(settings=Settings(aposteriori=False))
    # A number that could not be read stands lines below its baseline, which the later checks would blame once more.
    draft.raise_faults(network)

    _note_frames(stations.header, measurements)
    geodetic = Geodetic(
        marks.places,
        marks.is_ellipsoidal,
        stations.header.frame,
        stations.header.epoch,
        framed,
        lacking_geoid,
        held_alone(marks),
    )
    return Recorded(draft, network, geodetic=geodetic)


class _Names:
    """Resolves the names of stations in measurements."""

    def __init__(self, draft: Draft, marks: Marks, aliases: Mapping[str, str]) -> None:
        self._draft = draft
        self._marks = marks
        self._aliases = aliases
        self._met: set[str] = set()  # of the old names

    def numbers(self, cells: Cells) -> Ints:
        return self._draft.numbers(self._final(cells))

    def places(self, cells: Cells) -> Floats:
        """For the scalars that need them. A station that is not listed has a fault of its own."""
        marks = self._marks
        index = {name: row for row, name in enumerate(marks.names.tolist())}
        rows = np.array([index.get(name, -1) for name in self._final(cells)])
        places = np.vstack([marks.places, np.zeros(3)])[rows]
        complaint = "has no coordinates, which the scalars for north, east and up need; give rough ones"
        cells.refuse(np.isnan(places[:, 0]), complaint, Code.BAD_POINT)
        return places

    def report_aliases(self, listed: Cells) -> None:
        if self._aliases:
            self._final(listed)
        for old, new in self._aliases.items():
            if old in self._met:
                self._draft.understand(NO_FILE, f"{old} is taken as another name of {new}.")
            else:
                text = f"--alias {old}={new} changes nothing, as no point is called {old}."
                self._draft.warn(Finding(Code.UNKNOWN_POINT, text, (old,)))

    def _final(self, cells: Cells) -> list[str]:
        names = cells.names()
        if not self._aliases:
            return names
        self._met |= self._aliases.keys() & names
        return [self._aliases.get(name, name) for name in names]


def _add_observations(
    draft: Draft, measurements: Measurements, names: _Names
) -> tuple[tuple[Framed, ...], tuple[int, ...]]:
    """Add them in the order of the file. Returns what `Geodetic` says of their rows."""
    singles = single_observations(measurements.singles, names.numbers)
    vectors = vectors_of(measurements.clusters, names.numbers, names.places)
    order = np.concatenate([measurements.singles.order, measurements.clusters.members.order.repeat(3)])
    in_order = np.argsort(order, kind="stable")
    draft.add_observations(Observations.join([singles, vectors.observations]).take(in_order))

    final_rows = np.empty_like(in_order)
    final_rows[in_order] = np.arange(len(in_order))
    rows = final_rows[len(singles) :]
    covariances = vectors.covariances
    draft.add_covariances(Covariances(rows[covariances.first], rows[covariances.second], covariances.value))
    framed = framed_groups(measurements.clusters, measurements.header, rows)
    return framed, tuple(rows[vectors.lacking_geoid].tolist())


def _note_frames(of_stations: Header, measurements: Measurements) -> None:
    """The default is Australia's, and elsewhere it would turn the baselines unnoticed."""
    default = f"the format's default, {schema.DEFAULT_FRAME}"
    if of_stations.stated_frame is None:
        file = of_stations.file
        file.draft.understand(file.number, f"It names no reference frame, so the stations are in {default}.")
    header = measurements.header
    unframed = measurements.clusters.frame.blank.any() and header.stated_frame is None
    if unframed and of_stations.frame.upper() != schema.DEFAULT_FRAME:
        text = (
            f"it names no reference frame, so its GNSS records are in {default}, while the stations are in "
            f"{of_stations.frame}. If that is wrong, name the frame in its header."
        )
        header.file.warn(None, text, Code.ASSUMED_UNIT)
