"""The observations table."""

import math
from dataclasses import dataclass, fields
from operator import attrgetter

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.messages import shortened
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.vocabulary import ROW_TYPES, TYPED_COLUMNS, UNITS, VECTOR, fold, meanings_of
from osnowa.formats.units import GON, KM
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import AXIS_NAMES, Covariances, Observations
from osnowa.geodesy.observations.base import DefaultSigma

# Repeated pointings differ by some cc, and a circle that was turned for a new set by whole gon.
SAME_READING = 0.1 * GON

# Levelled lines between benchmarks are far shorter, and one of over 200 m comes out longer if its metres pass for km.
LONGEST_LINE = 200 * KM

_CORRELATED_COMPONENTS = {"rxy": (0, 1), "rxz": (0, 2), "ryz": (1, 2)}


@dataclass(slots=True)
class ListedObservation:
    """A row of `Observations`, whose points are still names."""

    kind: int
    file: int
    line: int
    station: str | None
    target: str | None = None
    backsight: str | None = None
    key: str | None = None
    value: float = math.nan
    sigma: float = math.nan
    station_height: float = 0.0
    target_height: float = 0.0
    direction_set: int = -1
    length: float = math.nan
    in_degrees: bool = False


@dataclass(slots=True)
class _Sight:
    """What all observations of one row share."""

    station: str | None
    target: str | None
    backsight: str | None
    key: str | None
    unit: str | None

    def observation(self, kind: int, cells: Cells) -> ListedObservation:
        return ListedObservation(kind, cells.file, cells.line, self.station, self.target, self.backsight, self.key)


class ObservationRows:
    """Gathers the observations of one table after another."""

    def __init__(self, draft: Draft, options: ReadOptions) -> None:
        self._draft = draft
        self._angle_unit = options.angle_unit
        self._rows: list[ListedObservation] = []
        self._set_numbers: dict[tuple[int, str | None, str], int] = {}  # by file, station and the column 'set'
        self._first_readings: dict[tuple[int, str | None], float] = {}  # by set and target
        self._correlations: list[tuple[int, int, float]] = []  # two rows, and their coefficient

    def add(self, observation: ListedObservation) -> None:
        self._rows.append(observation)

    def read(self, cells: Cells) -> None:
        """A row's type is in its column 'type', or is that after which its value columns are named."""
        typed_columns = _typed_columns(cells)
        if problem := _header_problem(cells, typed_columns):
            cells.fault(problem, Code.BAD_LAYOUT)
            return
        for _ in cells:
            written = cells.text("type")
            row_type = ROW_TYPES.get(fold(written))
            if row_type is None and cells.filled == 1:
                cells.warn_of_row("a row with one cell is taken as a remark.", Code.IGNORED_INPUT)
            elif typed_columns:
                filled = [column for column in typed_columns if cells.text(column)]
                for column in filled or typed_columns[:1]:  # a planned observation has no value
                    self._read_scalar(cells, type_name=column, column=column)
            elif row_type == VECTOR or "type" not in cells.columns:
                self._read_vector(cells)
            elif row_type:
                self._read_scalar(cells, type_name=row_type, column="value")
            else:
                text = f"unknown type {shortened(written)!r}; write one of {meanings_of(ROW_TYPES)}"
                cells.fault(text, Code.UNREADABLE_VALUE)

    def finish(self) -> None:
        """Hand all that was gathered to the draft."""
        columns = {column.name: list(map(attrgetter(column.name), self._rows)) for column in fields(ListedObservation)}
        # Points that no table lists come in the order in which they are numbered, and checksums depend on that order.
        ends = {end: self._draft.numbers(columns.pop(end)) for end in ("station", "target", "backsight")}
        observations = Observations.of(len(self._rows), **ends, **columns)
        self._draft.add_observations(observations)
        if self._correlations:
            first, second, correlation = map(np.array, zip(*self._correlations, strict=True))
            covariance = correlation * observations.sigma[first] * observations.sigma[second]
            self._draft.add_covariances(Covariances(first, second, covariance))

    def _read_scalar(self, cells: Cells, type_name: str, column: str) -> None:
        kind = types.KINDS[type_name]
        traits = types.TYPES[kind]
        sight = _read_sight(cells, type_name, has_backsight=traits.ends == 3)
        observation = sight.observation(kind, cells)
        if traits.raised:
            observation.station_height, observation.target_height = _heights_above_marks(cells)
        if traits.angular:
            observation.value, observation.in_degrees = cells.angle(column, self._angle_unit, sight.unit)
            observation.sigma = cells.angle_sigma("sigma", observation.in_degrees)
        else:
            observation.value = cells.length(column, row_unit=sight.unit)
            observation.sigma = cells.length_sigma("sigma")
        if kind == types.DIRECTION:
            observation.direction_set = self._direction_set(cells, observation)
        if traits.default_sigma is DefaultSigma.LEVELLING:
            observation.length = _line_length(cells, value_column=column)
        self.add(observation)

    def _read_vector(self, cells: Cells) -> None:
        sight = _read_sight(cells, VECTOR, has_backsight=False)
        heights = _heights_above_marks(cells)
        common_sigma = cells.length_sigma("sigma")
        first_row = len(self._rows)
        for kind, axis in zip(types.VECTOR, AXIS_NAMES, strict=True):
            component = sight.observation(kind, cells)
            component.sigma = cells.axis_sigma(axis, common_sigma)
            component.value = cells.length(f"d{axis}", row_unit=sight.unit)
            if types.TYPES[kind].raised:
                component.station_height, component.target_height = heights
            self.add(component)
        for column, (one, other) in _CORRELATED_COMPONENTS.items():
            correlation = cells.number(column)
            if correlation != 0 and not math.isnan(correlation):
                self._correlations.append((first_row + one, first_row + other, correlation))

    def _direction_set(self, cells: Cells, direction: ListedObservation) -> int:
        """A station's directions in one table are one set, unless the column 'set' parts them."""
        label = (cells.file, direction.station, cells.text("set"))
        number = self._set_numbers.setdefault(label, len(self._set_numbers))
        first_reading = self._first_readings.setdefault((number, direction.target), direction.value)
        if abs(math.remainder(direction.value - first_reading, math.tau)) > SAME_READING:
            text = "this set already has quite another reading to that target; number the sets in a column 'set'"
            cells.fault(text, Code.BAD_OBSERVATION)
        return number


