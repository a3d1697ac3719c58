"""A declared table as a stream of chunks of rows, which are the same on either kind of database.

JSON passes as its text, so that nothing in it is rounded or reordered. Rows come in the order of their key, in which a
row follows those of its own table that it refers to.
"""

import hashlib
import json
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import Any, TypeAlias

import numpy as np
from sqlalchemy import (
    JSON,
    Column,
    ColumnElement,
    Connection,
    Float,
    LargeBinary,
    Table,
    Text,
    TypeDecorator,
    cast,
    func,
    select,
)

from osnowa.models.storage.failures import driver_errors_wrapped

Chunk: TypeAlias = list[Sequence[Any]]
"""Some rows of a table, as a sequence for each column."""

# Rows in a chunk, which keep it to about 10 MB.
PLAIN_ROWS = 5000
ROWS_WITH_JSON = 16  # the document of an analysis can take a megabyte
ROWS_WITH_BYTES = 2  # each has up to 4 MiB


class Tally:
    """The count and checksum of a table's chunks."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows = 0
        self._digest = hashlib.sha256()

    def add(self, chunk: Chunk) -> None:
        self.rows += len(chunk[0])
        for column, values in zip(self.table.c, chunk, strict=True):
            self._digest.update(_as_bytes(column, values))

    @property
    def checksum(self) -> str:
        return self._digest.hexdigest()


def read_chunks(connection: Connection, table: Table) -> Generator[Chunk, None, None]:
    """The connection must be in a transaction."""
    columns = [cast(column, Text) if isinstance(column.type, JSON) else column for column in table.c]
    query = select(*columns).order_by(*(_in_byte_order(connection, column) for column in table.primary_key))
    size = _rows_in_chunk(table)
    with connection.execute(query, execution_options={"yield_per": size}) as result:
        for rows in result.partitions(size):
            yield list(zip(*rows, strict=True))


def write_chunk(connection: Connection, table: Table, chunk: Chunk) -> None:
    bound = [_for_driver(connection, column, values) for column, values in zip(table.c, chunk, strict=True)]
    rows = zip(*bound, strict=True)
    names = ", ".join(f'"{column.name}"' for column in table.c)
    with driver_errors_wrapped(connection), closing(connection.connection.cursor()) as cursor:
        if connection.dialect.name == "sqlite":
            cursor.executemany(f"INSERT INTO {table.name} ({names}) VALUES ({', '.join('?' * len(bound))})", list(rows))
            return
        with cursor.copy(f"COPY {table.name} ({names}) FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types([_type_on_the_wire(connection, column) for column in table.c])
            for row in rows:
                copy.write_row(row)


def _rows_in_chunk(table: Table) -> int:
    if any(isinstance(column.type, LargeBinary) for column in table.c):
        return ROWS_WITH_BYTES
    return ROWS_WITH_JSON if any(isinstance(column.type, JSON) for column in table.c) else PLAIN_ROWS


def _in_byte_order(connection: Connection, column: Column[Any]) -> ColumnElement[Any]:
    """As SQLite sorts texts. PostgreSQL would follow its locale, and its encoding."""
    if connection.dialect.name != "sqlite" and isinstance(column.type, Text):
        return func.convert_to(column, "UTF8")
    return column


def _for_driver(connection: Connection, column: Column[Any], values: Sequence[Any]) -> Sequence[Any]:
    """Only the types of our own change a value on its way in."""
    if not isinstance(column.type, TypeDecorator):
        return values
    process = column.type.dialect_impl(connection.dialect).bind_processor(connection.dialect)
    return list(map(process, values)) if process else values


def _type_on_the_wire(connection: Connection, column: Column[Any]) -> str:
    """The binary form of json is that of its text."""
    return "text" if isinstance(column.type, JSON) else column.type.compile(connection.dialect).lower()


def _as_bytes(column: Column[Any], values: Sequence[Any]) -> bytes:
    if isinstance(column.type, Float):
        # SQLite keeps neither NaN apart from NULL, nor the sign of zero, and Osnowa reads no meaning into them.
        numbers = np.array(values, dtype="<f8")
        return np.where(np.isnan(numbers), np.nan, numbers + 0.0).tobytes()
    if isinstance(column.type, LargeBinary):
        values = [value and hashlib.sha256(value).hexdigest() for value in values]
    return json.dumps(values, default=str).encode()
