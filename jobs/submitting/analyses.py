"""Queueing analyses. Impossible arguments are refused before anything is stored."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue import changes
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting.submission import submit_network_job
from osnowa.models.references import ResultHead
from osnowa.models.storage.database import Database
from osnowa.surveys.analyses.checking import checked_arguments, network_arguments
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.sources import Opened

SourceOpener: TypeAlias = Callable[[ReadOptions], Opened]
"""How a source is read depends on the analysis, so it is opened only here."""


def submit_network_analysis(
    database: Database,
    kind: str,
    open_source: SourceOpener,
    options: AdjustOptions,
    read: ReadOptions,
    given: Mapping[str, object],
) -> int:
    """Store the network, queue its analysis, and return the job's id."""
    how_to_read, arguments = network_arguments(kind, options, read, given)
    return submit_network_job(database, kind, open_source(how_to_read), options, JobOptions(), **arguments)


def submit_analysis(database: Database, kind: str, results: Sequence[ResultHead], given: Mapping[str, object]) -> int:
    """Queue a formula or an analysis of `results`, and return the job's id."""
    result_ids = [result.id for result in results]
    arguments = checked_arguments(database, kind, result_ids, given)
    if results:
        job = changes.NewJob(kind, {**arguments, "results": result_ids}, results[-1].network_id)
    else:
        job = changes.NewJob(kind, arguments)
    with database.writing() as connection:
        return changes.enqueue(connection, job, JobOptions())
