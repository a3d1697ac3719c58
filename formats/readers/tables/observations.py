"""The observations table."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.messages import shortened
from osnowa.formats.readers.tables.batches import read_in_batches
from osnowa.formats.readers.tables.cells import ANGLE_NOTATIONS, Cells
from osnowa.formats.readers.tables.headings import sigma_column
from osnowa.formats.readers.tables.latitudes import AXES_OF_TYPES, read_degrees
from osnowa.formats.readers.tables.line_lengths import line_length_unit, read_line_length
from osnowa.formats.readers.tables.listed import ListedColumns, ListedObservation, Names
from osnowa.formats.readers.tables.reckoning import count_from_zenith, find_computed, orient_second_run
from osnowa.formats.readers.tables.vocabulary import (
    ELEVATION_ANGLE,
    EVERYDAY_OBSERVATION_COLUMNS,
    FACES,
    ROW_TYPES,
    UNITS,
    VALUE_COLUMNS,
    VECTOR,
    VERTICAL_ANGLE,
    Variant,
    fold,
    meanings_of,
)
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Ints
from osnowa.geodesy.network.network import AXIS_NAMES
from osnowa.geodesy.observations.base import DefaultSigma

_ROW_TYPES = {
    word: meaning for word, meaning in EVERYDAY_OBSERVATION_COLUMNS.items() if meaning in VALUE_COLUMNS
} | ROW_TYPES
_FACE_NUMBERS = {Variant.FACE_I: 1, Variant.FACE_II: 2}
_CORRELATED_COMPONENTS = {"rxy": 0, "rxz": 2, "ryz": 1}  # the one that carries each coefficient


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


@dataclass(slots=True)
class _Values:
    """A column of values, or the rows of one type in the column 'value'."""

    number: int  # the `source` of its observations
    column: str
    meaning: str  # a type's name, or a vertical angle
    kind: int
    sigma_column: str
    variant: Variant = Variant.ONLY

    @classmethod
    def of(cls, cells: Cells, number: int, column: str, meaning: str, variant: Variant = Variant.ONLY) -> "_Values":
        is_vertical = meaning in (VERTICAL_ANGLE, ELEVATION_ANGLE)
        kind = types.KINDS["zenith-angle" if is_vertical else meaning]
        own_sigmas = sigma_column(meaning)
        return cls(number, column, meaning, kind, own_sigmas if own_sigmas in cells.columns else "sigma", variant)


class ObservationTable:
    """One table's observations. A row's type is in its column 'type', or is that of the columns which it fills."""

    def __init__(self, cells: Cells, options: ReadOptions) -> None:
        self._cells = cells
        self._options = options
        self._typed = _typed_columns(cells)
        self._by_row_type: dict[str, _Values] = {}
        self._has_angles = any(values.meaning == "angle" for values in self._typed)
        self._has_heights = "from_dh" in cells.columns or "to_dh" in cells.columns
        # Beside a column 'value', one called 'distance' holds no observations, and may give a levelled line's length.
        self._length_column = "distance" if "value" in cells.columns and "length" not in cells.columns else "length"

    @cached_property
    def _length_unit(self) -> str:
        return line_length_unit(self._cells, self._length_column)

    def read(self, names: Names) -> ListedColumns:
        cells = self._cells
        if not self._typed and "type" not in cells.columns and "dx" not in cells.columns:
            remedy = "add one, or name the value column after its type, as in 'distance'"
            cells.fault(f"the table has no column 'type'; {remedy}", Code.BAD_LAYOUT)
            return names.columns([])
        batches, left = read_in_batches(cells, self._read_row)
        single = [observation for _ in cells.visit(left) for observation in self._read_row(cells)]
        return self._reckoned(names.columns(single, batches))

    def _read_row(self, cells: Cells) -> list[ListedObservation]:
        written = cells.text("type")
        row_type = _ROW_TYPES.get(fold(written))
        if row_type is None and cells.filled == 1:
            cells.warn_of_row("a row with one cell is taken as a remark.", Code.IGNORED_INPUT)
            cells.sheet.unused_rows.append((cells.line, "it has one cell, and is taken as a remark"))
            return []
        if self._typed:
            filled = [values for values in self._typed if cells.text(values.column)]
            read = filled or self._typed[:1]  # a planned observation has no value
            return [self._read_scalar(cells, values) for values in read]
        if row_type == VECTOR or "type" not in cells.columns:
            return _read_vector(cells)
        if row_type:
            if row_type not in self._by_row_type:
                self._by_row_type[row_type] = _Values.of(cells, len(self._by_row_type), "value", row_type)
            return [self._read_scalar(cells, self._by_row_type[row_type])]
        cells.fault(
            f"unknown type {shortened(written)!r}; write one of {meanings_of(ROW_TYPES)}", Code.UNREADABLE_VALUE
        )
        return []

    def _reckoned(self, listed: ListedColumns) -> ListedColumns:
        """With what only a whole column can tell."""
        cells = self._cells
        observations = listed.observations

        def rows_of(values: _Values) -> Ints:
            return np.flatnonzero(listed.source == values.number)

        row_types = sorted(
            self._by_row_type.values(), key=lambda values: int(np.argmax(listed.source == values.number))
        )
        for values in [*self._typed, *row_types]:
            if values.meaning in (VERTICAL_ANGLE, ELEVATION_ANGLE):
                from_horizon = values.meaning == ELEVATION_ANGLE
                count_from_zenith(cells, values.column, observations, rows_of(values), from_horizon)
        levelled = [values for values in self._typed if values.meaning == "height-difference"]
        if len(levelled) == 2:
            first, second = levelled
            orient_second_run(cells, second.column, observations, rows_of(first), rows_of(second), second.variant)
        if len(self._typed) > 2 and (computed := find_computed(cells, observations)).any():
            return listed.take(~computed)
        return listed

    def _read_scalar(self, cells: Cells, values: _Values) -> ListedObservation:
        traits = types.TYPES[values.kind]
        sight = _read_sight(cells, traits.name, has_backsight=traits.ends == 3 or self._has_angles)
        if self._has_angles and traits.ends == 2:
            # On the row of an angle, all else runs to the foresight, unless its heading says 'back'.
            if values.variant is Variant.BACK:
                sight.target = sight.backsight
            sight.backsight = None
        observation = sight.observation(values.kind, cells)
        observation.source = values.number
        if traits.raised and self._has_heights:
            observation.station_height, observation.target_height = _heights_above_marks(cells)
        if traits.angular:
            self._read_angle(cells, observation, values, sight.unit)
        else:
            observation.value = cells.length(values.column, row_unit=sight.unit)
            observation.sigma = cells.length_sigma(values.sigma_column)
        if values.variant or "face" in cells.columns:
            observation.face = _FACE_NUMBERS.get(values.variant or _face(cells), 0)
        if values.kind == types.DIRECTION:
            observation.label = cells.text("set")
        if traits.default_sigma is DefaultSigma.LEVELLING:
            observation.length = read_line_length(cells, self._length_column, self._length_unit)
            if self._has_heights:
                _bring_down_to_marks(cells, observation)
        return observation

    def _read_angle(self, cells: Cells, observation: ListedObservation, values: _Values, row_unit: str | None) -> None:
        if axis := AXES_OF_TYPES.get(values.meaning):
            observation.value = read_degrees(cells, values.column, axis, row_unit)
            observation.in_degrees = (row_unit or cells.heading_unit(values.column, ANGLE_NOTATIONS)) != "gon"
            observation.sigma = cells.angle_sigma(values.sigma_column, observation.in_degrees)
            return
        observation.value, observation.in_degrees = cells.angle(values.column, self._options.angle_unit, row_unit)
        observation.sigma = cells.angle_sigma(values.sigma_column, observation.in_degrees)
        is_quadrant_bearing = self._options.counterclockwise and cells.text(values.column)[:1].isalpha()
        if is_quadrant_bearing:  # it names its own sense
            observation.value = -observation.value % math.tau


def _read_vector(cells: Cells) -> list[ListedObservation]:
    sight = _read_sight(cells, VECTOR, has_backsight=False)
    heights = _heights_above_marks(cells)
    common_sigma = cells.length_sigma("sigma")
    components = []
    for kind, axis in zip(types.VECTOR, AXIS_NAMES, strict=True):
        component = sight.observation(kind, cells)
        component.sigma = cells.axis_sigma(axis, common_sigma)
        component.value = cells.length(f"d{axis}", row_unit=sight.unit)
        if types.TYPES[kind].raised:
            component.station_height, component.target_height = heights
        components.append(component)
    for column, carrier in _CORRELATED_COMPONENTS.items():
        components[carrier].correlation = cells.number(column)
    return components


def _typed_columns(cells: Cells) -> list[_Values]:
    """The columns that are named after their types, second faces and runs last. Beside 'value', there are none."""
    if "value" in cells.columns:
        return []
    headings = [heading for heading in map(cells.heading, cells.columns) if heading.column in VALUE_COLUMNS]
    headings.sort(key=lambda heading: heading.variant in (Variant.FACE_II, Variant.BACK))
    return [
        _Values.of(cells, number, heading.key, str(heading.column), heading.variant)
        for number, heading in enumerate(headings)
    ]


def _face(cells: Cells) -> Variant:
    written = cells.text("face")
    if not written:
        return Variant.ONLY
    face = FACES.get(fold(written).removeprefix("face"))
    if face is None:
        cells.fault(f"unknown face {shortened(written)!r}; write I or II", Code.UNREADABLE_VALUE)
    return face or Variant.ONLY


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
    elif station and start and cells.differ("station", "from"):
        cells.fault(f"both {station} and {start} are given as the station; keep one", Code.BAD_OBSERVATION)
    return station or start, target, backsight


def _heights_above_marks(cells: Cells) -> tuple[float, float]:
    """Of the instrument and of the target. An empty cell is 0, but an unreadable one stays NaN."""
    instrument = cells.length("from_dh") if cells.text("from_dh") else 0.0
    target = cells.length("to_dh") if cells.text("to_dh") else 0.0
    return instrument, target


def _bring_down_to_marks(cells: Cells, rise: ListedObservation) -> None:
    """A height difference that comes with heights ran from the instrument's axis to the target."""
    instrument, target = _heights_above_marks(cells)
    if cells.holds(instrument != target):
        rise.value += instrument - target
        text = "height differences are taken to run from instrument to target, so from_dh is added and to_dh taken off"
        cells.warn_of_sheet(f"{text}; if they join the marks, leave those cells empty.", Code.DECIDED_BY_DATA)
