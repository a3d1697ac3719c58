"""Which jobs can run, which runs first, and which never will: the SQL that readers and writers of the queue share."""

from sqlalchemy import ColumnElement, Connection, and_, exists, select

from osnowa.core.states import PENDING, UNSUCCESSFUL, JobState
from osnowa.models.storage.database import lock
from osnowa.models.tables.jobs import job_parts, jobs, prerequisites

_parent = jobs.alias("parent")
_is_parent = _parent.c.id == prerequisites.c.prerequisite_id
_waits = exists().where(prerequisites.c.job_id == jobs.c.id, _is_parent, _parent.c.state != JobState.SUCCEEDED)

IS_QUEUED = jobs.c.state == JobState.QUEUED
IS_RUNNING = jobs.c.state == JobState.RUNNING
IS_PENDING = jobs.c.state.in_(PENDING)
IS_READY = and_(IS_QUEUED, ~_waits)

VERIFY = "verify"
EXPORT = "export"
ERRANDS = (VERIFY, EXPORT)
IS_WORK = jobs.c.kind.not_in(ERRANDS)
"""The jobs whose outcome is kept for users. An errand matters only to the command or request that waits for it."""

IS_PART = exists().where(job_parts.c.job_id == jobs.c.id)

IN_TURN = (jobs.c.priority.desc(), jobs.c.id)
"""The order in which ready jobs run: the highest priority first, and among equals the oldest."""

ORPHANS = (
    select(
        jobs.c.id,
        _parent.c.id.label("parent_id"),
        _parent.c.state.label("parent_state"),
        _parent.c.error.label("parent_error"),
    )
    .join_from(jobs, prerequisites, prerequisites.c.job_id == jobs.c.id)
    .join(_parent, _is_parent)
    .where(IS_QUEUED, _parent.c.state.in_(UNSUCCESSFUL))
    .order_by(_parent.c.id, jobs.c.id)
)
"""The jobs that wait for one that has ended with no result."""


def waits_for(job_id: int) -> ColumnElement[bool]:
    return jobs.c.id.in_(select(prerequisites.c.job_id).where(prerequisites.c.prerequisite_id == job_id))


def is_part_of(whole_id: int) -> ColumnElement[bool]:
    return jobs.c.id.in_(select(job_parts.c.job_id).where(job_parts.c.whole_id == whole_id))


def lock_whole(connection: Connection, whole_id: int) -> None:
    """Keeps parts from being added, or their arrays pruned, while a job is cancelled or retried."""
    lock(connection, f"the parts of job {whole_id}")
