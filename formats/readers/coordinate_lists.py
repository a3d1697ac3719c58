"""Reading coordinates that are to be put in force, whatever their format."""

from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.registry import source_at
from osnowa.formats.readers.sinex.coordinate_lists import list_of_positions
from osnowa.formats.readers.sinex.reader import SINEX
from osnowa.formats.readers.sources import read_network
from osnowa.formats.readers.tables.point_tables import read_coordinate_list
from osnowa.geodesy.network.coordinate_list import CoordinateList

_OF_SINEX = ("frame", "epoch", "geoid", "geoid_height")


def read_coordinates(path: Path, options: ReadOptions) -> CoordinateList:
    """From SINEX, or a table of points. Raises InputError with every fault of the file."""
    of_sinex = {name: getattr(options, name) for name in _OF_SINEX if getattr(options, name) is not None}
    if source_at(path).reader is SINEX:
        applying = ReadOptions(crs=options.crs, axes=options.axes, encoding=options.encoding, **of_sinex)
        return list_of_positions(read_network(path, applying))
    if of_sinex:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in of_sinex)
        raise InputError(f"{path}: a table is imported as it stands, in the frame of --crs; leave out {flags}")
    return read_coordinate_list(path, options)
