"""Finding, naming and reading the networks at a path, whatever their format."""

import os
from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.registry import source_at
from osnowa.formats.readers.tables.naming import TEXT_FORMAT, is_table, kind_by_name, possible_tables
from osnowa.formats.readers.text import unreadable
from osnowa.geodesy.network.network import Network

# A backup has the content of a network, and often its stem: it would be stored as that network's newest revision.
BACKUP_ENDINGS = ("~", ".bak", ".backup", ".old", ".orig", ".tmp", ".xlk")


def read_network(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Network:
    """Read and check one network. Nothing is stored.

    `path` is a file of Gama XML, a workbook, a folder with tables of points and observations, or one of those tables.
    Gama XML and workbooks are recognised by their content, whatever their extension. `options` supply what the file
    does not say, such as default deviations.

    The network is in metres and radians, and its `findings` are the reader's warnings.

    Raises InputError if the path cannot be read or its format is unknown, and for faults in the data. The error then
    lists them all, each with its file and line.
    """
    source = source_at(Path(path))
    try:
        if source.reader is None:
            raise _unknown_format(source)
        return source.reader.read(source, options or ReadOptions())
    except OSError as error:
        raise unreadable(source.path, error) from None


def default_name(path: Path) -> str:
    """A file's stem; for a folder, or one of its tables, the folder's name."""
    source = source_at(Path(os.path.abspath(path)))
    if source.is_folder:
        return source.path.name
    if kind_by_name(source.path.stem) and source.format == TEXT_FORMAT:
        return source.path.parent.name
    return source.path.stem


def networks_in(path: Path) -> list[Path]:
    """The path itself if it is one network; for a folder of networks, each of them.

    Raises InputError for a folder that cannot be read or holds none.
    """
    source = source_at(path)
    if not source.is_folder:
        return [path]
    try:
        networks = _networks_in_folder(source)
    except OSError as error:
        raise unreadable(path, error) from None
    if not networks:
        raise InputError(f"{path}: the folder holds no network; put .gkf, .xml or .xlsx files in it, or tables")
    return [network.path for network in networks]


def _networks_in_folder(folder: Source) -> list[Source]:
    """The entries that are networks of their own, and then the folder itself if its tables make one."""
    tables = _tables_in(folder)
    networks = [entry for entry in folder.entries() if entry not in tables and _is_network(entry)]
    # Beside what is plainly a collection of networks, text files with other names than a table's are mere notes.
    is_collection = any(entry.is_folder or entry.reader is entry.reader_by_suffix for entry in networks)
    if _any_named(tables) or (tables and not is_collection):
        networks.append(folder)
    return networks


def _is_network(entry: Source) -> bool:
    if entry.is_folder:
        return _any_named(_tables_in(entry))
    if entry.path.name.lower().endswith(BACKUP_ENDINGS):
        return False
    return entry.format not in (None, TEXT_FORMAT)


def _tables_in(folder: Source) -> list[Source]:
    return [file for file in possible_tables(folder) if is_table(file)]


def _any_named(tables: list[Source]) -> bool:
    return any(kind_by_name(table.path.stem) for table in tables)


def _unknown_format(source: Source) -> InputError:
    *others, last = (reader.description for reader in source.readers)
    return InputError(f"{source.path}: unknown kind of file; give {', '.join(others)}, or {last}")
