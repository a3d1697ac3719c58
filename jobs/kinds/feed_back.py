"""Correct a higher order by networks that hang on it."""

from sqlalchemy import Connection

from osnowa.core.progress import Progress
from osnowa.jobs.kinds import OutdatedError, Store
from osnowa.jobs.queue.changes import Job
from osnowa.jobs.submitting.pins import pinned
from osnowa.models import references
from osnowa.models.new_results import store_result
from osnowa.models.storage.database import Database
from osnowa.surveys.planning.feeding_back import parent_network, plan_feed_back
from osnowa.surveys.producing import produce
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce


def run(database: Database, job: Job, progress: Progress) -> Store:
    """The result to correct is chosen only now, so that feed-backs that were queued together add up."""
    catalog = Catalog(database)
    with database.reading() as connection:
        children = pinned(connection, job)[0].results
    network = parent_network(catalog, catalog.basis(children[0]))
    with database.reading() as connection:
        latest = references.find_result(connection, network)
    new = produce(catalog, plan_feed_back(catalog, InForce(catalog), children), progress)

    def store(connection: Connection) -> None:
        result_id = store_result(connection, job.id, new)
        if references.get_result(connection, result_id).number != latest.number + 1:
            raise OutdatedError(f"{network} got a newer result meanwhile")

    return store
