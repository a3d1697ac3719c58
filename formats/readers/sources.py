"""Finding, naming and reading the networks at a path, whatever their format."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.completion import finished, inspected
from osnowa.formats.readers.dna.pairs import format_of, pair_name, paired_station_files
from osnowa.formats.readers.folders import instrument_files_in, is_backup
from osnowa.formats.readers.instruments.registry import instrument_of
from osnowa.formats.readers.placing.model import is_on_ellipsoid
from osnowa.formats.readers.placing.steps import plane_only
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.readers.registry import source_at
from osnowa.formats.readers.tables.naming import TEXT_FORMAT, is_table, kind_by_name, possible_tables
from osnowa.formats.readers.text import unreadable
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.network import Network, Role


def read_network(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Network:
    """Read and check one network. Nothing is stored.

    `path` is an instrument's file, Gama XML, a workbook, a folder of tables and instrument files, or one of its tables.
    For DNA and DynaML it is either file of a pair, their folder, or a combined file. All but text tables are recognised
    by their content, whatever their extension. `options` supply what the file does not say, such as default deviations.

    The network is in metres and radians, with faces and rounds meaned. Its `findings` are the reader's warnings.

    Raises InputError if the path cannot be read or its format is unknown, and for faults in the data. The error then
    lists them all, each with its file and line.
    """
    options = options or ReadOptions()
    return finished(_recorded(Path(path), options), options)


def read_below(path: Path, options: ReadOptions, places_of: Callable[[Sequence[str]], Floats]) -> Network:
    """Like `read_network`. A geoid's file is read at `places_of` the points that the source gives no position."""
    recorded = _recorded(path, options)
    if options.geoid is None or not is_on_ellipsoid(recorded, options):
        return finished(recorded, options)
    points = recorded.network.points
    geodetic = recorded.geodetic or plane_only(len(points))
    lacking = (
        np.isnan(geodetic.places[:, 0]) & np.isnan(points.coordinates[:, 0]) & (points.roles[:, 0] == Role.ADJUSTED)
    )
    places = geodetic.places.copy()
    places[lacking, :2] = places_of(points.ids[lacking].tolist())
    return finished(replace(recorded, geodetic=replace(geodetic, places=places)), options)


def inspect_network(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Network:
    """Like `read_network`, but only to be shown: the network may lack deviations, a datum, and even observations."""
    options = options or ReadOptions()
    return inspected(_recorded(Path(path), options), options)


def _recorded(path: Path, options: ReadOptions) -> Recorded:
    source = source_at(path)
    try:
        if source.reader is None:
            raise _unknown_format(source)
        recorded = source.reader.read(source, options)
    except OSError as error:
        raise unreadable(source.path, error) from None
    network = recorded.network
    reading = replace(network.reading, format=network.reading.format or source.reader.name)
    return replace(recorded, network=replace(network, reading=reading))


def is_path(path: str | Path) -> bool:
    """Whether a file or folder is there. If not, the text may name a stored network."""
    try:
        return bool(str(path)) and Path(path).exists()
    except (OSError, ValueError):  # too long for a path, or with a NUL
        return False


def default_name(path: Path) -> str:
    """A file's stem; for a folder, or one of its tables, the folder's name. The files of a pair share theirs."""
    source = source_at(Path(os.path.abspath(path)))
    if source.is_folder:
        return source.path.name
    if format_of(source):
        return pair_name(source)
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
    """The entries that are networks of their own, and then the folder itself if its files make one."""
    tables = _tables_in(folder)
    has_own_files = bool(tables or instrument_files_in(folder))
    parts_of_others = {file.path for file in (*tables, *paired_station_files(folder))}
    entries = [entry for entry in folder.entries() if entry.path not in parts_of_others]
    networks = [entry for entry in entries if _is_network(entry, has_own_files)]
    if format_of(folder):
        return [folder] if len(networks) == 1 else networks
    # Beside what is plainly a collection of networks, files with other names than a table's are mere notes.
    is_collection = any(entry.is_folder or entry.reader is entry.reader_by_suffix for entry in networks)
    if _any_named(tables) or (has_own_files and not is_collection):
        networks.append(folder)
    return networks


def _is_network(entry: Source, parent_has_files: bool) -> bool:
    """Beside a table of control, a folder of instrument files is one day of its parent's survey."""
    if entry.is_folder and format_of(entry):
        return True
    if entry.is_folder:
        return _any_named(_tables_in(entry)) or (not parent_has_files and bool(instrument_files_in(entry)))
    return not is_backup(entry) and entry.format not in (None, TEXT_FORMAT) and not instrument_of(entry)


def _tables_in(folder: Source) -> list[Source]:
    return [file for file in possible_tables(folder) if is_table(file)]


def _any_named(tables: list[Source]) -> bool:
    return any(kind_by_name(table.path.stem) for table in tables)


def _unknown_format(source: Source) -> InputError:
    if not is_path(source.path):
        return InputError(f"{source.path}: no such file or folder; check the path")
    if source.path.is_file() and not source.path.stat().st_size:
        return InputError(f"{source.path}: the file is empty; copy it again")
    *others, last = (reader.description for reader in source.readers)
    return InputError(f"{source.path}: unknown kind of file; give {', '.join(others)}, or {last}")
