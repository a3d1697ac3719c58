"""Reading the queue."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, RowMapping, exists, func, select

from osnowa.core.errors import InputError, NotFoundError, name_some
from osnowa.core.states import PENDING, AttemptOutcome, JobState
from osnowa.formats.documents.jobs import AttemptEntry, JobDetail, JobEntry
from osnowa.formats.documents.values import plain
from osnowa.jobs.queue.conditions import ERRANDS, IN_TURN, IS_PART, IS_PENDING, IS_READY, IS_WORK, waits_for
from osnowa.jobs.queue.options import LARGEST_ID
from osnowa.models.storage.bulk import in_batches
from osnowa.models.tables.jobs import analyses, attempts, job_parts, jobs, prerequisites
from osnowa.models.tables.networks import networks
from osnowa.models.tables.results import results

_KINDS_WITH_A_RESULT = ("adjust", "feed-back")

# A feed-back that was queued before its child had a result could only guess which of several parents it would correct.
_of_result = networks.alias("of_result")
_network_name = func.coalesce(_of_result.c.name, networks.c.name)
_WITH_RESULTS = (
    jobs.outerjoin(networks)
    .outerjoin(results, results.c.job_id == jobs.c.id)
    .outerjoin(_of_result, _of_result.c.id == results.c.network_id)
)

_JOBS = (
    select(
        jobs.c.id,
        jobs.c.kind,
        jobs.c.state,
        jobs.c.attempts,
        jobs.c.stage,
        jobs.c.error,
        jobs.c.priority,
        jobs.c.depends_on,
        jobs.c.batch_id,
        jobs.c.submitted_at,
        jobs.c.finished_at,
        jobs.c.author,
        _network_name.label("network"),
        results.c.number.label("result_number"),
        IS_PART.label("is_part"),
        exists().where(job_parts.c.whole_id == jobs.c.id).label("has_parts"),
    )
    .select_from(_WITH_RESULTS)
    .order_by(jobs.c.id)
)


def state_of(connection: Connection, job_id: int) -> JobState:
    """Raises InputError if there is no such job."""
    if 0 < job_id <= LARGEST_ID:
        state = connection.scalar(select(jobs.c.state).where(jobs.c.id == job_id))
        if state is not None:
            return JobState(state)
    raise NotFoundError(f"there is no job {job_id}; 'osnowa jobs' lists them")


def whole_of(connection: Connection, job_id: int) -> int | None:
    """The job that this one is a part of; itself, if it has parts; or else None."""
    is_named = (job_parts.c.job_id == job_id) | (job_parts.c.whole_id == job_id)
    return connection.scalar(select(job_parts.c.whole_id).where(is_named).limit(1))


def progress_of(connection: Connection, whole_id: int) -> str | None:
    """How far the earliest phase with pending parts has come, and on which networks. None if there is no such phase."""
    query = (
        select(job_parts.c.phase, jobs.c.state, networks.c.name)
        .select_from(job_parts.join(jobs, jobs.c.id == job_parts.c.job_id).outerjoin(networks))
        .where(job_parts.c.whole_id == whole_id)
        .order_by(jobs.c.id)
    )
    parts = connection.execute(query).all()
    phase = next((part.phase for part in parts if part.state in PENDING), None)
    of_phase = [part for part in parts if part.phase == phase]
    if len(of_phase) <= 1:
        return phase
    done = sum(part.state == JobState.SUCCEEDED for part in of_phase)
    in_hand = [part.name for part in of_phase if part.state == JobState.RUNNING and part.name]
    count = f"{phase}, {done} of {len(of_phase)} done"
    return f"{count}, now {name_some(in_hand)}" if in_hand else count


@dataclass(frozen=True, kw_only=True)
class JobFilter:
    """A job must meet all the conditions that are given. Errands that have ended are found only by their `kind`."""

    state: str | None = None
    kind: str | None = None
    network: str | None = None
    batch: int | None = None
    author: str | None = None

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        """Raises InputError for an unknown state."""
        yield IS_WORK | IS_PENDING if self.kind is None else jobs.c.kind == self.kind
        if self.state is not None:
            yield jobs.c.state == _state_named(self.state)
        if self.network is not None:
            yield _network_name == self.network
        if self.batch is not None:
            yield jobs.c.batch_id == self.batch
        if self.author is not None:
            yield jobs.c.author == self.author


ALL_JOBS = JobFilter()


def list_jobs(connection: Connection, wanted: JobFilter = ALL_JOBS, rows: range | None = None) -> list[JobEntry]:
    """The oldest first: all, or those at these places in the list."""
    query = _JOBS.where(*wanted.conditions())
    if rows is not None:
        query = query.offset(rows.start).limit(len(rows))
    return [_job_entry(connection, row) for row in connection.execute(query).mappings()]


def count_jobs(connection: Connection, wanted: JobFilter) -> int:
    query = select(func.count()).select_from(_WITH_RESULTS).where(*wanted.conditions())
    return connection.execute(query).scalar_one()


def jobs_by_id(connection: Connection, ids: Sequence[int]) -> list[JobEntry]:
    """The oldest first."""
    entries: list[JobEntry] = []
    for some in in_batches(sorted(ids)):
        rows = connection.execute(_JOBS.where(jobs.c.id.in_(some))).mappings()
        entries.extend(_job_entry(connection, row) for row in rows)
    return entries


def describe_job(connection: Connection, job_id: int) -> JobDetail:
    """Raises InputError if there is no such job."""
    state_of(connection, job_id)
    query = _JOBS.add_columns(jobs.c.arguments, jobs.c.time_limit, jobs.c.memory_limit).where(jobs.c.id == job_id)
    row = connection.execute(query).mappings().one()
    history = _history(connection, job_id)
    return {
        **_job_entry(connection, row),
        "arguments": plain(row["arguments"]),
        "time_limit_s": row["time_limit"],
        "memory_limit_bytes": row["memory_limit"],
        "worker": history[-1]["worker"] if history else None,
        "started_at": history[-1]["started_at"] if history else None,
        "history": history,
    }


def pending_jobs(connection: Connection) -> dict[int, list[int]]:
    """Each queued or running job, with the jobs that it depends on."""
    with_prerequisites = jobs.outerjoin(prerequisites, prerequisites.c.job_id == jobs.c.id)
    query = select(jobs.c.id, prerequisites.c.prerequisite_id).select_from(with_prerequisites).where(IS_PENDING)
    pending: dict[int, list[int]] = {}
    for job_id, prerequisite in connection.execute(query):
        pending.setdefault(job_id, [])
        if prerequisite is not None:
            pending[job_id].append(prerequisite)
    return pending


def pending_work(connection: Connection) -> list[int]:
    """The pending jobs, but for errands."""
    return list(connection.scalars(select(jobs.c.id).where(IS_PENDING, IS_WORK)))


def jobs_with_lost_results(connection: Connection) -> list[int]:
    """Those that have succeeded, and whose result or analysis is not there. A whole database has none."""
    has_result = exists().where(results.c.job_id == jobs.c.id)
    has_analysis = exists().where(analyses.c.job_id == jobs.c.id)
    query = select(jobs.c.id).where(jobs.c.state == JobState.SUCCEEDED, IS_WORK, ~IS_PART, ~has_result, ~has_analysis)
    return list(connection.scalars(query.order_by(jobs.c.id)))


def current_jobs(connection: Connection) -> list[int]:
    """The pending work, with the jobs of its batches and of the latest batch that workers have ended already."""
    pending_batches = select(jobs.c.batch_id).where(IS_PENDING)
    latest_batch = select(func.max(jobs.c.batch_id))
    in_current_batch = jobs.c.batch_id.in_(pending_batches.union(latest_batch))
    not_cancelled = jobs.c.state != JobState.CANCELLED
    return list(connection.scalars(select(jobs.c.id).where(IS_WORK, IS_PENDING | (in_current_batch & not_cancelled))))


def ready_jobs(connection: Connection, most: int, after: int | None = None) -> list[int]:
    """Jobs that could run now, in their turn; with `after`, only those that waited for that job."""
    query = select(jobs.c.id).where(IS_READY).order_by(*IN_TURN).limit(most)
    if after is not None:
        query = query.where(waits_for(after))
    return list(connection.scalars(query))


def awaited_job(connection: Connection, name: str) -> int | None:
    """The newest pending job that will give the network a result."""
    query = (
        select(func.max(jobs.c.id))
        .select_from(jobs.join(networks))
        .where(networks.c.name == name, IS_PENDING, jobs.c.kind.in_(_KINDS_WITH_A_RESULT))
    )
    return connection.scalar(query)


def load_analysis(connection: Connection, job_id: int) -> dict[str, Any] | None:
    """The document that the job stored. Its keys depend on the analysis, and on the version that wrote it."""
    return connection.scalar(select(analyses.c.document).where(analyses.c.job_id == job_id))


def _state_named(name: str) -> JobState:
    try:
        return JobState(name)
    except ValueError:
        raise InputError(f"unknown state '{name}'; use one of {', '.join(JobState)}") from None


def _job_entry(connection: Connection, row: RowMapping) -> JobEntry:
    awaits_parts = row["has_parts"] and row["state"] == JobState.QUEUED
    return {
        "id": row["id"],
        "kind": row["kind"],
        "state": JobState(row["state"]),
        "attempts": row["attempts"],
        "stage": progress_of(connection, row["id"]) if awaits_parts else row["stage"],
        "error": row["error"],
        "priority": row["priority"],
        "depends_on": row["depends_on"],
        "batch": row["batch_id"],
        "submitted_at": row["submitted_at"].isoformat(),
        "finished_at": _moment(row["finished_at"]),
        "network": row["network"],
        "result": _result_reference(row),
        "author": row["author"],
    }


def _result_reference(row: RowMapping) -> str | None:
    if row["state"] != JobState.SUCCEEDED or row["kind"] in ERRANDS:
        return None
    if row["result_number"] is None:
        return None if row["is_part"] else f"job:{row['id']}"
    return f"{row['network']}@{row['result_number']}"


def _history(connection: Connection, job_id: int) -> list[AttemptEntry]:
    query = select(attempts).where(attempts.c.job_id == job_id).order_by(attempts.c.number)
    return [_attempt_entry(row) for row in connection.execute(query).mappings()]


def _attempt_entry(row: RowMapping) -> AttemptEntry:
    return {
        "number": row["number"],
        "worker": row["worker"],
        "pid": row["pid"],
        "started_at": row["started_at"].isoformat(),
        "finished_at": _moment(row["finished_at"]),
        "outcome": AttemptOutcome(row["outcome"]) if row["outcome"] else None,
        "error": row["error"],
    }


def _moment(time: datetime | None) -> str | None:
    return time.isoformat() if time else None
