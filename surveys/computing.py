"""Carrying out a recipe: load its parts, merge them, hang them on their base, adjust, and judge the ties."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError
from osnowa.core.findings import as_findings
from osnowa.core.progress import Progress
from osnowa.core.provenance import Relation
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.result import STATUS_NAMES, Adjustment, Status
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.connection import agreement
from osnowa.geodesy.connection import connecting as methods
from osnowa.geodesy.connection.merging import Member, Merged, merge
from osnowa.geodesy.connection.misnamed import name_misplaced_ties
from osnowa.geodesy.connection.ties import choose_ties
from osnowa.geodesy.estimation.exclusion import select_observations
from osnowa.geodesy.estimation.hints import run_with_hints
from osnowa.geodesy.estimation.task import Task, as_adjusted
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import references, results
from osnowa.models.networks import get_revision, load_network
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import Parent, open_parent
from osnowa.surveys.recipe import Link, Part, Recipe


@dataclass(frozen=True, eq=False)
class _Loaded:
    member: Member
    status: Ints
    weight_factors: Floats


@dataclass(frozen=True, eq=False)
class Ties:
    parent: Parent
    block: Block


def compute(
    database: Database, recipe: Recipe, options: AdjustOptions, progress: Progress, network: Network | None = None
) -> results.NewResult:
    """`network` is the primary part's, if it is loaded already."""
    with database.reading() as connection:
        revision = get_revision(connection, recipe.own[0])
        names = [get_revision(connection, part.revision).name for part in recipe.parts]
    loaded = [
        _load(database, part, options, network if part.revision == revision.id else None) for part in recipe.parts
    ]
    members, primary = [part.member for part in loaded], recipe.primary
    joined = None
    if recipe.joined:
        member = members[primary]
        joined = find_ties(database, recipe.joined, revision.name, member, names[primary : primary + 1], progress)
        aligned = methods.placed_on(member.network, joined.block, np.full(len(joined.block.labels), Role.ADJUSTED))
        members[primary] = replace(member, network=aligned)
    merged = merge(members, primary)
    status, factors = (
        np.concatenate([getattr(part, name) for part in loaded]) for name in ("status", "weight_factors")
    )
    own_rows = np.concatenate([np.full(len(part.status), number == primary) for number, part in enumerate(loaded)])
    connected, ties = methods.Connected(merged.network), None
    if recipe.base:
        aliases = {name: owner for member in members for name, owner in member.aliases.items()}
        ties = find_ties(
            database,
            recipe.base,
            revision.name,
            Member(merged.network, status == Status.USED, aliases),
            names,
            progress,
        )
        hung = replace(merged.network, crs=merged.network.crs or ties.parent.crs)
        connected = methods.connect(hung, ties.block, recipe.base.method, recipe.base.origin)
    task = Task(connected, status, factors, own_rows, _start(database, recipe, merged), progress)
    reported = joined or ties
    try:
        adjustment = estimate(task, options) if recipe.parts[primary].treated_in is None else task.run()
    except AdjustmentError as error:
        hints = name_misplaced_ties(members[primary].network, reported.block) if reported else []
        raise AdjustmentError("\n".join([*hints, str(error)])) from None
    if reported:
        progress("testing the tie points")
        adjustment = _with_ties(
            adjustment, reported, recipe, adjustment.used & (own_rows | (joined is None)), members[primary].network
        )
    link = recipe.joined or recipe.base
    return results.NewResult(
        adjustment,
        revision,
        [(part.revision, len(source.status)) for part, source in zip(recipe.parts, loaded, strict=True)],
        merged.signs,
        merged.own_points,
        asdict(options),
        asdict(recipe),
        "joint" if recipe.joined else link.method if link else None,
        [(source.head.id, Relation.CONNECTED_TO) for source in reported.parent.sources(list(reported.block.labels))]
        if reported
        else [],
    )


def estimate(task: Task, options: AdjustOptions) -> Adjustment:
    """The adjustment, with the rejections or weights that the options ask for."""
    adjustment = run_with_hints(task)
    if options.robust:
        from osnowa.geodesy.estimation.robust import reweight

        return reweight(task, adjustment)[1]
    if options.reject_outliers:
        from osnowa.geodesy.estimation.snooping import reject_outliers

        task, adjustment = reject_outliers(task, adjustment)
    if options.variance_components:
        from osnowa.geodesy.estimation.variance_components import estimate_components

        adjustment = estimate_components(task, adjustment)[1]
    return adjustment


def adjust_alone(network: Network, options: AdjustOptions, progress: Progress) -> Adjustment:
    """With no database and no parent."""
    status = np.where(select_observations(network, options.exclude), Status.EXCLUDED, Status.USED).astype(np.int8)
    return estimate(replace(Task.of(methods.Connected(network)), status=status, progress=progress), options)


def find_ties(database: Database, link: Link, name: str, member: Member, owners: list[str], progress: Progress) -> Ties:
    """All shared points are tie points, except those that one of `owners` keeps apart."""
    progress("covariance of the tie points")
    network = member.network
    parent = open_parent(database, link, name, network)
    known = parent.known([point for point in network.points.ids.tolist() if member.aliases.get(point) not in owners])
    labels = choose_ties(network, known, None, parent.name, ~member.used)
    return Ties(parent, methods.restated(parent.block(labels, network.frame), link.factor, link.sigma))


def _load(database: Database, part: Part, options: AdjustOptions, network: Network | None) -> _Loaded:
    with database.reading() as connection:
        network = network or load_network(connection, part.revision)
        status, factors = np.zeros(len(network.observations), dtype=np.int8), np.ones(len(network.observations))
        if part.treated_in is None:
            status[select_observations(network, options.exclude)] = Status.EXCLUDED
        else:
            treated = results.load_treatment(connection, part.treated_in, part.revision)
            status[treated["position"]] = [STATUS_NAMES.tolist().index(name) for name in treated["status"]]
            factors[treated["position"]] = np.nan_to_num(treated["weight_factor"], nan=1.0)
    return _Loaded(Member(network, status == Status.USED, part.aliases), status, factors)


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


def _with_ties(adjustment: Adjustment, ties: Ties, recipe: Recipe, rows: Flags, own: Network) -> Adjustment:
    network, stored = as_adjusted(adjustment), adjustment.normal_equations
    details, warnings = agreement.judge_ties(network, rows, stored.coordinates, ties.block)
    if any(finding.code is Code.GROSS_MISCLOSURE for finding in adjustment.findings):
        warnings = [*name_misplaced_ties(own, ties.block), *warnings]
    if recipe.base and recipe.base.method == "independent" and not recipe.joined:
        details["transformation"] = agreement.transformation_onto(network, adjustment.coordinates, ties.block)
    warnings += methods.check_rigid_motion(stored.prior, network, stored.coordinates)
    link = recipe.joined or recipe.base
    doubts = (
        ties.parent.doubts(list(ties.block.labels)) if link and link.sigma is None and link.method != "fixed" else []
    )
    return replace(
        adjustment,
        details=adjustment.details | details,
        findings=as_findings((*warnings, *adjustment.findings, *doubts)),
    )
