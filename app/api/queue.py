"""A project's jobs."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from osnowa.core.errors import InputError, JobError
from osnowa.core.progress import Watcher
from osnowa.formats.documents.jobs import BatchDocument, JobDetail, JobEntry
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue import changes, listing
from osnowa.jobs.queue.broker_urls import checked_broker_url
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.sweeping import sweep
from osnowa.jobs.submitting.batches import submit_batch
from osnowa.jobs.submitting.entries import Entry
from osnowa.jobs.workers.waiting import cancel_if_pending, wait_for
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.sources import Source

if TYPE_CHECKING:
    from osnowa.jobs.queue.broker import Broker

MOST_ANNOUNCED = 500  # a large batch need not wait for its messages: workers announce the rest as they run out


class Queue:
    """Reached as `Project.queue`. The dicts are those that `osnowa jobs --json` prints."""

    def __init__(self, database: Database, broker_url: str | None, watcher: Watcher) -> None:
        if broker_url:
            checked_broker_url(broker_url)
        self._database = database
        self._broker_url = broker_url
        self._watcher = watcher

    def submit(
        self,
        sources: Sequence[Source],
        options: AdjustOptions | None = None,
        *,
        name: str | None = None,
        read: ReadOptions | None = None,
        job: JobOptions | None = None,
    ) -> BatchDocument:
        """Queue a job for each file, folder of networks, stored network or TOML batch file, and return at once.

        `options`, `read` and `job` apply to every source, unless a batch file gives its own. `name` is the one to
        store a single network under.

        In the answer, `jobs` lists the ids, and `errors` has a message for each source that was refused; the others
        are queued all the same. Raises InputError if `sources` is no list, or several are given one name.
        """
        if isinstance(sources, str) or (name is not None and len(sources) > 1):
            raise InputError("give the sources as a list, and a name only to a single one")
        entries = [
            Entry(source, name, options or AdjustOptions(), read or ReadOptions(), job or JobOptions())
            for source in sources
        ]
        batch = submit_batch(self._database, entries, self._watcher)
        self._announce(batch["jobs"])
        return batch

    def wait(self, jobs: Sequence[int] | None = None, *, timeout: float | None = None) -> list[JobEntry]:
        """Wait for the jobs with these ids, or for all that are pending. With no broker, this runs them.

        With a broker, "all" includes the rest of their batches and the latest batch, so no early failure is missed.

        Returns the jobs, the oldest first. One that fails raises nothing: see its `state` and `error`. Raises
        InputError for an unknown id, and OsnowaError after `timeout` seconds, which leaves the jobs in the queue.
        """
        ids = self._all_to_wait_for() if jobs is None else self._existing(jobs)
        wait_for(self._database, ids, embedded=not self._broker_url, watcher=self._watcher, timeout=timeout)
        with self._database.reading() as connection:
            return listing.jobs_by_id(connection, ids)

    def jobs(
        self, *, state: str | None = None, kind: str | None = None, network: str | None = None, batch: int | None = None
    ) -> list[JobEntry]:
        """The jobs that meet all the given conditions, the oldest first.

        `state` is queued, running, succeeded, failed or cancelled, and any other raises InputError. `kind` is adjust,
        feed-back, readjust, verify, export or the name of an analysis; `network` is a name, and `batch` an id that
        `submit` returned. Verifications and exports that have ended are listed only if `kind` asks for them.
        """
        self._sweep()
        with self._database.reading() as connection:
            return listing.list_jobs(
                connection, listing.JobFilter(state=state, kind=kind, network=network, batch=batch)
            )

    def job(self, job_id: int) -> JobDetail:
        """One job, with its arguments and the `history` of its attempts. Raises InputError for an unknown id."""
        self._sweep()
        with self._database.reading() as connection:
            return listing.describe_job(connection, job_id)

    def cancel(self, jobs: Sequence[int]) -> None:
        """Cancel the queued or running jobs with these ids. Their dependants fail.

        Any job of a readjustment stands for all of it, here and in `retry`.

        Raises InputError, and cancels none, if one is unknown or has already succeeded or failed.
        """
        with self._database.writing() as connection:
            # The youngest first, or a dependant would have failed with its parent before its own turn came.
            for job_id in sorted(set(jobs), reverse=True):
                changes.cancel(connection, job_id)

    def retry(self, jobs: Sequence[int]) -> list[int]:
        """Queue failed or cancelled jobs again, with those that failed because of them. Returns all their ids.

        Raises InputError, and queues none, if one is unknown, is in another state, or depends on a failed or
        cancelled job that is not retried with it.
        """
        revived: list[int] = []
        with self._database.writing() as connection:
            for job_id in sorted(jobs):  # parents first
                if job_id not in revived:
                    revived += changes.retry(connection, job_id)
        return self._announce(revived)

    @cached_property
    def _broker(self) -> "Broker":
        from osnowa.jobs.queue.broker import Broker  # noqa: PLC0415 - Celery is slow to import

        assert self._broker_url
        return Broker(self._broker_url)

    def _all_to_wait_for(self) -> list[int]:
        with self._database.reading() as connection:
            if self._broker_url:
                return listing.current_jobs(connection)
            return listing.pending_work(connection)

    def _existing(self, ids: Sequence[int]) -> list[int]:
        """Raises InputError for an unknown one."""
        with self._database.reading() as connection:
            for job_id in ids:
                listing.state_of(connection, job_id)
        return list(ids)

    def _sweep(self) -> None:
        """With no workers to do it, whoever looks takes back the jobs of killed processes."""
        if not self._broker_url:
            sweep(self._database, renew=False)

    def _announce(self, ids: list[int]) -> list[int]:
        """Wake the workers, if there are any, for these new jobs. Returns the ids."""
        if self._broker_url and ids:
            is_up = self._broker.announce(ids[:MOST_ANNOUNCED])
            if not is_up:
                self._watcher.notice(self._why_unannounced())
        return ids

    def _why_unannounced(self) -> str:
        fault = self._broker.last_fault
        if fault and fault.is_lasting:
            return f"The jobs are stored, but no worker was told of them, as {fault.text}."
        cause = fault.text if fault else "the broker is down"
        return f"{cause[0].upper()}{cause[1:]}. The jobs are stored, and will run when it is back."

    def _finish(self, job_id: int) -> str:
        """Wait for a job that was made for this call, and return its result's reference. Ctrl-C cancels it."""
        try:
            self._announce([job_id])
            (job,) = self.wait([job_id])
        except KeyboardInterrupt:
            if not cancel_if_pending(self._database, job_id):
                self._watcher.notice(f"The database does not answer, so job {job_id} may still run; cancel it later.")
            raise
        if job["result"] is None:
            ending = f"job {job_id} {job['state']}"
            raise JobError(f"{ending}: {job['error']}" if job["error"] else ending)
        return job["result"]


def set_watcher(queue: Queue, watcher: Watcher) -> None:
    """Have a project's work reported to the watcher. It is for the command line, and so no method of the public API."""
    queue._watcher = watcher
