"""Moving columns of arrays in and out of long tables, with no Python object kept for a row.

An array has no NULL, so each kind of column has a value that stands for it: NaN among floats, a negative number among
integers, and None among texts. The rows pass through the driver's own cursor, a chunk at a time.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import repeat
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Boolean, Column, Connection, Float, Integer, Select, Table

from osnowa.core.collector import collector_paused
from osnowa.models.storage.failures import driver_errors_wrapped
from osnowa.models.tables.text import FreeText, stored_form, text_of

Array: TypeAlias = NDArray[Any]
"""Of floats, integers, booleans, or objects that are texts."""
Columns: TypeAlias = dict[str, Array]
Item = TypeVar("Item")

# Rows that are Python objects at one time. At some 30 bytes a cell, those of the widest table still fit the cache.
ROWS_AT_ONCE = 2048

# Some builds of SQLite allow only 999 variables in a statement. Both of these stay under that: the first when it is
# multiplied by the columns of the widest table, and the second with the rest of its query.
ROWS_IN_A_STATEMENT = 32
KEYS_AT_ONCE = 900

_NULL_INTEGER = -1


def insert_columns(connection: Connection, table: Table, columns: Columns, **constants: int) -> None:
    """Insert a row for each element of the columns, with the `constants` in every row.

    NaN, None and negative integers become NULL. If the table has a `position` that is not given, it is counted from 0.
    """
    count = len(next(iter(columns.values())))
    if count == 0:
        return
    if "position" in table.c and "position" not in columns:
        columns = columns | {"position": np.arange(count)}
    needed = {name: values for name, values in columns.items() if not _is_all_default(table.c[name], values)}
    needed = {name: _as_stored(table.c[name], values) for name, values in needed.items()}
    insert = _insert_on_sqlite if connection.dialect.name == "sqlite" else _copy_on_postgresql
    with collector_paused():
        insert(connection, table, constants, needed)


def select_columns(connection: Connection, query: Select[Any]) -> Columns:
    """The query's result. NULL becomes NaN, None or −1, by the column's type."""
    selected = list(query.selected_columns)
    # Each starts with an empty array, which gives a result of no rows its types.
    chunks = [[_as_array((), column.type)] for column in selected]
    with collector_paused(), connection.execute(query) as result, driver_errors_wrapped(connection):
        assert result.cursor is not None
        while rows := result.cursor.fetchmany(ROWS_AT_ONCE):
            by_column = zip(*rows, strict=True)
            for column, own_chunks, values in zip(selected, chunks, by_column, strict=True):
                own_chunks.append(_as_array(values, column.type))
    return {str(column.name): np.concatenate(own_chunks) for column, own_chunks in zip(selected, chunks, strict=True)}


def nulls(column: Column[Any], count: int) -> Array:
    """What `select_columns` gives for so many NULLs of a column."""
    return np.repeat(_as_array((None,), column.type), count)


def in_batches(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Short enough for an IN list on any database."""
    return (items[start : start + KEYS_AT_ONCE] for start in range(0, len(items), KEYS_AT_ONCE))


def _copy_on_postgresql(connection: Connection, table: Table, constants: dict[str, int], columns: Columns) -> None:
    """In binary: as text, the client would spend far longer on writing out the floats than the server on the rows."""
    names = [*constants, *columns]
    statement = f"COPY {table.name} ({_quoted(names)}) FROM STDIN (FORMAT BINARY)"
    with _cursor(connection) as cursor, cursor.copy(statement) as copy:
        copy.set_types([table.c[name].type.compile(connection.dialect).lower() for name in names])
        for chunk in _chunks(columns):
            repeated = [repeat(value, len(chunk[0])) for value in constants.values()]
            for row in zip(*repeated, *map(_with_none_for_null, chunk), strict=True):
                copy.write_row(row)


def _insert_on_sqlite(connection: Connection, table: Table, constants: dict[str, int], columns: Columns) -> None:
    """Many rows to a statement cost a third less than one each.

    OR FAIL saves a quarter more: SQLite keeps no journal for undoing the one statement. An error still ends the
    caller's transaction, which undoes all.
    """
    head = f"INSERT OR FAIL INTO {table.name} ({_quoted([*constants, *columns])}) VALUES "
    literals = [str(int(value)) for value in constants.values()]
    placeholders = ["?"] * len(columns)
    one_row = f"({', '.join(literals + placeholders)})"
    many_rows = ", ".join([one_row] * ROWS_IN_A_STATEMENT)
    with _cursor(connection) as cursor:
        for chunk in _chunks(columns):
            cells = _sqlite_cells(chunk)
            grouped = len(cells) - len(cells) % ROWS_IN_A_STATEMENT
            if grouped:
                groups = cells[:grouped].reshape(-1, ROWS_IN_A_STATEMENT * len(columns))
                cursor.executemany(head + many_rows, groups.tolist())
            cursor.executemany(head + one_row, cells[grouped:].tolist())


def _sqlite_cells(chunk: list[Array]) -> NDArray[np.object_]:
    """The rows as Python values. SQLite stores NaN as NULL, and NaN binds several times faster than None."""
    cells = np.empty((len(chunk[0]), len(chunk)), dtype=object)
    for number, values in enumerate(chunk):
        cells[:, number] = values.astype(np.int8) if values.dtype == bool else values
        if values.dtype.kind == "i":
            cells[_nulls(values), number] = np.nan
    return cells


def _with_none_for_null(values: Array) -> list[object]:
    if values.dtype.kind not in "fi":
        return values.tolist()
    nulls = _nulls(values)
    if not nulls.any():
        return values.tolist()
    cells = values.astype(object)
    cells[nulls] = None
    return cells.tolist()


def _chunks(columns: Columns) -> Iterator[list[Array]]:
    count = len(next(iter(columns.values())))
    for start in range(0, count, ROWS_AT_ONCE):
        yield [values[start : start + ROWS_AT_ONCE] for values in columns.values()]


def _as_stored(column: Column[Any], values: Array) -> Array:
    if not isinstance(column.type, FreeText):
        return values
    return np.fromiter(map(stored_form, values.tolist()), dtype=object, count=len(values))


def _is_all_default(column: Column[Any], values: Array) -> bool:
    """Whether the database would fill in just these values, so that they need not be sent."""
    default = getattr(column.server_default, "arg", None)
    if values.dtype == bool:
        return default is not None and not values.any()  # a flag's default, if it has one, is false
    if values.dtype == object:
        return bool(values[0] == default and (values == default).all())  # the first alone settles most columns
    return bool(_nulls(values).all())


def _nulls(numbers: Array) -> NDArray[np.bool_]:
    return np.isnan(numbers) if numbers.dtype.kind == "f" else numbers < 0


def _as_array(values: Sequence[Any], column_type: object) -> Array:
    if isinstance(column_type, Float):
        return np.array(values, dtype=float)
    if isinstance(column_type, Integer):
        # By way of floats, which take None as NaN and hold every 32-bit integer exactly.
        return np.nan_to_num(np.array(values, dtype=float), nan=_NULL_INTEGER).astype(np.int64)
    if isinstance(column_type, FreeText) and any(values):
        return np.fromiter(map(text_of, values), dtype=object, count=len(values))
    dtype = bool if isinstance(column_type, Boolean) else object
    return np.fromiter(values, dtype=dtype, count=len(values))


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


@contextmanager
def _cursor(connection: Connection) -> Iterator[Any]:
    """The cursor of sqlite3 or psycopg, in the connection's transaction."""
    with driver_errors_wrapped(connection):
        cursor = connection.connection.cursor()
        yield cursor
        cursor.close()
