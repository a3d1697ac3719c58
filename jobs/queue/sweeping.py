"""Taking jobs back from processes that have died or gone silent."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, and_, select

from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue.processes import observe
from osnowa.jobs.queue.settings import lease_seconds
from osnowa.models.storage.database import Database, now
from osnowa.models.tables.jobs import attempts, jobs


def open_attempts(connection: Connection) -> Sequence[Any]:
    """Attempts that have not ended. `wanted` is false once the job is cancelled or given to another."""
    wanted = and_(jobs.c.state == queue.RUNNING, jobs.c.attempts == attempts.c.number).label("wanted")
    query = select(attempts, wanted, jobs.c.lease_ends_at, jobs.c.time_limit, jobs.c.memory_limit).join(jobs)
    return connection.execute(query.where(attempts.c.finished_at.is_(None))).all()


def sweep(database: Database, *, renew: bool = True) -> None:
    """Requeue lost attempts, and renew the leases of healthy processes on this machine.

    A library call that holds the GIL, or SQLite's one write lock, can silence a process's own heartbeat for
    longer than a lease. So where the operating system can say that a process is at work, that counts.
    """
    lease = lease_seconds()
    with database.reading() as connection:
        rows, orphans, moment = (
            open_attempts(connection),
            connection.execute(queue.ORPHANS.limit(1)).first(),
            now(connection),
        )
    for row in rows:
        seen = observe(row.machine, row.pid, row.process_started)
        due = row.wanted and row.lease_ends_at < moment + timedelta(seconds=lease / 2 if seen == "working" else 0)
        if seen != "dead" and not (due and (renew or seen != "working")):
            continue
        with database.writing(lease) as connection:
            # A frozen process may hold its job's row, and must not freeze the sweeper too.
            unlocked = (
                select(jobs.c.id).where(jobs.c.id == row.job_id).with_for_update(skip_locked=True, key_share=True)
            )
            if not connection.scalar(unlocked):
                continue
            if seen == "working":
                queue.renew(connection, row.job_id, row.number, lease)
            elif seen == "dead":
                queue.requeue(connection, row.job_id, row.number, f"the process of {row.worker} died", counted=True)
            else:
                cause = f"{row.worker} gave no sign of life"
                queue.requeue(connection, row.job_id, row.number, cause, counted=True, if_expired_at=moment)
    if orphans:
        with database.writing() as connection:
            queue.fail_orphans(connection)
