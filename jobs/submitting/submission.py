"""Checking a request and queueing it. A request that is refused stores nothing, not even its network."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection

from osnowa.core.errors import InputError
from osnowa.geodesy.estimation.exclusion import select_observations
from osnowa.geodesy.network.network import Network
from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue import listing
from osnowa.jobs.queue.options import JobOptions
from osnowa.models import references
from osnowa.models.archive import registers
from osnowa.models.networks import find_revision
from osnowa.models.storage.database import Database
from osnowa.surveys import planning
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import ResultParent
from osnowa.surveys.recipe import Link
from osnowa.surveys.sources import Opened


def submit_network_job(
    database: Database,
    kind: str,
    opened: Opened,
    options: AdjustOptions,
    job_options: JobOptions,
    batch_id: int | None = None,
    **extra: Any,
) -> int:
    """Store the network, and queue a job that is pinned to its revision, the options and the parent."""
    name = opened.name
    arguments, depends_on = pin_parent(database, options.connect_to)
    if depends_on is not None and options.connect_to == name:
        raise InputError(f"{name} cannot be connected to itself: its observations would count twice")
    if options.exclude or options.connect_to or options.tie_sigma:
        network = opened.network(database)
        select_observations(network, options.exclude)
        if depends_on is None and (link := resolve_link(database, options, network, arguments, None)):
            planning.check_connection(database, name, network, options, link)
    with database.writing() as connection:
        revision, _ = opened.store(connection)
        job = queue.NewJob(
            kind, arguments | extra | {"options": asdict(options)}, revision.network_id, revision.id, depends_on
        )
        return queue.enqueue(connection, job, job_options, batch_id)


def pin_parent(database: Database, reference: str | None) -> tuple[dict[str, Any], int | None]:
    """Job arguments that fix what the reference means now, or else the pending job whose result it will mean."""
    if reference is None:
        return {}, None
    with database.reading() as connection:
        if register := register_in(reference):
            return pin_register(connection, register), None
        if "@" not in reference and (awaited := listing.awaited_job(connection, reference)):
            return {}, awaited
        return {"parent": references.find_result(connection, reference).id}, None


def register_in(reference: str) -> str | None:
    """The register that a reference names, if it names one."""
    if not reference.startswith("register:"):
        return None
    return reference.removeprefix("register:") or registers.DEFAULT_REGISTER


def pin_register(connection: Connection, name: str) -> dict[str, Any]:
    return {"register": [name, registers.last_publication(connection, registers.require_register(connection, name))]}


def pinned_result(
    database: Database, arguments: dict[str, Any], depends_on: int | None
) -> references.ResultHead | None:
    with database.reading() as connection:
        if "parent" in arguments:
            return references.get_result(connection, arguments["parent"])
        return None if depends_on is None else references.result_of_job(connection, depends_on)


def resolve_link(
    database: Database, options: AdjustOptions, network: Network, arguments: dict[str, Any], depends_on: int | None
) -> Link | None:
    return planning.make_link(
        options, network, pinned_result(database, arguments, depends_on), arguments.get("register")
    )


def submit_feed_back(
    database: Database, reference: str, job_options: JobOptions, batch_id: int | None = None, into: str | None = None
) -> int:
    """`into` names the higher order, for a network whose own job is still pending."""
    arguments, depends_on = pin_parent(database, reference)
    with database.reading() as connection:
        if depends_on is not None and into is not None:
            target = find_revision(connection, references.split_reference(into)[0])
            network_id = target.network_id if target else None
        else:
            child = ResultParent(database, references.find_result(connection, reference))
            arguments, depends_on = {"parent": child.head.id}, None
            network_id = planning.plan_feed_back(database, child)[1].head.network_id
    with database.writing() as connection:
        return queue.enqueue(
            connection, queue.NewJob("feed-back", arguments, network_id, None, depends_on), job_options, batch_id
        )
