"""Moving columns of arrays in and out of long tables, with no Python object kept for a row."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Boolean, Connection, Float, Integer, Select, Table, exc

from osnowa.core.collector import collector_paused

Columns = dict[str, NDArray[Any]]
Item = TypeVar("Item")

ROWS_AT_ONCE = 20_000
ROWS_IN_A_STATEMENT = 40  # times the widest table's columns, this stays under SQLite's least limit of 999
KEYS_AT_ONCE = 900


def insert_columns(connection: Connection, table: Table, columns: Columns, **constants: int) -> None:
    """Insert rows. NaN, None and negative integers become NULL. A `position` column is counted from zero."""
    count = len(next(iter(columns.values())))
    if "position" in table.c and "position" not in columns:
        columns = columns | {"position": np.arange(count)}
    columns = {name: column for name, column in columns.items() if count and not _all_default(table, name, column)}
    if not count:
        return
    names = ", ".join(f'"{name}"' for name in [*constants, *columns])
    chunks = (
        [column[start : start + ROWS_AT_ONCE] for column in columns.values()] for start in range(0, count, ROWS_AT_ONCE)
    )
    with collector_paused(), _cursor(connection) as cursor:
        if connection.dialect.name == "sqlite":
            row = f"({', '.join([*(str(int(value)) for value in constants.values()), *'?' * len(columns)])})"
            for chunk in chunks:
                _insert_sqlite(cursor, f"INSERT INTO {table.name} ({names}) VALUES ", row, chunk)
            return
        with cursor.copy(f"COPY {table.name} ({names}) FROM STDIN (FORMAT BINARY)") as copy:
            copy.write(b"PGCOPY\n\xff\r\n\0" + bytes(8))
            packed = (_binary_rows([*(np.full(len(c[0]), value) for value in constants.values()), *c]) for c in chunks)
            for data in _one_ahead(packed) if count > ROWS_AT_ONCE else packed:
                copy.write(data)
            copy.write(b"\xff\xff")


def select_columns(connection: Connection, query: Select[Any]) -> Columns:
    """The query's result. NULL becomes NaN, None or −1, by the column's type."""
    selected = list(query.selected_columns)
    parts: list[list[NDArray[Any]]] = [[_array((), column.type)] for column in selected]
    with collector_paused(), connection.execute(query) as result, _cursor(connection):
        assert result.cursor is not None
        while rows := result.cursor.fetchmany(ROWS_AT_ONCE):
            for part, column, values in zip(parts, selected, zip(*rows, strict=True), strict=True):
                part.append(_array(values, column.type))
    return {str(column.name): np.concatenate(part) for column, part in zip(selected, parts, strict=True)}


def in_batches(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Short enough for an IN list on any database."""
    return (items[start : start + KEYS_AT_ONCE] for start in range(0, len(items), KEYS_AT_ONCE))


@contextmanager
def _cursor(connection: Connection) -> Iterator[Any]:
    """The driver's cursor, with its errors wrapped as SQLAlchemy's own are."""
    driver_error = connection.dialect.loaded_dbapi.Error
    try:
        cursor = connection.connection.cursor()
        yield cursor
        cursor.close()
    except driver_error as error:
        raise exc.DBAPIError.instance(None, None, error, driver_error) from error


def _all_default(table: Table, name: str, column: NDArray[Any]) -> bool:
    default = getattr(table.c[name].server_default, "arg", None)
    if column.dtype == bool:
        return default is not None and not column.any()
    if column.dtype == object:
        return bool(column[0] == default and (column == default).all())
    return bool(_nulls(column).all())


def _nulls(column: NDArray[Any]) -> NDArray[np.bool_]:
    return np.isnan(column) if column.dtype.kind == "f" else column < 0


def _insert_sqlite(cursor: Any, head: str, row: str, chunk: list[NDArray[Any]]) -> None:
    """Many rows to a statement cost a third less than one each. SQLite stores NaN as NULL by itself."""
    cells = np.empty((len(chunk[0]), len(chunk)), dtype=object)
    for number, column in enumerate(chunk):
        cells[:, number] = column.astype(np.int8) if column.dtype == bool else column
        if column.dtype.kind == "i":
            cells[column < 0, number] = np.nan  # binds several times faster than None
    whole = len(cells) - len(cells) % ROWS_IN_A_STATEMENT
    if whole:
        statement = head + ", ".join([row] * ROWS_IN_A_STATEMENT)
        cursor.executemany(statement, cells[:whole].reshape(-1, ROWS_IN_A_STATEMENT * len(chunk)).tolist())
    cursor.executemany(head + row, cells[whole:].tolist())


def _one_ahead(parts: Iterator[bytes]) -> Iterator[bytes]:
    """Pack the next rows in a thread while the server takes these."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: next(parts, b""))
        while part := coming.result():
            coming = pool.submit(lambda: next(parts, b""))
            yield part


def _binary_rows(chunk: list[NDArray[Any]]) -> bytes:
    """PostgreSQL's binary COPY format: a field count, then each field's length (−1 for NULL) and bytes."""
    count = len(chunk[0])
    fields = [(np.full(count, len(chunk), dtype=">i2"), np.full(count, 2))]
    for column in chunk:
        if column.dtype == object:
            missing = np.equal(column, np.array(None))
            values = np.array([b"" if text is None else text.encode() for text in column.tolist()], dtype=bytes)
            lengths = np.where(missing, -1, np.char.str_len(values))
        else:
            values = column.astype({"f": ">f8", "i": ">i4", "b": "u1"}[column.dtype.kind])
            lengths = np.where(_nulls(column), -1, values.itemsize)
        fields += [(lengths.astype(">i4"), np.full(count, 4)), (values, lengths)]
    data = np.hstack([np.ascontiguousarray(values).view(np.uint8).reshape(count, -1) for values, _ in fields])
    wanted, start = np.ones(data.shape, dtype=bool), 0
    for values, lengths in fields:
        if lengths.min() < values.itemsize:
            wanted[:, start : start + values.itemsize] = np.arange(values.itemsize) < lengths[:, None]
        start += values.itemsize
    return data[wanted].tobytes()


def _array(values: Sequence[Any], kind: object) -> NDArray[Any]:
    if isinstance(kind, Float):
        return np.array(values, dtype=float)
    if isinstance(kind, Integer):
        return np.nan_to_num(np.array(values, dtype=float), nan=-1).astype(np.int64)
    return np.fromiter(values, dtype=bool if isinstance(kind, Boolean) else object, count=len(values))
