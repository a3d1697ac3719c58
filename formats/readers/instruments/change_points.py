"""Keeping apart the change points of a levelling that share a number.

A level numbers its change points itself, and starts again at will. So a name of digits alone belongs to its own
line, unless it is a mark: it starts or ends a line, or the user lists it. Even within a line a number may return on
another spot, which the heights show. A name that both staffs of one set-up have is a change point's too.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from osnowa.formats.readers.instruments.book import Rise

# Metres. A line that returns to a spot misses it by less. To part one spot wrongly only loses a check, while to join
# two spoils every height beyond them, so the limit is a narrow one.
SAME_SPOT = 0.01


@dataclass(eq=False)
class _Spot:
    """One place where the staff stood. Its height counts from the start of its line."""

    name: str
    height: float
    is_mark: bool


class Parted(NamedTuple):
    lines: list[list[Rise]]
    recorded_names: dict[str, str]  # by new name


def part_change_points(lines: Sequence[list[Rise]], listed: Collection[str], sighted: Collection[str]) -> Parted:
    """Where a number stands for several spots, those that are no marks become NUMBER/1, NUMBER/2 and so on.

    The `listed` names are marks. The `sighted` ones are in use by other observations.
    """
    rises = [rise for line in lines for rise in line]
    worded = {name for rise in rises for name in (rise.start, rise.end) if not name.isdecimal()}
    worded -= {rise.start for rise in rises if rise.start == rise.end}
    marks = {*listed, *worded, *(name for line in lines for name in _ends(line))}
    spots_of_lines = [_spots_along(line, marks, worded) for line in lines]
    change_points: dict[str, dict[_Spot, None]] = {}
    for ends in spots_of_lines:
        for spot in (spot for pair in ends for spot in pair if not spot.is_mark):
            change_points.setdefault(spot.name, {})[spot] = None

    taken = {*marks, *sighted}
    recorded_names = {}
    for name, spots in change_points.items():
        if len(spots) > 1 or name in taken:
            for number, spot in enumerate(spots, start=1):
                spot.name = _unused_name(f"{name}/{number}", taken)
                recorded_names[spot.name] = name
    renamed = [
        [rise._replace(start=start.name, end=end.name) for rise, (start, end) in zip(line, ends, strict=True)]
        for line, ends in zip(lines, spots_of_lines, strict=True)
    ]
    return Parted(renamed, recorded_names)


def _ends(line: list[Rise]) -> list[str]:
    foresights = [rise.end for rise in line if not rise.is_intermediate]
    return [*(rise.start for rise in line[:1]), *foresights[-1:]]


def _spots_along(line: list[Rise], marks: set[str], worded: set[str]) -> list[tuple[_Spot, _Spot]]:
    """The start and the end of each rise. A `worded` name is one mark, whatever the heights say."""
    last = max((row for row, rise in enumerate(line) if not rise.is_intermediate), default=None)
    visited: dict[str, list[_Spot]] = {}
    if last is not None:
        end_height = math.fsum(rise.value for rise in line if not rise.is_intermediate)
        visited[line[last].end] = [_Spot(line[last].end, end_height, is_mark=True)]

    ends = []
    behind: _Spot | None = None
    for row, rise in enumerate(line):
        if behind is None or behind.name != rise.start:
            behind = _resumed_spot(rise.start, visited, marks, is_first=row == 0)
        height = behind.height + rise.value
        if row == last or rise.end in worded:
            ahead = _Spot(rise.end, height, is_mark=True)
        else:
            ahead = _spot_at(rise.end, height, visited.get(rise.end, []), behind, marks)
        visited.setdefault(rise.end, []).append(ahead)
        ends.append((behind, ahead))
        if not rise.is_intermediate:
            behind = ahead
    return ends


def _resumed_spot(name: str, visited: dict[str, list[_Spot]], marks: set[str], is_first: bool) -> _Spot:
    """A backsight that is not the last foresight: the line's start, or where it goes on after a gap."""
    if name in visited and not is_first:
        return visited[name][-1]
    spot = _Spot(name, 0.0 if is_first else math.nan, is_mark=name in marks)
    visited.setdefault(name, []).append(spot)
    return spot


def _spot_at(name: str, height: float, namesakes: list[_Spot], behind: _Spot, marks: set[str]) -> _Spot:
    """The spot of this name and height that the line knows, or else a new one."""
    for spot in namesakes:
        if spot is not behind and abs(spot.height - height) <= SAME_SPOT:
            return spot
    return _Spot(name, height, is_mark=name in marks and not namesakes)


def _unused_name(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    return name
