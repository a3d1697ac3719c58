"""The images of a TIFF file, as far as grids of numbers need: tags, strips or tiles, and the first band.

PROJ reads such grids too, but it fills a node that has no value from its neighbours, and does not say so.
"""

import struct
import zlib
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from osnowa.formats.readers.geoids.lzw import lzw_decoded
from osnowa.formats.readers.geoids.sample import Bytes
from osnowa.geodesy.arrays import Floats, Ints, distinct, group_members

_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # in either byte order; + is BigTIFF
_FIELD_TYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 11: "f4", 12: "f8", 16: "u8"}
_SAMPLE_KINDS = {1: "u", 2: "i", 3: "f"}
_UNCOMPRESSED, _LZW, _DEFLATE, _OLD_DEFLATE = 1, 5, 8, 32946
_NO_PREDICTOR, _DIFFERENCES, _DIFFERENCES_OF_BYTES = 1, 2, 3
_INTERLEAVED = 1

# Bytes of a strip or tile, unpacked. The world at one minute, in a single strip, would take 0.9 GiB.
LARGEST_BLOCK = 2**30


class Tag(IntEnum):
    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    STRIP_OFFSETS = 273
    BANDS = 277
    STRIP_ROWS = 278
    STRIP_SIZES = 279
    PLANES = 284
    PREDICTOR = 317
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_SIZES = 325
    SAMPLE_FORMAT = 339
    PIXEL_SCALE = 33550
    TIE_POINT = 33922
    TRANSFORMATION = 34264
    GEO_KEYS = 34735
    METADATA = 42112
    NO_DATA = 42113


class TiffError(Exception):
    """The file is damaged. The text says how."""


class UnsupportedTiffError(Exception):
    """The file may be sound, but cannot be used. The text says why, and what to do."""


