"""Which of a sheet's cells each column is, and an account of them all once the sheet is read."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.sheets import Sheet
from osnowa.formats.readers.tables.vocabulary import TEXT_COLUMNS, VALUE_COLUMNS, word_set

# A cell that starts as a number, and has no word in it but a unit or the letters of an angle.
_NUMBER = re.compile(r"^(?:[NS] ?)?[+\-−–]?[0-9][0-9 .,:°'\"′″gc-]*(?:[a-z]{1,3}|[EW])?$", re.MULTILINE)
_DECIMAL = re.compile(r"^[+-]?[0-9]+[.,][0-9]+$", re.MULTILINE)

_LABELS = word_set("code kod date data time czas godzina remark remarks note notes uwagi description opis lp")
_COMPUTED_IN_LEVEL_BOOK = word_set(
    "rise fall rl reducedlevel level height elevation elev hi hpc hoc collimation heightofcollimation dh "
    "heightofinstrument h rzedna wysokosc horyzont oscelowa przewyzszenie roznicawysokosci"
)


def choose_between_rivals(sheet: Sheet) -> None:
    """Of two columns with one meaning, that with the surer heading is taken. A running number gives way to names."""
    positions_of = defaultdict(list)
    for position in sheet.positions(sheet.known_columns):
        positions_of[sheet.headings[position].key].append(position)
    for key, positions in positions_of.items():
        if len(positions) == 1:
            continue
        ranks = {
            position: (sheet.headings[position].match, not _counts_rows(sheet, position)) for position in positions
        }
        chosen, *rivals = sorted(positions, key=ranks.__getitem__, reverse=True)
        for rival in rivals:
            if ranks[rival] == ranks[chosen]:
                problem = f"the columns '{sheet.title(chosen)}' and '{sheet.title(rival)}' both mean {key}"
                sheet.refuse_header(f"{problem}; rename one, or give {sheet.column_option(rival, 'ignore')}")
            elif key not in TEXT_COLUMNS and _NUMBER.search(_all_cells(sheet, rival)):
                _warn_of_column(sheet, rival, f"'{sheet.title(chosen)}' gives the {key}")
            sheet.leave_column(rival, f"the column '{sheet.title(chosen)}' gives the {key}")


def find_columns(sheet: Sheet) -> dict[str, int]:
    """The position of each column of a tidy sheet."""
    return {heading.key: position for position, heading in enumerate(sheet.headings) if heading.column}


def account_for_columns(sheet: Sheet, columns: Mapping[str, int], used: Container[str]) -> list[tuple[str, str]]:
    """Note what each column was taken for. Returns the titles of those whose numbers are not `used`, with reasons."""
    taken = [position for key, position in columns.items() if key in used or key in TEXT_COLUMNS]
    what = "a level book" if sheet.is_level_book else f"a table of {sheet.kind}"
    sheet.understood.insert(0, f"It is {what}: {', '.join(_described(sheet, position) for position in taken)}.")
    unused = []
    for position in range(len(sheet.headings)):
        if position not in taken and _NUMBER.search(_all_cells(sheet, position)):
            unused.append((sheet.title(position), _explain_unused(sheet, position)))
    return unused


def _described(sheet: Sheet, position: int) -> str:
    heading = sheet.headings[position]
    return heading.key if heading.title == heading.key else f"'{sheet.title(position)}' as {heading.key}"


def _explain_unused(sheet: Sheet, position: int) -> str:
    """The reason. It draws a warning too, unless the column is plainly no measurement."""
    heading = sheet.headings[position]
    if heading.left_because:
        return heading.left_because
    if heading.column:
        if heading.column in VALUE_COLUMNS and "value" in sheet.known_columns:
            _warn_of_column(sheet, position, "the values are in the column 'value'")
        return "nothing in this table needs it"
    if sheet.is_level_book and heading.name in _COMPUTED_IN_LEVEL_BOOK:
        return "it is computed from the staff readings"
    if _counts_rows(sheet, position):
        return "it numbers the rows"
    if heading.name in _LABELS and not _DECIMAL.search(_all_cells(sheet, position)):
        return "it holds labels, and no measurements"
    remedy = f" {sheet.column_option(position, 'MEANING')} says what it holds." if heading.title else ""
    _warn_of_column(sheet, position, "its name is unknown", remedy)
    return "its name is unknown"


def _warn_of_column(sheet: Sheet, position: int, reason: str, remedy: str = "") -> None:
    text = f"the column '{sheet.title(position)}' holds numbers, but {reason}, so it is ignored.{remedy}"
    sheet.warn(sheet.header.line, text, Code.IGNORED_INPUT)


def _counts_rows(sheet: Sheet, position: int) -> bool:
    cells = sheet.sample(position)
    return bool(cells) and all(cell.removesuffix(".") == str(number) for number, cell in enumerate(cells, 1))


def _all_cells(sheet: Sheet, position: int) -> str:
    """One a line, so that a long column is searched in one go."""
    return "\n".join(sheet.cells(position))
