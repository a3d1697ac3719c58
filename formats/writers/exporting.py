"""Choosing the writer by a file's extension."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.json_text import json_of
from osnowa.formats.figures.network import Drawing
from osnowa.formats.writers.files import write_bytes, write_markup
from osnowa.formats.writers.gama import Xml, write_gama
from osnowa.formats.writers.geojson import write_geojson
from osnowa.formats.writers.geopackage.layers import Features, write_geopackage
from osnowa.formats.writers.sinex import Positions, write_sinex
from osnowa.formats.writers.spreadsheets import Grid, write_csv
from osnowa.formats.writers.workbooks import write_workbook

_Grids: TypeAlias = Mapping[str, Callable[[], Grid]]
_Writer: TypeAlias = Callable[[Path], list[Finding] | None]
"""Returns its warnings; or None, having written nothing, if the subject turns out to lack that form."""

_OTHER_SPELLINGS = {".htm": ".html", ".xml": ".gkf"}
DYNAML = ".dynaml"


@dataclass(frozen=True)
class Exportable:
    """The forms that something can take, each made only if it is asked for."""

    grids: _Grids
    document: Callable[[], object]
    drawing: Callable[[], Drawing] | None = None
    figure: Callable[[], str | None] | None = None
    report: Callable[[], str] | None = None
    gama: Callable[[], Xml] | None = None
    crs: str | None = None
    sinex: Callable[[], Positions] | None = None
    features: Callable[[], Features] | None = None
    datum: str | None = None  # a system on whose datum the latitudes and longitudes are


def extension_of(path: Path) -> str:
    """The usual extension of the format that the path names. Programs that want .xml get DynaML as .dynaml.xml."""
    if path.name.lower().endswith(f"{DYNAML}.xml"):
        return DYNAML
    suffix = path.suffix.lower()
    return _OTHER_SPELLINGS.get(suffix, suffix)


def write_export(subject: Exportable, path: Path, table: str | None = None) -> list[Finding]:
    """Write the subject, and return warnings of what the format cannot hold.

    `table` chooses one table; by default a CSV file gets the first and a workbook all. Raises InputError if the
    subject has no such table or form, or the file cannot be written.
    """
    writers = _writers(subject, _chosen(subject.grids, table))
    write = writers.pop(extension_of(path), None)
    findings = write(path) if write else None
    if findings is None:
        raise InputError(
            f"{path}: this cannot be exported as '{path.suffix.lower()}'; end the name in one of {', '.join(writers)}"
        )
    return findings


def _chosen(grids: _Grids, table: str | None) -> _Grids:
    if table is None:
        return grids
    if table not in grids:
        raise InputError(f"there is no table '{table}'; choose one of: {', '.join(grids)}")
    return {table: grids[table]}


def _writers(subject: Exportable, grids: _Grids) -> dict[str, _Writer]:
    """The writer of each format that the subject can take, by extension."""
    offered: dict[str, _Writer | None] = {
        ".csv": partial(_csv, grids),
        ".xlsx": partial(_workbook, grids),
        ".json": partial(_json, subject.document),
        ".geojson": subject.drawing and partial(_geojson, subject.drawing, subject.crs, subject.datum),
        ".gpkg": subject.features and partial(_geopackage, subject.features, subject.crs),
        ".dxf": subject.drawing and partial(_dxf, subject.drawing),
        ".svg": subject.figure and partial(_svg, subject.figure),
        ".html": subject.report and partial(_html, subject.report),
        ".gkf": subject.gama and partial(_gama, subject.gama),
        ".snx": subject.sinex and partial(_sinex, subject.sinex),
    }
    return {extension: writer for extension, writer in offered.items() if writer}


def _csv(grids: _Grids, path: Path) -> list[Finding]:
    first = next(iter(grids.values()))
    write_csv(path, first())
    return []


def _workbook(grids: _Grids, path: Path) -> list[Finding]:
    return write_workbook(path, {name: grid() for name, grid in grids.items()})


def _json(document: Callable[[], object], path: Path) -> list[Finding]:
    write_bytes(path, json_of(document()))
    return []


def _geojson(drawing: Callable[[], Drawing], crs: str | None, datum: str | None, path: Path) -> list[Finding]:
    return write_geojson(path, drawing(), crs, datum)


def _geopackage(features: Callable[[], Features], crs: str | None, path: Path) -> list[Finding]:
    return write_geopackage(path, features(), crs)


def _dxf(drawing: Callable[[], Drawing], path: Path) -> list[Finding]:
    from osnowa.formats.writers.dxf import write_dxf  # noqa: PLC0415 (ezdxf is slow to import)

    return write_dxf(path, drawing())


def _svg(figure: Callable[[], str | None], path: Path) -> list[Finding] | None:
    text = figure()
    if not text:
        return None
    return write_markup(path, text.lstrip())


def _html(report: Callable[[], str], path: Path) -> list[Finding]:
    write_markup(path, report())  # a reader sees what is spelled out, and no program reads it back
    return []


def _sinex(positions: Callable[[], Positions], path: Path) -> list[Finding]:
    return write_sinex(path, positions())


def _gama(xml: Callable[[], Xml], path: Path) -> list[Finding]:
    return write_gama(path, xml())
