"""A database of networks, jobs and results."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from osnowa.api import analysing, copying, pruning, readjusting, refreshing, stored, verifying
from osnowa.api.exporting_analyses import write_analysis
from osnowa.api.queue import Queue
from osnowa.api.registers import Register
from osnowa.api.results import Result
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, texts_of
from osnowa.core.progress import Watcher
from osnowa.formats.documents.analyses import AnalysisDocument
from osnowa.formats.documents.archive import RefreshDocument, RegisterEntry, StaleEntry
from osnowa.formats.documents.operations import CopyDocument, PruneDocument, VerifyAllDocument
from osnowa.formats.documents.reading import ReadingDocument
from osnowa.formats.documents.readjustment import ReadjustmentDocument
from osnowa.formats.documents.stored import ImportDocument, LineageDocument, NetworkEntry, ResultEntry, VerifyDocument
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.settings import broker_url
from osnowa.jobs.submitting import submission
from osnowa.jobs.submitting.readjusting import Publishing
from osnowa.models import results
from osnowa.models.archive import registers
from osnowa.models.archive.appending import Signature
from osnowa.models.archive.publishing import Overrides
from osnowa.models.archive.registers import DEFAULT_REGISTER
from osnowa.models.storage.database import Database
from osnowa.surveys.coordinates.entries import register_entry
from osnowa.surveys.covariances import Covariance, covariance_of
from osnowa.surveys.exporting.results import write_result
from osnowa.surveys.lineage import lineage_of
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.planning.rough_places import places_from_parents
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sources import Opened, Source, open_source, stored_revision
from osnowa.surveys.staleness import Staleness
from osnowa.surveys.stored_results import StoredResult
from osnowa.surveys.verification.verdicts import verify


class Project:
    """Opens the database, creating or migrating it.

    `database_url` is by default OSNOWA_DATABASE_URL, or else osnowa.db in the current folder. `broker` is by default
    OSNOWA_BROKER_URL; with none, jobs run in this process.

    A *source* is a path, the name of a stored network, or a `Network`. It is stored under `name`, by default its
    file's, and `read` says how to read a file. A *reference* is NAME for a network's latest result, NAME@N, or
    NAME@current for that in force. The dicts are those that `--json` prints: in metres, with any other unit in the
    key's name.

    Bad data or an unknown reference raise InputError, and store nothing. A job that fails raises JobError.
    """

    def __init__(self, database_url: str | None = None, *, broker: str | None = None) -> None:
        self._database = Database(database_url)
        self.queue = Queue(self._database, broker or broker_url(), Watcher())

    def __enter__(self) -> "Project":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections to the database. Leaving a `with` block does so too."""
        self._database.close()

    def import_network(
        self, source: Source, *, name: str | None = None, read: ReadOptions | None = None
    ) -> ImportDocument:
        """Store a network. Changed data become a new revision."""
        opened = self._open(source, name, read)
        with self._database.writing() as connection:
            return stored.import_network(connection, opened)

    def reading(self, name: str) -> ReadingDocument:
        """As `osnowa.read`, for the newest revision of a stored network, with its raw readings."""
        revision = stored_revision(self._database, name)
        with self._database.reading() as connection:
            return stored.revision_as_recorded(connection, revision.id)

    def adjust(
        self,
        source: Source,
        options: AdjustOptions | None = None,
        *,
        name: str | None = None,
        read: ReadOptions | None = None,
        job: JobOptions | None = None,
    ) -> Result:
        """Import a network, adjust it by the `options` as a job with the limits `job`, and return the stored result."""
        # The network as read is freed on return, before the job loads what was stored.
        job_id = submission.submit_network_job(
            self._database,
            "adjust",
            self._open(source, name, read, options),
            options or AdjustOptions(),
            job or JobOptions(),
        )
        return self.result(self.queue._finish(job_id))

    def feed_back(self, reference: str, *more: str, job: JobOptions | None = None) -> Result:
        """A new result of the network that `reference` and any `more` hang on, equal to their joint adjustment."""
        job_id = submission.submit_feed_back(self._database, [reference, *more], job or JobOptions())
        return self.result(self.queue._finish(job_id))

    def result(self, reference: str) -> Result:
        """A stored result."""
        found = self._find(reference)
        return Result(results.load_result(self._database, found.head), found.block_of_points)

    def covariance(self, reference: str, points: Sequence[str], relative_to: str | None = None) -> Covariance:
        """As `Result.covariance`, without loading the result. Points of its higher orders may be named too."""
        found = self._find(reference)
        return covariance_of(found.block_of_points, points, relative_to, found.true_axes)

    def networks(self) -> list[NetworkEntry]:
        """The stored networks by name, each with its newest revision and its results."""
        with self._database.reading() as connection:
            return stored.network_entries(connection)

    def results(self, network: str | None = None) -> list[ResultEntry]:
        """The stored results, oldest first: all, or those of `network`."""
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
        **arguments: object,
    ) -> AnalysisDocument:
        """Run and store 'design', 'misclosures', 'ties' (factors=, origin=) or 'rosette-computation' (principal=)."""
        opener = partial(self._open, source, name, options=options)
        return analysing.analyse_network(self._database, self.queue, kind, opener, options, read, arguments)

    def analyse(self, kind: str, *references: str, **arguments: object) -> AnalysisDocument:
        """Run and store any other analysis: of stored results, or with its plain function's metres and radians."""
        return analysing.analyse(self._database, self.queue, kind, references, arguments)

    def compare(self, first: str, second: str) -> AnalysisDocument:
        """The shifts from one result to another, and their significance."""
        return self.analyse("compare", first, second)

    def analysis(self, reference: str) -> AnalysisDocument:
        """A stored analysis, by its reference job:ID."""
        return analysing.stored_analysis(self._database, reference)

    def verify(self, reference: str) -> VerifyDocument:
        """Check a result's checksums, and compute it again. A result that differs is no error: read `passed`."""
        return verify(self._database, reference, self.queue._watcher.stage)

    def verify_all(self) -> VerifyAllDocument:
        """`verify` every result, older ones too: as queued jobs, or in this process if the database is read-only."""
        return verifying.verify_all(self._database, self.queue)

    def lineage(self, reference: str) -> LineageDocument:
        """A result's job, options, input revisions with their checksums, the same of its parents, and all it holds."""
        return lineage_of(self._database, self._find(reference).head)

    def export(
        self,
        reference: str,
        path: str | os.PathLike[str],
        *,
        table: str | None = None,
        points: Sequence[str] | None = None,
    ) -> list[str]:
        """Write a result or analysis in the format of the path's extension; .html is the report. Returns warnings.

        `table` chooses one of its tables. With `points`, the covariance is their full block, and Gama XML holds that
        block in place of the input.
        """
        return texts_of(export_with_findings(self, reference, Path(path), table, points))

    def register(self, name: str = DEFAULT_REGISTER) -> Register:
        """The coordinates in force under that name. Its first publication creates it."""
        return Register(self._database, name)

    def registers(self) -> list[RegisterEntry]:
        """The registers in which anything was published, by name."""
        with self._database.reading() as connection:
            listed = registers.list_registers(connection)
        return list(map(register_entry, listed))

    def stale(self, register: str | None = None, *, in_force: bool = False) -> list[StaleEntry]:
        """The networks that need computing, by what is in force in one register or in any.

        `in_force` adds those whose result in force is out of date, while a new one awaits publication.
        """
        catalog = Catalog(self._database)
        found = Staleness(catalog, InForce(catalog, only=register)).stale()
        return [each.entry() for each in found if in_force or not each.awaiting]

    def refresh(self, register: str | None = None, *, job: JobOptions | None = None) -> list[int]:
        """Queue the stale networks and all below them, and return the jobs' ids. Nothing is published."""
        return refresh_with_findings(self, register, job or JobOptions())["jobs"]

    def refresh_and_publish(
        self,
        register: str | None = None,
        *,
        reason: str | None = None,
        author: str | None = None,
        accept_failed_test: bool = False,
        accept_far_points: bool = False,
        job: JobOptions | None = None,
    ) -> RefreshDocument:
        """Compute again the stale results in force and all below them, and publish them in one transaction.

        If one fails or is refused, as by `Register.publish`, the error names it and nothing is published.
        """
        signature = Signature.of(author, reason)
        overrides = Overrides(accept_failed_test=accept_failed_test, accept_far_points=accept_far_points)
        return refreshing.refresh_and_publish(
            self._database, self.queue, register, job or JobOptions(), signature, overrides
        )

    def readjust(
        self,
        register: str = DEFAULT_REGISTER,
        *,
        publish: bool = False,
        reason: str | None = None,
        author: str | None = None,
        accept_failed_test: bool = False,
        accept_far_points: bool = False,
        job: JobOptions | None = None,
    ) -> ReadjustmentDocument:
        """Adjust all the surveys in force as one, and store a new result for each network. `job` limits each block.

        `publish` puts them all in force in one transaction. If one is refused, as by `Register.publish`, or the
        register has changed meanwhile, InputError says so and none is published; the results stay stored.
        """
        publishing = None
        if publish:
            publishing = Publishing(
                author=Signature.of(author, reason).author,
                reason=reason,
                accept_failed_test=accept_failed_test,
                accept_far_points=accept_far_points,
            )
        elif reason or author or accept_failed_test or accept_far_points:
            raise InputError("a reason, an author and overrides belong to a publication; add --publish")
        return readjusting.readjust(self._database, self.queue, register, publishing, job or JobOptions())

    def copy_database(self, url: str) -> CopyDocument:
        """Copy everything, as it is at one moment, into the empty database at `url`. Jobs may run meanwhile.

        Raises InputError if the target holds data, and OsnowaError if the copy fails. Either way nothing is copied.
        """
        return copying.copy_database(self._database, url, self.queue._watcher)

    def prune(self, *, older_than_days: float | None = None, dry_run: bool = False) -> PruneDocument:
        """Remove cached covariances, superseded attempts, dead workers and old verifications. Jobs may run meanwhile.

        With no age, that is the whole cache and the histories of 30 days. A `dry_run` only counts them.
        """
        return pruning.prune(self._database, older_than_days, dry_run=dry_run)

    def _open(
        self, source: Source, name: str | None, read: ReadOptions | None, options: AdjustOptions | None = None
    ) -> Opened:
        self.queue._watcher.stage("reading")
        places_of = places_from_parents(self._database, options)
        opened = open_source(self._database, source, name, read or ReadOptions(), places_of)
        self.queue._watcher.stage("storing the network")
        return opened

    def _find(self, reference: str) -> StoredResult:
        return StoredResult.named(self._database, reference)


def refresh_with_findings(project: Project, register: str | None, job: JobOptions) -> RefreshDocument:
    """`Project.refresh`, whose released form gives only the jobs."""
    return refreshing.refresh(project._database, project.queue, register, job)


def export_with_findings(
    project: Project, reference: str, path: Path, table: str | None, points: Sequence[str] | None
) -> list[Finding]:
    """`Project.export`, whose released form gives only the texts of its warnings."""
    if reference.startswith("job:"):
        return write_analysis(project.analysis(reference), path, table)
    return write_result(project._database, reference, path, table, points)
