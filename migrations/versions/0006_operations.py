"""Keep the attempts that a job was submitted with, and let a worker say which process it is and what ails it.
Add a table for what verifications find.

Columns are only added, so no table is rebuilt and the triggers that guard permanent tables stay in place.
"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

# Each interruption raised the limit by one. So did a retry, which left no record: such a job keeps the raised limit.
_RECOVER_ALLOWED_ATTEMPTS = """
    UPDATE jobs SET allowed_attempts = most_attempts - (
        SELECT count(*) FROM attempts WHERE attempts.job_id = jobs.id AND attempts.outcome = 'interrupted'
    )
    WHERE state <> 'succeeded'
"""


def upgrade() -> None:
    op.add_column("jobs", sa.Column("allowed_attempts", sa.Integer, nullable=False, server_default="3"))
    op.execute(_RECOVER_ALLOWED_ATTEMPTS)
    op.add_column("workers", sa.Column("machine", sa.Text))
    op.add_column("workers", sa.Column("pid", sa.Integer))
    op.add_column("workers", sa.Column("process_started", sa.Double))
    op.add_column("workers", sa.Column("trouble", sa.Text))
    _create_verifications()


def _create_verifications() -> None:
    owner = sa.ForeignKey("jobs.id", name="fk_verifications_job_id")
    op.create_table(
        "verifications",
        sa.Column("job_id", sa.Integer, owner, nullable=False, autoincrement=False),
        sa.Column("examination", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_verifications"),
    )
