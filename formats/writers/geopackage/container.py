"""The SQLite file of OGC GeoPackage 1.3, with tables of plane features."""

import sqlite3
import struct
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from osnowa.core.errors import InputError
from osnowa.core.text import encodable
from osnowa.formats.writers.files import replacing
from osnowa.formats.writers.geopackage.systems import SpatialReference, required_references
from osnowa.formats.writers.spreadsheets import Grid
from osnowa.geodesy.arrays import Floats

APPLICATION_ID = int.from_bytes(b"GPKG")
VERSION = 10300

# The specification prescribes these tables to the letter. `definition_12_063` is its extension for WKT 2.
_SCHEMA = """
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL PRIMARY KEY,
    organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL,
    definition TEXT NOT NULL,
    description TEXT,
    definition_12_063 TEXT NOT NULL
);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY,
    data_type TEXT NOT NULL,
    identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE,
    min_y DOUBLE,
    max_x DOUBLE,
    max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id)
);
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name),
    column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id),
    z TINYINT NOT NULL,
    m TINYINT NOT NULL,
    PRIMARY KEY (table_name, column_name)
);
CREATE TABLE gpkg_extensions (
    table_name TEXT,
    column_name TEXT,
    extension_name TEXT NOT NULL,
    definition TEXT NOT NULL,
    scope TEXT NOT NULL,
    UNIQUE (table_name, column_name, extension_name)
);
INSERT INTO gpkg_extensions VALUES (
    'gpkg_spatial_ref_sys', 'definition_12_063', 'gpkg_crs_wkt',
    'http://www.geopackage.org/spec130/#extension_crs_wkt', 'read-write'
);
"""
_LITTLE_ENDIAN = 1
_COLUMN_TYPES = (({bool}, "BOOLEAN"), ({int}, "INTEGER"), ({int, float}, "DOUBLE"))


class Shape(IntEnum):
    """By their numbers in well-known binary."""

    POINT = 1
    LINESTRING = 2
    POLYGON = 3


@dataclass(frozen=True)
class Layer:
    name: str
    description: str
    shape: Shape
    attributes: Grid
    vertices: Floats  # (features, most vertices, 2); those that are NaN are left out


def write_container(path: Path, layers: Iterable[Layer], reference: SpatialReference) -> None:
    """Raises InputError if the file cannot be written."""
    references = {each.srs_id: each for each in (*required_references(), reference)}
    with replacing(path) as scratch:
        scratch.touch()  # SQLite would not say why it cannot make the file
        try:
            with closing(sqlite3.connect(scratch.absolute())) as connection:
                _start(connection, references.values())
                for layer in layers:
                    _add_layer(connection, layer, reference.srs_id)
                connection.commit()
        except sqlite3.OperationalError as error:
            raise InputError(f"{path}: cannot be written: {error}; check the folder and its free space") from None


def _start(connection: sqlite3.Connection, references: Iterable[SpatialReference]) -> None:
    connection.execute("PRAGMA journal_mode = OFF")  # a file that fails is thrown away whole
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {VERSION}")
    connection.executescript(f"BEGIN; {_SCHEMA}")
    connection.executemany("INSERT INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL, ?)", references)


def _add_layer(connection: sqlite3.Connection, layer: Layer, srs_id: int) -> None:
    header, *rows = layer.attributes
    types = [_column_type(rows, position) for position in range(len(header))]
    columns = "".join(f', "{name}" {kind}' for name, kind in zip(header, types, strict=True))
    key = "fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
    connection.execute(f'CREATE TABLE "{layer.name}" ({key}, geom {layer.shape.name}{columns})')
    connection.executemany(
        f'INSERT INTO "{layer.name}" VALUES (NULL, ?{", ?" * len(header)})',
        ((geometry, *row) for geometry, row in zip(_geometries(layer, srs_id), _fit(rows, types), strict=True)),
    )
    connection.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, min_x, min_y, max_x, max_y, srs_id)"
        " VALUES (?, 'features', ?, ?, ?, ?, ?, ?, ?)",
        (layer.name, layer.name, layer.description, *_extent(layer.vertices), srs_id),
    )
    connection.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, 0, 0)", (layer.name, layer.shape.name, srs_id)
    )


def _fit(rows: Sequence[Sequence[object]], types: Sequence[str]) -> Iterable[list[object]]:
    """Text must be UTF-8, and GIS would end it at a NUL."""
    of_text = [position for position, kind in enumerate(types) if kind == "TEXT"]
    for row in rows:
        cells = list(row)
        for position in of_text:
            cell = cells[position]
            if isinstance(cell, str):
                cells[position] = encodable(cell)
        yield cells


def _column_type(rows: Sequence[Sequence[object]], position: int) -> str:
    """One with no value at all is of numbers, as only those are ever null."""
    found = {float if issubclass(kind, float) else kind for kind in {type(row[position]) for row in rows}}
    found = found - {type(None)} or {float}
    return next((name for kinds, name in _COLUMN_TYPES if found <= kinds), "TEXT")


def _geometries(layer: Layer, srs_id: int) -> Iterable[bytes | None]:
    """Each is a header with no envelope, and then well-known binary. A feature that lacks its vertices has none."""
    opening = struct.pack("<2sBBiBI", b"GP", 0, _LITTLE_ENDIAN, srs_id, _LITTLE_ENDIAN, layer.shape)
    if layer.shape is Shape.POLYGON:
        opening += struct.pack("<I", 1)  # one ring
    is_given = np.isfinite(layer.vertices[:, :, 0])
    for vertices, given in zip(layer.vertices.astype("<f8"), is_given, strict=True):
        kept = vertices[given]
        if len(kept) < layer.shape:  # a shape's number is also the fewest vertices that make it
            yield None
        elif layer.shape is Shape.POINT:
            yield opening + kept.tobytes()
        else:
            yield opening + struct.pack("<I", len(kept)) + kept.tobytes()


def _extent(vertices: Floats) -> list[float | None]:
    given = vertices[np.isfinite(vertices[:, :, 0])]
    return [*given.min(axis=0).tolist(), *given.max(axis=0).tolist()] if len(given) else [None] * 4
