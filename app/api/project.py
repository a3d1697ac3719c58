"""A database of networks, jobs and results."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from osnowa.api import stored
from osnowa.api.queue import Queue
from osnowa.api.registers import Register
from osnowa.api.results import Covariance, Result, covariance_of
from osnowa.core.errors import InputError
from osnowa.core.progress import Watcher
from osnowa.formats.documents.archive import RegisterEntry, StaleEntry
from osnowa.formats.documents.stored import ImportDocument, LineageDocument, NetworkEntry, ResultEntry, VerifyDocument
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.settings import broker_url
from osnowa.jobs.submitting import submission
from osnowa.jobs.submitting.refreshing import refresh
from osnowa.models import references, results
from osnowa.models.archive import registers
from osnowa.models.storage.database import Database
from osnowa.surveys.lineage import lineage_of
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import ResultParent, block_of_points
from osnowa.surveys.sources import Opened, Source, open_source
from osnowa.surveys.staleness import Hierarchy
from osnowa.surveys.verification import verify


class Project:
    """Opens the database, creating or migrating it. The URLs default to the environment's.

    With no broker, jobs run in this process. A source is a path, the name of a stored network, or a `Network`.
    A reference is NAME for a network's latest result, or NAME@N. The dicts are those that `--json` prints.
    """

    def __init__(self, database_url: str | None = None, *, broker: str | None = None) -> None:
        self._database = Database(database_url)
        self.queue = Queue(self._database, broker or broker_url(), Watcher())

    def __enter__(self) -> "Project":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def import_network(
        self, source: Source, *, name: str | None = None, read: ReadOptions | None = None
    ) -> ImportDocument:
        """Store a network, under `name` or else its file's. Changed data become a new revision.

        `read` says how to read a file. Raises InputError with every fault found in it.
        """
        opened = self._open(source, name, read)
        with self._database.writing() as connection:
            return stored.import_network(connection, opened)

    def adjust(
        self,
        source: Source,
        options: AdjustOptions | None = None,
        *,
        name: str | None = None,
        read: ReadOptions | None = None,
        job: JobOptions | None = None,
    ) -> Result:
        """Import, queue, wait, and return the stored result. A job that fails raises JobError."""
        job_id = submission.submit_network_job(
            self._database, "adjust", self._open(source, name, read), options or AdjustOptions(), job or JobOptions()
        )
        return self.result(self.queue._finish(job_id))

    def feed_back(self, reference: str, *, job: JobOptions | None = None) -> Result:
        """A new result of the network that `reference` hangs on, equal to their joint adjustment."""
        return self.result(
            self.queue._finish(submission.submit_feed_back(self._database, reference, job or JobOptions()))
        )

    def result(self, reference: str) -> Result:
        parent = self._find(reference)
        return Result(results.load_result(self._database, parent.head), partial(block_of_points, parent))

    def covariance(self, reference: str, points: Sequence[str], relative_to: str | None = None) -> Covariance:
        """As `Result.covariance`, without loading the result. Points of its higher orders may be named too."""
        return covariance_of(partial(block_of_points, self._find(reference)), points, relative_to)

    def networks(self) -> list[NetworkEntry]:
        """The stored networks by name, each with its newest revision and its results."""
        with self._database.reading() as connection:
            return stored.network_entries(connection)

    def results(self, network: str | None = None) -> list[ResultEntry]:
        """The stored results, oldest first: all, or those of `network`. Raises InputError if that is unknown."""
        with self._database.reading() as connection:
            return stored.result_entries(connection, network)

    def analyse_network(
        self,
        kind: str,
        source: Source,
        options: AdjustOptions | None = None,
        *,
        name: str | None = None,
        read: ReadOptions | None = None,
        **arguments: Any,
    ) -> dict[str, Any]:
        """Run and store 'design', 'misclosures', 'ties' (factors=, origin=) or 'rosette-computation' (principal=)."""
        from osnowa.jobs.kinds.analyses import network_arguments

        options = options or AdjustOptions()
        read, arguments = network_arguments(kind, options, read or ReadOptions(), arguments)
        return self._analysis(
            submission.submit_network_job(
                self._database, kind, self._open(source, name, read), options, JobOptions(), **arguments
            )
        )

    def analyse(self, kind: str, *references_: str, **arguments: Any) -> dict[str, Any]:
        """Run and store any other analysis: of stored results, or with the arguments of its plain function."""
        from osnowa.jobs.kinds.analyses import submit_analysis

        return self._analysis(
            submit_analysis(self._database, kind, [self._find(each).head for each in references_], arguments)
        )

    def compare(self, first: str, second: str) -> dict[str, Any]:
        """The shifts from one result to another, and their significance."""
        return self.analyse("compare", first, second)

    def analysis(self, reference: str) -> dict[str, Any]:
        """A stored analysis, by its reference job:ID."""
        number = reference.removeprefix("job:")
        with self._database.reading() as connection:
            document = (
                listing.load_analysis(connection, int(number)) if number.isdecimal() and len(number) < 10 else None
            )
        if document is None:
            raise InputError(f"there is no analysis {reference}; 'osnowa jobs' lists each job's result")
        return document

    def verify(self, reference: str) -> VerifyDocument:
        """Check a result's checksums, and compute it again. A result that differs is no error: read `passed`."""
        return verify(self._database, self._find(reference).head, self.queue._watcher.stage)

    def lineage(self, reference: str) -> LineageDocument:
        """A result's job, options, input revisions with their file checksums, and the same of its parents."""
        with self._database.reading() as connection:
            return lineage_of(connection, references.find_result(connection, reference))

    def export(
        self,
        reference: str,
        path: str | os.PathLike[str],
        *,
        table: str | None = None,
        points: Sequence[str] | None = None,
    ) -> list[str]:
        """Write a result or analysis in the format of the path's extension; .html is the report. Returns warnings.

        With `points`, the covariance is their full block, and Gama XML holds that block in place of the input.
        """
        from osnowa.api import exporting, exporting_analyses

        if reference.startswith("job:"):
            return exporting_analyses.export_analysis(self.analysis(reference), Path(path), table)
        return exporting.export_result(self._database, reference, Path(path), table, points)

    def register(self, name: str = registers.DEFAULT_REGISTER) -> Register:
        """The coordinates in force under that name. Its first publication creates it."""
        return Register(self._database, name)

    def registers(self) -> list[RegisterEntry]:
        """The registers in which anything was published, by name."""
        with self._database.reading() as connection:
            return [{"register": r.name, "crs": r.crs, "axes": r.axes} for r in registers.list_registers(connection)]

    def stale(self, register: str | None = None) -> list[StaleEntry]:
        """The networks whose parent has a newer published result, in one register or in any."""
        return Hierarchy(self._database, register).stale()

    def refresh(self, register: str | None = None, *, job: JobOptions | None = None) -> list[int]:
        """Queue the stale networks and all below them, and return the jobs' ids. Nothing is published."""
        return self.queue._announce(refresh(self._database, register, job or JobOptions()))

    def _open(self, source: Source, name: str | None, read: ReadOptions | None) -> Opened:
        self.queue._watcher.stage("reading")
        opened = open_source(self._database, source, name, read or ReadOptions())
        self.queue._watcher.stage("storing the network")
        return opened

    def _find(self, reference: str) -> ResultParent:
        with self._database.reading() as connection:
            return ResultParent(self._database, references.find_result(connection, reference))

    def _analysis(self, job_id: int) -> dict[str, Any]:
        return self.analysis(self.queue._finish(job_id))
