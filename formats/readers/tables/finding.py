"""Finding a network's tables: in a folder, in a workbook, or as one table with its companion beside it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.readers.tables.delimited import read_text_table
from osnowa.formats.readers.tables.naming import WORKBOOK_SUFFIXES, kind_by_name, table_files
from osnowa.formats.readers.tables.sheets import Kind, Sheet

_HEADERS = {"points": "id, x, y, z, role", "observations": "type, from, to, value, sigma"}

Candidates = dict[str, Callable[[], Sheet | None]]
"""By the name of the file or sheet: how to read it."""


def find_tables(path: Path, encoding: str | None) -> tuple[list[Sheet], list[Sheet], list[str]]:
    """The tables of points, those of observations, and notes.

    Tables named as points or observations are taken. Others are taken by their header, if none is so named.
    """
    named: dict[Kind, list[Sheet]] = {"points": [], "observations": []}
    others: dict[Kind, list[Sheet]] = {"points": [], "observations": []}
    for title, load in sorted(_candidates(path, encoding).items(), key=lambda item: not kind_by_name(item[0])):
        kind = kind_by_name(title)
        try:
            sheet = load()
        except InputError:
            if kind or not all(named.values()):
                raise
            continue
        if sheet:
            (named if kind else others)[sheet.kind].append(sheet)
        elif kind:
            raise InputError(f"{path}: no table found in {title}; it needs a header such as {_HEADERS[kind]}")
    notes = []
    for kind, sheets in others.items():
        listed = ", ".join(sheet.name for sheet in sheets)
        if named[kind] and sheets and kind == "observations":
            notes.append(f"Not read, as the name does not start with 'observations': {listed}.")
        elif not named[kind] and (not sheets or (kind == "points" and len(sheets) > 1)):
            found = f"several tables of points ({listed})" if sheets else f"no table of {kind}"
            raise InputError(
                f"{path}: {found}; name one '{kind}', with a header such as {_HEADERS[kind]} (see 'osnowa template')"
            )
    return named["points"] or others["points"], named["observations"] or others["observations"], notes


def tables_in_file(path: Path, encoding: str | None) -> list[Sheet]:
    sheets = _workbook(path).values() if path.suffix.lower() in WORKBOOK_SUFFIXES else [read_text_table(path, encoding)]
    return [sheet for sheet in sheets if sheet]


def _candidates(path: Path, encoding: str | None) -> Candidates:
    if path.is_dir():
        return {file.name: partial(_only_table, file, encoding) for file in table_files(path)}
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        sheets = _workbook(path)
        return {title: partial(sheets.get, title) for title in sheets}
    if not (sheet := read_text_table(path, encoding)):
        raise InputError(f"{path}: no table found; it needs a header such as {' or '.join(_HEADERS.values())}")
    companions = [
        file for file in table_files(path.parent) if file != path and kind_by_name(file.stem) not in (None, sheet.kind)
    ]
    return {sheet.kind: lambda: sheet} | {file.name: partial(_only_table, file, encoding) for file in companions}


def _only_table(file: Path, encoding: str | None) -> Sheet | None:
    sheets = tables_in_file(file, encoding)
    if len(sheets) > 1:
        raise InputError(f"{file.name}: holds several tables; give the workbook itself as the source")
    return sheets[0] if sheets else None


def _workbook(path: Path) -> dict[str, Sheet | None]:
    from osnowa.formats.readers.tables.workbooks import read_workbook

    return read_workbook(path)
