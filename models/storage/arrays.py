"""Named arrays as checksummed chunks of bytes.

The container, version 1: a line of JSON, {"format": 1, "arrays": [[name, dtype, shape], ...], "extra": ...}, and
then each array's little-endian bytes in C order. The checksum is the SHA-256 of all of it. Which arrays a set holds
is versioned apart, in the row that owns it.
"""

import hashlib
import itertools
import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Column, Connection, insert, select

from osnowa.core.errors import OsnowaError

FORMAT = 1

# Far below the largest value that PostgreSQL can read back, and small enough to cost no memory worth counting.
CHUNK_BYTES = 4 * 2**20


class ArraySet(NamedTuple):
    arrays: dict[str, NDArray[Any]]
    extra: Any = None  # any JSON value, for what is text


class DamagedError(OsnowaError):
    """Stored data do not match their checksum."""


class Packed:
    """An array set as a stream of bytes, in pieces that share the arrays' memory."""

    def __init__(self, content: ArraySet) -> None:
        arrays = {name: _little_endian(array) for name, array in content.arrays.items()}
        listed = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
        header = json.dumps({"format": FORMAT, "arrays": listed, "extra": content.extra})
        self._pieces = [memoryview(header.encode() + b"\n")]
        self._pieces += [array.reshape(-1).view(np.uint8).data for array in arrays.values()]

    def checksum(self) -> str:
        digest = hashlib.sha256()
        for piece in self._pieces:
            digest.update(piece)
        return digest.hexdigest()

    def store(self, connection: Connection, owner: Column[int], owner_id: int) -> None:
        """Insert the chunks into the table of the column `owner`."""
        for position, chunk in enumerate(self._chunks()):
            connection.execute(insert(owner.table), {owner.name: owner_id, "position": position, "data": chunk})

    def _chunks(self) -> Iterator[bytes]:
        waiting = bytearray()
        for piece in self._pieces:
            while len(waiting) + len(piece) >= CHUNK_BYTES:
                room = CHUNK_BYTES - len(waiting)
                yield bytes(waiting) + piece[:room]
                waiting = bytearray()
                piece = piece[room:]
            waiting += piece
        if waiting:
            yield bytes(waiting)


def load_arrays(connection: Connection, owner: Column[int], owner_id: int, checksum: str) -> ArraySet:
    """What `Packed.store` stored. Raises DamagedError if it does not match the checksum."""
    data = _joined_chunks(connection, owner, owner_id)
    if hashlib.sha256(data).hexdigest() != checksum:
        where = f"{owner.table.name} of {owner.name} {owner_id}"
        raise DamagedError(f"{where} do not match their checksum; restore a back-up")
    offset = data.index(b"\n") + 1
    header = json.loads(data[:offset])
    if header["format"] > FORMAT:
        raise OsnowaError("this matrix was stored by a newer Osnowa; upgrade to read it")
    arrays = {}
    for name, dtype, shape in header["arrays"]:
        # The copy is aligned, and lets the stream be freed.
        arrays[name] = np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape).copy()
        offset += arrays[name].nbytes
    return ArraySet(arrays, header["extra"])


def _joined_chunks(connection: Connection, owner: Column[int], owner_id: int) -> bytearray:
    """One query for each chunk, or the driver would hold them all a second time."""
    table = owner.table
    data = bytearray()
    for position in itertools.count():
        chunk = connection.scalar(select(table.c.data).where(owner == owner_id, table.c.position == position))
        if not chunk:
            break
        data += chunk
    return data


def _little_endian(array: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
