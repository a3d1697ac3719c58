"""Geoids in the binary NTv2 format, `.gsb`, whose nodes hold N and the deflections.

The file is made of 16-byte records. Eleven open it, and eleven each subgrid, before its nodes. Longitudes count
westwards, so each row runs from east to west.
"""

import struct

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.geoids.grids import ROUNDED_STEPS, Grid, Lattice
from osnowa.formats.readers.geoids.sample import Bytes, damaged
from osnowa.formats.readers.messages import error_at
from osnowa.formats.units import ARC_SECOND
from osnowa.geodesy.arrays import Floats, Ints

RECORD = 16  # bytes
HEADER_RECORDS = 11
HEADER = HEADER_RECORDS * RECORD

_FILE_HEADER = "8xi4x 8xi4x 8xi4x 8x8s"  # NUM_OREC, NUM_SREC, NUM_FILE, GS_TYPE
_SUBGRID_HEADER = "64x 8xd 8xd 8xd 8xd 8xd 8xd 8xi4x"  # S_LAT, N_LAT, E_LONG, W_LONG, LAT_INC, LONG_INC, GS_COUNT


def is_ntv2(data: Bytes) -> bool:
    return data[:8].tobytes().upper() == b"NUM_OREC"


def ntv2_grids(name: str, data: Bytes) -> list[Grid]:
    order = "<" if data[8:9].tobytes() == bytes([HEADER_RECORDS]) else ">"
    header = _part(name, data, 0, HEADER).tobytes()
    own_records, subgrid_records, count, unit = struct.unpack_from(order + _FILE_HEADER, header)
    if (own_records, subgrid_records) != (HEADER_RECORDS, HEADER_RECORDS) or count < 1:
        raise damaged(name, "its header is not that of binary NTv2")
    if unit.strip(b" \0").upper() != b"SECONDS":
        raise error_at(name, None, "the grid's GS_TYPE is not SECONDS; convert it to that unit", Code.BAD_LAYOUT)

    grids = []
    start = HEADER
    for _ in range(count):
        lattice = _lattice(name, _part(name, data, start, HEADER), order)
        size = lattice.rows * lattice.columns * RECORD
        grids.append(_grid(lattice, _part(name, data, start + HEADER, size), order))
        start += HEADER + size
    if data[start : start + 8].tobytes().upper() == b"SUB_NAME":
        raise damaged(name, "it has more subgrids than its header counts")
    return grids


def _part(name: str, data: Bytes, start: int, size: int) -> Bytes:
    if start + size > len(data):
        raise damaged(name, "it is cut short")
    return data[start : start + size]


def _lattice(name: str, header: Bytes, order: str) -> Lattice:
    *seconds, count = struct.unpack_from(order + _SUBGRID_HEADER, header.tobytes())
    south, north, east, west, latitude_step, longitude_step = (angle / 3600 for angle in seconds)
    rows = _count_of_nodes(north - south, latitude_step)
    columns = _count_of_nodes(west - east, longitude_step)
    if rows and columns and rows * columns == count:
        # The limits are exact, whereas a step may be written as 59.999999999997″.
        lattice = Lattice(south, -west, (north - south) / (rows - 1), (west - east) / (columns - 1), rows, columns)
        if lattice.is_on_earth:
            return lattice
    raise damaged(name, "a subgrid's limits, steps and count of nodes do not agree")


def _count_of_nodes(span: float, step: float) -> int | None:
    cells = span / step if step > 0 else 0.0
    is_whole = 0.5 < cells < 2**31 and abs(cells - round(cells)) < ROUNDED_STEPS
    return round(cells) + 1 if is_whole else None


def _grid(lattice: Lattice, data: Bytes, order: str) -> Grid:
    from_the_west = data.view(f"{order}f4").reshape(lattice.rows, lattice.columns, 4)[:, ::-1]

    def nodes(rows: Ints, columns: Ints) -> Floats:
        return from_the_west[rows, columns, :3].astype(np.float64) * (1.0, ARC_SECOND, ARC_SECOND)

    return Grid(lattice, nodes)
