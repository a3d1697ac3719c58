"""Let a job be done in parts, which pass arrays to each other, and keep a packed copy of each large network.

Tables are only added.
"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    _create_job_parts()
    _create_interim_arrays()
    _create_packed_networks()


def _reference(table: str, name: str, target: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, sa.ForeignKey(f"{target}.id", name=f"fk_{table}_{name}"), nullable=False)


def _create_job_parts() -> None:
    op.create_table(
        "job_parts",
        _reference("job_parts", "job_id", "jobs"),
        _reference("job_parts", "whole_id", "jobs"),
        sa.Column("phase", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_job_parts"),
    )
    op.create_index("ix_job_parts_whole_id", "job_parts", ["whole_id"])


def _create_interim_arrays() -> None:
    op.create_table(
        "interim_arrays",
        sa.Column("id", sa.Integer, nullable=False),
        _reference("interim_arrays", "job_id", "jobs"),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_interim_arrays"),
        sa.UniqueConstraint("job_id", "name", name="uq_interim_arrays_job_id_name"),
    )
    op.create_table(
        "interim_chunks",
        _reference("interim_chunks", "arrays_id", "interim_arrays"),
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("arrays_id", "position", name="pk_interim_chunks"),
    )
    if op.get_context().dialect.name != "sqlite":
        op.execute("ALTER TABLE interim_chunks ALTER COLUMN data SET STORAGE EXTERNAL")


def _create_packed_networks() -> None:
    owner = sa.ForeignKey("revisions.id", name="fk_packed_networks_revision_id")
    op.create_table(
        "packed_networks",
        sa.Column("revision_id", sa.Integer, owner, nullable=False, autoincrement=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.Column("packing_version", sa.Integer, nullable=False, server_default="1"),
        sa.PrimaryKeyConstraint("revision_id", name="pk_packed_networks"),
    )
    op.create_table(
        "packed_chunks",
        sa.Column("revision_id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("revision_id", "position", name="pk_packed_chunks"),
    )
    if op.get_context().dialect.name != "sqlite":
        op.execute("ALTER TABLE packed_chunks ALTER COLUMN data SET STORAGE EXTERNAL")
    for table in ("packed_networks", "packed_chunks"):
        _guard(table)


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
