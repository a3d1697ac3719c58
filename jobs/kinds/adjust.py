"""Adjust a stored revision, or refresh a result."""

from osnowa.core.findings import Finding
from osnowa.core.progress import Progress
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue.changes import Job
from osnowa.jobs.submitting.pins import pinned
from osnowa.models import surveys
from osnowa.models.networks import get_revision, load_network
from osnowa.models.new_results import store_result
from osnowa.models.storage.database import Database
from osnowa.surveys.planning.adjusting import plan_adjustment
from osnowa.surveys.planning.refreshing import plan_refresh
from osnowa.surveys.planning.requests import Request
from osnowa.surveys.producing import produce
from osnowa.surveys.recipes import Plan
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.stored_options import read_options


def run(database: Database, job: Job, progress: Progress) -> Store:
    catalog = Catalog(database)
    new = produce(catalog, _plan(catalog, job), progress)
    return lambda connection: store_result(connection, job.id, new)


def request_of(catalog: Catalog, job: Job) -> tuple[InForce, Request]:
    """What the job was pinned to at submission."""
    assert job.revision_id is not None
    with catalog.database.reading() as connection:
        revision = get_revision(connection, job.revision_id)
        network = load_network(connection, job.revision_id)
        parents, seen = pinned(connection, job)
    if "findings" in job.arguments:
        network = network.with_findings([Finding.of_entry(entry) for entry in job.arguments["findings"]])
    options = read_options(job.arguments["options"], job.arguments.get("options_version", 1))
    return InForce(catalog, seen), Request(revision.name, network, revision, options, parents)


def _plan(catalog: Catalog, job: Job) -> Plan:
    if "refreshes" in job.arguments:
        with catalog.database.reading() as connection:
            parents, seen = pinned(connection, job)
        return plan_refresh(catalog, InForce(catalog, seen), job.arguments["refreshes"], parents.results)
    if "lower" in job.arguments:
        return _first_release_refresh(catalog, job)
    return plan_adjustment(catalog, *request_of(catalog, job))


def _first_release_refresh(catalog: Catalog, job: Job) -> Plan:
    """Such a job does not name the result that it refreshes: that is the latest of its revision."""
    in_force, request = request_of(catalog, job)
    with catalog.database.reading() as connection:
        result_ids = surveys.result_ids(connection, request.name)[request.name]
    old = next(each for each in reversed(result_ids) if catalog.own_survey(each).revision_id == job.revision_id)
    in_register = [in_force.successor(parent) or parent for parent in catalog.basis(old).parents]
    return plan_refresh(catalog, in_force, old, request.parents.results or in_register)
