"""`osnowa health`: whether the workers on this machine can take a job and finish it."""

import contextlib

from sqlalchemy import Connection, false, func, select, update

from osnowa.core.errors import OsnowaError, name_some
from osnowa.jobs.queue import presence
from osnowa.jobs.queue.processes import Liveness, is_dead, observe, this_machine
from osnowa.jobs.queue.sweeping import open_attempts
from osnowa.jobs.workers.lifetimes import in_background
from osnowa.jobs.workers.outages import DATABASE_TROUBLES, describe_trouble
from osnowa.models.storage.database import Database
from osnowa.models.tables import results
from osnowa.models.tables.jobs import analyses, attempts, jobs, workers

# Seconds. It outlasts the timeout of connecting, whose message says more, and ends within Docker's default of 30.
PATIENCE = 15

NO_WORKER = "No worker on this host is alive."

# What every job writes, or every adjustment.
_UPDATED = (jobs, attempts, workers)
_ADDED_TO = (
    attempts,
    workers,
    analyses,
    results.results,
    results.result_points,
    results.result_observations,
    results.result_sides,
    results.normal_chunks,
)


def find_troubles() -> list[str]:
    """A sentence for each cause that keeps a worker on this machine from its work. Empty if all is well."""
    try:
        return in_background(_examine).result(PATIENCE)
    except TimeoutError:
        cause = f"the database has not answered in {PATIENCE} s; it is frozen, or another program holds a lock"
    except DATABASE_TROUBLES as error:
        cause = describe_trouble(error)
    return [f"No job can be taken: {cause}"]


def require_right_to_work(database: Database) -> None:
    """Raises OsnowaError if the database would refuse a job's claim or its result."""
    with database.writing() as connection:
        connection.execute(update(workers).where(false()).values(trouble=None))
        lacking = [] if database.is_sqlite else _lacking_rights(connection)
    if lacking:
        raise OsnowaError(f"the database user lacks rights that a worker needs: {name_some(lacking)}; grant them")


def _lacking_rights(connection: Connection) -> list[str]:
    needed = [("UPDATE", table.name) for table in _UPDATED] + [("INSERT", table.name) for table in _ADDED_TO]
    held = connection.execute(select(*(func.has_table_privilege(table, right) for right, table in needed))).one()
    return [f"{right} on {table}" for (right, table), is_held in zip(needed, held, strict=True) if not is_held]


def _examine() -> list[str]:
    with contextlib.closing(Database()) as database:
        require_right_to_work(database)
        with database.reading() as connection:
            reports = presence.reports_from(connection, this_machine())
            living = [report for report in reports if not is_dead(report.process)]
            troubles = {report.process.worker: _trouble_of(connection, report) for report in living}
    if not troubles:
        return [NO_WORKER]
    return [f"Worker {name} cannot take a job: {trouble}" for name, trouble in troubles.items() if trouble]


def _trouble_of(connection: Connection, report: presence.Report) -> str | None:
    if report.is_fresh or _is_deep_in_a_job(connection, report):
        return report.trouble
    return f"it has not reported for over {presence.GONE_AFTER} s; it is frozen, or cannot reach the database"


def _is_deep_in_a_job(connection: Connection, report: presence.Report) -> bool:
    """With no broker, the process that reports runs jobs too, and a long LAPACK call silences it."""
    own = [attempt for attempt in open_attempts(connection) if attempt.process.pid == report.process.pid]
    return any(observe(attempt.process, attempt.token) is Liveness.WORKING for attempt in own)
