"""Carrying out a recipe: load its parts, merge them, hang them on their base, adjust, and judge the ties."""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError
from osnowa.core.findings import texts_of
from osnowa.core.progress import Progress
from osnowa.core.provenance import Relation
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.connection import agreement, connecting
from osnowa.geodesy.connection.merging import Member, Merged, merge
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.connection.misnamed import find_misplaced_ties
from osnowa.geodesy.connection.ties import choose_ties
from osnowa.geodesy.connection.transformation import transformation_onto
from osnowa.geodesy.estimation.exclusion import select_observations
from osnowa.geodesy.estimation.hints import run_with_hints
from osnowa.geodesy.estimation.robust import reweight
from osnowa.geodesy.estimation.snooping import reject_outliers
from osnowa.geodesy.estimation.task import Task, as_adjusted
from osnowa.geodesy.estimation.variance_components import estimate_components
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import references, results
from osnowa.models.networks import get_revision, load_network
from osnowa.models.new_results import NewResult, spans_of
from osnowa.models.results import Treatment
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import Parent, open_parent
from osnowa.surveys.recipe import Link, Part, Recipe, stored_recipe
from osnowa.surveys.stored_options import stored_options


@dataclass(frozen=True, eq=False)
class Ties:
    """Tie coordinates, with where they come from and how they are used."""

    parent: Parent
    block: Block
    link: Link


def compute(
    database: Database, recipe: Recipe, options: AdjustOptions, progress: Progress, network: Network | None = None
) -> NewResult:
    """`network` is the primary part's, if it is loaded already."""
    with database.reading() as connection:
        revisions = [get_revision(connection, part.revision) for part in recipe.parts]
    primary = recipe.primary
    name = revisions[primary].name
    members, treatment = _load_parts(database, recipe, options, network)
    counts = [len(member.used) for member in members]
    own_rows = np.repeat(np.arange(len(members)) == primary, counts)

    joined_ties = None
    if recipe.joined:
        joined_ties = find_ties(database, recipe.joined, name, members[primary], [name], progress)
        members[primary] = _starting_from(joined_ties.block, members[primary])
    merged = merge(members, primary)

    base_ties = None
    connected = connecting.Connected(merged.network)
    if recipe.base:
        aliases = {point: owner for member in members for point, owner in member.aliases.items()}
        whole = Member(merged.network, treatment.status == Status.USED, aliases)
        base_ties = find_ties(database, recipe.base, name, whole, [each.name for each in revisions], progress)
        hung = replace(merged.network, crs=merged.network.crs or base_ties.parent.crs)
        connected = connecting.connect(hung, base_ties.block, recipe.base.method, recipe.base.origin)

    task = Task(connected, *treatment, own_rows, _start(database, recipe, merged), progress)
    ties = joined_ties or base_ties
    own_network = members[primary].network
    try:
        adjustment = estimate(task, options) if recipe.parts[primary].treated_in is None else task.run()
    except AdjustmentError as error:
        hints = find_misplaced_ties(own_network, ties.block) if ties else []
        raise AdjustmentError("\n".join([*texts_of(hints), str(error)])) from None
    if ties:
        progress("testing the tie points")
        judging = adjustment.used & own_rows if joined_ties else adjustment.used
        adjustment = _with_ties(adjustment, ties, recipe, judging, own_network)
    sources = ties.parent.sources(list(ties.block.labels)) if ties else []
    return NewResult(
        adjustment=adjustment,
        revision=revisions[primary],
        spans=spans_of([part.revision for part in recipe.parts], counts),
        signs=merged.signs,
        own_points=merged.own_points,
        options=stored_options(options),
        recipe=stored_recipe(recipe),
        method=_method_of(recipe),
        parents=[(source.head.id, Relation.CONNECTED_TO) for source in sources],
    )


def estimate(task: Task, options: AdjustOptions) -> Adjustment:
    """The adjustment, with the rejections or weights that the options ask for."""
    adjustment = run_with_hints(task)
    if options.robust:
        task, adjustment = reweight(task, adjustment)
    if options.reject_outliers:
        task, adjustment = reject_outliers(task, adjustment)
    if options.variance_components:
        task, adjustment = estimate_components(task, adjustment)
    return adjustment


def adjust_alone(network: Network, options: AdjustOptions, progress: Progress) -> Adjustment:
    """With no database and no parent."""
    task = Task.of(connecting.Connected(network))
    return estimate(replace(task, status=_as_asked(network, options).status, progress=progress), options)


