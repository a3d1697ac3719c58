"""Which lines of a measurement file belong together.

A *head* is a line with a letter and stations. That of a baseline or a position is followed by lines of numbers. A set
of directions, and a cluster, is a run of heads whose first one counts them.
"""

from dataclasses import dataclass, fields

import numpy as np

from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.dna.cells import MOST_FAULTS, Bytes
from osnowa.formats.readers.dna.fixed_width.layouts import ALL_STATIONS, COUNT, IGNORED, LETTER, STATIONS
from osnowa.formats.readers.dna.fixed_width.lines import Lines
from osnowa.formats.readers.dna.records import UNKNOWN_TYPE
from osnowa.geodesy.arrays import Flags, Ints

LINES_A_BLOCK = 3  # of a member's components, and of its covariance with another

_CLUSTERS = [letter.encode() for letter in schema.CLUSTERS]
_COUNTED = [letter.encode() for letter in (schema.DIRECTIONS, schema.BASELINES, schema.POSITIONS)]
_DIRECTIONS = schema.DIRECTIONS.encode()
_STRAY_LINE = "the line belongs to no measurement; start it with the letter of its type, in column 1"


@dataclass(frozen=True, eq=False)
class Heads:
    row: Ints
    letter: Bytes
    leader: Ints  # the row of the first head of its record
    later: Ints  # how many heads of its record follow it

    @property
    def in_cluster(self) -> Flags:
        return np.isin(self.letter, _CLUSTERS)

    def take(self, chosen: Ints | Flags) -> "Heads":
        return Heads(*(getattr(self, column.name)[chosen] for column in fields(self)))


def heads_in_use(lines: Lines) -> Heads:
    """Those of sound records that are not ignored. The others are noted in the draft."""
    heads, is_sound = _outlined(lines)
    is_sound &= _have_their_numbers(lines, heads, is_sound)
    is_sound &= ~np.isin(heads.leader, heads.leader[~is_sound])

    marks = lines.cut(heads.row, IGNORED)
    is_marked = marks.texts == schema.IGNORED.encode()
    marks.refuse(is_sound & ~marks.blank & ~is_marked, "must be * or blank; start the station's name in column 3")
    in_ignored_record = np.isin(heads.leader, heads.row[is_marked])
    for line in marks.lines[is_marked & ((heads.row == heads.leader) | ~in_ignored_record)].tolist():
        lines.file.ignore(line)
    return heads.take(is_sound & ~is_marked & ~in_ignored_record)


def _outlined(lines: Lines) -> tuple[Heads, Flags]:
    """All heads, and whether each has a known letter and is in a record of the stated size."""
    letters = lines.cut(np.arange(len(lines)), LETTER)
    rows = np.flatnonzero(~letters.blank)
    letter = np.strings.upper(letters.texts[rows])
    # Some programs repeat the letter on the lines of numbers.
    is_head = ~(np.isin(letter, _CLUSTERS) & lines.cut(rows, ALL_STATIONS).blank)
    rows, letter = rows[is_head], letter[is_head]
    if len(lines) and not (len(rows) and rows[0] == 0):
        lines.fault(0, _STRAY_LINE)

    is_sound = np.isin(letter, [each.encode() for each in schema.LETTERS])
    letters.take(rows).refuse(~is_sound, UNKNOWN_TYPE)
    heads = Heads(rows, letter, leader=rows.copy(), later=np.zeros_like(rows))
    _join_runs(lines, heads, is_sound)
    return heads, is_sound


def _join_runs(lines: Lines, heads: Heads, is_sound: Flags) -> None:
    """Set `leader` and `later` for sets and clusters, and clear `is_sound` for those that are broken."""
    counted = np.flatnonzero(np.isin(heads.letter, _COUNTED))
    runs = _Runs(lines, heads.take(counted), counted)
    start = 0
    while start < len(counted):
        size = runs.size_at(start)
        run = counted[start : start + (size or runs.remains_at(start))]
        heads.leader[run] = heads.row[run[0]]
        heads.later[run] = run[-1] - run
        is_sound[run] = size is not None
        start += len(run)


class _Runs:
    """The heads of sets and clusters. `positions` are their places among all heads."""

    def __init__(self, lines: Lines, heads: Heads, positions: Ints) -> None:
        self._lines = lines
        self._rows = heads.row.tolist()
        self._letters = heads.letter.tolist()
        self._positions = positions.tolist()
        self._stations, self._targets, self._counts = (lines.cut(heads.row, field).texts.tolist() for field in STATIONS)

    def size_at(self, start: int) -> int | None:
        """The number of heads of the record that starts here, or None with a fault."""
        is_set = self._letters[start] == _DIRECTIONS
        if is_set and not self._targets[start]:
            self._fault(start, "the direction belongs to no set; correct the count on the first line of its set")
            return None
        written = self._counts[start] or (b"" if is_set else b"1")
        size = int(written) + is_set if written.isdigit() else 0
        what = "further directions" if is_set else "members"
        if not size:
            self._fault(start, f"{COUNT.title} is no number of {what}; give it")
            return None
        found = self._length_at(start, size)
        if found < size:
            text = f"{what}: {size - is_set} are announced, but {found - is_set} follow; correct the count, or add them"
            self._fault(start, text)
            return None
        return size

    def remains_at(self, start: int) -> int:
        """The heads of a broken record: those up to the next one that looks like a first."""
        end = start + 1
        while self._follows(start, end) and not self._looks_first(end):
            end += 1
        return end - start

    def _length_at(self, start: int, most: int) -> int:
        end = start + 1
        while end - start < most and self._follows(start, end) and not self._starts_other_set(start, end):
            end += 1
        return end - start

    def _starts_other_set(self, start: int, head: int) -> bool:
        """Its count could pass for the name of a target. A further direction may repeat its own set's stations."""
        repeats = (self._stations[head], self._targets[head]) == (self._stations[start], self._targets[start])
        return self._letters[head] == _DIRECTIONS and self._looks_first(head) and not repeats

    def _follows(self, start: int, head: int) -> bool:
        """Whether it has the same letter, and no head of another type stands in between."""
        if head >= len(self._rows) or self._letters[head] != self._letters[start]:
            return False
        return bool(self._positions[head] - self._positions[start] == head - start)

    def _looks_first(self, head: int) -> bool:
        return bool(self._targets[head] if self._letters[head] == _DIRECTIONS else self._counts[head])

    def _fault(self, head: int, text: str) -> None:
        self._lines.fault(self._rows[head], text)


def _have_their_numbers(lines: Lines, heads: Heads, is_sound: Flags) -> Flags:
    """Whether each head is followed by as many lines of numbers as it needs."""
    found = np.diff(heads.row, append=len(lines)) - 1
    needed = np.where(heads.in_cluster, LINES_A_BLOCK * (1 + heads.later), 0)
    wrong = np.flatnonzero(is_sound & (found != needed))
    _, first_of_record = np.unique(heads.leader[wrong], return_index=True)
    for head in wrong[first_of_record][:MOST_FAULTS].tolist():
        if needed[head]:
            text = f"{needed[head]} lines of numbers must follow, and not {found[head]}; complete the record"
            lines.fault(heads.row[head], f"{text}, or correct the count of its cluster")
        else:
            lines.fault(heads.row[head] + 1, _STRAY_LINE)
    return found == needed
