"""Which supervised workers are alive. Each reports about once a second, under the name HOST:PID."""

from sqlalchemy import Connection, delete, func, insert, select, update

from osnowa.models.storage.database import clock
from osnowa.models.tables.jobs import workers

# Seconds of silence after which a worker is taken as gone. It allows for a round that a dead broker holds up.
GONE_AFTER = 10
# Seconds after which its row is deleted. A killed worker cannot do that itself.
FORGOTTEN_AFTER = 24 * 60 * 60


def report_alive(connection: Connection, name: str, concurrency: int) -> None:
    values = {"concurrency": concurrency, "seen_at": clock(connection)}
    known = connection.execute(update(workers).where(workers.c.name == name).values(values)).rowcount
    if not known:
        connection.execute(delete(workers).where(workers.c.seen_at < clock(connection, -FORGOTTEN_AFTER)))
        connection.execute(insert(workers).values(name=name, **values))


def report_gone(connection: Connection, name: str) -> None:
    connection.execute(delete(workers).where(workers.c.name == name))


def live_workers(connection: Connection, host: str | None = None) -> int:
    """Their number: on one host, or on all."""
    query = select(func.count()).where(workers.c.seen_at > clock(connection, -GONE_AFTER))
    if host is not None:
        query = query.where(workers.c.name.startswith(f"{host}:", autoescape=True))
    return connection.execute(query).scalar_one()
