"""Testing the control points before any observation is blamed.

A fixed, weighted or tie point that has moved spoils every observation to it, and snooping would reject them one by
one. So both kinds of cause are put to one test. A hypothesis is a few more columns C of the design matrix: a unit
column for an error in one observation, and for a moved point the derivatives of the survey's sights to it. With
the residuals v, its scores and their covariance are

    s = −CᵀP·v,   W = CᵀP·C − CᵀP·A·Q·AᵀP·C,

and T = sᵀW⁻¹s is the χ² that it would take out of vᵀPv. For one observation that is Baarda's w². The hypothesis that
explains most is accepted and eliminated from the others (displacement.py), until none is significant.

If the stated deviations are too small, everything looks significant. So where the misfit that is left fails the
global test, a point must stand out from that misfit by the F test.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.details import SuspectPoint, Tie
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.prior import locate
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.statistics import Fit, chi_square_limit, global_test, level_for_each
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.connection.displacement import freed, pseudo_inverse
from osnowa.geodesy.estimation.task import Task, as_adjusted
from osnowa.geodesy.network.network import Role
from osnowa.geodesy.solver.threads import one_blas_thread

# The test costs one more factorisation. Up to so many unknowns that is nothing, and it is always made. A larger
# network is tested if a sight to a control point is suspicious at the level SCREENING, for all such sights together.
SMALL = 1000
SCREENING = 0.99
# The hypotheses' covariance is dense, so only the most suspicious of each kind take part.
MOST_POINTS = 100
MOST_OBSERVATIONS = 200

# A hypothesis keeps less than this share of CᵀP·C only by rounding: the other unknowns can take all of it.
UNTESTABLE = 1e-8
ALIKE = 1e-6  # relative: two statistics that differ by less are one test under two names
# A moved position can imitate an error in one sight, and has a degree of freedom to spare. To be preferred it must
# explain more than that would by chance, at this level.
SPARE_LEVEL = 0.01

# In deviations. A shift whose effect departs from the linear one by more is removed before the rest is judged.
BENT = 1.0
MOST_ROUNDS = 16  # a gross shift settles in three or four


@dataclass(frozen=True, eq=False)
class ControlTest:
    """The control points that have moved, the likeliest first, and the task with their shifts taken out."""

    suspects: list[SuspectPoint]
    task: Task


def control_findings(suspects: list[SuspectPoint]) -> list[Finding]:
    if not suspects:
        return []
    named = name_some([f"{suspect['id']} (by {suspect['shift']:.3f} m)" for suspect in suspects])
    text = (
        f"Control points that disagree with the observations, perhaps moved or misnamed: {named}. They were held as "
        "given, and no observation was blamed for them. Check them, and then correct them or let them be adjusted."
    )
    return [Finding(Code.MOVED_CONTROL, text, tuple(suspect["id"] for suspect in suspects))]


def with_tie_test(adjustment: Adjustment, ties: list[Tie]) -> Adjustment:
    """A tie point stays a suspect only if its own test agrees, and then that test's warning names it.

    That test allows for the higher order's error, even where the method of connecting does not.
    """
    if "suspect_points" not in adjustment.details:
        return adjustment
    is_suspect = {tie["id"]: tie["suspect"] for tie in ties}
    suspects = [each for each in adjustment.details["suspect_points"] if is_suspect.get(each["id"], True)]
    findings = (
        *control_findings([each for each in suspects if each["id"] not in is_suspect]),
        *(finding for finding in adjustment.findings if finding.code is not Code.MOVED_CONTROL),
    )
    return replace(adjustment, details=adjustment.details | {"suspect_points": suspects}, findings=findings)


def examine_control(task: Task, adjustment: Adjustment, ties: Flags | None = None) -> ControlTest:
    """Test the control points of `adjustment`, which is the task's. `ties` (n, 3) adds tie points without a prior."""
    control = _control_coordinates(adjustment)
    if ties is not None:
        control |= ties & np.isfinite(adjustment.coordinates)
    observed = task.connected.network.observations.value
    taken_out = _Correction(np.zeros(control.shape), np.zeros(len(observed)))
    moved: list[list[int]] = []
    for _ in range(MOST_ROUNDS):
        with one_blas_thread():
            search = _Search.of(task, adjustment, control, moved)
            found = search.run(moved) if search else []
            if not (search and found):
                break
            # What a gross shift leaves unexplained is the error of the linearisation, and no further suspect. So the
            # suspects are taken in turn, up to the first whose shift has yet to settle.
            for count in range(max(len(moved), 1), len(found) + 1):
                correction = search.corrected(taken_out, found[:count])
                if not correction.is_settled:
                    break
        moved = found[:count]
        taken_out = correction
        corrected = task.connected.network.with_observations(value=observed - taken_out.effect)
        task = replace(task.after(adjustment), connected=replace(task.connected, network=corrected))
        if taken_out.is_settled:
            break
        adjustment = task.run()
    return ControlTest(_suspects(adjustment, moved, taken_out.shifts), task)


