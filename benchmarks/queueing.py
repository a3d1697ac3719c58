"""The throughput of Celery workers on Redis and PostgreSQL."""

from pathlib import Path

import psycopg

from benchmarks import networks
from benchmarks.measuring import judge, osnowa
from tests.support.servers import Postgres, Redis


def queue(folder: Path) -> None:
    with Postgres(durable=True) as server, Redis() as broker:

        def jobs_a_second(batch: Path, processes: int) -> float:
            """From the start of the first job to the end of the last."""
            database = server.new_database()
            submitting = osnowa(database, "submit", batch, broker=broker.url).seconds
            osnowa(database, "worker", "--concurrency", processes, "--until-idle", broker=broker.url)
            with psycopg.connect(database) as connection:
                query = "SELECT count(*), max(finished_at) - min(started_at) FROM attempts WHERE outcome = 'succeeded'"
                count, span = connection.execute(query).fetchone()
            assert count == len(list(batch.iterdir()))
            seconds = span.total_seconds()
            print(f"{batch.name}: submitted in {submitting:.1f} s, run by {processes} in {seconds:.1f} s", flush=True)
            return count / seconds

        judge("jobs a second", jobs_a_second(_batch(folder, 1000, 50), 2), 20, at_least=True)
        larger = _batch(folder, 40, 3000)
        judge("two processes against one", jobs_a_second(larger, 2) / jobs_a_second(larger, 1), 1.6, at_least=True)


def _batch(folder: Path, count: int, points: int) -> Path:
    batch = folder / f"{count} networks of {points} points"
    batch.mkdir()
    for seed in range(count):
        networks.write_plane(batch / f"site-{seed}.gkf", networks.mesh(points, seed))
    return batch
