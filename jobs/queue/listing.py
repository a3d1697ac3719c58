"""Reading the queue."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from osnowa.core.errors import InputError
from osnowa.jobs.queue import changes as queue
from osnowa.models.storage.bulk import in_batches
from osnowa.models.storage.database import clock
from osnowa.models.tables.jobs import analyses, attempts, jobs, workers
from osnowa.models.tables.networks import networks
from osnowa.models.tables.results import results

WORKER_SILENCE = 10  # seconds after which a worker is taken as gone

_JOBS = select(
    *(jobs.c[name] for name in ("id", "kind", "state", "attempts", "stage", "error", "priority", "depends_on")),
    *(jobs.c.batch_id.label("batch"), jobs.c.submitted_at, jobs.c.finished_at),
    networks.c.name.label("network"),
    results.c.number.label("result"),
).select_from(jobs.outerjoin(networks).outerjoin(results, results.c.job_id == jobs.c.id))


def list_jobs(
    connection: Connection,
    ids: Sequence[int] | None = None,
    *,
    state: str | None = None,
    kind: str | None = None,
    network: str | None = None,
    batch: int | None = None,
) -> list[dict[str, Any]]:
    """Oldest first. `result` is a reference: NAME@N for an adjustment, job:ID for an analysis."""
    if state not in (None, *queue.STATES):
        raise InputError(f"unknown state '{state}'; use one of {', '.join(queue.STATES)}")
    filters = ((jobs.c.state, state), (jobs.c.kind, kind), (networks.c.name, network), (jobs.c.batch_id, batch))
    query = _JOBS.where(*(column == value for column, value in filters if value is not None)).order_by(jobs.c.id)
    queries = [query] if ids is None else [query.where(jobs.c.id.in_(some)) for some in in_batches(sorted(ids))]
    rows = [row._asdict() for each in queries for row in connection.execute(each)]
    for row in rows:
        stored = f"{row['network']}@{row['result']}" if row["result"] else f"job:{row['id']}"
        row["result"] = stored if row["state"] == queue.SUCCEEDED else None
    return rows


def describe_job(connection: Connection, job_id: int) -> dict[str, Any]:
    queue.state_of(connection, job_id)
    (job,) = list_jobs(connection, [job_id])
    extra = select(
        jobs.c.arguments, jobs.c.time_limit.label("time_limit_s"), jobs.c.memory_limit.label("memory_limit_bytes")
    )
    shown = (attempts.c[name] for name in ("number", "worker", "pid", "started_at", "finished_at", "outcome", "error"))
    history = [
        row._asdict()
        for row in connection.execute(select(*shown).where(attempts.c.job_id == job_id).order_by(attempts.c.number))
    ]
    latest = {name: history[-1][name] if history else None for name in ("worker", "started_at")}
    return job | connection.execute(extra.where(jobs.c.id == job_id)).one()._asdict() | latest | {"history": history}


def pending_jobs(connection: Connection) -> dict[int, int | None]:
    """Each queued or running job, with the job it depends on."""
    return {
        row.id: row.depends_on
        for row in connection.execute(select(jobs.c.id, jobs.c.depends_on).where(jobs.c.state.in_(queue.PENDING)))
    }


def current_jobs(connection: Connection) -> list[int]:
    """The pending jobs, with those of their batches and of the latest batch that workers have ended already."""
    pending = jobs.c.state.in_(queue.PENDING)
    batches = select(jobs.c.batch_id).where(pending).union(select(func.max(jobs.c.batch_id)))
    ended = jobs.c.batch_id.in_(batches) & (jobs.c.state != queue.CANCELLED)
    return list(connection.scalars(select(jobs.c.id).where(pending | ended)))


def ready_jobs(connection: Connection, most: int, after: int | None = None) -> list[int]:
    """Jobs that could run now; with `after`, only those that waited for that job."""
    query = select(jobs.c.id).where(queue.READY).order_by(jobs.c.priority.desc(), jobs.c.id).limit(most)
    return list(connection.scalars(query if after is None else query.where(jobs.c.depends_on == after)))


def awaited_job(connection: Connection, name: str) -> int | None:
    """The newest pending job that will give the network a result."""
    query = select(func.max(jobs.c.id)).select_from(jobs.join(networks)).where(networks.c.name == name)
    return connection.scalar(query.where(jobs.c.state.in_(queue.PENDING), jobs.c.kind.in_(("adjust", "feed-back"))))


def live_workers(connection: Connection, host: str | None = None) -> int:
    query = select(func.count()).where(workers.c.seen_at > clock(connection, -WORKER_SILENCE))
    return connection.execute(
        query if host is None else query.where(workers.c.name.startswith(f"{host}:", autoescape=True))
    ).scalar_one()


def load_analysis(connection: Connection, job_id: int) -> dict[str, Any] | None:
    return connection.scalar(select(analyses.c.document).where(analyses.c.job_id == job_id))
