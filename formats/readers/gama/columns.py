"""Turning the attributes of many observation elements into arrays, a column at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.gama_schema import sigma_units
from osnowa.formats.readers.gama.markup import FILE
from osnowa.formats.readers.messages import shortened
from osnowa.formats.readers.xml_stream import Attributes
from osnowa.formats.units import GON, KM, parse_dms, parse_number
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, Texts, texts
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Observations

# A column whose first texts are mostly the same few, as deviations are, is converted once for each distinct text.
# These two affect only the speed.
SAMPLED_TEXTS = 40
FEW_TEXTS = 10

_ABSENT = "nan\f"  # float() takes it, and no XML can hold it


@dataclass(slots=True)
class Group:
    """An <obs> or one of its kin: the observations in it share a station, an orientation and a covariance matrix."""

    number: int
    first_row: int
    station: str
    instrument_height: float


Row = tuple[int, Attributes, int, Group]
"""An observation's kind, attributes, line and group. It is a bare tuple because a file has millions."""


def to_observations(rows: Sequence[Row], draft: Draft) -> Observations:
    """`direction_set` holds the group's number for now, and `sigma` is NaN where a default has to apply."""
    columns = _Columns(rows, draft)
    kind = columns.kind
    value, in_degrees = columns.values()
    station, target, backsight = columns.ends()
    raised = types.RAISED[kind]
    group_heights = np.array([group.instrument_height for group in columns.groups])
    return Observations.of(
        len(rows),
        kind=kind,
        station=station,
        target=target,
        backsight=backsight,
        value=value,
        sigma=columns.numbers("stdev") * sigma_units(kind, in_degrees),
        station_height=columns.numbers("from_dh", default=group_heights) * raised,
        target_height=columns.numbers("to_dh", default=0.0) * raised,
        direction_set=[group.number for group in columns.groups],
        length=columns.numbers("dist") * KM,
        in_degrees=in_degrees,
        key=columns.keys(),
        file=FILE,
        line=columns.lines,
    )


class _Columns:
    """The rows, read by attribute. What cannot be read is reported to the draft, and counts as absent."""

    def __init__(self, rows: Sequence[Row], draft: Draft) -> None:
        kinds, attributes, lines, groups = zip(*rows, strict=True)
        self.kind = np.array(kinds, dtype=np.int8)
        self.lines: Sequence[int] = lines
        self.groups: Sequence[Group] = groups
        self._attributes: Sequence[Attributes] = attributes
        self._present: set[str] = set().union(*attributes)
        self._draft = draft

    def values(self) -> tuple[Floats, Flags]:
        """The observed values in metres and radians, and which of them are angles written in degrees."""
        angular = types.ANGULAR[self.kind]
        written = self._written("val", _ABSENT)
        values = _plain_numbers(written)
        in_degrees = np.zeros(len(written), dtype=bool)
        if values is None:
            values, in_degrees = self._one_by_one("val", written, may_be_degrees=angular)
        return values * np.where(angular & ~in_degrees, GON, 1.0), in_degrees

    def numbers(self, name: str, default: float | Floats = np.nan) -> float | Floats:
        """An attribute's numbers as written, or just the default if no row has it."""
        if name not in self._present:
            return default
        written = self._written(name, _ABSENT)
        values = _plain_numbers(written)
        if values is None:
            values, _ = self._one_by_one(name, written, may_be_degrees=np.zeros(len(written), dtype=bool))
        return np.where(np.isnan(values), default, values)

    def ends(self) -> tuple[Ints, Ints, Ints]:
        """The draft's numbers of the stations, targets and backsights."""
        stations = self._stations()
        targets = self._names("to")
        # The draft lists undefined points in the order in which it numbers them, and checksums depend on that order.
        if "bs" in self._present or "fs" in self._present:
            backsight = self._draft.numbers(self._names("bs"))
            targets = [foresight or target for foresight, target in zip(self._names("fs"), targets, strict=True)]
        else:
            backsight = np.full(len(targets), -1)
        return self._draft.numbers(stations), self._draft.numbers(targets), backsight

    def keys(self) -> Texts | None:
        if "extern" not in self._present:
            return None
        return texts([key or None for key in self._names("extern")])

    def _written(self, name: str, default: str) -> list[str]:
        return [attributes.get(name, default) for attributes in self._attributes]

    def _names(self, name: str) -> list[str]:
        return [attributes.get(name, "").strip() for attributes in self._attributes]

    def _stations(self) -> list[str]:
        """An observation's own `from`, or else its group's."""
        of_groups = [group.station for group in self.groups]
        if "from" not in self._present:
            return of_groups
        stations = [own or shared for own, shared in zip(self._names("from"), of_groups, strict=True)]
        for row in np.flatnonzero(self.kind == types.DIRECTION).tolist():
            if stations[row] != of_groups[row]:
                text = "a direction takes its station from <obs from=...>; give it its own <obs>"
                self._fault(row, text, Code.BAD_LAYOUT)
        return stations

    def _one_by_one(self, name: str, written: list[str], may_be_degrees: Flags) -> tuple[Floats, Flags]:
        """The numbers, and which of them were degrees, minutes and seconds. Those are already in radians."""
        values = np.full(len(written), np.nan)
        in_degrees = np.zeros(len(written), dtype=bool)
        for row, text in enumerate(written):
            if text == _ABSENT:
                continue
            try:
                angle = parse_dms(text) if may_be_degrees[row] else None
                values[row] = parse_number(text) if angle is None else angle
                in_degrees[row] = angle is not None
            except ValueError as error:
                subject = f'{name}="{shortened(text)}" of {self._describe(row)}'
                remedy = "write it with a decimal point" if "," in text else "correct it"
                self._fault(row, f"{subject} {error}; {remedy}", Code.UNREADABLE_VALUE)
        return values, in_degrees

    def _sight(self, row: int) -> list[str]:
        """The station and the target, as far as they are given."""
        attributes = self._attributes[row]
        station = attributes.get("from", self.groups[row].station)
        target = attributes.get("to") or attributes.get("fs")
        return [end.strip() for end in (station, target) if end]

    def _describe(self, row: int) -> str:
        return f"the {types.NAMES[self.kind[row]]} {' to '.join(self._sight(row))}"

    def _fault(self, row: int, text: str, code: Code) -> None:
        ends = [*self._sight(row), self._attributes[row].get("bs", "").strip()]
        points = tuple(dict.fromkeys(filter(None, ends)))
        self._draft.fault(FILE, self.lines[row], text, code=code, points=points)


def _plain_numbers(written: list[str]) -> Floats | None:
    """All the numbers at once, with NaN for those not there; None if any needs a closer look."""
    convert: Callable[[str], float] = float
    try:
        if len(set(written[:SAMPLED_TEXTS])) < FEW_TEXTS:
            convert = {text: float(text) for text in set(written)}.__getitem__
        values = np.fromiter(map(convert, written), dtype=float, count=len(written))
    except ValueError:
        return None
    # The rest is what float() takes but `parse_number` refuses.
    not_finite = np.count_nonzero(~np.isfinite(values))
    if not_finite and not_finite != written.count(_ABSENT):
        return None
    joined = "".join(written)
    if not joined.isascii() or "_" in joined:
        return None
    return values
