"""Choosing the writer by a file's extension. Each function returns warnings."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import orjson

from osnowa.core.errors import InputError
from osnowa.formats.figures.network import Drawing
from osnowa.formats.writers.files import write_text
from osnowa.formats.writers.maps import write_dxf, write_geojson
from osnowa.formats.writers.spreadsheets import Grid, write_csv, write_workbook


@dataclass(frozen=True)
class Exportable:
    """The forms that something can take, each made only if it is asked for."""

    grids: dict[str, Callable[[], Grid]]
    document: Callable[[], object]
    drawing: Callable[[], Drawing] | None = None
    figure: Callable[[], str | None] | None = None
    report: Callable[[], str] | None = None
    gama: Callable[[], tuple[str, list[str]]] | None = None
    crs: str | None = None


def export(subject: Exportable, path: Path, table: str | None = None) -> list[str]:
    """`table` chooses one table; by default a CSV file gets the first and a workbook all."""
    if table is not None and table not in subject.grids:
        raise InputError(f"there is no table '{table}'; choose one of: {', '.join(subject.grids)}")
    suffix, grids = path.suffix.lower(), {name: make for name, make in subject.grids.items() if table in (None, name)}
    if suffix == ".csv":
        write_csv(path, next(iter(grids.values()))())
    elif suffix == ".xlsx":
        write_workbook(path, {name: make() for name, make in grids.items()})
    elif suffix == ".json":
        write_text(path, orjson.dumps(subject.document()).decode())
    elif suffix == ".geojson" and subject.drawing:
        return write_geojson(path, subject.drawing(), subject.crs)
    elif suffix == ".dxf" and subject.drawing:
        return write_dxf(path, subject.drawing())
    elif suffix == ".svg" and subject.figure and (figure := subject.figure()):
        write_text(path, figure.lstrip())
    elif suffix in (".html", ".htm") and subject.report:
        write_text(path, subject.report())
    elif suffix in (".gkf", ".xml") and subject.gama:
        text, warnings = subject.gama()
        write_text(path, text)
        return warnings
    else:
        optional = {
            ".geojson, .dxf": subject.drawing,
            ".svg": suffix != ".svg" and subject.figure,
            ".html": subject.report,
            ".gkf": subject.gama,
        }
        possible = ", ".join([".csv, .xlsx, .json", *(names for names, present in optional.items() if present)])
        raise InputError(f"{path}: this cannot be exported as '{suffix}'; end the name in one of {possible}")
    return []
