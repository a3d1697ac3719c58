"""The terms of a readjustment's sum: each survey reduced to its junction points, and the tie points that are given.

What leaves this module is on the plan's sheet, and labelled by the marks' keys.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.connection.junction import Root, estimate_jointly
from osnowa.geodesy.connection.reduced import ReducedSurvey, block_labels, reduce_survey
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.sheet import turned_labels
from osnowa.models import covariances, results
from osnowa.models.holdings import Held, Survey
from osnowa.surveys.readjusting.plan import Part, Readjustment
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.estimating import as_connected, load_block
from osnowa.surveys.sets.imports import imported_block
from osnowa.surveys.sets.members import load_member


class Reduction(NamedTuple):
    survey: ReducedSurvey
    reused: bool  # it was found in the cache


def reduce_part(catalog: Catalog, plan: Readjustment, network: str, near: Floats | None = None) -> Reduction:
    """The newest reduction in the cache, or else one at the survey's own solution.

    With `near`, it is reduced again at those values of its labels; see `reduce_survey`.
    """
    held = plan.holding.surveys[network]
    survey = catalog.survey(held.survey)
    part = _with_stated_points(catalog, plan.parts[network], held)
    form = "block on stated ties" if held.alone else "block"
    if near is None:
        with catalog.database.reading() as connection:
            stored = covariances.find_reduced(connection, survey.id, part.junction, form)
        if stored is not None:
            return Reduction(_in_common(stored, survey, part, plan), reused=True)

    member = load_block(catalog, held)
    assert member.solution is not None
    tied_axes = _tied_axes(survey)
    labels = block_labels(member.network, member.used, member.solution, set(part.junction), tied_axes)
    if near is not None:
        in_common, _ = turned_labels(labels, Frame(survey.sheet.axes), Frame(plan.sheet.axes))
        near = plan.sheet.conversion(in_common, near, survey.sheet).values
    reduced = reduce_survey(member.weighted, member.used, member.solution, labels, near, tied_axes)
    catalog.database.cache(
        partial(covariances.store_reduced, survey_id=survey.id, junction=part.junction, survey=reduced, form=form)
    )
    return Reduction(_in_common(reduced, survey, part, plan), reused=False)


def roots_of(catalog: Catalog, plan: Readjustment) -> list[Root]:
    """The tie points that were imported, and those that a survey's own file states. No two roots share a label."""
    surveys = catalog.set_of(plan.holding)
    keys = {surveys.marks.key(mark) for mark, _ in surveys.imports}
    blocks = [imported_block(catalog, surveys, keys, plan.sheet)]
    blocks += [_stated_block(catalog, plan, network) for network, held in plan.holding.surveys.items() if held.alone]
    roots = [Root(block, Fit()) for block in blocks if block.labels]
    labels = [label for root in roots for label in root.block.labels]
    return roots if len(set(labels)) == len(labels) else [_added(roots, list(dict.fromkeys(labels)))]


def _tied_axes(survey: Survey) -> Flags:
    tied = {axis for tie in survey.terms.ties for axis in tie.component.axis_numbers}
    return np.array([axis in tied for axis in range(3)])


def _with_stated_points(catalog: Catalog, part: Part, held: Held) -> Part:
    if not held.alone:
        return part
    with catalog.database.reading() as connection:
        stated = [tie["id"] for tie in results.load_ties(connection, held.survey)]
    return part._replace(junction={point: part.key(point) for point in (*part.junction, *stated)})


def _in_common(reduced: ReducedSurvey, survey: Survey, part: Part, plan: Readjustment) -> ReducedSurvey:
    converted = reduced.converted(survey.sheet, plan.sheet)
    return replace(converted, labels=_by_keys(converted.labels, part))


def _by_keys(labels: Sequence[Label], part: Part) -> tuple[Label, ...]:
    return tuple((part.key(point), axis) for point, axis in labels)


def _stated_block(catalog: Catalog, plan: Readjustment, network: str) -> Block:
    """With the covariance that the survey's method took them to have. Those that it held are fixed in the survey."""
    survey = catalog.survey(plan.holding.surveys[network].survey)
    prior = as_connected(catalog, load_member(catalog.database, survey))[0].prior
    if prior is None or not prior.labels:
        return Block.none()
    independent = Block.stated(prior.labels, prior.values, np.ones(len(prior.labels)))
    block = replace(independent, covariance=np.linalg.inv(prior.weight)).converted(survey.sheet, plan.sheet)
    return replace(block, labels=_by_keys(block.labels, plan.parts[network]))


def _added(roots: Sequence[Root], labels: Sequence[Label]) -> Root:
    """Each statement of a mark counts as an observation of it."""
    first, *others = roots
    reducers = [partial(_as_equations, root) for root in others]
    joint = estimate_jointly([first], reducers, labels, {})
    return Root(joint.block, joint.fit)


def _as_equations(root: Root, _near: Floats | None) -> ReducedSurvey:
    return ReducedSurvey.of_block(root.block, root.fit)
