"""Running analyses as jobs, and reading those that are stored."""

from collections.abc import Mapping, Sequence

from osnowa.api.queue import Queue
from osnowa.core.errors import NotFoundError
from osnowa.formats.documents.analyses import AnalysisDocument, read_analysis
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue import listing
from osnowa.jobs.submitting.analyses import SourceOpener, submit_analysis, submit_network_analysis
from osnowa.models.references import find_result
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions

# Jobs are numbered by 32-bit integers, and PostgreSQL refuses to look for a larger one.
MOST_DIGITS = 9


def analyse(
    database: Database, queue: Queue, kind: str, references: Sequence[str], arguments: Mapping[str, object]
) -> AnalysisDocument:
    """Run and store a formula, or an analysis of the results that `references` name."""
    with database.reading() as connection:
        results = [find_result(connection, reference) for reference in references]
    job_id = submit_analysis(database, kind, results, arguments)
    return stored_analysis(database, queue._finish(job_id))


def analyse_network(
    database: Database,
    queue: Queue,
    kind: str,
    open_source: SourceOpener,
    options: AdjustOptions | None,
    read: ReadOptions | None,
    arguments: Mapping[str, object],
) -> AnalysisDocument:
    """Store a network, and run and store an analysis of it."""
    job_id = submit_network_analysis(
        database, kind, open_source, options or AdjustOptions(), read or ReadOptions(), arguments
    )
    return stored_analysis(database, queue._finish(job_id))


def stored_analysis(database: Database, reference: str) -> AnalysisDocument:
    """By its reference, job:ID. Raises InputError if there is none."""
    number = reference.removeprefix("job:")
    stored = None
    if number.isdecimal() and len(number) <= MOST_DIGITS:
        with database.reading() as connection:
            stored = listing.load_analysis(connection, int(number))
    if stored is None:
        raise NotFoundError(f"there is no analysis {reference}; 'osnowa jobs' lists each job's result")
    return read_analysis(stored)
