"""Queueing a readjustment: the job that closes it, and the first of its parts."""

from typing_extensions import TypedDict

from osnowa.core.errors import InputError
from osnowa.core.provenance import READJUST
from osnowa.jobs.queue import changes
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.parts import Parts
from osnowa.models.storage.database import Database
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce


class Publishing(TypedDict):
    """What the closing job needs in order to publish."""

    author: str
    reason: str | None
    accept_failed_test: bool
    accept_far_points: bool


def queue_readjustment(
    database: Database,
    register: str,
    publishing: Publishing | None,
    options: JobOptions,
    largest_top: int | None = None,
) -> int:
    """Returns the closing job, which stands for all of it. It is pinned to what is in force now.

    `largest_top` is the most junction coordinates that are solved with no tree, in place of the usual limit.
    """
    in_force = InForce(Catalog(database), only=register)
    if not in_force.results:
        raise InputError(f"no result is in force in the register {register}, so none can be readjusted; publish one")
    with database.writing() as connection:
        batch_id = changes.open_batch(connection, READJUST)
        closing = changes.NewJob(READJUST, {"register": register, "publishing": publishing})
        whole_id = changes.enqueue(connection, closing, options, batch_id)
        pinned = {"register": register, "seen": dict(in_force.seen), "largest_top": largest_top}
        Parts(connection, whole_id).add("readjust-plan", "planning", pinned)
    return whole_id