def _typed_columns(cells: Cells) -> list[str]:
    """The value columns that are named after their types. Beside a column 'value', there are none."""
    if "value" in cells.columns:
        return []
    return [column for column in cells.columns if column in TYPED_COLUMNS]


def _header_problem(cells: Cells, typed_columns: list[str]) -> str | None:
    if not typed_columns and "type" not in cells.columns and "dx" not in cells.columns:
        return "the table has no column 'type'; add one, or name the value column after its type, as in 'distance'"
    distance_may_be_line_length = set(typed_columns) == {"height-difference", "distance"}
    sigma_is_shared = len(typed_columns) > 1 and "sigma" in cells.columns
    if distance_may_be_line_length or sigma_is_shared:
        remedy = "call a levelled line's length 'length', and give each sigma its own row"
        return f"it is unclear what the columns mean: {remedy}"
    return None


def _read_sight(cells: Cells, type_name: str, has_backsight: bool) -> _Sight:
    """This also makes the sight the subject of the row's faults."""
    station, target, backsight = _ends(cells, has_backsight)
    between = " to ".join(filter(None, (station, target)))
    cells.set_subject(f"{type_name.replace('-', ' ')} {between}".strip(), (station, target, backsight))

    written_unit = cells.text("unit")
    unit = UNITS.get(fold(written_unit))
    if written_unit and unit is None:
        cells.fault(f"unknown unit '{shortened(written_unit)}'; correct it", Code.UNREADABLE_VALUE)
    return _Sight(station or None, target or None, backsight or None, key=cells.text("key") or None, unit=unit)


def _ends(cells: Cells, has_backsight: bool) -> tuple[str, str, str]:
    """The station, the target and the backsight."""
    station = cells.text("station")
    start = cells.text("from")
    foresight = cells.text("foresight")
    target = foresight or cells.text("to")
    backsight = cells.text("backsight")
    if has_backsight and not backsight:
        if station:  # as in: station, from, to
            backsight = start
        elif foresight:  # as in: from, to, foresight
            backsight = cells.text("to")
    elif station and start and station != start:
        cells.fault(f"both {station} and {start} are given as the station; keep one", Code.BAD_OBSERVATION)
    return station or start, target, backsight


def _heights_above_marks(cells: Cells) -> tuple[float, float]:
    """Of the instrument and of the target. An empty cell is 0, but an unreadable one stays NaN."""
    instrument = cells.length("from_dh") if cells.text("from_dh") else 0.0
    target = cells.length("to_dh") if cells.text("to_dh") else 0.0
    return instrument, target


def _line_length(cells: Cells, value_column: str) -> float:
    """Of a levelled line. Beside a column 'value', one called 'distance' holds no observations, and may give it."""
    distance_gives_it = value_column == "value" and "length" not in cells.columns
    length = cells.length("distance" if distance_gives_it else "length", default_unit="km")
    if length > LONGEST_LINE and not cells.heading_unit("length", ("km", "m")):
        problem = f"the line would be over {LONGEST_LINE / KM:g} km long"
        cells.fault(f"{problem}; if the lengths are metres, name the column 'length [m]'", Code.BAD_OBSERVATION)
    return length
