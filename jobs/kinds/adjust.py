"""Adjust a stored revision."""

from dataclasses import replace

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.core.progress import Progress
from osnowa.geodesy.network.network import Network
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue.changes import Job
from osnowa.jobs.submitting.submission import resolve_link
from osnowa.models import references
from osnowa.models.networks import Revision, get_revision, load_network
from osnowa.models.new_results import store_result
from osnowa.models.storage.database import Database
from osnowa.surveys.computing import compute
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.planning import plan_adjustment
from osnowa.surveys.recipe import Recipe, part_of_version_1, recipe_of
from osnowa.surveys.stored_options import read_options


def run(database: Database, job: Job, progress: Progress) -> Store:
    network, options, recipe = prepare(database, job)
    new = compute(database, recipe, options, progress, network)
    warnings: list[Finding] = list(new.adjustment.findings)
    if lost := _fed_back_before(database, new.revision, recipe):
        text = f"The previous result held {', '.join(lost)}, fed back into it; this one does not. Feed back again."
        warnings.append(Finding(Code.FED_BACK_LEFT_OUT, text))
    if recipe.joined and (asked := recipe.joined.method) != "joint":
        text = f"The parent holds this network's observations, so the method is joint in place of {asked}."
        warnings.append(Finding(Code.JOINT_INSTEAD, text))
    new = replace(new, adjustment=replace(new.adjustment, findings=tuple(warnings)))
    return lambda connection: store_result(connection, job.id, new)


def prepare(database: Database, job: Job) -> tuple[Network, AdjustOptions, Recipe]:
    assert job.revision_id is not None
    with database.reading() as connection:
        revision, network = get_revision(connection, job.revision_id), load_network(connection, job.revision_id)
    options = read_options(job.arguments["options"], 1)
    link = resolve_link(database, options, network, job.arguments, job.depends_on)
    lower = [part_of_version_1(part) for part in job.arguments["lower"]] if "lower" in job.arguments else None
    return network, options, plan_adjustment(database, revision, network, options, link, lower)


def _fed_back_before(database: Database, revision: Revision, recipe: Recipe) -> list[str]:
    with database.reading() as connection:
        previous = references.latest_result(connection, revision.name)
        lost = set(recipe_of(previous).own[1:]) - {part.revision for part in recipe.parts} if previous else set()
        return sorted(references.surveys_of(connection, lost)) if lost else []
