"""One test for common causes and single blunders, in which they compete.

A cause spoils many observations, and snooping would reject them one by one. So both are put to one test. A
hypothesis is a few more columns C of the design matrix: a unit column for an error in one observation, and for a
cause what a unit of it adds to each. With the residuals v, its scores and their covariance are

    s = −CᵀP·v,   W = CᵀP·C − CᵀP·A·Q·AᵀP·C,

and T = sᵀW⁻¹s is the χ² that it would take out of vᵀPv. For one observation that is Baarda's w². The hypothesis that
explains most is accepted and eliminated from the others (displacement.py), until none is significant.
A GNSS baseline is seldom wrong in one component alone, so it also takes part as a whole, with three unit columns.

A few blunders may lean the same way, and let a cause win at first. So in the end each is tested again, beside
all else that was accepted. And if the stated deviations are too small, everything looks significant. So where the
misfit that is left fails the global test, it must stand out from that misfit by the F test.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse, special

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.statistics import Fit, chi_square_limit, global_test, level_for_each
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.connection.displacement import freed, pseudo_inverse
from osnowa.geodesy.estimation.figure import Figure
from osnowa.geodesy.estimation.hypotheses import Hypothesis, MovedPoint
from osnowa.geodesy.network.wholes import whole_measurements

# W is dense, so only the most suspicious observations take part.
MOST_OBSERVATIONS = 200

# A hypothesis keeps less than this share of CᵀP·C only by rounding: the other unknowns can take all of it.
UNTESTABLE = 1e-8
ALIKE = 1e-6  # relative: two statistics that differ by less are one test under two names
# A moved position can imitate an error in one sight, and has a degree of freedom to spare. To be preferred it must
# explain more than that would by chance, at this level.
SPARE_LEVEL = 0.01
# Of two hypotheses of one column, the false one leads by m with a chance of at most Φ(−√m). For this lead that is
# 0.5 %. A cause needs it over the worst observation, and a hypothesis that trails by less is named as a rival.
CLEAR_LEAD = 6.6
# A lead of less makes a cause not even twice as likely. The order in which the causes were given then decides.
NO_LEAD = 1.0
# A false cause misleads more than a failed test does, so its level is that of the global test divided by this.
CAUTION = 10


@dataclass(frozen=True, eq=False)
class Rival:
    """A hypothesis that would explain about as much as the accepted one."""

    hypothesis: Hypothesis
    size: Floats
    is_alike: bool  # it explains exactly as much


@dataclass(frozen=True, eq=False)
class Step:
    """An accepted hypothesis: a cause, or None for a blunder in one observation or baseline."""

    hypothesis: Hypothesis | None
    columns: Ints
    lead: float = np.inf  # over the worst observation
    rivals: list[Rival] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Test:
    statistic: float
    rank: int
    size: Floats

    @property
    def merit(self) -> float:
        """The statistic, less what its spare degrees of freedom may explain by chance."""
        return self.statistic - (chi_square_limit(self.rank - 1, SPARE_LEVEL) if self.rank > 1 else 0.0)


@dataclass(frozen=True, eq=False)
class _State:
    """Scores and weight of all hypotheses, and the misfit that is left, once some of them are accepted."""

    scores: Floats
    weight: Floats
    floors: Floats
    fit: Fit

    def test(self, columns: Ints) -> _Test:
        covariance, rank = pseudo_inverse(self.weight[np.ix_(columns, columns)], self.floors[columns].max())
        size = covariance @ self.scores[columns]
        return _Test(float(self.scores[columns] @ size), rank, size)

    def merits(self, triples: Ints) -> Floats:
        """Of many hypotheses of three columns each, taken to have full rank."""
        weights, axes = np.linalg.eigh(self.weight[triples[:, :, None], triples[:, None, :]])
        scores = np.einsum("ni,nij->nj", self.scores[triples], axes)
        testable = weights > self.floors[triples].max(axis=1, keepdims=True)
        return (scores**2 / np.where(testable, weights, np.inf)).sum(axis=1) - chi_square_limit(2, SPARE_LEVEL)

    def after(self, steps: Iterable[Step]) -> "_State":
        state = self
        for step in steps:
            directions = np.zeros((len(self.scores), len(step.columns)))
            directions[step.columns, np.arange(len(step.columns))] = 1
            rest = freed(state.scores, state.weight, directions, self.floors[step.columns].max())
            fit = Fit(state.fit.squares - rest.statistic, state.fit.degrees_of_freedom - rest.rank)
            state = _State(rest.scores, rest.weight, self.floors, fit)
        return state


class Contest:
    """The hypotheses of one adjustment: first the causes, then those of the `own` observations that stand out."""

    def __init__(
        self, adjustment: Adjustment, figure: Figure, hypotheses: Sequence[Hypothesis], own: Flags, control_count: int
    ) -> None:
        self._adjustment = adjustment
        blocks = [hypothesis.columns(figure) for hypothesis in hypotheses]
        ends = np.cumsum([block.shape[1] for block in blocks])
        self._columns = dict(zip(hypotheses, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
        suspects = _suspect_rows(adjustment, own)
        baselines = _baselines_among(adjustment, own, suspects)
        self._suspect_rows = np.append(suspects[~np.isin(suspects, baselines)], baselines)
        self._singles = ends[-1] + np.arange(len(self._suspect_rows))
        self._baselines = self._singles[len(self._singles) - baselines.size :].reshape(-1, 3)
        units = sparse.eye_array(len(own), format="csc")[:, self._suspect_rows]
        self._start = _initial_state(adjustment, figure, sparse.hstack([*blocks, units], format="csr"))

        confidence = 1 - (1 - adjustment.confidence) / CAUTION
        self._blunder_level = level_for_each(confidence, int(adjustment.used.sum()))
        self._point_level = level_for_each(confidence, control_count)
        self._other_level = level_for_each(confidence, sum(not isinstance(each, MovedPoint) for each in hypotheses))

    def run(self, known: Iterable[Hypothesis]) -> list[Step]:
        """The further causes and blunders, in the order found, beside the causes that are `known` already.

        If there is no cause at all, blunders are left to snooping, and none is given.
        """
        start = self._start.after(Step(hypothesis, self._columns[hypothesis]) for hypothesis in known)
        steps: list[Step] = []
        fits = [start.fit]  # before each step, and after the last
        state = start
        while step := self._best(state):
            steps.append(step)
            state = state.after([step])
            fits.append(state.fit)
        if start is self._start and all(step.hypothesis is None for step in steps):
            return []

        kept: list[Step] = []
        for number, step in reversed(list(enumerate(steps))):
            if step.hypothesis is not None:
                holds = self._cause_holds(step, step.hypothesis, start.after([*steps[:number], *kept]))
            else:  # it explained more than any later step, so it holds if one of those does
                holds = bool(kept) or self._blunder_holds(fits[number], fits[number + 1])
            if holds:
                kept.insert(0, step)
        return kept

    def sizes(self, causes: Sequence[Hypothesis], blunders: Sequence[Step]) -> list[Floats]:
        """Of each cause, estimated together with the others and with the blunders."""
        sizes = []
        state = self._start.after(blunders)
        for cause in causes:
            others = (Step(other, self._columns[other]) for other in causes if other != cause)
            sizes.append(state.after(others).test(self._columns[cause]).size)
        return sizes

    def rows_of(self, blunder: Step) -> Ints:
        return self._suspect_rows[blunder.columns - self._singles[0]]

    def _best(self, state: _State) -> Step | None:
        """The significant hypothesis that explains most. A point wins where the data cannot choose."""
        worst, its_columns = self._worst_blunder(state)
        tests = self._significant(state, self._columns)
        ahead = {each: test for each, test in tests.items() if test.merit > worst * (1 - ALIKE) + _lead_needed(each)}
        if ahead:
            most = max(test.merit for test in ahead.values())
            winner = next(each for each, test in ahead.items() if test.merit >= most * (1 - ALIKE) - NO_LEAD)
            step = Step(winner, self._columns[winner], lead=tests[winner].merit - worst)
            return replace(step, rivals=self._rivals(state.after([step]), winner, tests))
        if worst > self._adjustment.critical_residual**2:
            return Step(None, its_columns)
        return None

    def _worst_blunder(self, state: _State) -> tuple[float, Ints]:
        """Its merit and its columns."""
        if not len(self._singles):
            return 0.0, self._singles
        variances = state.weight.diagonal()[self._singles]
        testable = variances > state.floors[self._singles]
        squares = state.scores[self._singles] ** 2 / np.where(testable, variances, np.inf)
        merits = state.merits(self._baselines)
        if merits.max(initial=0) > squares.max():
            return float(merits.max()), self._baselines[merits.argmax()]
        return float(squares.max()), self._singles[[squares.argmax()]]

    def _significant(self, state: _State, hypotheses: Iterable[Hypothesis]) -> dict[Hypothesis, _Test]:
        tests = ((each, state.test(self._columns[each])) for each in hypotheses)
        return {
            each: test
            for each, test in tests
            if test.rank and test.statistic > chi_square_limit(test.rank, self._level(each))
            if each.is_plausible(test.size)
        }

    def _rivals(self, after: _State, winner: Hypothesis, tests: dict[Hypothesis, _Test]) -> list[Rival]:
        """Those that came close, and have nothing left to explain `after` the winner."""
        best = tests[winner]
        least = best.statistic - CLEAR_LEAD
        close = [each for each, test in tests.items() if each != winner and test.statistic > least]
        separate = self._significant(after, close)
        rivals = []
        for each in close:
            if each not in separate:
                is_equal = abs(tests[each].statistic - best.statistic) < ALIKE * best.statistic
                rivals.append(Rival(each, tests[each].size, is_equal and not after.test(self._columns[each]).rank))
        return rivals

    def _cause_holds(self, step: Step, cause: Hypothesis, others: _State) -> bool:
        """Whether it is significant beside the other steps, and beside the misfit that all of them leave."""
        if not self._significant(others, [cause]):
            return False
        left = others.after([step]).fit
        noise = global_test(max(left.squares, 0.0), left.degrees_of_freedom, self._adjustment.confidence)
        if noise is None or noise.ratio <= noise.upper:
            return True
        leads = not _lead_needed(cause) or step.lead > CLEAR_LEAD * noise.ratio**2
        return leads and _stands_out(others.fit, left, self._level(cause))

    def _blunder_holds(self, before: Fit, left: Fit) -> bool:
        """It always takes the F test. Else the largest of noisy residuals would go, and the rest seem sound."""
        return left.degrees_of_freedom < 1 or _stands_out(before, left, self._blunder_level)

    def _level(self, hypothesis: Hypothesis) -> float:
        return self._point_level if isinstance(hypothesis, MovedPoint) else self._other_level


def _stands_out(before: Fit, left: Fit, level: float) -> bool:
    """The F test of what a step took out of the misfit, against what is left."""
    rank = before.degrees_of_freedom - left.degrees_of_freedom
    limit = special.fdtri(rank, left.degrees_of_freedom, 1 - level)
    return bool((before.squares - left.squares) / rank > limit * left.squares / left.degrees_of_freedom)


def _lead_needed(hypothesis: Hypothesis) -> float:
    return 0.0 if isinstance(hypothesis, MovedPoint) and hypothesis.is_whole else CLEAR_LEAD


def _suspect_rows(adjustment: Adjustment, own: Flags) -> Ints:
    sizes = np.nan_to_num(np.abs(adjustment.residuals.standardised)) * own
    # A blunder may hide in the misfit of a cause, so half the critical value is enough to take part.
    count = min(int((sizes > adjustment.critical_residual / 2).sum()), MOST_OBSERVATIONS)
    return np.argsort(-sizes, kind="stable")[:count]


def _baselines_among(adjustment: Adjustment, own: Flags, suspects: Ints) -> Ints:
    """(g, 3): the rows of those that have a suspect component."""
    baselines = whole_measurements(adjustment.network.observations, types.BASELINE, own & adjustment.used)
    return baselines[np.isin(baselines, suspects).any(axis=1)]


def _initial_state(adjustment: Adjustment, figure: Figure, columns: Sparse) -> _State:
    used = adjustment.used
    adjusted = adjustment.normal_equations.unknowns.columns >= 0
    equations = Equations(figure.network, used, adjusted, adjustment.parameters)
    columns = columns[equations.rows]
    weighted = equations.weights.matrix @ columns
    plain_weight = (columns.T @ weighted).toarray()
    return _State(
        scores=-(weighted.T @ adjustment.residuals.residual[used]),
        weight=plain_weight - _absorbed(adjustment, equations, weighted),
        floors=UNTESTABLE * plain_weight.diagonal(),
        fit=Fit(adjustment.squares, adjustment.degrees_of_freedom),
    )


def _absorbed(adjustment: Adjustment, equations: Equations, weighted: Sparse) -> Floats:
    """CᵀP·A·Q·AᵀP·C. Q comes from this very A, or the difference in W would be swamped by theirs."""
    if not len(equations.unknowns):
        return np.zeros((weighted.shape[1],) * 2)
    normals = adjustment.normal_equations
    design, _ = equations.linearise(equations.start(normals.coordinates))
    normal = design.T @ (equations.weights.matrix @ design)
    system = replace(normals, upper=sparse.triu(normal, format="csr"), blocks=None).system()
    return system.factor.inverse_block(design.T @ weighted)
