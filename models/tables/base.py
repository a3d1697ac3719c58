"""What the tables share: metadata, column types, and the guard against change."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Column, DateTime, Dialect, Double, ForeignKey, Integer, MetaData, Table, TypeDecorator

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


class Time(TypeDecorator[datetime]):
    """An aware time. SQLite keeps no zone, so it is given and gives UTC."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.astimezone(UTC) if isinstance(value, datetime) else value

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def key() -> Column[int]:
    return Column("id", Integer, primary_key=True)


def reference(name: str, table: str, **options: Any) -> Column[int]:
    return Column(name, Integer, ForeignKey(f"{table}.id"), **{"nullable": False} | options)


def key_part(name: str) -> Column[int]:
    """Part of a long table's key.

    It has no foreign key, which PostgreSQL would check row by row at several times the cost of the COPY. Such
    rows are written only in their owner's transaction, and owners can never be deleted.
    """
    return Column(name, Integer, primary_key=True, autoincrement=False)


def numbers(*names: str, nullable: bool = True) -> list[Column[float]]:
    return [Column(name, Double, nullable=nullable) for name in names]


def version(name: str) -> Column[int]:
    """The version of a stored format. Rows of the first release, which had no such column, are of version 1."""
    return Column(name, Integer, nullable=False, server_default="1")


def permanent(name: str, *parts: Any, clustered: bool = False) -> Table:
    """A table whose rows the database itself refuses to update or delete."""
    return Table(name, metadata, *parts, sqlite_with_rowid=not clustered, info={"permanent": True})


def storage_statements(dialect: str) -> list[str]:
    """PostgreSQL would spend longer on compressing matrices, to little effect, than on storing them."""
    if dialect == "sqlite":
        return []
    names = ("normal_chunks", "covariance_chunks", "reduced_chunks", "interim_chunks", "packed_chunks")
    return [f"ALTER TABLE {name} ALTER COLUMN data SET STORAGE EXTERNAL" for name in names]


def guard_statements(dialect: str) -> list[str]:
    """The triggers that keep permanent tables so."""
    names = [table.name for table in metadata.sorted_tables if table.info.get("permanent")]
    if dialect == "sqlite":
        return [
            f"CREATE TRIGGER {name}_no_{action.lower()} BEFORE {action} ON {name} "
            f"BEGIN SELECT RAISE(ABORT, '{name} is append-only'); END"
            for name in names
            for action in ("UPDATE", "DELETE")
        ]
    return [
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only', ERRCODE = 'restrict_violation'; END $$",
        *(
            f"CREATE TRIGGER {name}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {name} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
            for name in names
        ),
    ]
