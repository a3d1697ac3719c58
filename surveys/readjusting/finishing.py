"""One survey's result of a readjustment: it is adjusted alone, with all the rest of the register as its prior."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from osnowa.core.components import Component
from osnowa.core.progress import Progress
from osnowa.core.provenance import READJUST, Origin, Relation
from osnowa.geodesy.adjustment.details import SurveyFit
from osnowa.geodesy.adjustment.prior import Block, renamed
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.adjustment.tables import Origins
from osnowa.geodesy.connection.finishing import OwnFit, concluded, on_the_rest
from osnowa.geodesy.connection.reduced import ReducedSurvey
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.tables import Table
from osnowa.models import results
from osnowa.models.holdings import Basis, Survey, TiePoint
from osnowa.models.networks import get_revision
from osnowa.models.new_results import NewResult, spans_of
from osnowa.models.surveys import NewBasis
from osnowa.surveys.planning.carrying import account_of
from osnowa.surveys.producing import orphans_warning
from osnowa.surveys.readjusting.plan import Readjustment
from osnowa.surveys.recomputing import origins_when_readjusted
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.estimating import load_block
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.links import stored_orphans
from osnowa.surveys.sets.members import Member
from osnowa.surveys.sets.orphans import orphaned_ties
from osnowa.surveys.sets.survey_set import SurveySet
from osnowa.surveys.stored_options import options_of, stored_options


class Finished(NamedTuple):
    result: NewResult
    fit: OwnFit
    shifts: Table  # point, x, y, z, and dx, dy, dz from its result in force: of the points that it answers for


def finish_part(
    catalog: Catalog,
    plan: Readjustment,
    network: str,
    reduced: ReducedSurvey,
    joint: Block,
    whole: Fit,
    progress: Progress,
) -> Finished:
    """`reduced` is what the survey brought to the sum, and `joint` the solution at its labels.

    Raises AdjustmentError if the survey does not arrive at that solution.
    """
    old = catalog.basis(plan.parts[network].result)
    held = plan.holding.surveys[network]
    member = load_block(catalog, held)
    member = replace(member, network=replace(member.network, crs=old.sheet.crs or member.network.crs))
    adjustment, own_fit = _adjusted(member, plan, reduced, joint, whole, progress)

    surveys = catalog.set_of(plan.holding)
    orphans = _orphans(catalog, member.survey, surveys, old)
    origins = origins_when_readjusted(catalog, member, held, orphans)
    adjustment = account_of(catalog, member.survey).added_to(adjustment)
    findings = (*adjustment.findings, *orphans_warning(network, orphans))
    with catalog.database.reading() as connection:
        revision = get_revision(connection, member.survey.revision_id)
    result = NewResult(
        adjustment=replace(adjustment, findings=tuple(dict.fromkeys(findings))),
        revision=revision,
        spans=spans_of([revision.id], [len(member.used)]),
        signs=np.ones(len(member.used)),
        own_points=np.ones(len(member.network.points), dtype=bool),
        origins=origins,
        options=stored_options(options_of(catalog.head(old.id))),
        recipe=stored_orphans(orphans),
        method=READJUST,
        parents=[(old.id, Relation.CORRECTS)],
        basis=_basis(catalog, plan, surveys, old, whole),
    )
    return Finished(result, own_fit, _shifts(catalog, plan, adjustment, origins, old))


def _adjusted(
    member: Member, plan: Readjustment, reduced: ReducedSurvey, joint: Block, whole: Fit, progress: Progress
) -> tuple[Adjustment, OwnFit]:
    network = member.network
    part = plan.parts[member.survey.network]
    names = {part.key(point): point for point in network.points.ids.tolist()}
    reduced = replace(reduced, labels=renamed(reduced.labels, names)).converted(plan.sheet, member.survey.sheet)
    joint = replace(joint, labels=renamed(joint.labels, names)).converted(plan.sheet, member.survey.sheet)

    assert member.solution is not None
    connected, start = on_the_rest(network, member.solution, reduced, joint)
    task = Task(connected, *member.treatment, own=member.used, start=start, progress=progress)
    finished = concluded(task.run(), joint, whole)
    adjustment, own = finished.adjustment, finished.own
    fit: SurveyFit = {"weighted_squares": own.squares, "redundancy": own.redundancy, "sigma0_ratio": own.ratio}
    return replace(adjustment, details=adjustment.details | {"own_fit": fit}), own


def _orphans(catalog: Catalog, survey: Survey, surveys: SurveySet, old: Basis) -> list[TiePoint]:
    """A tie point passes to the survey if its owner no longer observes it, and not because its owner stays out."""
    orphans = orphaned_ties(catalog, survey, surveys)
    if all(tie.mark.owner in surveys for tie in orphans):
        return orphans
    with catalog.database.reading() as connection:
        points = results.load_points(connection, old.id)
    owned = {each: set(points["point"][points[each.origin_column] == Origin.OWN].tolist()) for each in Component}
    return [tie for tie in orphans if tie.mark.owner in surveys or tie.point in owned[tie.component]]


def _basis(catalog: Catalog, plan: Readjustment, surveys: SurveySet, old: Basis, whole: Fit) -> NewBasis:
    """The others' new results may not be stored yet, so its parents are the results that those are to replace."""
    network = old.network
    lower = surveys.with_descendants([network])
    fed_back = [name for name in old.fed_back if name in surveys and name in lower]
    related = surveys.with_ancestors([network, *fed_back])
    return NewBasis(
        survey=None,
        holding=plan.holding,
        adjusted=(network,),
        fed_back=fed_back,
        point_names={},
        parents=_parents(catalog, plan, old.parents),
        register=old.register,
        seen=plan.seen,
        fit=whole,
        readjusted=plan.networks,
        aside=[name for name in surveys.order if name not in related],
    )


def _parents(catalog: Catalog, plan: Readjustment, former: Sequence[int]) -> list[int]:
    in_force = InForce(catalog, plan.seen)
    parents = []
    for parent in former:
        if part := plan.parts.get(catalog.basis(parent).network):
            parents.append(part.result if part.published else in_force.successor(parent) or parent)
    return list(dict.fromkeys(parents))


def _shifts(catalog: Catalog, plan: Readjustment, adjustment: Adjustment, origins: Origins, old: Basis) -> Table:
    network = adjustment.network
    with catalog.database.reading() as connection:
        points = results.load_points(connection, old.id)
    own = points["own"]
    before = np.full_like(adjustment.coordinates, np.nan)
    rows = [network.points.index[name] for name in points["point"][own].tolist()]
    before[rows] = np.column_stack([points[axis][own] for axis in "xyz"])

    after = network.sheet.convert(adjustment.coordinates, plan.sheet)
    shifts = after - old.sheet.convert(before, plan.sheet)
    for component, origin in origins.items():
        shifts[np.ix_((origin == Origin.TIE) | (origin == Origin.LISTED), component.axis_numbers)] = np.nan
    kept = np.isfinite(shifts).any(axis=1)
    table: Table = {"point": network.points.ids[kept]}
    for axis, name in enumerate("xyz"):
        table |= {name: after[kept, axis], f"d{name}": shifts[kept, axis]}
    return table
