"""Checking a request and queueing it. A request that is refused stores nothing, not even its network."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection

from osnowa.core.errors import InputError
from osnowa.jobs.queue import changes
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting import pins
from osnowa.models import references
from osnowa.models.archive.registers import last_publications
from osnowa.models.holdings import Seen
from osnowa.models.networks import find_revision
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.planning.adjusting import check_request
from osnowa.surveys.planning.feeding_back import find_target
from osnowa.surveys.planning.requests import Parents
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sources import Opened
from osnowa.surveys.stored_options import stored_options


def submit_network_job(
    database: Database,
    kind: str,
    opened: Opened,
    options: AdjustOptions,
    job_options: JobOptions,
    batch_id: int | None = None,
    **extra: object,
) -> int:
    """Store the network, and queue a job that is pinned to its revision, the options and the parents."""
    parents, seen = checked_parents(database, opened, options)
    with database.writing() as connection:
        job = network_job(connection, kind, opened, options, list(parents.values()), seen, **extra)
        return changes.enqueue(connection, job, job_options, batch_id)


def checked_parents(
    database: Database, opened: Opened, options: AdjustOptions, coming: Collection[str] = ()
) -> tuple[dict[str, pins.Pin], Seen]:
    """What each parent's reference means now, but for the networks that are `coming` and have no job yet.

    Raises InputError if a rule refuses the request. What depends on a parent that is still to come is checked only
    when the job runs.
    """
    with database.reading() as connection:
        parents = {
            reference: pins.pin(connection, reference) for reference in options.parents if reference not in coming
        }
        seen = last_publications(connection)
        must_wait = len(parents) < len(options.parents) or pins.awaited(list(parents.values()))
        stored: Parents | None = None if must_wait else pins.parents_in(connection, list(parents.values()))
    if must_wait and opened.name in options.parents:
        raise InputError(f"{opened.name} cannot be connected to itself: its observations would count twice")
    check_request(database, opened, options, stored, seen)
    return parents, seen


def network_job(
    connection: Connection,
    kind: str,
    opened: Opened,
    options: AdjustOptions,
    parents: Sequence[pins.Pin],
    seen: Seen,
    **extra: object,
) -> changes.NewJob:
    """Store the network, and return the job to queue for it."""
    asked = stored_options(options)
    arguments = {
        **pins.as_arguments(parents, seen),
        **extra,
        "options": asked.content,
        "options_version": asked.version,
    }
    revision, is_new = opened.store(connection)
    if not is_new and opened.findings is not None:
        # The data are those of a stored revision, but this file may have gained a line that could not be used.
        arguments["findings"] = [finding.entry() for finding in opened.findings]
    return changes.NewJob(kind, arguments, revision.network_id, revision.id, pins.awaited(parents))


def submit_feed_back(
    database: Database, children: Sequence[str], job_options: JobOptions, batch_id: int | None = None
) -> int:
    """Queue one job for these results, which must be children of one network."""
    if not children:
        raise InputError("name at least one result to feed back")
    with database.reading() as connection:
        results = list(dict.fromkeys(references.find_result(connection, child).id for child in children))
    catalog = Catalog(database)
    in_force = InForce(catalog)
    target = catalog.head(find_target(catalog, in_force, results).id)
    arguments = pins.as_arguments([{"result": result} for result in results], in_force.seen)
    with database.writing() as connection:
        return changes.enqueue(
            connection, changes.NewJob("feed-back", arguments, target.network_id), job_options, batch_id
        )


def submit_later_feed_back(
    database: Database, child: str, parent: str, job_options: JobOptions, batch_id: int | None
) -> int:
    """As `submit_feed_back`, for a network whose own job may still be pending. `parent` is its reference to that."""
    with database.reading() as connection:
        job = later_feed_back(connection, child, parent)
    if not job.prerequisites:
        return submit_feed_back(database, [child], job_options, batch_id)
    with database.writing() as connection:
        return changes.enqueue(connection, job, job_options, batch_id)


def later_feed_back(connection: Connection, child: str, parent: str) -> changes.NewJob:
    """The job that feeds back what the child's pending job will give."""
    pinned = [pins.pin(connection, child)]
    arguments = pins.as_arguments(pinned, last_publications(connection))
    target = find_revision(connection, references.split_reference(parent)[0])
    return changes.NewJob("feed-back", arguments, target.network_id if target else None, None, pins.awaited(pinned))
