"""Which jobs can run, which runs first, and which never will: the SQL that readers and writers of the queue share."""

from sqlalchemy import and_, exists, or_, select

from osnowa.core.states import PENDING, UNSUCCESSFUL, JobState
from osnowa.models.tables.jobs import jobs

_parent = jobs.alias("parent")
_is_parent = _parent.c.id == jobs.c.depends_on
_parent_has_succeeded = exists().where(_is_parent, _parent.c.state == JobState.SUCCEEDED)

IS_QUEUED = jobs.c.state == JobState.QUEUED
IS_RUNNING = jobs.c.state == JobState.RUNNING
IS_PENDING = jobs.c.state.in_(PENDING)
IS_READY = and_(IS_QUEUED, or_(jobs.c.depends_on.is_(None), _parent_has_succeeded))

IN_TURN = (jobs.c.priority.desc(), jobs.c.id)
"""The order in which ready jobs run: the highest priority first, and among equals the oldest."""

ORPHANS = (
    select(
        jobs.c.id,
        _parent.c.id.label("parent_id"),
        _parent.c.state.label("parent_state"),
        _parent.c.error.label("parent_error"),
    )
    .join_from(jobs, _parent, _is_parent)
    .where(IS_QUEUED, _parent.c.state.in_(UNSUCCESSFUL))
)
"""The jobs that wait for one that has ended with no result."""
