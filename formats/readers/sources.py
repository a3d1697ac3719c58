"""Reading a network from a path, by the format that its name shows."""

import os
from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.gama.reader import read_gama
from osnowa.formats.readers.tables.naming import (
    TEXT_SUFFIXES,
    WORKBOOK_SUFFIXES,
    kind_by_name,
    table_files,
    visible_entries,
)
from osnowa.geodesy.network.network import Network

GAMA_SUFFIXES = (".gkf", ".xml")


def read_network(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Network:
    """Read Gama XML (.gkf, .xml), a workbook (.xlsx), or a folder with tables of points and observations."""
    path, options = Path(path), options or ReadOptions()
    try:
        if path.suffix.lower() in GAMA_SUFFIXES and not path.is_dir():
            return read_gama(path, options)
        if path.is_dir() or path.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES):
            from osnowa.formats.readers.tables.reader import read_tables

            return read_tables(path, options)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    raise InputError(
        f"{path}: unknown kind of file; give Gama XML (.gkf, .xml), a workbook (.xlsx), or a folder of tables"
    )


def default_name(path: Path) -> str:
    """A file's stem; for a folder, or one of its tables, the folder's name."""
    path = Path(os.path.abspath(path))
    if path.suffix.lower() in TEXT_SUFFIXES and kind_by_name(path.stem) and not path.is_dir():
        path = path.parent
    return path.name if path.is_dir() else path.stem


def networks_in(path: Path) -> list[Path]:
    """The path itself if it is one network; for a folder of networks, each of them."""
    if not path.is_dir():
        return [path]

    def has_tables(folder: Path) -> bool:
        return any(kind_by_name(file.stem) for file in table_files(folder))

    try:
        tables = table_files(path)
        whole = (*GAMA_SUFFIXES, *WORKBOOK_SUFFIXES)
        found = [
            e
            for e in visible_entries(path)
            if (has_tables(e) if e.is_dir() else e.suffix.lower() in whole and e not in tables)
        ]
        found += [path] if has_tables(path) or (tables and not found) else []
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not found:
        raise InputError(f"{path}: the folder holds no network; put .gkf, .xml or .xlsx files in it, or tables")
    return found
