"""Keep the server's tokens, the authors of jobs and networks, and the files that jobs make for download.

Tables and columns are only added.
"""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("author", sa.Text))
    op.add_column("jobs", sa.Column("fingerprint", sa.Text))
    op.create_index("ix_jobs_fingerprint", "jobs", ["fingerprint"])
    _create_tokens()
    _create_network_authors()
    _create_export_files()


def _create_tokens() -> None:
    op.create_table(
        "tokens",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("id", name="pk_tokens"),
        sa.UniqueConstraint("digest", name="uq_tokens_digest"),
        sa.CheckConstraint("role IN ('reader', 'surveyor', 'publisher')", name=op.f("ck_tokens_role")),
    )


def _create_network_authors() -> None:
    network = sa.ForeignKey("networks.id", name="fk_network_authors_network_id")
    op.create_table(
        "network_authors",
        sa.Column("network_id", sa.Integer, network, nullable=False, autoincrement=False),
        sa.Column("author", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("network_id", name="pk_network_authors"),
    )
    if op.get_bind().dialect.name == "sqlite":
        for action in ("UPDATE", "DELETE"):
            op.execute(
                f"CREATE TRIGGER network_authors_no_{action.lower()} BEFORE {action} ON network_authors "
                "BEGIN SELECT RAISE(ABORT, 'network_authors is append-only'); END"
            )
    else:
        op.execute(
            "CREATE TRIGGER network_authors_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON network_authors "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )


def _create_export_files() -> None:
    job = sa.ForeignKey("jobs.id", name="fk_export_files_job_id")
    op.create_table(
        "export_files",
        sa.Column("job_id", sa.Integer, job, nullable=False, autoincrement=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_export_files"),
    )
    op.create_table(
        "export_chunks",
        sa.Column("job_id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("job_id", "position", name="pk_export_chunks"),
    )
