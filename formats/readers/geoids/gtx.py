"""Geoids in NOAA's `.gtx` format: a header of 40 bytes, then N in rows from the south, each from the west."""

import struct

import numpy as np

from osnowa.formats.readers.geoids.grids import Grid, Lattice, without_deflections
from osnowa.formats.readers.geoids.sample import Bytes, damaged
from osnowa.geodesy.arrays import Floats, Ints

HEADER = 40  # bytes
NO_VALUE = -88.8888
# Metres. The mark is a possible N south of India, so only the number itself counts, as single precision rounds it.
NO_VALUE_ROUNDING = 1e-5
NODE_SIZES = (4, 8)  # bytes; early files have double precision


def is_gtx(data: Bytes) -> bool:
    """The format has no signature, but hardly any other 40 bytes describe a lattice on the Earth."""
    return _header(data) is not None


def gtx_grids(name: str, data: Bytes) -> list[Grid]:
    header = _header(data)
    if header is None:
        raise damaged(name, "its header describes no grid of latitudes and longitudes")
    lattice, order = header
    node_size, rest = divmod(len(data) - HEADER, lattice.rows * lattice.columns)
    if rest or node_size not in NODE_SIZES:
        fault = "it is cut short" if node_size < min(NODE_SIZES) else "it is longer than its header says"
        raise damaged(name, fault)
    heights = data[HEADER:].view(f"{order}f{node_size}").reshape(lattice.rows, lattice.columns)

    def nodes(rows: Ints, columns: Ints) -> Floats:
        values = heights[rows, columns].astype(np.float64)
        return without_deflections(np.where(np.abs(values - NO_VALUE) < NO_VALUE_ROUNDING, np.nan, values))

    return [Grid(lattice, nodes)]


def _header(data: Bytes) -> tuple[Lattice, str] | None:
    """The lattice and the byte order, which is big-endian but for the files of a few programs."""
    if len(data) < HEADER:
        return None
    for order in "><":
        lattice = Lattice(*struct.unpack(f"{order}4d2i", data[:HEADER].tobytes()))
        if lattice.is_on_earth:
            return lattice, order
    return None
