"""Which workers are alive, and whether they can take a job. Each reports about once a second."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from osnowa.formats.documents.jobs import WorkerEntry
from osnowa.jobs.queue.processes import Identity
from osnowa.models.storage.database import clock, storable
from osnowa.models.tables.jobs import workers

# Seconds of silence after which a worker is taken as gone. It allows for a round that a dead broker holds up.
GONE_AFTER = 10
# Seconds after which its row is deleted. A killed worker cannot do that itself.
FORGOTTEN_AFTER = 24 * 60 * 60


@dataclass(frozen=True)
class Report:
    """The last that a worker has said."""

    process: Identity
    trouble: str | None  # why it cannot take a job
    is_fresh: bool


def report_alive(connection: Connection, process: Identity, concurrency: int, trouble: str | None = None) -> None:
    values = {
        "concurrency": concurrency,
        "seen_at": clock(connection),
        "machine": process.machine,
        "pid": process.pid,
        "process_started": process.process_started,
        "trouble": trouble and storable(connection, trouble),
    }
    name = _name_of(process)
    known = connection.execute(update(workers).where(workers.c.name == name).values(values)).rowcount
    if not known:
        connection.execute(delete(workers).where(workers.c.seen_at < clock(connection, -FORGOTTEN_AFTER)))
        connection.execute(insert(workers).values(name=name, **values))


def report_gone(connection: Connection, process: Identity) -> None:
    connection.execute(delete(workers).where(workers.c.name == _name_of(process)))


def troubles_of_live_workers(connection: Connection) -> list[str | None]:
    """One for each, on all machines: None for a worker that can take a job."""
    return list(connection.scalars(select(workers.c.trouble).where(_is_fresh(connection)).order_by(workers.c.name)))


def reports_from(connection: Connection, machine: str) -> list[Report]:
    query = select(workers, _is_fresh(connection).label("is_fresh")).where(workers.c.machine == machine)
    return [
        Report(Identity(row.name.split()[0], row.machine, row.pid, row.process_started), row.trouble, row.is_fresh)
        for row in connection.execute(query.order_by(workers.c.name))
    ]


def list_workers(connection: Connection) -> list[WorkerEntry]:
    """On all machines, by name."""
    rows = connection.execute(select(workers, _is_fresh(connection).label("is_fresh"))).all()
    return [
        {
            "worker": row.name.split()[0],
            "processes": row.concurrency,
            "seen_at": row.seen_at.isoformat(),
            "alive": row.is_fresh,
            "trouble": row.trouble,
        }
        for row in sorted(rows, key=lambda row: row.name)
    ]


def _is_fresh(connection: Connection) -> ColumnElement[bool]:
    return workers.c.seen_at > clock(connection, -GONE_AFTER)


def _name_of(process: Identity) -> str:
    """HOST:PID alone would not do, since containers may share both."""
    return f"{process.worker} {process.machine}"
