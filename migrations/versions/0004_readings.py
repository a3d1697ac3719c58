"""Keep how a source was understood, with its raw readings, and each adjusted point's shift and whether it is checked.

Tables and columns are only added, so nothing that was stored changes, and the triggers that guard it stay in place.
"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    _create_readings()
    _create_raw_chunks()
    for table in ("readings", "raw_chunks"):
        _guard(table)
    op.add_column("result_points", sa.Column("shift", sa.Double))
    op.add_column("result_points", sa.Column("unchecked", sa.Boolean))


def _create_readings() -> None:
    owner = sa.ForeignKey("revisions.id", name="fk_readings_revision_id")
    op.create_table(
        "readings",
        sa.Column("revision_id", sa.Integer, owner, nullable=False, autoincrement=False),
        sa.Column("format", sa.Text, nullable=False),
        sa.Column("refraction", sa.Double),
        sa.Column("understood", sa.JSON, nullable=False),
        sa.Column("unused", sa.JSON, nullable=False),
        sa.Column("set_ups", sa.JSON, nullable=False),
        sa.Column("raw_checksum", sa.Text),
        sa.Column("reading_version", sa.Integer, nullable=False, server_default="1"),
        sa.PrimaryKeyConstraint("revision_id", name="pk_readings"),
    )


def _create_raw_chunks() -> None:
    op.create_table(
        "raw_chunks",
        sa.Column("revision_id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("revision_id", "position", name="pk_raw_chunks"),
    )


def _guard(table: str) -> None:
    if op.get_bind().dialect.name == "sqlite":
        for action in ("UPDATE", "DELETE"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            )
    else:
        op.execute(
            f"CREATE TRIGGER {table}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
