"""A project's jobs."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from osnowa.core.errors import InputError, JobError
from osnowa.core.progress import Watcher
from osnowa.formats.documents.values import plain
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.settings import check_broker_url
from osnowa.jobs.queue.sweeping import sweep
from osnowa.jobs.submitting.submission import Source
from osnowa.jobs.workers.waiting import cancel_if_pending, wait_for
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions

if TYPE_CHECKING:
    from osnowa.jobs.queue.broker import Broker

MOST_ANNOUNCED = 500  # workers announce the rest as they run out


class Queue:
    """Reached as `Project.queue`. The dicts are those that `osnowa jobs --json` prints."""

    def __init__(self, database: Database, broker_url: str | None, watcher: Watcher) -> None:
        self._database, self._broker_url, self._watcher = database, broker_url, watcher
        if broker_url:
            check_broker_url(broker_url)

    def submit(
        self,
        sources: Sequence[Source],
        options: AdjustOptions | None = None,
        *,
        name: str | None = None,
        read: ReadOptions | None = None,
        job: JobOptions | None = None,
    ) -> dict[str, Any]:
        """Queue a job for each file, folder of networks, stored network or TOML batch file, and return at once.

        `jobs` lists their ids, and `errors` has a message for each source that was refused.
        """
        from osnowa.jobs.submitting.batches import Entry, submit_batch

        if isinstance(sources, str) or (name is not None and len(sources) > 1):
            raise InputError("give the sources as a list, and a name only to a single one")
        entries = [
            Entry(source, name, options or AdjustOptions(), read or ReadOptions(), job or JobOptions())
            for source in sources
        ]
        batch = submit_batch(self._database, entries, self._watcher)
        return {"batch": batch.id, "jobs": self._announce(batch.jobs), "errors": batch.errors}

    def wait(self, jobs: Sequence[int] | None = None, *, timeout: float | None = None) -> list[dict[str, Any]]:
        """Wait for these jobs, or for all that are pending, and return them. With no broker, this runs them.

        With a broker, "all" includes the rest of their batches and the latest batch, so no early failure is missed.
        """
        with self._database.reading() as connection:
            every = listing.current_jobs if self._broker_url else listing.pending_jobs
            ids = list(every(connection) if jobs is None else jobs)
            for job_id in jobs or ():
                queue.state_of(connection, job_id)
        wait_for(self._database, ids, embedded=not self._broker_url, watcher=self._watcher, timeout=timeout)
        with self._database.reading() as connection:
            return plain(listing.list_jobs(connection, ids))

    def jobs(
        self, *, state: str | None = None, kind: str | None = None, network: str | None = None, batch: int | None = None
    ) -> list[dict[str, Any]]:
        self._sweep()
        with self._database.reading() as connection:
            return plain(listing.list_jobs(connection, state=state, kind=kind, network=network, batch=batch))

    def job(self, job_id: int) -> dict[str, Any]:
        """One job, with its arguments and the `history` of its attempts."""
        self._sweep()
        with self._database.reading() as connection:
            return plain(listing.describe_job(connection, job_id))

    def cancel(self, jobs: Sequence[int]) -> None:
        """Cancel queued or running jobs: all of them, or none if one has ended. Their dependants fail."""
        with self._database.writing() as connection:
            for job_id in sorted(set(jobs), reverse=True):
                queue.cancel(connection, job_id)

    def retry(self, jobs: Sequence[int]) -> list[int]:
        """Queue failed or cancelled jobs again, with those that failed because of them. Returns all their ids."""
        revived: list[int] = []
        with self._database.writing() as connection:
            for job_id in sorted(jobs):
                revived += [] if job_id in revived else queue.retry(connection, job_id)
        return self._announce(revived)

    @cached_property
    def _broker(self) -> "Broker":
        from osnowa.jobs.queue.broker import Broker

        return Broker(self._broker_url or "")

    def _sweep(self) -> None:
        """With no workers to do it, whoever looks takes back the jobs of killed processes."""
        if not self._broker_url:
            sweep(self._database, renew=False)

    def _announce(self, ids: list[int]) -> list[int]:
        if self._broker_url and ids and not self._broker.announce(ids[:MOST_ANNOUNCED]):
            self._watcher.notice("The broker is down. The jobs are stored, and will run when it is back.")
        return ids

    def _finish(self, job_id: int) -> str:
        """Wait for a job that was made for this call, and return its result's reference. Ctrl-C cancels it."""
        try:
            (job,) = self.wait(self._announce([job_id]))
        except KeyboardInterrupt:
            cancel_if_pending(self._database, job_id)
            raise
        if job["state"] != queue.SUCCEEDED:
            raise JobError(f"job {job_id} {job['state']}" + (f": {job['error']}" if job["error"] else ""))
        return job["result"]
