"""From a plan to a result that is ready to be stored."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.core.progress import Progress
from osnowa.core.provenance import Origin
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.adjustment.selection import points_with
from osnowa.geodesy.adjustment.tables import Origins
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.estimation.estimating import Estimators, estimate
from osnowa.geodesy.estimation.exclusion import removed_points, require_clear_lines, select_observations
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.network import Network
from osnowa.models.holdings import NEW, Holding, Survey, Terms, TiePoint
from osnowa.models.networks import get_revision
from osnowa.models.new_results import NewResult
from osnowa.models.surveys import NewBasis, survey_checksum
from osnowa.surveys.computing import Computed, compute
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.origins import origins_of_all, origins_of_own, ties_without_owner
from osnowa.surveys.recipes import Plan, Recipe
from osnowa.surveys.sets import namesakes
from osnowa.surveys.sets.aside import held_aside
from osnowa.surveys.sets.catalog import Catalog, Estimate
from osnowa.surveys.sets.links import stored_link
from osnowa.surveys.sets.members import on_terms, treatment_without
from osnowa.surveys.stored_options import stored_options


def produce(catalog: Catalog, plan: Plan, progress: Progress) -> NewResult:
    recipe = plan.recipe
    estimators = _estimators(plan.options) if plan.account is None else Estimators()
    computed = compute(catalog, recipe, estimators, progress)
    orphaned = ties_without_owner(catalog, recipe)
    own_origins = origins_of_own(recipe, orphaned)

    # Only now can it be seen whether a new survey's point is the same mark as a namesake that it was not tied to.
    verdict = _judge_namesakes(catalog, plan, computed, own_origins)
    if verdict.same:
        recipe = replace(recipe, holding=Holding(recipe.holding.surveys, (*recipe.holding.same, *verdict.same)))
        computed = compute(catalog, recipe, estimators, progress)

    adjustment = computed.adjustment if plan.account is None else plan.account.added_to(computed.adjustment)
    findings = (
        *adjustment.findings,
        *orphans_warning(recipe.own.survey.network, orphaned),
        *_idle_ties_warning(recipe, adjustment, orphaned),
        *verdict.findings,
        *plan.findings,
    )
    own_points = np.zeros(len(adjustment.network.points), dtype=bool)
    own_points[computed.numbers[recipe.own.survey.network]] = True
    with catalog.database.reading() as connection:
        revision = get_revision(connection, recipe.own.survey.revision_id)
    return NewResult(
        adjustment=replace(adjustment, findings=tuple(dict.fromkeys(findings))),
        revision=revision,
        spans=computed.spans,
        signs=computed.signs,
        own_points=own_points,
        origins=origins_of_all(recipe, computed, own_origins),
        options=stored_options(plan.options),
        recipe=stored_link(recipe.link),
        method=plan.method,
        parents=list(plan.relations),
        basis=_basis(catalog, plan, recipe, computed),
    )


def adjust_alone(network: Network, options: AdjustOptions, progress: Progress) -> Adjustment:
    """With no database and no parent."""
    require_clear_lines(network, options.exclude)
    treatment = treatment_without(select_observations(network, options.exclude))
    kept = on_terms(network, Terms(removed=tuple(removed_points(network, options.exclude))))
    task = replace(Task.of(Connected(kept)), status=treatment.status, progress=progress)
    return estimate(task, _estimators(options))


def _estimators(options: AdjustOptions) -> Estimators:
    return Estimators(
        reject_outliers=options.reject_outliers, robust=options.robust, variance_components=options.variance_components
    )


def orphans_warning(network: str, orphaned: list[TiePoint]) -> list[Finding]:
    names = tuple(dict.fromkeys(tie.point for tie in orphaned))
    owners = ", ".join(dict.fromkeys(tie.mark.owner for tie in orphaned))
    text = (
        f"No longer observed by {owners}, so no tie points now: {name_some(names)}. They are adjusted as points of "
        f"{network}, and pass to it when it is published."
    )
    return [Finding(Code.CHANGED_OWNER, text, names)] if names else []


def _idle_ties_warning(recipe: Recipe, adjustment: Adjustment, orphaned: list[TiePoint]) -> list[Finding]:
    """A tie point that its parents' surveys leave undetermined holds nothing, and that must not pass unseen."""
    own = recipe.own
    ties = [tie for tie in own.survey.terms.ties if tie not in orphaned]
    if not ties:
        return []
    observed = set(points_with(own.network, own.network.observed_axes(own.used)))
    tested = {tie["id"] for tie in adjustment.details.get("ties", [])}
    idle = (tie.point for tie in ties if tie.point not in tested and tie.point in observed)
    names = tuple(dict.fromkeys(idle))
    text = f"The higher orders do not determine these tie points, so they are adjusted as new: {name_some(names)}."
    return [Finding(Code.NOT_TIED, text, names)] if names else []


def _judge_namesakes(catalog: Catalog, plan: Plan, computed: Computed, origins: Origins) -> namesakes.Verdict:
    own = plan.recipe.own
    surveys = catalog.set_of(plan.recipe.holding, own.survey)
    others = [each for each in plan.namesakes if each.survey.network in surveys]
    estimates = [*others, *_own_estimates(plan.recipe, computed, origins, {each.point for each in others})]
    return namesakes.judge_separately(namesakes.near_pairs(surveys, estimates, {own.survey.network}, plan.in_force))


def _own_estimates(recipe: Recipe, computed: Computed, origins: Origins, names: set[str]) -> Iterator[Estimate]:
    adjustment = computed.adjustment
    survey = recipe.own.survey
    for name in sorted(names):
        row = recipe.own.network.points.index[name]
        number = computed.numbers[survey.network][row]
        variances = adjustment.covariance[number].diagonal() * max(adjustment.scale, 1.0) ** 2
        for component in Component:
            values = adjustment.coordinates[number, component.axis_numbers]
            origin = Origin(origins[component][row])
            if np.isfinite(values).all() and origin is not Origin.LISTED:
                yield Estimate(survey, name, component, origin, values, variances[component.axis_numbers].max())


def _basis(catalog: Catalog, plan: Plan, recipe: Recipe, computed: Computed) -> NewBasis:
    own = recipe.own.survey
    surveys = catalog.set_of(recipe.holding, own)
    lower = surveys.with_descendants([own.network]) - {own.network}
    fed_back = [network for network in recipe.adjusted if network in lower]
    sources = [*recipe.parents, *(result for result, _ in plan.relations)]
    aside = held_aside(catalog, sources) - surveys.with_ancestors([own.network, *fed_back])
    return NewBasis(
        survey=_settled(own, computed) if own.id == NEW else None,
        holding=recipe.holding,
        adjusted=recipe.adjusted,
        fed_back=fed_back,
        point_names=computed.point_names,
        parents=recipe.parents,
        register=plan.register,
        seen=plan.in_force.seen,
        fit=computed.adjustment.pooled,
        aside=[network for network in surveys.order if network in aside],
    )


def _settled(survey: Survey, computed: Computed) -> Survey:
    """With the checksum that follows from its rejections and weights, unless it carries one."""
    if survey.checksum:
        return survey
    rows = next(span.rows for span in computed.spans if span.revision_id == survey.revision_id)
    left_out: Flags = np.isin(computed.adjustment.status[rows], (Status.EXCLUDED, Status.REJECTED))
    checksum = survey_checksum(survey.revision_id, survey.terms, left_out, computed.adjustment.weight_factors[rows])
    return replace(survey, checksum=checksum)
