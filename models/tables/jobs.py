"""The queue. The row is the job; a broker's message only wakes a worker."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Index,
    Integer,
    LargeBinary,
    Table,
    UniqueConstraint,
)

from osnowa.models.tables.base import Time, key, key_part, metadata, numbers, permanent, reference, version
from osnowa.models.tables.text import FreeText, Text

batches = Table(
    "batches",
    metadata,
    key(),
    Column("name", FreeText),
    Column("created_at", Time, nullable=False),
)

jobs = Table(
    "jobs",
    metadata,
    key(),
    reference("batch_id", "batches", nullable=True, index=True),
    Column("kind", Text, nullable=False),
    reference("network_id", "networks", nullable=True, index=True),  # that it reads, or gives a result
    reference("revision_id", "revisions", nullable=True),
    Column("arguments", JSON, nullable=False),
    reference("depends_on", "jobs", nullable=True, index=True),
    Column("priority", Integer, nullable=False),
    *numbers("time_limit", "memory_limit"),  # seconds and bytes
    Column("state", Text, nullable=False),
    Column("stage", FreeText),
    Column("error", FreeText),
    Column("attempts", Integer, nullable=False),
    Column("most_attempts", Integer, nullable=False),
    Column("lease_ends_at", Time),
    Column("submitted_at", Time, nullable=False),
    Column("finished_at", Time),
    version("arguments_version"),
    Column("failed_with_parent", Boolean, nullable=False, server_default="0"),  # and not by itself
    Column("allowed_attempts", Integer, nullable=False, server_default="3"),  # as submitted; a retry gets as many
    Column("author", FreeText),  # who asked for it through the server; NULL from the command line
    Column("fingerprint", Text, index=True),  # of an export: equal requests have the same, and share one job
    CheckConstraint("state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="state"),
)
Index("ix_jobs_next", jobs.c.state, jobs.c.priority.desc(), jobs.c.id)

# A job waits for all of these. `jobs.depends_on` repeats the first of them.
prerequisites = Table(
    "prerequisites",
    metadata,
    reference("job_id", "jobs", primary_key=True),
    reference("prerequisite_id", "jobs", primary_key=True, index=True),
)

# The jobs that do the work of another, their whole, which waits for them all.
job_parts = Table(
    "job_parts",
    metadata,
    reference("job_id", "jobs", primary_key=True, autoincrement=False),
    reference("whole_id", "jobs", index=True),
    Column("phase", Text, nullable=False),  # as users are told it
)

# These two hold what the parts of a job pass to each other, until it has succeeded.
interim_arrays = Table(
    "interim_arrays",
    metadata,
    key(),
    reference("job_id", "jobs"),
    Column("name", Text, nullable=False),
    Column("checksum", Text, nullable=False),
    UniqueConstraint("job_id", "name"),
)

interim_chunks = Table(
    "interim_chunks",
    metadata,
    reference("arrays_id", "interim_arrays", primary_key=True),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)

attempts = Table(
    "attempts",
    metadata,
    reference("job_id", "jobs", primary_key=True),
    key_part("number"),
    Column("worker", FreeText, nullable=False),
    Column("machine", FreeText, nullable=False),
    Column("pid", Integer, nullable=False),
    *numbers("process_started", nullable=False),  # tells the process from a later one with its pid
    Column("token", Text, nullable=False),
    Column("started_at", Time, nullable=False),
    Column("finished_at", Time, index=True),
    Column("outcome", Text),
    Column("error", FreeText),
)

workers = Table(
    "workers",
    metadata,
    Column("name", FreeText, primary_key=True),
    Column("concurrency", Integer, nullable=False),
    Column("seen_at", Time, nullable=False),
    Column("machine", FreeText),
    Column("pid", Integer),
    *numbers("process_started"),
    Column("trouble", Text),  # why it cannot take a job; null if it can
)

analyses = permanent(
    "analyses",
    reference("job_id", "jobs", primary_key=True, autoincrement=False),
    Column("created_at", Time, nullable=False),
    Column("program_version", Text, nullable=False),
    Column("document", JSON, nullable=False),
)

# What a job of kind verify found. It is read once, by the command that queued the job.
verifications = Table(
    "verifications",
    metadata,
    reference("job_id", "jobs", primary_key=True, autoincrement=False),
    Column("examination", JSON, nullable=False),
)


# What a job of kind export made. These two are a cache: a file that is gone is made again when it is asked for.
export_files = Table(
    "export_files",
    metadata,
    reference("job_id", "jobs", primary_key=True, autoincrement=False),
    Column("created_at", Time, nullable=False),
    Column("size", BigInteger, nullable=False),  # bytes
    Column("checksum", Text, nullable=False),
)

export_chunks = Table(
    "export_chunks",
    metadata,
    key_part("job_id"),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)