def _control_coordinates(adjustment: Adjustment) -> Flags:
    """(n, 3): those that are fixed, observed themselves, or known from a higher order."""
    network = adjustment.network
    control = network.points.roles == Role.FIXED
    control |= network.observed_axes(adjustment.used & (types.ENDS[network.observations.kind] == 1))
    control[locate(adjustment.normal_equations.prior.labels, network.points.index)] = True
    return control


def _suspects(adjustment: Adjustment, moved: list[list[int]], shifts: Floats) -> list[SuspectPoint]:
    """Points that the data cannot tell apart share the shift that was found for the first of them."""
    ids = adjustment.network.points.ids
    return [{"id": ids[point], "shift": float(np.linalg.norm(shifts[group[0]]))} for group in moved for point in group]


@dataclass(frozen=True, eq=False)
class _Correction:
    """The shifts of the moved points, and what they add to each observation of the network."""

    shifts: Floats  # (n, 3)
    effect: Floats
    is_settled: bool = True  # its last step was so small that the linear model foresaw the effect


@dataclass(frozen=True, eq=False)
class _Cause:
    """A hypothesis as it stands in the search."""

    columns: Ints
    statistic: float
    rank: int
    point: int | None = None


class _Search:
    """The hypotheses of one adjustment: first the coordinates of control points, then single observations."""

    @classmethod
    def of(cls, task: Task, adjustment: Adjustment, control: Flags, moved: list[list[int]]) -> "_Search | None":
        """None if there is nothing to test, or nothing that is worth the cost."""
        network = adjustment.network
        sights = adjustment.used & task.own & (types.ENDS[network.observations.kind] > 1)
        control = control & network.observed_axes(sights)
        if adjustment.degrees_of_freedom < 1 or not control.any():
            return None
        sizes = np.nan_to_num(np.abs(adjustment.residuals.standardised)) * (sights & network.touching(control))
        limit = np.sqrt(chi_square_limit(1, level_for_each(SCREENING, int((sizes > 0).sum()))))
        if len(adjustment.normal_equations.unknowns) > SMALL and sizes.max() < limit and not moved:
            return None
        return cls(adjustment, sights, task.own, control, _most_suspicious(adjustment, control, sizes, moved))

    def __init__(self, adjustment: Adjustment, sights: Flags, own: Flags, control: Flags, points: Ints) -> None:
        self._adjustment = adjustment
        self._sights = sights[adjustment.used]
        self._level = level_for_each(1 - (1 - adjustment.confidence) / 10, int(control.any(axis=1).sum()))
        tested = np.zeros_like(control)
        tested[points] = control[points]
        self._equations = Equations(as_adjusted(adjustment), adjustment.used, tested)
        self._coordinates = adjustment.normal_equations.coordinates
        columns = self._equations.unknowns.columns
        self._point_columns = {int(point): columns[point][columns[point] >= 0] for point in points}

        self._by_points = self._point_hypotheses()
        hypotheses = sparse.hstack([self._by_points, self._observation_hypotheses(own)], format="csr")
        weighted = self._equations.weights.matrix @ hypotheses
        plain_weight = (hypotheses.T @ weighted).toarray()
        self._scores = -(weighted.T @ adjustment.residuals.residual[adjustment.used])
        self._weight = plain_weight - self._absorbed(weighted)
        self._floors = UNTESTABLE * plain_weight.diagonal()
        self._blamed: list[_Cause] = []

    def run(self, moved: list[list[int]]) -> list[list[int]]:
        """The `moved` points and all others that are found. Each list holds points that cannot be told apart."""
        state = _State(self._scores, self._weight, self._floors)
        fit = Fit(self._adjustment.squares, self._adjustment.degrees_of_freedom)
        for group in moved:
            fit = state.accept(state.test(self._point_columns[group[0]]), fit)
        steps: list[tuple[_Cause, list[int], Fit]] = []
        while cause := self._best(state):
            alike = self._alike(state, cause)
            fit = state.accept(cause, fit)
            group = [point for point in alike if not state.test(self._point_columns[point]).rank]
            steps.append((cause, group, fit))
        self._blamed = [cause for cause, _, _ in steps if cause.point is None]
        while steps and not self._stands_out(steps[-1][0], steps[-1][2]):
            steps.pop()
        return [*moved, *(group for cause, group, _ in steps if cause.point is not None)]

    def corrected(self, before: _Correction, moved: list[list[int]]) -> _Correction:
        """The whole effect is computed anew, since the earlier one rests on coordinates that the misfit distorted."""
        step = self._shifts(moved)
        shifts = before.shifts + step
        effect = self._effect_of(shifts)
        foreseen = self._by_points @ step[self._equations.unknowns.columns >= 0]
        departure = (effect - before.effect)[self._equations.rows] - foreseen
        return _Correction(shifts, effect, bool((np.abs(departure) <= BENT * self._equations.weights.sigma).all()))

    def _shifts(self, moved: list[list[int]]) -> Floats:
        """(n, 3): how far these points lie from where they were held, estimated beside the blunders found."""
        state = _State(self._scores, self._weight, self._floors)
        for blunder in self._blamed:
            state.accept(blunder, Fit())
        columns = np.concatenate([self._point_columns[group[0]] for group in moved])
        covariance, _ = pseudo_inverse(state.weight[np.ix_(columns, columns)], self._floors[columns].max())
        by_column = np.zeros(self._by_points.shape[1] + 1)  # the last serves coordinates that are no column
        by_column[columns] = covariance @ state.scores[columns]
        return by_column[self._equations.unknowns.columns]

    def _effect_of(self, shifts: Floats) -> Floats:
        """What these shifts of the points add to each observation of the network."""
        equations = self._equations
        change = equations.computed(self._coordinates + shifts) - equations.computed(self._coordinates)
        change[equations.angular] = (change[equations.angular] + np.pi) % (2 * np.pi) - np.pi
        effect = np.zeros(len(self._adjustment.used))
        effect[equations.rows] = change * self._sights
        return effect

    def _point_hypotheses(self) -> Sparse:
        design, _ = self._equations.linearise(self._equations.start(self._coordinates))
        by_coordinates = design[:, : self._equations.unknowns.coordinate_count]
        return sparse.diags_array(self._sights.astype(float)) @ by_coordinates

    def _observation_hypotheses(self, own: Flags) -> Sparse:
        adjustment = self._adjustment
        sizes = (np.nan_to_num(np.abs(adjustment.residuals.standardised)) * own)[adjustment.used]
        # A blunder may hide in the misfit of a moved point, so half the critical value is enough to take part.
        count = min(int((sizes > adjustment.critical_residual / 2).sum()), MOST_OBSERVATIONS)
        rows = np.argsort(-sizes, kind="stable")[:count]
        return sparse.csr_array((np.ones(count), (rows, np.arange(count))), shape=(len(sizes), count))

    def _absorbed(self, weighted: Sparse) -> Floats:
        """CᵀP·A·Q·AᵀP·C. Q comes from this very A, or the difference in W would be swamped by theirs."""
        normals = self._adjustment.normal_equations
        equations = Equations(self._equations.network, self._adjustment.used, normals.unknowns.columns >= 0)
        if not len(equations.unknowns):
            return np.zeros((weighted.shape[1],) * 2)
        design, _ = equations.linearise(equations.start(self._coordinates))
        normal = design.T @ (equations.weights.matrix @ design)
        system = replace(normals, upper=sparse.triu(normal, format="csr"), blocks=None).system()
        return system.factor.inverse_block(design.T @ weighted)

    def _best(self, state: "_State") -> _Cause | None:
        """The significant hypothesis that explains most. A point wins where the data cannot choose."""
        single = np.arange(self._by_points.shape[1], len(self._scores))
        variances = state.weight.diagonal()[single]
        squares = state.scores[single] ** 2 / np.where(variances > self._floors[single], variances, np.inf)
        worst = float(squares.max(initial=0))
        points = [state.test(columns, point) for point, columns in self._point_columns.items()]
        rivals = [cause for cause in points if cause.rank and cause.statistic > self._bar(cause.rank, worst)]
        if rivals:
            return max(rivals, key=lambda cause: cause.statistic - cause.rank)
        if worst > self._adjustment.critical_residual**2:
            return _Cause(single[[squares.argmax()]], worst, 1)
        return None

    def _bar(self, rank: int, worst_observation: float) -> float:
        spare = chi_square_limit(rank - 1, SPARE_LEVEL) if rank > 1 else 0.0
        return max(chi_square_limit(rank, self._level), worst_observation * (1 - ALIKE) + spare)

    def _alike(self, state: "_State", cause: _Cause) -> list[int]:
        """The cause's point, and the others that explain just as much."""
        if cause.point is None:
            return []
        others = [state.test(columns, point) for point, columns in self._point_columns.items() if point != cause.point]
        equal = [other for other in others if abs(other.statistic - cause.statistic) < ALIKE * cause.statistic]
        return [cause.point, *(other.point for other in equal if other.point is not None)]

    def _stands_out(self, cause: _Cause, left: Fit) -> bool:
        """Whether the cause is a point, and significant beside the misfit that is `left` after it."""
        if cause.point is None:
            return False
        test = global_test(max(left.squares, 0.0), left.degrees_of_freedom, self._adjustment.confidence)
        if test is None or test.ratio <= test.upper:
            return True
        limit = cause.rank * special.fdtri(cause.rank, left.degrees_of_freedom, 1 - self._level)
        return bool(cause.statistic > limit * test.ratio**2)


