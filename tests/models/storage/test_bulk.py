"""Columns in and out of a table. What was stored is read back by plain SQL too."""

import contextlib

import numpy as np
import psycopg
import pytest
import sqlalchemy as sa

import osnowa
from osnowa.models.storage import bulk
from osnowa.models.storage.database import Database
from osnowa.models.tables import metadata
from tests.support.places import EXAMPLES

SAMPLES = sa.Table(
    "samples",
    sa.MetaData(),
    sa.Column("owner", sa.Integer, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text),
    sa.Column("value", sa.Double),
    sa.Column("line", sa.Integer),
    sa.Column("flag", sa.Boolean, nullable=False, server_default="0"),
    sa.Column("status", sa.Text, nullable=False, server_default="used"),
)
POLISH_NAMES = ["Łódź", "Żółć", "Gęślą jaźń"]


@contextlib.contextmanager
def with_samples(url):
    with contextlib.closing(Database(url)) as database, database.writing() as connection:
        SAMPLES.create(connection)
        yield connection


@pytest.fixture
def connection(database_url):
    with with_samples(database_url) as opened:
        yield opened


@pytest.fixture
def latin2_url(postgres, tmp_path):
    name = tmp_path.name.lower()
    with psycopg.connect(postgres.url(), autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} ENCODING 'LATIN2' LOCALE 'C' TEMPLATE template0")
    return postgres.url(name)


def texts(*values):
    return np.array(values, dtype=object)


def stored(connection, *names):
    return connection.execute(sa.select(*SAMPLES.c[names]).order_by(SAMPLES.c.position)).all()


def test_values_and_nulls_are_stored_as_they_are_and_come_back(connection):
    columns = {
        "name": texts('ż\t"\\N\n', None, ""),
        "value": np.array([np.nan, 0.1 + 0.2, -5e-324]),
        "line": np.array([0, 2**31 - 1, -1]),
        "flag": np.array([True, False, True]),
    }
    bulk.insert_columns(connection, SAMPLES, columns, owner=7)
    assert stored(connection, "owner", "position", *columns) == [
        (7, 0, 'ż\t"\\N\n', None, 0, True),
        (7, 1, None, 0.1 + 0.2, 2**31 - 1, False),
        (7, 2, "", -5e-324, None, True),
    ]
    loaded = bulk.select_columns(connection, sa.select(*SAMPLES.c[tuple(columns)]).order_by(SAMPLES.c.position))
    for name, values in columns.items():
        np.testing.assert_array_equal(loaded[name], values, strict=True)


@pytest.mark.parametrize("count", [0, 39, 40, 100, 241])
def test_no_row_is_lost_between_chunks_or_statements(connection, monkeypatch, count):
    monkeypatch.setattr(bulk, "ROWS_AT_ONCE", 100)
    bulk.insert_columns(connection, SAMPLES, {"value": np.arange(count) / 2}, owner=1)
    assert stored(connection, "position", "value") == [(row, row / 2) for row in range(count)]
    loaded = bulk.select_columns(connection, sa.select(SAMPLES.c.value).order_by(SAMPLES.c.position))
    np.testing.assert_array_equal(loaded["value"], np.arange(count) / 2, strict=True)


@pytest.mark.parametrize(("status", "flag"), [("used", False), ("rejected", True)])
def test_a_column_is_left_to_its_default_only_if_every_row_has_it(connection, status, flag):
    columns = {"status": texts("used", status), "flag": np.array([False, flag]), "name": texts(None, None)}
    bulk.insert_columns(connection, SAMPLES, columns, owner=1)
    assert stored(connection, *columns) == [("used", False, None), (status, flag, None)]


def test_an_error_of_the_driver_is_raised_as_sqlalchemy_would(connection):
    with pytest.raises(sa.exc.IntegrityError):
        bulk.insert_columns(connection, SAMPLES, {"position": np.array([3, 3])}, owner=1)


def test_a_statement_for_the_widest_table_suits_every_build_of_sqlite():
    long_tables = [table for table in metadata.tables.values() if not table.dialect_options["sqlite"]["with_rowid"]]
    assert max(len(table.c) for table in long_tables) * bulk.ROWS_IN_A_STATEMENT <= 999


def test_text_is_stored_in_the_encoding_of_the_database(latin2_url):
    with with_samples(latin2_url) as connection:
        bulk.insert_columns(connection, SAMPLES, {"name": texts(*POLISH_NAMES)}, owner=1)
        as_bytes = connection.exec_driver_sql("SELECT convert_to(name, 'LATIN2') FROM samples ORDER BY position")
        assert as_bytes.scalars().all() == [name.encode("iso8859-2") for name in POLISH_NAMES]


def test_a_polish_name_survives_an_adjustment_on_a_latin2_database(latin2_url, tmp_path):
    source = tmp_path / "site.gkf"
    source.write_text((EXAMPLES / "trilateration.gkf").read_text().replace('"P"', '"Łódź"'), encoding="utf-8")
    with osnowa.Project(latin2_url) as project:
        assert project.adjust(source).points["Łódź"].x == pytest.approx(1249.9811, abs=5e-5)
        assert project.verify("site")["passed"]