def find_ties(database: Database, link: Link, name: str, member: Member, owners: list[str], progress: Progress) -> Ties:
    """All shared points are tie points, except those that one of `owners` keeps apart."""
    progress("covariance of the tie points")
    network = member.network
    parent = open_parent(database, link, name, network)
    known = parent.known([point for point in network.points.ids.tolist() if member.aliases.get(point) not in owners])
    labels = choose_ties(network, known, None, parent.name, ~member.used)
    block = connecting.restated(parent.block(labels, network.frame), link.factor, link.sigma)
    return Ties(parent, block, link)


def _method_of(recipe: Recipe) -> Method | None:
    if recipe.joined:
        return Method.JOINT
    return recipe.base.method if recipe.base else None


def _load_parts(
    database: Database, recipe: Recipe, options: AdjustOptions, primary: Network | None
) -> tuple[list[Member], Treatment]:
    """Each part's network, and the treatment of all their observations in a row."""
    members = []
    treatments = []
    for part in recipe.parts:
        network, treatment = _load_part(database, part, options, primary if part.revision == recipe.own[0] else None)
        members.append(Member(network, treatment.status == Status.USED, part.aliases))
        treatments.append(treatment)
    status = np.concatenate([treatment.status for treatment in treatments])
    weight_factors = np.concatenate([treatment.weight_factors for treatment in treatments])
    return members, Treatment(status, weight_factors)


def _load_part(
    database: Database, part: Part, options: AdjustOptions, network: Network | None
) -> tuple[Network, Treatment]:
    with database.reading() as connection:
        network = network or load_network(connection, part.revision)
        if part.treated_in is None:
            return network, _as_asked(network, options)
        return network, results.load_treatment(connection, part.treated_in, part.revision, len(network.observations))


def _as_asked(network: Network, options: AdjustOptions) -> Treatment:
    excluded = select_observations(network, options.exclude)
    return Treatment(np.where(excluded, Status.EXCLUDED, Status.USED).astype(np.int8), np.ones(len(excluded)))


def _starting_from(block: Block, member: Member) -> Member:
    """The member with the block's coordinates as approximations of its tie points."""
    roles = np.full(len(block.labels), Role.ADJUSTED)
    return replace(member, network=connecting.placed_on(member.network, block, roles))


def _start(database: Database, recipe: Recipe, merged: Merged) -> Floats | None:
    """Coordinates from the results that the parts come from; those of higher orders take precedence."""
    sources = list(dict.fromkeys(part.treated_in for part in recipe.parts if part.treated_in is not None))
    if not sources:
        return None
    points = merged.network.points
    start = np.full((len(points) + 1, 3), np.nan)  # the last row takes points that are not here
    with database.reading() as connection:
        for source in reversed(sources):
            table = results.load_points(connection, source)
            frame = Frame(references.get_result(connection, source).axes)
            coordinates = frame.convert(np.column_stack([table[axis] for axis in "xyz"]), merged.network.frame)
            rows = [points.index.get(name, -1) for name in table["point"].tolist()]
            start[rows] = np.where(np.isnan(coordinates), start[rows], coordinates)
    # A point kept apart from its namesake may lie anywhere, so it starts from its own file.
    apart = {name for part in recipe.parts if part.treated_in is None for name in part.aliases}
    start[[points.index[name] for name in apart if name in points.index]] = np.nan
    return start[:-1]


def _with_ties(adjustment: Adjustment, ties: Ties, recipe: Recipe, judging: Flags, own: Network) -> Adjustment:
    """The adjustment with the tests of its tie points, made by the observations `judging`."""
    network = as_adjusted(adjustment)
    equations = adjustment.normal_equations
    details, disagreements = agreement.judge_ties(network, judging, equations.coordinates, ties.block)
    if _method_of(recipe) == Method.INDEPENDENT:
        details["transformation"] = transformation_onto(network, adjustment.coordinates, ties.block)
    is_gross = any(finding.code is Code.GROSS_MISCLOSURE for finding in adjustment.findings)
    uses_covariance = ties.link.sigma is None and ties.link.method != Method.FIXED
    findings = (
        *(find_misplaced_ties(own, ties.block) if is_gross else ()),
        *disagreements,
        *connecting.check_rigid_motion(equations.prior, network, equations.coordinates),
        *adjustment.findings,
        *(ties.parent.doubts(list(ties.block.labels)) if uses_covariance else ()),
    )
    return replace(adjustment, details=adjustment.details | details, findings=findings)