class Image:
    def __init__(self, data: Bytes, order: str, tags: dict[int, NDArray[Any]]) -> None:
        self._data = data
        self._order = order
        self.tags = tags

    def integer(self, tag: Tag, default: int | None = None) -> int:
        if default is not None and tag not in self.tags:
            return default
        return int(self._integers(tag)[0])

    def text(self, tag: Tag) -> str:
        return self.tags[tag].tobytes().decode("ascii", "replace").strip("\0 ") if tag in self.tags else ""

    @property
    def sample_type(self) -> np.dtype[Any]:
        kind = _SAMPLE_KINDS.get(self.integer(Tag.SAMPLE_FORMAT, 1))
        bits = self.integer(Tag.BITS, 1)
        if kind is None or bits not in (16, 32, 64):
            raise UnsupportedTiffError("its pixels are no heights; give the grid itself, and not a picture of it")
        return np.dtype(f"{self._order}{kind}{bits // 8}")

    def pixels(self, rows: Ints, columns: Ints) -> Floats:
        """The first band's values. Each strip or tile that holds some of them is unpacked once."""
        height, width = self._block_shape()
        blocks_across = -(-self.integer(Tag.WIDTH) // width)
        blocks = rows // height * blocks_across + columns // width
        needed = distinct(blocks)
        values = np.empty(len(rows))
        for block, members in zip(needed, group_members(np.searchsorted(needed, blocks), len(needed)), strict=True):
            rows_within = rows[members] % height
            unpacked = self._block(int(block), int(rows_within.max()) + 1)
            values[members] = unpacked[rows_within, columns[members] % width]
        return values

    def _integers(self, tag: Tag) -> Ints:
        values = self.tags.get(tag)
        if values is None or not len(values) or values.dtype.kind != "u":
            raise TiffError(f"it lacks TIFF tag {tag.value}")
        return values

    def _block_shape(self) -> tuple[int, int]:
        if Tag.TILE_WIDTH in self.tags:
            shape = self.integer(Tag.TILE_HEIGHT), self.integer(Tag.TILE_WIDTH)
        else:
            height = self.integer(Tag.HEIGHT)
            shape = min(self.integer(Tag.STRIP_ROWS, height), height), self.integer(Tag.WIDTH)
        if not 0 < shape[0] * shape[1] * self._bands_in_block() * self.sample_type.itemsize <= LARGEST_BLOCK:
            raise TiffError("its strips or tiles have an impossible size")
        return shape

    def _bands_in_block(self) -> int:
        return self.integer(Tag.BANDS, 1) if self.integer(Tag.PLANES, _INTERLEAVED) == _INTERLEAVED else 1

    def _block(self, number: int, rows: int) -> NDArray[Any]:
        """The first `rows` of a strip or tile."""
        height, width = self._block_shape()
        row_size = width * self._bands_in_block() * self.sample_type.itemsize
        unpacked = self._unpacked(self._stored(number), height * row_size)
        if len(unpacked) < rows * row_size:
            raise TiffError("a strip or tile is too short")
        return self._samples(unpacked[: rows * row_size].reshape(rows, row_size))[:, :, 0]

    def _stored(self, number: int) -> Bytes:
        is_tiled = Tag.TILE_WIDTH in self.tags
        offsets = self._integers(Tag.TILE_OFFSETS if is_tiled else Tag.STRIP_OFFSETS)
        sizes = self._integers(Tag.TILE_SIZES if is_tiled else Tag.STRIP_SIZES)
        if number >= min(len(offsets), len(sizes)):
            raise TiffError("a strip or tile is missing")
        return _part(self._data, int(offsets[number]), int(sizes[number]))

    def _unpacked(self, stored: Bytes, size: int) -> Bytes:
        compression = self.integer(Tag.COMPRESSION, _UNCOMPRESSED)
        if compression == _UNCOMPRESSED:
            return stored
        if compression not in (_LZW, _DEFLATE, _OLD_DEFLATE):
            raise UnsupportedTiffError("its compression is not read; save it with DEFLATE, LZW or none")
        try:
            decode = lzw_decoded if compression == _LZW else _inflated
            return np.frombuffer(decode(stored.tobytes(), size), np.uint8)
        except (zlib.error, ValueError):
            raise TiffError("a strip or tile cannot be unpacked") from None

    def _samples(self, block: Bytes) -> NDArray[Any]:
        """(rows, columns, bands), from rows of bytes that may hold the differences between neighbours."""
        sample = self.sample_type
        shape = (len(block), -1, self._bands_in_block())
        predictor = self.integer(Tag.PREDICTOR, _NO_PREDICTOR)
        if predictor == _NO_PREDICTOR:
            return block.view(sample).reshape(shape)
        if predictor == _DIFFERENCES:
            differences = block.view(f"{self._order}u{sample.itemsize}").reshape(shape)
            return differences.cumsum(axis=1, dtype=f"u{sample.itemsize}").view(sample.newbyteorder("="))
        if predictor == _DIFFERENCES_OF_BYTES:
            # A row has the highest bytes of all its numbers first, then all the second ones, and so on.
            planes = block.reshape(shape).cumsum(axis=1, dtype=np.uint8).reshape(len(block), sample.itemsize, -1)
            return np.ascontiguousarray(planes.transpose(0, 2, 1)).view(sample.newbyteorder(">")).reshape(shape)
        raise TiffError("it names an unknown predictor")


def is_tiff(data: Bytes) -> bool:
    return data[:4].tobytes() in _SIGNATURES


def images_of(data: Bytes) -> Iterator[Image]:
    order = "<" if data[0] == ord("I") else ">"
    is_big = b"+" in data[2:4].tobytes()
    offset_type, count_type = ("Q", "Q") if is_big else ("I", "H")
    pointer = struct.Struct(order + offset_type)
    counter = struct.Struct(order + count_type)
    entry = struct.Struct(f"{order}HH{offset_type}{pointer.size}s")

    seen = set()
    position = pointer.size
    while start := pointer.unpack(_part(data, position, pointer.size).tobytes())[0]:
        if start in seen:
            raise TiffError("its images form a loop")
        seen.add(start)
        (count,) = counter.unpack(_part(data, start, counter.size).tobytes())
        entries = _part(data, start + counter.size, count * entry.size).tobytes()
        tags = {
            tag: _field(data, np.dtype(order + _FIELD_TYPES[kind]), length, value, pointer)
            for tag, kind, length, value in entry.iter_unpack(entries)
            if kind in _FIELD_TYPES
        }
        yield Image(data, order, tags)
        position = start + counter.size + len(entries)


def _field(data: Bytes, item: np.dtype[Any], length: int, value: bytes, pointer: struct.Struct) -> NDArray[Any]:
    """A tag's values. They stand in its entry if they fit there, and otherwise the entry points to them."""
    size = length * item.itemsize
    if size <= len(value):
        return np.frombuffer(value[:size], item)
    return _part(data, pointer.unpack(value)[0], size).view(item)


def _part(data: Bytes, start: int, size: int) -> Bytes:
    if start + size > len(data):
        raise TiffError("it is cut short")
    return data[start : start + size]


def _inflated(packed: bytes, size: int) -> bytes:
    """At most `size` bytes. The stream is read to its end, where its checksum is."""
    stream = zlib.decompressobj()
    unpacked = stream.decompress(packed, size + 1)
    if not stream.eof:
        raise ValueError("the stream does not end with its block")
    return unpacked
