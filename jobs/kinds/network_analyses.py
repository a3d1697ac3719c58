"""Analyses of a stored revision."""

from dataclasses import replace

from osnowa.core.errors import InputError, OsnowaError
from osnowa.core.progress import Progress
from osnowa.formats.documents.design import design_document
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.analysis.design import analyse_design
from osnowa.geodesy.analysis.misclosures import find_misclosures
from osnowa.geodesy.analysis.rosette_computation import compute_rosette_chain
from osnowa.geodesy.analysis.ties import compare_methods, mutual_accuracy
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.connection.connecting import Connected, connect
from osnowa.geodesy.connection.merging import Member
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.estimation.exclusion import select_observations
from osnowa.geodesy.network.network import Network
from osnowa.jobs.kinds import Store
from osnowa.jobs.kinds.adjust import prepare
from osnowa.jobs.kinds.documents import storing
from osnowa.jobs.queue.changes import Job
from osnowa.models.networks import Revision, get_revision
from osnowa.models.storage.database import Database
from osnowa.surveys.computing import Ties, compute, find_ties
from osnowa.surveys.planning import plan_adjustment
from osnowa.surveys.recipe import Link, Recipe


def misclosures(database: Database, job: Job, progress: Progress) -> Store:
    network, _, recipe = prepare(database, job)
    return storing(job, {"network": _revision(database, recipe).name} | find_misclosures(network))


def rosette_computation(database: Database, job: Job, progress: Progress) -> Store:
    return storing(job, compute_rosette_chain(prepare(database, job)[0], job.arguments["principal"]))


def design(database: Database, job: Job, progress: Progress) -> Store:
    network, options, recipe = prepare(database, job)
    excluded, connected, parent = select_observations(network, options.exclude), Connected(network), None
    if link := recipe.joined or recipe.base:
        found = _ties(database, recipe, link, network, excluded, progress)
        connected, parent = (
            connect(network, found.block, link.method.replace("joint", "rigorous"), link.origin),
            found.parent.name,
        )
    document = design_document(analyse_design(connected, excluded, progress))
    return storing(job, {"network": _revision(database, recipe).name, "parent": parent} | document)


def ties(database: Database, job: Job, progress: Progress) -> Store:
    network, options, recipe = prepare(database, job)
    if (link := recipe.base) is None:
        raise InputError("analysing tie points needs --connect-to")
    revision = _revision(database, recipe)
    found = _ties(database, recipe, link, network, select_observations(network, options.exclude), progress)
    origin = None if job.arguments.get("origin") == "centroid" else job.arguments.get("origin")
    if origin is not None and origin not in found.block.names:
        raise InputError(f"the origin {origin} is not a tie point; choose one that is, or centroid")
    variants = [("rigorous", 1.0), *((method, 1.0) for method in Method if method != "rigorous")]
    variants += [("weighted", factor) for factor in job.arguments["factors"] if factor != 1]
    outcomes: list[tuple[str, float, Adjustment | str]] = []
    for method, factor in variants:
        progress(f"method {method}")
        variant = replace(
            link,
            method=method,
            factor=link.factor * factor,
            origin=origin if method in ("independent", "mutual") else None,
        )
        try:
            planned = plan_adjustment(database, revision, network, options, variant, None)
            outcomes.append((method, factor, compute(database, planned, options, lambda _: None, network).adjustment))
        except OsnowaError as error:
            if method == "rigorous":
                raise
            outcomes.append((method, factor, str(error)))
    document = {"network": revision.name, "parent": found.parent.name}
    return storing(job, document | mutual_accuracy(found.block, origin) | compare_methods(outcomes))


def _revision(database: Database, recipe: Recipe) -> Revision:
    with database.reading() as connection:
        return get_revision(connection, recipe.own[0])


def _ties(
    database: Database, recipe: Recipe, link: Link, network: Network, excluded: Flags, progress: Progress
) -> Ties:
    name = _revision(database, recipe).name
    return find_ties(
        database, link, name, Member(network, ~excluded, recipe.parts[recipe.primary].aliases), [name], progress
    )