class _State:
    """Scores and weight of all hypotheses, as some of them are accepted."""

    def __init__(self, scores: Floats, weight: Floats, floors: Floats) -> None:
        self.scores = scores
        self.weight = weight
        self._floors = floors

    def test(self, columns: Ints, point: int | None = None) -> _Cause:
        covariance, rank = pseudo_inverse(self.weight[np.ix_(columns, columns)], self._floors[columns].max())
        scores = self.scores[columns]
        return _Cause(columns, float(scores @ covariance @ scores), rank, point)

    def accept(self, cause: _Cause, fit: Fit) -> Fit:
        """Returns what is left of the `fit`."""
        directions = np.zeros((len(self.scores), len(cause.columns)))
        directions[cause.columns, np.arange(len(cause.columns))] = 1
        after = freed(self.scores, self.weight, directions, self._floors[cause.columns].max())
        self.scores = after.scores
        self.weight = after.weight
        return Fit(fit.squares - after.statistic, fit.degrees_of_freedom - after.rank)


def _most_suspicious(adjustment: Adjustment, control: Flags, sizes: Floats, moved: list[list[int]]) -> Ints:
    """The control points with the largest standardised residuals among their sights, and those found already."""
    largest = np.zeros(len(control) + 1)  # the last entry serves the ends that are −1
    for end in adjustment.network.observations.ends:
        np.maximum.at(largest, end, sizes)
    largest[[point for group in moved for point in group]] = np.inf
    points = np.flatnonzero(control.any(axis=1))
    return np.sort(points[np.argsort(-largest[points], kind="stable")[:MOST_POINTS]])
