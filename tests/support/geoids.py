"""Geoid files written from their specifications. Places are in degrees, and rows run from the south-west."""

import struct
import zlib
from dataclasses import dataclass

import numpy as np


@dataclass
class Nodes:
    south: float
    west: float
    step: float
    heights: np.ndarray
    deflections: tuple = (0.0, 0.0)  # in arc seconds: numbers, or arrays like `heights`

    @classmethod
    def of(cls, surface, south, west, step, rows, columns):
        latitude, longitude = np.meshgrid(
            south + step * np.arange(rows), west + step * np.arange(columns), indexing="ij"
        )
        return cls(south, west, step, surface(latitude, longitude))

    @property
    def north(self):
        return self.south + self.step * (self.heights.shape[0] - 1)

    @property
    def east(self):
        return self.west + self.step * (self.heights.shape[1] - 1)


def gtx(nodes, order=">"):
    header = struct.pack(f"{order}4d2i", nodes.south, nodes.west, nodes.step, nodes.step, *nodes.heights.shape)
    return header + nodes.heights.astype(f"{order}f4").tobytes()


def ntv2(*subgrids, order="<"):
    def records(**values):
        packed = b""
        for name, value in values.items():
            packed += name.ljust(8).encode()
            if isinstance(value, str):
                packed += value.ljust(8).encode()
            else:
                packed += struct.pack(order + ("i4x" if isinstance(value, int) else "d"), value)
        return packed

    data = records(NUM_OREC=11, NUM_SREC=11, NUM_FILE=len(subgrids), GS_TYPE="SECONDS", VERSION="1")
    data += records(SYSTEM_F="A", SYSTEM_T="B", MAJOR_F=6378137.0, MINOR_F=6356752.3, MAJOR_T=0.0, MINOR_T=0.0)
    for number, nodes in enumerate(subgrids):
        step = nodes.step * 3600.0 - 3e-12
        data += records(SUB_NAME=f"G{number}", PARENT="G0" if number else "NONE", CREATED="", UPDATED="")
        data += records(S_LAT=nodes.south * 3600.0, N_LAT=nodes.north * 3600.0)
        data += records(E_LONG=nodes.east * -3600.0, W_LONG=nodes.west * -3600.0)
        data += records(LAT_INC=step, LONG_INC=step, GS_COUNT=nodes.heights.size)
        fields = np.stack(np.broadcast_arrays(nodes.heights, *nodes.deflections, 0.0), axis=-1)
        data += fields[:, ::-1].astype(f"{order}f4").tobytes()
    return data + records(END=0.0)


def geotiff(nodes, order="<", tile=None, pixel_is_point=True, no_data=None, metadata=None, model=2):
    """In plain strips of one row or, as PROJ's own grids are, in deflated tiles with the predictor for floats."""
    image = nodes.heights[::-1]
    rows, columns = image.shape
    margin = 0 if pixel_is_point else nodes.step / 2
    tags = {256: ("I", [columns]), 257: ("I", [rows]), 258: ("H", [32]), 262: ("H", [1]), 277: ("H", [1])}
    tags[339] = ("H", [3])
    tags[33550] = ("d", [nodes.step, nodes.step, 0])
    tags[33922] = ("d", [0, 0, 0, nodes.west - margin, nodes.north + margin, 0])
    tags[34735] = ("H", [1, 1, 0, 2, 1024, 0, 1, model, 1025, 0, 1, 2 if pixel_is_point else 1])
    if no_data is not None:
        tags[42113] = ("B", f"{no_data}\0".encode())
    if metadata:
        tags[42112] = ("B", f"<GDALMetadata>{metadata}</GDALMetadata>\0".encode())
    if tile:
        padded = np.pad(image, ((0, -rows % tile), (0, -columns % tile)))
        corners = [(row, column) for row in range(0, rows, tile) for column in range(0, columns, tile)]
        blocks = [_packed(padded[row : row + tile, column : column + tile]) for row, column in corners]
        tags |= {259: ("H", [8]), 317: ("H", [3]), 322: ("H", [tile]), 323: ("H", [tile])}
    else:
        blocks = [row.astype(f"{order}f4").tobytes() for row in image]
        tags[278] = ("H", [1])
    sizes = [len(block) for block in blocks]
    tags[324 if tile else 273] = ("I", (8 + np.cumsum(sizes) - sizes).tolist())
    tags[325 if tile else 279] = ("I", sizes)
    return _tiff(order, b"".join(blocks), tags)


def _packed(tile):
    planes = tile.astype(">f4").view(np.uint8).reshape(len(tile), -1, 4).transpose(0, 2, 1).reshape(len(tile), -1)
    return zlib.compress(np.diff(planes, axis=1, prepend=np.uint8(0)).tobytes())


def _tiff(order, body, tags):
    entries = b""
    for tag, (kind, values) in sorted(tags.items()):
        field = struct.pack(f"{order}{len(values)}{kind}", *values)
        if len(field) > 4:
            body, field = body + field, struct.pack(f"{order}I", 8 + len(body))
        entries += struct.pack(f"{order}HHI4s", tag, {"B": 2, "H": 3, "I": 4, "d": 12}[kind], len(values), field)
    header = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(body))
    return header + body + struct.pack(f"{order}H", len(tags)) + entries + bytes(4)


def geo(values):
    """From N, ξ and η by name."""
    lines = [
        f"{name:<40}{height:>10.3f}{north:>19.3f}{east:>10.3f}\n" for name, (height, north, east) in values.items()
    ]
    return "Geoid heights and deflections\n" + "".join(lines)
