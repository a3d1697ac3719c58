"""Points of one name in surveys that were not tied to each other: one mark if their estimates agree, or else two."""

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import Change, Origin
from osnowa.geodesy.adjustment.statistics import chi_square_limit
from osnowa.geodesy.arrays import Floats
from osnowa.models.holdings import Mark
from osnowa.surveys.sets.catalog import Catalog, Estimate
from osnowa.surveys.sets.estimating import estimate
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.survey_set import SurveySet

# One mark is taken for two this seldom. That only loses a link, while two taken for one would bend both surveys.
LEVEL = 1e-4
# Metres. Two files may give one fixed point with different rounding.
ROUNDING = 1e-4
# Metres. Namesakes further apart are two marks with no test, and no warning: most surveys have a station 1.
FAR = 1.0


class Pair(NamedTuple):
    """Namesakes, and the components that both have."""

    one: Mark
    other: Mark
    estimates: list[tuple[Estimate, Estimate]]


class Verdict(NamedTuple):
    same: list[tuple[Mark, Mark]]
    findings: list[Finding]


def near_pairs(
    surveys: SurveySet, estimates: Iterable[Estimate], new: Collection[str], in_force: InForce
) -> list[Pair]:
    """The namesakes that could be one mark, and of which at least one belongs to a `new` survey."""
    by_name: dict[tuple[str, Component], list[Estimate]] = {}
    for each in estimates:
        if each.origin is not Origin.TIE:
            by_name.setdefault((each.point, each.component), []).append(each)
    apart = _kept_apart(surveys, in_force)
    pairs: dict[tuple[Mark, Mark], Pair] = {}
    for namesakes in by_name.values():
        for one, other in _with_a_new_one(namesakes, new):
            keys = frozenset((surveys.marks.key(one.mark), surveys.marks.key(other.mark)))
            if len(keys) == 2 and keys not in apart and np.abs(_difference(one, other)).max() < FAR:
                pair = pairs.setdefault((one.mark, other.mark), Pair(one.mark, other.mark, []))
                pair.estimates.append((one, other))
    return list(pairs.values())


def judge_jointly(catalog: Catalog, surveys: SurveySet, pairs: Sequence[Pair], results: Sequence[int]) -> Verdict:
    """By the joint estimate of the whole set, in which the error that two surveys have in common cancels."""
    if not pairs:
        return Verdict([], [])
    axes = [[axis for one, _ in pair.estimates for axis in one.component.axis_numbers] for pair in pairs]
    wanted = [(mark, axis) for pair, of in zip(pairs, axes, strict=True) for mark in pair[:2] for axis in of]
    joint = estimate(catalog, surveys, wanted, pairs[0].estimates[0][0].survey.sheet, results)
    row_of = {label: row for row, label in enumerate(joint.block.labels)}
    variance_factor = max(joint.fit.ratio or 1.0, 1.0) ** 2

    def agrees(pair: Pair, its_axes: list[int]) -> bool:
        labels = [(surveys.marks.key(mark), axis) for mark in (pair.one, pair.other) for axis in its_axes]
        if any(label not in row_of for label in labels):
            return False
        block = joint.block.take(np.array([row_of[label] for label in labels]))
        less = np.kron([1, -1], np.eye(len(its_axes)))
        return _is_small(less @ block.values, less @ block.covariance @ less.T * variance_factor)

    return _verdict(pairs, list(map(agrees, pairs, axes)))


def judge_separately(pairs: Sequence[Pair]) -> Verdict:
    """By each survey's own estimate, as if they were independent. This serves a survey that is not yet stored."""

    def agrees(pair: Pair) -> bool:
        differences = np.concatenate([_difference(one, other) for one, other in pair.estimates])
        variances = [one.variance + other.variance for one, other in pair.estimates for _ in one.component.axes]
        return _is_small(differences, np.diag(variances))

    return _verdict(pairs, [agrees(pair) for pair in pairs])


def _with_a_new_one(namesakes: list[Estimate], new: Collection[str]) -> list[tuple[Estimate, Estimate]]:
    in_order = sorted(namesakes, key=lambda each: each.mark)
    fresh = [each for each in in_order if each.survey.network in new]
    older = [each for each in in_order if each.survey.network not in new]
    return [*combinations(fresh, 2), *((one, other) for one in older for other in fresh)]


def _kept_apart(surveys: SurveySet, in_force: InForce) -> set[frozenset[str]]:
    """Pairs of keys: points that a survey was told not to tie, and those that one network took over from another."""
    pairs = [(Mark(name, point), mark) for name, each in surveys.surveys.items() for point, mark in each.terms.apart]
    for fates in in_force.fates.values():
        for fate in fates.losses:
            if fate.change is Change.TAKEN_OVER and fate.former_owner and fate.entry.network:
                names = fates.all_names(fate.point)
                pairs += [(Mark(fate.former_owner, name), Mark(fate.entry.network, name)) for name in names]
    return {frozenset(map(surveys.marks.key, pair)) for pair in pairs}


def _difference(one: Estimate, other: Estimate) -> Floats:
    """On the first one's sheet."""
    axes = one.component.axis_numbers
    coordinates = np.full((1, 3), np.nan)
    coordinates[0, axes] = other.values
    return one.values - other.survey.sheet.convert(coordinates, one.survey.sheet)[0, axes]


def _is_small(difference: Floats, covariance: Floats) -> bool:
    weighted = np.linalg.solve(covariance + np.eye(len(difference)) * ROUNDING**2, difference)
    return bool(difference @ weighted <= chi_square_limit(len(difference), LEVEL))


def _verdict(pairs: Sequence[Pair], agreeing: list[bool]) -> Verdict:
    same = [pair for pair, agrees in zip(pairs, agreeing, strict=True) if agrees]
    apart = [pair for pair, agrees in zip(pairs, agreeing, strict=True) if not agrees]
    findings = []
    if established := [pair for pair in same if any(one.variance or other.variance for one, other in pair.estimates)]:
        text = f"Taken as one mark, since their estimates agree: {_listed(established)}. If they are two, rename one."
        findings.append(Finding(Code.SAME_MARKS, text, _names(established)))
    if apart:
        text = f"Kept as two marks, since their estimates differ: {_listed(apart)}. If they are one, it may have moved."
        findings.append(Finding(Code.MARKS_APART, text, _names(apart)))
    return Verdict([(pair.one, pair.other) for pair in same], findings)


def _listed(pairs: Sequence[Pair]) -> str:
    return name_some([f"{pair.one.name} of {pair.one.owner} and of {pair.other.owner}" for pair in pairs])


def _names(pairs: Sequence[Pair]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(pair.one.name for pair in pairs))
