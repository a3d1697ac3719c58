"""Named arrays as checksummed chunks of bytes.

The format, version 1: a line of JSON, {"format": 1, "arrays": [[name, dtype, shape], ...], "extra": ...}, and
then each array's little-endian bytes in C order. The checksum is the SHA-256 of all of it.
"""

import hashlib
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Column, Connection, insert, select

from osnowa.core.errors import OsnowaError

FORMAT = 1
CHUNK_BYTES = 4 * 2**20

Arrays = dict[str, NDArray[Any]]


class DamagedError(OsnowaError):
    """Stored data do not match their checksum."""


def pack(arrays: Arrays, extra: Any = None) -> list[memoryview]:
    """The pieces of the byte stream. `extra` is any JSON value."""
    little = {name: np.ascontiguousarray(array, array.dtype.newbyteorder("<")) for name, array in arrays.items()}
    header = {"format": FORMAT, "arrays": [[name, a.dtype.str, a.shape] for name, a in little.items()], "extra": extra}
    return [
        memoryview(json.dumps(header).encode() + b"\n"),
        *(a.reshape(-1).view(np.uint8).data for a in little.values()),
    ]


def checksum_of(pieces: list[memoryview]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()


def store_chunks(connection: Connection, owner: Column[int], owner_id: int, pieces: list[memoryview]) -> None:
    for position, chunk in enumerate(_chunks(pieces)):
        connection.execute(insert(owner.table), {owner.name: owner_id, "position": position, "data": chunk})


def load_arrays(connection: Connection, owner: Column[int], owner_id: int, checksum: str) -> tuple[Arrays, Any]:
    table, data, position = owner.table, bytearray(), 0
    while chunk := connection.scalar(select(table.c.data).where(owner == owner_id, table.c.position == position)):
        data += chunk
        position += 1
    if hashlib.sha256(data).hexdigest() != checksum:
        raise DamagedError(f"{table.name} of {owner.name} {owner_id} do not match their checksum; restore a back-up")
    offset = data.index(b"\n") + 1
    header = json.loads(data[:offset])
    if header["format"] > FORMAT:
        raise OsnowaError("this matrix was stored by a newer Osnowa; upgrade to read it")
    arrays = {}
    for name, dtype, shape in header["arrays"]:
        arrays[name] = np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape).copy()
        offset += arrays[name].nbytes
    return arrays, header["extra"]


def _chunks(pieces: list[memoryview]) -> Iterator[bytes]:
    waiting = bytearray()
    for piece in pieces:
        while len(waiting) + len(piece) >= CHUNK_BYTES:
            room = CHUNK_BYTES - len(waiting)
            yield bytes(waiting) + piece[:room]
            waiting, piece = bytearray(), piece[room:]
        waiting += piece
    if waiting:
        yield bytes(waiting)
