"""Give each stored format a version, warnings their codes, and a failed dependant its cause.

Columns are only added, so no table is rebuilt and the triggers that guard permanent tables stay in place.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("revisions", sa.Column("findings", sa.JSON))
    add_version("revisions", "checksum_version")
    op.add_column("results", sa.Column("findings", sa.JSON))
    for name in ("options_version", "recipe_version", "checksum_version", "arrays_version"):
        add_version("results", name)
    add_version("covariance_blocks", "arrays_version")
    add_version("jobs", "arguments_version")
    op.add_column("jobs", sa.Column("failed_with_parent", sa.Boolean, nullable=False, server_default="0"))
    # The first release recorded this only in the wording of the error.
    op.execute("UPDATE jobs SET failed_with_parent = true WHERE state = 'failed' AND error LIKE 'it depends on job %'")


def add_version(table: str, name: str) -> None:
    op.add_column(table, sa.Column(name, sa.Integer, nullable=False, server_default="1"))
