"""Carrying out a recipe: join the surveys to be adjusted, hang them on the rest, adjust, and judge the ties."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError
from osnowa.core.findings import texts_of
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.prior import Block, Label, Prior, locate, renamed
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.connection import agreement, connecting
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.connection.joining import Share, join
from osnowa.geodesy.connection.junction import JointEstimate
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.connection.misnamed import find_misplaced_ties
from osnowa.geodesy.connection.ties import coordinates_in, observed_coordinates
from osnowa.geodesy.connection.transformation import transformation_onto
from osnowa.geodesy.estimation import estimating
from osnowa.geodesy.estimation.control import with_tie_test
from osnowa.geodesy.estimation.estimating import Estimators, Examined
from osnowa.geodesy.estimation.task import Task, as_adjusted
from osnowa.geodesy.network.network import Network, Role
from osnowa.models.holdings import NEW, Mark
from osnowa.models.new_results import Span, spans_of
from osnowa.surveys.recipes import Recipe
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.estimating import (
    Coordinate,
    as_connected,
    estimate,
    held_ties,
    refuse_free,
    tie_block,
    ties_in,
)
from osnowa.surveys.sets.members import Member, load_member
from osnowa.surveys.sets.survey_set import SurveySet


@dataclass(frozen=True, eq=False)
class Computed:
    adjustment: Adjustment
    spans: list[Span]  # of the surveys' observations, in the recipe's order
    signs: Floats  # from each observation as adjusted to the same in its survey's frame
    numbers: dict[str, Ints]  # for each network, where its points went
    point_names: dict[str, dict[str, str]]  # for each network, its points that have another name here


class _Part(NamedTuple):
    """A survey to be adjusted. One that is held alone has its own tie points, and is connected to them."""

    member: Member
    connected: Connected
    ties: Block | None = None
    method: Method | None = None


class _Whole(NamedTuple):
    """The parts as one network."""

    connected: Connected
    start: Floats | None
    signs: Floats
    numbers: list[Ints]


def compute(catalog: Catalog, recipe: Recipe, estimators: Estimators | None, progress: Progress) -> Computed:
    """With no `estimators`, not even the control is tested: every observation is treated as the recipe has it."""
    recipe = replace(recipe, own=replace(recipe.own, network=replace(recipe.own.network, crs=recipe.crs)))
    surveys = catalog.set_of(recipe.holding, recipe.own.survey)
    if recipe.link:
        progress("covariance of the tie points")
    parts = [_part(catalog, recipe, surveys, network) for network in recipe.adjusted]
    primary = recipe.adjusted.index(recipe.own.survey.network)
    above = _estimate_above(catalog, recipe, surveys, parts)
    is_single = len(parts) == 1
    whole = _hung(parts[0], surveys, above.block) if is_single else _joined(parts, primary, surveys, above.block)

    counts = [len(part.member.used) for part in parts]
    own_rows = np.repeat(np.arange(len(parts)) == primary, counts)
    status = np.concatenate([part.member.treatment.status for part in parts])
    weight_factors = np.concatenate([part.member.treatment.weight_factors for part in parts])
    connected = replace(whole.connected, network=replace(whole.connected.network, crs=recipe.crs))
    task = Task(connected, status, weight_factors, own_rows, whole.start, progress)

    is_joint = primary > 0
    ties = parts[primary].ties or _own_ties(catalog, recipe, surveys, above.block, is_joint=is_joint)
    examined = _adjusted(task, estimators, ties, recipe.own.network, is_joint=is_joint)
    adjustment = examined.adjustment
    if ties.labels:
        progress("testing the tie points")
        judging = adjustment.used & own_rows if is_joint else adjustment.used
        adjustment = _with_ties(examined, ties, parts[primary].method, judging, recipe.own.network)
    return Computed(
        adjustment=replace(adjustment, inherited=above.fit),
        spans=spans_of([part.member.survey.revision_id for part in parts], counts),
        signs=whole.signs,
        numbers=dict(zip(recipe.adjusted, whole.numbers, strict=True)),
        point_names=_other_names(parts, whole),
    )


def _part(catalog: Catalog, recipe: Recipe, surveys: SurveySet, network: str) -> _Part:
    held = surveys.held(network)
    if network == recipe.own.survey.network:
        member = recipe.own
    else:
        member = load_member(catalog.database, surveys.surveys[network]).scaled(held.factor)
    if not held.alone:
        return _Part(member, Connected(member.network))
    if held.survey != NEW:
        connected, block, link = as_connected(catalog, member)
        return _Part(member, connected, block, link.method)
    assert recipe.link is not None
    block = tie_block(catalog, member, recipe.link, recipe.parents)
    connected = connecting.connect(member.network, block, recipe.link.method, recipe.link.origin)
    return _Part(member, connected, block, recipe.link.method)


def _estimate_above(catalog: Catalog, recipe: Recipe, surveys: SurveySet, parts: Sequence[_Part]) -> JointEstimate:
    """What the other surveys and the imports know of the marks that the parts share with them."""
    outside = surveys.without(recipe.adjusted)
    imported = {mark for mark, _ in surveys.imports}
    shared: dict[str, list[Mark]] = {}
    for group in surveys.marks.groups():
        if any(mark.owner in outside or mark in imported for mark in group):
            for mark in group:
                shared.setdefault(mark.owner, []).append(mark)

    sheet = recipe.own.network.sheet
    wanted: list[Coordinate] = []
    pins: dict[Coordinate, float] = {}
    for part in parts:
        network = part.connected.network
        points = network.points
        marks = [mark for mark in shared.get(part.member.survey.network, []) if mark.name in points.index]
        if not marks:
            continue
        observed = observed_coordinates(network, part.member.used) & (points.roles != Role.UNUSED)
        given = network.sheet.convert(points.coordinates, sheet)
        is_control = (points.roles == Role.FIXED) & ~network.only_listed()
        for mark in sorted(marks, key=lambda each: points.index[each.name]):
            row = points.index[mark.name]
            wanted += [(mark, axis) for axis in range(3) if observed[row, axis]]
            pins |= {(mark, axis): given[row, axis] for axis in range(3) if is_control[row, axis]}
    if not wanted:
        return JointEstimate(Block.none(), Fit())
    above = estimate(catalog, outside, wanted, sheet, recipe.parents, pins)
    if surveys.is_on_ellipsoid:
        refuse_free([above.block])
    return above


def _hung(part: _Part, surveys: SurveySet, above: Block) -> _Whole:
    member = part.member
    connected = part.connected
    block = part.ties
    if above.labels:
        network = member.survey.network
        names = {
            surveys.marks.key(mark): mark.name
            for group in surveys.marks.groups()
            for mark in group
            if mark.owner == network
        }
        block = replace(above, labels=renamed(above.labels, names))
        connected = connecting.connect(member.network, block, Method.RIGOROUS)
    start = member.solution
    if start is not None and block is not None:
        start = connecting.brought_near(start, coordinates_in(block, member.network), connected.network.points.roles)
    return _Whole(connected, start, np.ones(len(member.used)), [np.arange(len(member.network.points))])


def _joined(parts: Sequence[_Part], primary: int, surveys: SurveySet, above: Block) -> _Whole:
    joined = join([_share(part, surveys) for part in parts], primary, above)
    network = joined.network
    ids = network.points.ids
    names = {key: ids[number] for key, number in joined.index.items()}
    priors = [Prior.of(replace(above, labels=renamed(above.labels, names)))] if above.labels else []
    origin = None
    for part, numbers in zip(parts, joined.numbers, strict=True):
        own = part.connected
        if own.prior is not None:
            prior = own.prior.converted(own.network.sheet, network.sheet)
            its_names = dict(zip(own.network.points.ids.tolist(), ids[numbers].tolist(), strict=True))
            priors.append(replace(prior, labels=renamed(prior.labels, its_names)))
        if own.origin is not None and origin is None:
            origin = int(numbers[own.origin])
    return _Whole(Connected(network, Prior.join(priors), origin), joined.start, joined.signs, joined.numbers)


def _share(part: _Part, surveys: SurveySet) -> Share:
    name = part.member.survey.network
    network = part.connected.network
    keys = [surveys.marks.key(Mark(name, point)) for point in network.points.ids.tolist()]
    start = network.points.coordinates
    if part.member.solution is not None:
        is_fixed = network.points.roles == Role.FIXED
        solution = connecting.brought_near(
            part.member.solution, np.where(is_fixed, start, np.nan), network.points.roles
        )
        start = np.where(is_fixed | np.isnan(solution), start, solution)
    return Share(name, network, keys, start)


def _own_ties(catalog: Catalog, recipe: Recipe, surveys: SurveySet, above: Block, *, is_joint: bool) -> Block:
    """What the higher orders alone know of the own survey's tie points."""
    if is_joint:
        return held_ties(catalog, recipe.own, surveys, recipe.parents)
    return ties_in(above, recipe.own, surveys)


