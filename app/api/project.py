"""A database of networks, jobs and results."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from osnowa.api.queue import Queue
from osnowa.api.registers import Register
from osnowa.api.results import Covariance, Result, covariance_of
from osnowa.core.errors import InputError
from osnowa.core.progress import Watcher
from osnowa.formats.documents.values import plain
from osnowa.formats.options import ReadOptions
from osnowa.geodesy.network.network import Network
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.settings import broker_url
from osnowa.jobs.submitting import submission
from osnowa.jobs.submitting.submission import Source
from osnowa.models import networks, references, results
from osnowa.models.archive import registers
from osnowa.models.networks import Revision
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import ResultParent, block_of_points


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
    ) -> dict[str, Any]:
        """Store a network. Changed data become a new revision."""
        name, opened = self._open(source, name, read)
        with self._database.writing() as connection:
            revision, created = (
                networks.store_network(connection, name, opened) if isinstance(opened, Network) else (opened, False)
            )
            stored = networks.describe_revision(connection, revision.id)
        counts = {"points": stored["point_count"], "observations": stored["observation_count"]}
        return {
            "network": name,
            "revision": revision.number,
            "new_revision": created,
            **counts,
            "warnings": stored["notes"],
        }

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

    def networks(self) -> list[dict[str, Any]]:
        with self._database.reading() as connection:
            listed = {row["network"]: row | {"results": []} for row in networks.list_networks(connection)}
            for row in references.list_results(connection):
                listed.get(row["network"], {"results": []})["results"].append(row["result"])
        return plain(list(listed.values()))

    def results(self, network: str | None = None) -> list[dict[str, Any]]:
        with self._database.reading() as connection:
            if network is not None and not networks.find_revision(connection, network):
                raise InputError(f"there is no network named {network}; 'osnowa networks' lists those stored")
            return plain(references.list_results(connection, network))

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

    def verify(self, reference: str) -> dict[str, Any]:
        """Check a result's checksums, and compute it again."""
        from osnowa.surveys.verification import verify

        return verify(self._database, self._find(reference).head, self.queue._watcher.stage)

    def lineage(self, reference: str) -> dict[str, Any]:
        """A result's job, options, input revisions with their file checksums, and the same of its parents."""
        from osnowa.models.lineage import lineage_of

        with self._database.reading() as connection:
            return plain(lineage_of(connection, references.find_result(connection, reference)))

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

    def registers(self) -> list[dict[str, Any]]:
        with self._database.reading() as connection:
            return [{"register": r.name, "crs": r.crs, "axes": r.axes} for r in registers.list_registers(connection)]

    def stale(self, register: str | None = None) -> list[dict[str, Any]]:
        """The networks whose parent has a newer published result, in one register or in any."""
        from osnowa.surveys.staleness import Hierarchy

        return Hierarchy(self._database, register).stale()

    def refresh(self, register: str | None = None, *, job: JobOptions | None = None) -> list[int]:
        """Queue the stale networks and all below them, and return the jobs' ids. Nothing is published."""
        from osnowa.jobs.submitting.refreshing import refresh

        return self.queue._announce(refresh(self._database, register, job or JobOptions()))

    def _open(self, source: Source, name: str | None, read: ReadOptions | None) -> tuple[str, Network | Revision]:
        self.queue._watcher.stage("reading")
        opened = submission.open_source(self._database, source, name, read or ReadOptions())
        self.queue._watcher.stage("storing the network")
        return opened

    def _find(self, reference: str) -> ResultParent:
        with self._database.reading() as connection:
            return ResultParent(self._database, references.find_result(connection, reference))

    def _analysis(self, job_id: int) -> dict[str, Any]:
        return self.analysis(self.queue._finish(job_id))
