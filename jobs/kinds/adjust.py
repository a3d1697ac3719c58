"""Adjust a stored revision."""

from dataclasses import replace

from osnowa.core.findings import Finding, as_findings
from osnowa.core.progress import Progress
from osnowa.geodesy.network.network import Network
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue.changes import Job
from osnowa.jobs.submitting.submission import resolve_link
from osnowa.models import references
from osnowa.models.networks import Revision, get_revision, load_network
from osnowa.models.results import store_result
from osnowa.models.storage.database import Database
from osnowa.surveys.computing import compute
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.planning import plan_adjustment
from osnowa.surveys.recipe import Part, Recipe


def run(database: Database, job: Job, progress: Progress) -> Store:
    network, options, recipe = prepare(database, job)
    new = compute(database, recipe, options, progress, network)
    warnings: list[Finding | str] = list(new.adjustment.findings)
    if lost := _fed_back_before(database, new.revision, recipe):
        text = f"The previous result held {', '.join(lost)}, fed back into it; this one does not. Feed back again."
        warnings.append(text)
    if recipe.joined and (asked := recipe.joined.method) != "joint":
        warnings.append(f"The parent holds this network's observations, so the method is joint in place of {asked}.")
    new = replace(new, adjustment=replace(new.adjustment, findings=as_findings(warnings)))
    return lambda connection: store_result(connection, job.id, new)


def prepare(database: Database, job: Job) -> tuple[Network, AdjustOptions, Recipe]:
    assert job.revision_id is not None
    with database.reading() as connection:
        revision, network = get_revision(connection, job.revision_id), load_network(connection, job.revision_id)
    options = AdjustOptions(**job.arguments["options"])
    link = resolve_link(database, options, network, job.arguments, job.depends_on)
    lower = [Part(**part) for part in job.arguments["lower"]] if "lower" in job.arguments else None
    return network, options, plan_adjustment(database, revision, network, options, link, lower)


def _fed_back_before(database: Database, revision: Revision, recipe: Recipe) -> list[str]:
    with database.reading() as connection:
        previous = references.latest_result(connection, revision.name)
        lost = set(previous.recipe["own"][1:]) - {part.revision for part in recipe.parts} if previous else set()
        return sorted(references.surveys_of(connection, lost)) if lost else []