def _adjusted(task: Task, estimators: Estimators | None, ties: Block, own: Network, *, is_joint: bool) -> Examined:
    tested = _flags_of(ties.labels, task.connected.network) if is_joint else None
    try:
        return Examined(task.run()) if estimators is None else estimating.examine(task, estimators, tested)
    except AdjustmentError as error:
        hints = find_misplaced_ties(own, ties) if ties.labels else []
        raise AdjustmentError("\n".join([*texts_of(hints), str(error)])) from None


def _flags_of(labels: Sequence[Label], network: Network) -> Flags:
    flags = np.zeros((len(network.points), 3), dtype=bool)
    flags[locate(labels, network.points.index)] = True
    return flags


def _with_ties(examined: Examined, ties: Block, method: Method | None, judging: Flags, own: Network) -> Adjustment:
    """The adjustment with the tests of its tie points, made by the observations `judging`.

    What a named cause explains is not held against them.
    """
    adjustment = examined.adjustment
    network = as_adjusted(adjustment)
    network = network.with_observations(value=network.observations.value - examined.systematic_errors)
    judging = judging.copy()
    judging[examined.faulty_rows] = False
    equations = adjustment.normal_equations
    details, disagreements = agreement.judge_ties(network, judging, examined.sound_coordinates, ties)
    adjustment = with_tie_test(adjustment, details["ties"])
    if method is Method.INDEPENDENT:
        details["transformation"] = transformation_onto(network, adjustment.coordinates, ties)
    is_gross = any(finding.code is Code.GROSS_MISCLOSURE for finding in adjustment.findings)
    findings = (
        *(find_misplaced_ties(own, ties) if is_gross and not examined.has_other_cause else ()),
        *disagreements,
        *connecting.check_rigid_motion(equations.prior, network, equations.coordinates),
        *adjustment.findings,
    )
    return replace(adjustment, details=adjustment.details | details, findings=findings)


def _other_names(parts: Sequence[_Part], whole: _Whole) -> dict[str, dict[str, str]]:
    ids = whole.connected.network.points.ids
    names = {}
    for part, numbers in zip(parts, whole.numbers, strict=True):
        own = part.member.network.points.ids
        differs = own != ids[numbers]
        if differs.any():
            names[part.member.survey.network] = dict(
                zip(own[differs].tolist(), ids[numbers][differs].tolist(), strict=True)
            )
    return names
