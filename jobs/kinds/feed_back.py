"""Correct a higher order by a network that hangs on it."""

from dataclasses import replace

from sqlalchemy import Connection

from osnowa.core.progress import Progress
from osnowa.core.provenance import Relation
from osnowa.jobs.kinds import OutdatedError, Store
from osnowa.jobs.queue.changes import Job
from osnowa.jobs.submitting.submission import pinned_result
from osnowa.models import references
from osnowa.models.new_results import store_result
from osnowa.models.storage.database import Database
from osnowa.surveys.computing import compute
from osnowa.surveys.parents import ResultParent
from osnowa.surveys.planning import plan_feed_back
from osnowa.surveys.stored_options import options_of


def run(database: Database, job: Job, progress: Progress) -> Store:
    child = pinned_result(database, job.arguments, job.depends_on)
    assert child is not None
    recipe, target = plan_feed_back(database, ResultParent(database, child))
    new = compute(database, recipe, options_of(target.head), progress)
    with database.reading() as connection:
        inherited = [
            (head.id, relation)
            for head, relation in references.parents_of(connection, target.head.id)
            if relation == Relation.CONNECTED_TO
        ]
    parents = [*inherited, (target.head.id, Relation.CORRECTS), (child.id, Relation.FED_BACK)]

    def store(connection: Connection) -> None:
        result_id = store_result(connection, job.id, replace(new, method="feed-back", parents=parents))
        if references.get_result(connection, result_id).number != target.head.number + 1:
            raise OutdatedError(f"{target.head.name} got a newer result meanwhile")

    return store
