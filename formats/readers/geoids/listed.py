"""A geoid that is given point by point, in DNA's `.geo` format: a title, then names and values in fixed columns."""

from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding, Place
from osnowa.formats.readers.geoids.sample import LARGEST_DEFLECTION, LARGEST_HEIGHT, GeoidSample
from osnowa.formats.readers.messages import error_at, finding_at, shortened
from osnowa.formats.units import ARC_SECOND, parse_number
from osnowa.geodesy.arrays import Floats, Texts

NAME = slice(0, 40)
HEIGHT = slice(40, 50)
NORTH_DEFLECTION = slice(50, 69)
EAST_DEFLECTION = slice(69, None)
COMMENT_MARKS = ("#", "*")

_LAYOUT = "a line has the name in columns 1–40, N in 41–50, ξ in 51–69 and η from 70"


class _Entry(NamedTuple):
    line: int
    values: tuple[float, ...]  # N, and ξ and η if they are given


class ListedGeoid:
    """Raises InputError with all the lines that cannot be read."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self._entries: dict[str, list[_Entry]] = {}
        lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
        faults = []
        for number, line in lines:
            try:
                entry = _Entry(number, _values(line))
            except ValueError as error:
                is_title = number == lines[0][0]
                if not is_title and not line.startswith(COMMENT_MARKS):
                    faults.append(finding_at(name, number, f"{error}; {_LAYOUT}", Code.UNREADABLE_VALUE))
            else:
                self._entries.setdefault(line[NAME].strip(), []).append(entry)
        if faults:
            raise InputError(*faults)
        if not self._entries:
            raise error_at(name, None, f"it lists no point; after the title, {_LAYOUT}", Code.BAD_LAYOUT)
        if _is_cut_short(text):
            raise error_at(name, lines[-1][0], "the file ends within this line; copy it again", Code.BAD_LAYOUT)

    def sample(self, ids: Texts, latitude: Floats, longitude: Floats) -> GeoidSample:
        names = list(ids)
        self._require_one_entry_each(names)
        padded = [(*self._entries[name][0].values, 0.0, 0.0)[:3] for name in names]
        values = np.array(padded).reshape(-1, 3)
        return GeoidSample(values[:, 0], np.zeros((len(names), 2)), values[:, 1:], np.ones(len(names), dtype=bool))

    def _require_one_entry_each(self, names: list[str]) -> None:
        faults = []
        if missing := [name for name in names if not self._has_values(name)]:
            text = f"{self.name}: the geoid has no value for {name_some(missing)}; add a line for each, or give a grid"
            faults.append(Finding(Code.OUTSIDE_GEOID, text, tuple(missing), (Place(self.name, None),)))
        for name in names:
            entries = self._entries.get(name, [])
            if other := next((entry for entry in entries if entry.values != entries[0].values), None):
                text = f"{self.name}, line {other.line}: {name} has other values in line {entries[0].line}; keep one"
                faults.append(Finding(Code.BAD_POINT, text, (name,), (Place(self.name, other.line),)))
        if faults:
            raise InputError(*faults)

    def _has_values(self, name: str) -> bool:
        """A point that lay off the grid from which the list was made has −999."""
        if name not in self._entries:
            return False
        height, *deflections = self._entries[name][0].values
        return abs(height) <= LARGEST_HEIGHT and all(abs(angle) <= LARGEST_DEFLECTION for angle in deflections)


def is_list(opening: str) -> bool:
    """Whether some line at the start of a text is an entry."""
    return any(_is_entry(line) for line in opening.split("\n"))


def _is_entry(line: str) -> bool:
    try:
        _values(line)
    except ValueError:
        return False
    return True


def _values(line: str) -> tuple[float, ...]:
    if not line[NAME].strip():
        raise ValueError("the name is missing")
    height = _number(line[HEIGHT], "N")
    if not line[HEIGHT.stop :].strip():
        return (height,)
    return height, _number(line[NORTH_DEFLECTION], "ξ") * ARC_SECOND, _number(line[EAST_DEFLECTION], "η") * ARC_SECOND


def _number(field: str, what: str) -> float:
    written = field.strip()
    try:
        return parse_number(written.replace(",", "."))
    except ValueError:
        raise ValueError(
            f"{what} '{shortened(written)}' is not a number" if written else f"{what} is missing"
        ) from None


def _is_cut_short(text: str) -> bool:
    """Half a number is a number too. But the last line then has no end, and is shorter than the even ones above."""
    *_, second_last, before_last, last = ["", "", *text.rsplit("\n", 3)]
    are_even = len(second_last.rstrip()) == len(before_last.rstrip())
    return are_even and _is_entry(last) and len(last) < len(before_last.rstrip())
