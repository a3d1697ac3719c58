"""What two results have in common, and the covariance between their points that follows from it.

Let both hold the surveys C, and let c be the marks that C shares with the rest of either. Each result is linear in
its observations, and depends on those of C through their estimate of c alone, which has the weight matrix W. So

    Cov(a, b) = Q_ac · W · Q_cb,

where Q_ac is the covariance of the points a and c in the first result, and Q_cb that of c and b in the second.
"""

from dataclasses import replace

import numpy as np

from osnowa.geodesy.adjustment.prior import Block, Label, Prior
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.holdings import Holding, Mark
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.estimating import Coordinate, by_own_names, estimate
from osnowa.surveys.sets.imports import correlated_with
from osnowa.surveys.sets.survey_set import SurveySet
from osnowa.surveys.stored_results import StoredResult


class SharedSurveys:
    def __init__(self, first: StoredResult, second: StoredResult) -> None:
        self._catalog = first.catalog
        self._ids = (first.head.id, second.head.id)
        self._crs = first.head.crs
        one, other = (self._catalog.held_by(result_id) for result_id in self._ids)
        self._sets = [_with_imports_of(self._catalog, one, other), _with_imports_of(self._catalog, other, one)]
        one, other = self._sets
        self._common = {name for name in one.surveys if name in other and one.identity(name) == other.identity(name)}
        self._imports = {key: stated for key, stated in one.imports.items() if other.imports.get(key) == stated}

    @property
    def is_empty(self) -> bool:
        return not self._common and not self._imports

    def are_accounted_for(self) -> bool:
        """Whether the results are correlated through nothing but higher orders that both hold in the same way."""
        adjusted = {network for result_id in self._ids for network in self._catalog.basis(result_id).adjusted}
        first, second = (_revisions_behind(self._catalog, result_id, self._common) for result_id in self._ids)
        return self._common.isdisjoint(adjusted) and first.isdisjoint(second)

    def cross_covariance(self, labels: list[Label], frame: Frame) -> Floats:
        """Between these coordinates in the first result, as rows, and in the second. Both are on the first's map."""
        sheet = Sheet(frame.axes, self._crs)
        one = self._sets[0]
        holding = Holding(one.holding.only(self._common).surveys, one.holding.same)
        common = replace(self._catalog.set_of(holding), imports=self._imports)
        junction = {
            (common.marks.key(mark), axis): (mark, axis) for mark in self._junction_marks() for axis in range(3)
        }
        parents = self._catalog.basis(self._ids[0]).parents
        prior = Prior.of(estimate(self._catalog, common, list(junction.values()), sheet, parents).block)
        if not prior.labels:
            return np.zeros((len(labels), len(labels)))
        weighted = {label: junction[label] for label in prior.labels}
        first, second = (self._with_junction(side, labels, weighted, sheet) for side in (0, 1))
        return first @ prior.weight @ second.T

    def _junction_marks(self) -> list[Mark]:
        imported = {mark for mark, _ in self._imports}
        marks = []
        for surveys in self._sets:
            for group in surveys.marks.groups():
                if any(mark.owner in surveys and mark.owner not in self._common for mark in group):
                    marks += [mark for mark in group if mark.owner in self._common or mark in imported]
        return marks

    def _with_junction(self, side: int, labels: list[Label], junction: dict[Label, Coordinate], sheet: Sheet) -> Floats:
        """Q_ac of one result."""
        surveys = self._sets[side]
        basis = self._catalog.basis(self._ids[side])
        marks = _marks_by_name(self._catalog, surveys, basis.adjusted, [name for name, _ in labels])
        wanted = {("point " + name, axis): (marks[name], axis) for name, axis in labels}
        wanted |= {("mark " + key, axis): coordinate for (key, axis), coordinate in junction.items()}
        joint = estimate(self._catalog, surveys, list(wanted.values()), sheet, [basis.id, *basis.parents])
        block: Block = by_own_names(joint.block, wanted, surveys).select(list(wanted))
        return block.covariance[: len(labels), len(labels) :]


def _with_imports_of(catalog: Catalog, surveys: SurveySet, other: SurveySet) -> SurveySet:
    """An import with a joint covariance is common to two results, even if each is tied to other points of it."""
    return replace(surveys, imports={**surveys.imports, **correlated_with(catalog, surveys.imports, other.imports)})


def _marks_by_name(
    catalog: Catalog, surveys: SurveySet, adjusted: tuple[str, ...], names: list[str]
) -> dict[str, Mark]:
    """Of namesakes, that of the highest order."""
    estimates = catalog.estimates((surveys.surveys[network] for network in adjusted), list(dict.fromkeys(names)))
    lowest_first = sorted(estimates, key=lambda each: -adjusted.index(each.survey.network))
    return {each.point: each.mark for each in lowest_first}


def _revisions_behind(catalog: Catalog, result_id: int, but: set[str]) -> set[int]:
    """Those whose errors are in the result. Tie points that were held fixed, or gave only a datum, bring none."""
    revisions = set()
    for network, held in catalog.basis(result_id).holding.surveys.items():
        if network in but:
            continue
        revisions.add(catalog.survey(held.survey).revision_id)
        if held.alone and catalog.head(held.survey).method in (Method.WEIGHTED, Method.MUTUAL):
            for parent in catalog.basis(held.survey).parents:
                revisions |= _revisions_behind(catalog, parent, set())
    return revisions
