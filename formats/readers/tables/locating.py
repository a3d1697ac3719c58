"""Locating a network's tables: in a folder, in a workbook, or as one table with its companions beside it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, Place
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.messages import error_at, finding_at
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.tables.delimited import read_text_table
from osnowa.formats.readers.tables.naming import WORKBOOK_FORMAT, is_table, kind_by_name, possible_tables
from osnowa.formats.readers.tables.sheets import Kind, Sheet
from osnowa.formats.readers.tables.workbooks import read_workbook
from osnowa.geodesy.network.reading import Unused

_HEADERS = {Kind.POINTS: "id, x, y, z, role", Kind.OBSERVATIONS: "type, from, to, value, sigma"}
_OTHERS_NAMED = "its name does not start with 'observations', as those of other tables do"

Candidates = dict[str, Callable[[], Sheet | None]]
"""By the name of the file or sheet: how to read it."""

SheetsByKind = dict[Kind, list[Sheet]]


@dataclass(frozen=True)
class Tables:
    """The tables that make one network."""

    control: list[Sheet]
    points: list[Sheet]
    observations: list[Sheet]
    warnings: list[Finding]
    unused: list[Unused]  # the tables that are not read


def find_tables(source: Source, options: ReadOptions, has_instrument_files: bool) -> Tables:
    """Tables named as points or observations are taken. Others are taken by their header, if none is so named."""
    control = _control_tables(source, options)
    if has_instrument_files and not source.is_folder:
        return Tables(_apart_from([source.path.name], control, options), [], [], [], [])

    needed = [] if control else [Kind.POINTS]
    if not has_instrument_files:
        needed.append(Kind.OBSERVATIONS)
    named, unnamed = _read_candidates(source.path, _candidates(source, options), needed)
    for sheets in (named, unnamed):
        sheets[Kind.POINTS] = [sheet for sheet in sheets[Kind.POINTS] if not _is_among(sheet, control)]
    other_points, point_copies = _without_copies(unnamed[Kind.POINTS])
    points = named[Kind.POINTS] or ([] if control else other_points)
    if not named[Kind.POINTS] and len(points) > 1:
        raise _needs_name(source.path, f"several tables of points ({_names(points)})", Kind.POINTS)
    observations, copies = _without_copies(named[Kind.OBSERVATIONS] or unnamed[Kind.OBSERVATIONS])

    warnings = [finding_at(copy.file, None, f"not read, as {copy.reason}.", Code.COUNTED_TWICE) for copy in copies]
    unused = copies + point_copies
    if named[Kind.OBSERVATIONS] and unnamed[Kind.OBSERVATIONS]:
        warnings.append(_not_read(unnamed[Kind.OBSERVATIONS]))
        unused += [Unused(sheet.name, _OTHERS_NAMED) for sheet in unnamed[Kind.OBSERVATIONS]]
    if points is not other_points:
        unused += [Unused(sheet.name, "another table is named as that of the points") for sheet in other_points]
    names = [sheet.name for sheet in points + observations]
    return Tables(_apart_from(names, control, options), points, observations, warnings, unused)


def missing_table(path: Path, tables: Tables, options: ReadOptions) -> InputError | None:
    """Why these tables make no network by themselves, if they do not."""
    if not (tables.points or tables.control or options.free):
        return _needs_name(path, "no table of points", Kind.POINTS)
    if not tables.observations:
        return _needs_name(path, "no table of observations", Kind.OBSERVATIONS)
    return None


def _control_tables(source: Source, options: ReadOptions) -> list[Sheet]:
    if options.control is None:
        return []
    file = Source(Path(options.control), source.readers)
    sheets = [sheet for sheet in tables_in_file(file, options) if sheet.kind is Kind.POINTS]
    if len(sheets) != 1:
        raise _no_table(
            file.path, f"--control needs one table of points, with a header such as {_HEADERS[Kind.POINTS]}"
        )
    return sheets


def _apart_from(names: list[str], control: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """A table of control that is called like a file of the source is named with its folder."""
    folder = Path(os.path.abspath(options.control or "")).parent.name
    return [
        replace(sheet, file=replace(sheet.file, name=f"{folder}/{sheet.name}")) if sheet.name in names else sheet
        for sheet in control
    ]


def _without_copies(sheets: list[Sheet]) -> tuple[list[Sheet], list[Unused]]:
    """Of tables with the same cells, that with the shortest name is the original."""
    originals: list[Sheet] = []
    copies = []
    for sheet in sorted(sheets, key=lambda sheet: len(sheet.name)):
        original = next((other for other in originals if sheet.rows and _is_among(sheet, [other])), None)
        if original:
            copies.append(Unused(sheet.name, f"it is a copy of {original.name}"))
        else:
            originals.append(sheet)
    return [sheet for sheet in sheets if any(sheet is original for original in originals)], copies


def _is_among(sheet: Sheet, others: list[Sheet]) -> bool:
    """By its cells, whatever lines they stand on."""
    return any(
        sheet.header.cells == other.header.cells
        and len(sheet.rows) == len(other.rows)
        and all(one.cells == another.cells for one, another in zip(sheet.rows, other.rows, strict=True))
        for other in others
    )


def tables_in_file(file: Source, options: ReadOptions) -> list[Sheet]:
    if file.format == WORKBOOK_FORMAT:
        return [sheet for sheet in read_workbook(file.path, options).values() if sheet]
    if file.reader_by_content and not file.is_folder:
        return []  # the records of another format could pass for a list of points
    sheet = read_text_table(file.path, options)
    return [sheet] if sheet else []


def _candidates(source: Source, options: ReadOptions) -> Candidates:
    if source.is_folder:
        return _in_files(possible_tables(source), options)
    if source.format == WORKBOOK_FORMAT:
        sheets = read_workbook(source.path, options)
        return {title: partial(sheets.get, title) for title in sheets}
    return _with_companions(source, options)


def _with_companions(file: Source, options: ReadOptions) -> Candidates:
    """The one table that was given, and the files beside it that are named as the other kind."""
    sheet = read_text_table(file.path, options)
    if sheet is None:
        raise _no_table(file.path, f"no table found; it needs a header such as {' or '.join(_HEADERS.values())}")
    companions = [
        other
        for other in possible_tables(file.parent)
        if other.path != file.path and kind_by_name(other.path.stem) not in (None, sheet.kind)
    ]
    # It stands under the name of its kind, since the user chose it whatever it is called.
    return {sheet.kind.value: lambda: sheet, **_in_files(companions, options)}


def _in_files(files: list[Source], options: ReadOptions) -> Candidates:
    return {file.path.name: partial(_only_table, file, options) for file in files}


def _only_table(file: Source, options: ReadOptions) -> Sheet | None:
    sheets = tables_in_file(file, options) if is_table(file) else []
    if len(sheets) > 1:
        text = "holds several tables; give the workbook itself as the source"
        raise error_at(file.path.name, None, text, Code.BAD_LAYOUT)
    return sheets[0] if sheets else None


def _read_candidates(path: Path, candidates: Candidates, needed: Sequence[Kind]) -> tuple[SheetsByKind, SheetsByKind]:
    """The tables whose names mark them as such, and the others. In both, the header decides the kind."""
    named: SheetsByKind = {kind: [] for kind in Kind}
    unnamed: SheetsByKind = {kind: [] for kind in Kind}
    for title, read in candidates.items():
        if promised := kind_by_name(title):
            sheet = read()
            if sheet is None:
                raise _no_table(path, f"no table found in {title}; it needs a header such as {_HEADERS[promised]}")
            named[sheet.kind].append(sheet)

    for title, read in candidates.items():
        if kind_by_name(title):
            continue
        try:
            sheet = read()
        except InputError:
            if all(named[kind] for kind in needed):
                continue  # an unreadable stray file does not spoil a network that is complete without it
            raise
        if sheet:
            unnamed[sheet.kind].append(sheet)
    return named, unnamed


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(sheet.name for sheet in sheets)


def _not_read(sheets: list[Sheet]) -> Finding:
    text = f"Not read, as the name does not start with 'observations': {_names(sheets)}."
    return Finding(Code.IGNORED_INPUT, text, lines=tuple(Place(sheet.name, None) for sheet in sheets))


def _needs_name(path: Path, problem: str, kind: Kind) -> InputError:
    remedy = f"name one '{kind}', with a header such as {_HEADERS[kind]} (see 'osnowa template')"
    return _no_table(path, f"{problem}; {remedy}")


def _no_table(path: Path, text: str) -> InputError:
    return InputError(Finding(Code.BAD_LAYOUT, f"{path}: {text}"))
