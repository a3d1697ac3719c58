"""The field books of one survey, added to a draft."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.formats.readers.instruments.book import FieldBook, Remark
from osnowa.formats.readers.instruments.change_points import part_change_points
from osnowa.formats.readers.instruments.files import InstrumentFile
from osnowa.formats.readers.instruments.observations import add_observations
from osnowa.formats.readers.instruments.points import define_stated_points, recorded_points
from osnowa.formats.readers.instruments.repeats import without_repeats
from osnowa.formats.readers.messages import finding_at
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Points
from osnowa.geodesy.reference.frame import Frame

# A wrong setting spoils every record of a file. More warnings than these tell nothing new, and `unused` has them all.
MOST_WARNINGS = 50


@dataclass(frozen=True)
class Drafted:
    """What the draft does not keep of the field books."""

    files: tuple[int, ...]
    points: Points  # every record of coordinates
    recorded_names: dict[str, str]  # of the change points that got new ones


def add_field_books(draft: Draft, files: Sequence[InstrumentFile], frame: Frame, aliased: Collection[str]) -> Drafted:
    """The tables come first: their points count as marks, like the `aliased` names."""
    listed = frozenset(draft.defined_points())
    books = {_add_file(draft, file): file.book for file in without_repeats(files)}
    for book in books.values():
        _leave_out_impossible_sights(book)
    _name_unknown_stations(draft, books)
    recorded_names = _part_change_points(draft, books, marks={*listed, *aliased})
    for number, book in books.items():
        _leave_out_impossible_rises(book)
        _note_remarks(draft, number, book)
        define_stated_points(draft, number, book.points, frame, listed)
        add_observations(draft, number, book, frame)
    points = recorded_points({number: book.points for number, book in books.items()}, frame)
    return Drafted(tuple(books), points, recorded_names)


def _add_file(draft: Draft, file: InstrumentFile) -> int:
    number = draft.add_file(file.file.name, file.file.checksum)
    clauses = [f"Read as {file.instrument.description}", *file.book.understood]
    for clause in clauses:
        draft.understand(number, f"{clause[:1].upper()}{clause[1:].removesuffix('.')}.")
    for warning in file.warnings:
        draft.warn(warning)
    return number


def _leave_out_impossible_sights(book: FieldBook) -> None:
    """One mistyped name must not stop the whole file."""
    for set_up in book.set_ups:
        impossible = ("", set_up.station)
        for pointing in set_up.pointings:
            if pointing.target in impossible:
                fault = f"the sight from {set_up.station} names that station as its target"
                book.leave_damaged(pointing.line, fault if pointing.target else "the sight names no target")
        set_up.pointings = [pointing for pointing in set_up.pointings if pointing.target not in impossible]


def _leave_out_impossible_rises(book: FieldBook) -> None:
    for line in book.levelled_lines:
        for rise in line:
            if rise.start == rise.end:
                book.leave_damaged(rise.line, f"the backsight and the foresight are both called {rise.end}")
        line[:] = [rise for rise in line if rise.start != rise.end]


def _note_remarks(draft: Draft, file: int, book: FieldBook) -> None:
    name = draft.files[file].name
    for line, reason in sorted(book.unused):
        draft.leave_unused(file, reason, line=line)
    warnings: list[Remark] = sorted(book.warnings)
    for line, text in warnings[:MOST_WARNINGS]:
        draft.warn(finding_at(name, line or None, text, Code.DAMAGED_RECORD))
    if more := [str(remark.line) for remark in warnings[MOST_WARNINGS:]]:
        text = f"more records are damaged or doubtful, on lines {name_some(more)}; 'osnowa read' lists those not used."
        draft.warn(finding_at(name, None, text, Code.DAMAGED_RECORD))


def _name_unknown_stations(draft: Draft, books: dict[int, FieldBook]) -> None:
    """Such a set-up is a free station, which its sights may well determine."""
    names = (f"unknown-station-{number}" for number in count(1))
    for file, book in books.items():
        for set_up in book.set_ups:
            if set_up.pointings and not set_up.station:
                set_up.station = next(names)
                text = (
                    f"these sights have no station, so it is called {set_up.station}; "
                    f"if it is a known point, give --alias {set_up.station}=NAME."
                )
                finding = finding_at(draft.files[file].name, set_up.line, text, Code.DAMAGED_RECORD)
                draft.warn(replace(finding, points=(set_up.station,)))


def _part_change_points(draft: Draft, books: dict[int, FieldBook], marks: set[str]) -> dict[str, str]:
    """Returns the recorded names, by the new ones."""
    lines = [line for book in books.values() for line in book.levelled_lines]
    if not lines:
        return {}
    set_ups = [set_up for book in books.values() for set_up in book.set_ups]
    sighted = {pointing.target for set_up in set_ups for pointing in set_up.pointings}
    sighted.update(set_up.station for set_up in set_ups if set_up.station)
    sighted.update(name for book in books.values() for each in book.stated for name in (each.station, each.target))
    parted = part_change_points(lines, marks, {*sighted, *draft.undefined_points()})

    renamed_lines = iter(parted.lines)
    for book in books.values():
        book.levelled_lines = list(islice(renamed_lines, len(book.levelled_lines)))
    if parted.recorded_names:
        numbers = list(dict.fromkeys(parted.recorded_names.values()))
        text = (
            f"These numbers stand for several spots each: {name_some(numbers)}. The change points among them are kept "
            f"apart, under names such as {next(iter(parted.recorded_names))}; if a number is one mark, list it in the "
            "table of points."
        )
        draft.warn(Finding(Code.REUSED_NAMES, text, tuple(parted.recorded_names)))
    return parted.recorded_names
