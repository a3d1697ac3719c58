"""One field of many records, as text, and the numbers, angles and names in it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from osnowa.core.codes import Code
from osnowa.formats.dna_schema import PACKED_DECIMALS
from osnowa.formats.readers.messages import finding_at, shortened
from osnowa.formats.units import ARC_SECOND, parse_number
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.draft import Draft

Bytes: TypeAlias = NDArray[np.bytes_]
Meaning = TypeVar("Meaning")

# A shifted column spoils every record of a national file. More faults of one field than these tell nothing new.
MOST_FAULTS = 1000
# No length, variance or scalar comes near it, and the products of such numbers do not overflow.
LARGEST_NUMBER = 1e15
FULL_TURN = 360  # degrees


@dataclass(frozen=True)
class DraftFile:
    """One of a draft's files, to which faults and warnings are put down."""

    draft: Draft
    number: int

    @property
    def name(self) -> str:
        return self.draft.files[self.number].name

    def fault(self, line: int, text: str, code: Code = Code.BAD_LAYOUT, points: tuple[str, ...] = ()) -> None:
        self.draft.fault(self.number, int(line), text, code, points)

    def warn(self, line: int | None, text: str, code: Code) -> None:
        self.draft.warn(finding_at(self.name, line, text, code))

    def ignore(self, line: int) -> None:
        self.draft.leave_unused(self.number, "it is marked as ignored", line=int(line))


@dataclass(frozen=True, eq=False)
class Cells:
    """What cannot be read is noted as a fault, and comes out as NaN."""

    file: DraftFile
    title: str  # as a message names the field: "<Value>", or "the value in columns 63–90"
    texts: Bytes  # trimmed, in UTF-8
    lines: Ints
    stations: Bytes | None = None  # the name of each record's station, if messages are to give it

    def __len__(self) -> int:
        return len(self.texts)

    @property
    def blank(self) -> Flags:
        return self.texts == b""

    def take(self, rows: Ints | Flags) -> "Cells":
        stations = None if self.stations is None else self.stations[rows]
        return replace(self, texts=self.texts[rows], lines=self.lines[rows], stations=stations)

    def names(self) -> list[str]:
        return [text.decode("utf-8", "replace") for text in self.texts.tolist()]

    def refuse(self, wrong: Flags, complaint: str, code: Code = Code.UNREADABLE_VALUE) -> None:
        """Note a fault for each flagged cell. The `complaint` follows its title and text."""
        for row in np.flatnonzero(wrong)[:MOST_FAULTS].tolist():
            written = shortened(self.texts[row].decode(errors="replace"))
            subject = f"{self.title}, '{written}'," if written else self.title
            points = () if self.stations is None else (self.stations[row].decode(errors="replace"),)
            owner = f"station {points[0]}: " if points and points[0] else ""
            self.file.fault(self.lines[row], f"{owner}{subject} {complaint}", code, points)

    def meanings(self, parse: Callable[[str], Meaning], stand_in: Meaning) -> tuple[list[Meaning], Ints]:
        """For a field with few different texts: what each of them means, and which of them each cell has.

        `parse` raises a ValueError with the complaint. The `stand_in` then takes the place of its meaning.
        """
        texts, which = np.unique(self.texts, return_inverse=True)
        meanings = []
        complaints: dict[str, list[int]] = {}
        for number, text in enumerate(texts.tolist()):
            try:
                meanings.append(parse(text.decode(errors="replace")))
            except ValueError as error:
                meanings.append(stand_in)
                complaints.setdefault(str(error), []).append(number)
        for complaint, numbers in complaints.items():
            self.refuse(np.isin(which, numbers), complaint)
        return meanings, which

    def numbers(self, default: float = np.nan) -> Floats:
        """A blank cell has the default."""
        filled = ~self.blank
        numbers = np.full(len(self), default)
        numbers[filled] = _as_numbers(self.texts[filled])
        unreadable = filled & ~np.isfinite(numbers)
        self.refuse(unreadable, "is not a number; write digits with a decimal point")
        absurd = np.abs(numbers) > LARGEST_NUMBER
        self.refuse(absurd & ~unreadable, "is absurdly large; correct it")
        numbers[unreadable | absurd] = np.nan
        return numbers

    def required_numbers(self) -> Floats:
        self.refuse(self.blank, "is missing; give a number")
        return self.numbers()

    def packed_angles(self) -> Floats:
        """DDD.MMSSss in radians. The digits are parted as whole numbers, since 89.59 is 89.58999… as a double."""
        packed = self.numbers()
        a_second = 10.0 ** (PACKED_DECIMALS - 4)
        whole_minutes, seconds = np.divmod(np.rint(np.abs(packed) * 10.0**PACKED_DECIMALS), 100 * a_second)
        degrees, minutes = np.divmod(whole_minutes, 100)
        angles = sexagesimal(np.copysign(degrees, packed), minutes, seconds / a_second)
        self.refuse(np.isnan(angles) & ~np.isnan(packed), "is no packed angle; write DDD.MMSSss, as in -36.5959123")
        return angles


def sexagesimal(degrees: Floats, minutes: Floats, seconds: Floats) -> Floats:
    """In radians, with the sign of the degrees, even of −0. NaN where a part is impossible."""
    # Exactly 60 comes from programs that round the seconds without carrying.
    possible = (np.abs(degrees) <= FULL_TURN) & (minutes >= 0) & (minutes < 60) & (seconds >= 0) & (seconds <= 60)
    possible &= (degrees == np.rint(degrees)) & (minutes == np.rint(minutes))
    size = (np.abs(degrees) * 3600 + minutes * 60 + seconds) * ARC_SECOND
    return np.where(possible, np.copysign(size, degrees), np.nan)


def _as_numbers(texts: Bytes) -> Floats:
    """All at once if they are sound, and else one by one. NumPy, like Python, would take 1_0 for ten."""
    try:
        if b"_" not in texts.tobytes():
            with np.errstate(over="ignore"):
                return texts.astype(float)
    except ValueError:
        pass
    return np.array([_number_or_nan(text) for text in texts.tolist()])


def _number_or_nan(text: bytes) -> float:
    """Fortran writes D for E."""
    try:
        return parse_number(text.decode().upper().replace("D", "E"))
    except ValueError:
        return np.nan
