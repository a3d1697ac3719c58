"""The joint estimate of some coordinates from a set of surveys, by adding their reduced normal equations.

Normal equations add. Each survey of the set is reduced to its junction points (reduced.py), and the sum

    N = Σ RᵀR + W,   b = Σ Rᵀ·(m − R·(x̄ − x₀)) + W·(t₀ − x̄)

is solved for the corrections to common approximations x̄. W and t₀ come from the *roots*: results that stand on
their own, given by their covariance block. That is the same as their reduced matrix, and also carries the datum of
a free one (prior.py). A survey that several others hang on is in the sum once, so its error is common to them all,
and the solution is that of one adjustment of all the observations.

A coordinate that any survey fixes is *pinned* by a very large weight on the diagonal. That costs Cholesky's method
no accuracy, and lets a root's block stay as it is.

The datum defect is not looked for in N, but carried from the roots through the surveys (carried_motions.py).

Last, a survey whose shape in the solution differs too much from x₀ is reduced again there, and the sum is repeated.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from osnowa.core.errors import AdjustmentError
from osnowa.geodesy.adjustment.datum import Datum, Tier, hold_motions
from osnowa.geodesy.adjustment.defect import SAME_MOTION, UNFELT, Motions
from osnowa.geodesy.adjustment.equations import Unknowns
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.prior import Block, Label, Prior, locate
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse, texts
from osnowa.geodesy.connection.carried_motions import carried_motions
from osnowa.geodesy.connection.connecting import refuse_far_turn
from osnowa.geodesy.connection.reduced import Outline, ReducedSurvey
from osnowa.geodesy.solver.threads import one_blas_thread

# A pin weighs this many times its coordinate's other weights, so it gives way by that share of any misfit.
PIN = 1e12
LEAST_WEIGHT = 1e4  # (1 cm)⁻², for a coordinate that nothing but its pin weighs

# A survey is reduced again if its junction points are turned or strained by more than this. Its covariance is
# off by about twice that share, and is to be good to 1e-4.
STALE_SHAPE = 3e-5
# Before the first sum, a survey is placed on those above it if it differs from them by more than this. Beyond it
# the first solution would be no better a start than that.
FAR_SHAPE = 1e-2
MOST_ROUNDS = 10  # each squares the error, so three or four are enough from FAR_SHAPE

Reducer = Callable[[Floats | None], ReducedSurvey]
"""Reduces one survey: at its own solution, or near these values of its labels (see `reduce_survey`)."""


@dataclass(frozen=True, eq=False)
class Root:
    """What a result that stands on its own knows of its junction points, and how well its observations fit."""

    block: Block
    fit: Fit


@dataclass(frozen=True, eq=False)
class JointEstimate:
    block: Block
    fit: Fit  # of all the surveys together


def estimate_jointly(
    roots: Sequence[Root], reducers: Sequence[Reducer], wanted: Sequence[Label], pins: Mapping[Label, float]
) -> JointEstimate:
    """The block of those `wanted` coordinates that the set determines. `reducers` come from the highest order down.

    `pins` are coordinates that a survey outside the set fixes. Raises AdjustmentError if the surveys cannot be
    brought to one shape, or turn a free root so far that its block no longer holds.
    """
    if len(roots) == 1 and not reducers and not pins:
        (root,) = roots
        known = set(root.block.labels)
        return JointEstimate(root.block.select([label for label in wanted if label in known]), root.fit)
    given = Block.join([root.block for root in roots]) if roots else Block.none()
    fit = sum((root.fit for root in roots), Fit())
    surveys = _placed(given, reducers)
    for _ in range(MOST_ROUNDS):
        with one_blas_thread():
            junction = Junction(given, surveys, pins)
            stale = junction.stale_surveys()
            if not stale:
                return JointEstimate(junction.block(wanted), fit + junction.fit())
        for number, values in stale.items():
            surveys[number] = reducers[number](values)
    raise AdjustmentError("the surveys above this network do not settle on one solution; check their shared points")


def _placed(given: Block, reducers: Sequence[Reducer]) -> list[ReducedSurvey]:
    """Free motions can only be told from strains between surveys of nearly one shape and bearing."""
    limit = SAME_MOTION / 3 if given.motions.any() else FAR_SHAPE
    known = dict(zip(given.labels, given.values.tolist(), strict=True))
    surveys = []
    for reducer in reducers:
        survey = reducer(None)
        above = np.array([known.get(label, np.nan) for label in survey.labels])
        if change_of_shape(survey.outline, above) > limit:
            survey = reducer(above)
        surveys.append(survey)
        for label, value in zip(survey.labels, survey.values.tolist(), strict=True):
            known.setdefault(label, value)
    return surveys


def change_of_shape(survey: Outline, values: Floats) -> float:
    """How far `values` are turned or strained from the survey's own, relative to its extent. NaN is passed over."""
    axes = np.array([axis for _, axis in survey.labels])
    shifts = values - survey.values
    on_axis = [(axes == axis) & np.isfinite(shifts) for axis in range(3)]
    extent = max((np.ptp(survey.values[rows]) for rows in on_axis[:2] if rows.any()), default=0.0)
    if extent == 0:
        return 0.0  # heights alone are linear, and one point has no shape
    return max(float(np.ptp(shifts[rows])) for rows in on_axis if rows.any()) / extent


class Junction:
    """The sum of the reduced normal equations, solved."""

    def __init__(self, given: Block, surveys: Sequence[ReducedSurvey], pins: Mapping[Label, float]) -> None:
        self._surveys = surveys
        self._prior = Prior.of(given)
        labels = [*given.labels, *(label for survey in surveys for label in survey.labels)]
        ids = list(dict.fromkeys(name for name, _ in labels))
        self._index = {name: number for number, name in enumerate(ids)}
        present = np.zeros((len(ids), 3), dtype=bool)
        present[locate(labels, self._index)] = True
        self._unknowns = Unknowns.of(present, np.empty(0, dtype=np.int64))
        self._labels = set(labels)
        self._columns = [self._columns_of(survey.labels) for survey in surveys]
        self._tied = self._columns_of(self._prior.labels)

        start, self._pinned = self._approximations(given, pins)
        normal, gradient = self._sum(start)
        self._datum, self._adrift = self._choose_datum(start)
        coordinates = np.full(present.shape, np.nan)
        coordinates[present] = start
        upper = sparse.triu(normal, format="csr")
        equations = NormalEquations(texts(ids), coordinates, self._unknowns, upper, gradient, self._datum, self._prior)
        self._system = equations.system()
        self._values = np.where(self._pinned, start, start + self._system.step(gradient, start))

    def stale_surveys(self) -> dict[int, Floats]:
        """Those that must be reduced again, each with the solution at its labels."""
        solved = {number: self._values[columns] for number, columns in enumerate(self._columns)}
        return {
            number: values
            for number, values in solved.items()
            if change_of_shape(self._surveys[number].outline, values) > STALE_SHAPE
        }

    def block(self, wanted: Sequence[Label]) -> Block:
        refuse_far_turn(self._prior, self._values[self._tied])
        known = [label for label in wanted if label in self._labels]
        labels = [label for label, lost in zip(known, self._adrift[self._columns_of(known)], strict=True) if not lost]
        columns = self._columns_of(labels)
        fixed = self._pinned[columns]
        covariance = np.zeros((len(labels), len(labels)))
        covariance[np.ix_(~fixed, ~fixed)] = self._system.covariance(columns[~fixed])
        # Rounding can leave the variance of a lone datum point just below zero.
        np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0))
        motions = np.where(fixed[:, None], 0.0, self._system.motions[columns])
        return Block(tuple(labels), self._values[columns], covariance, fixed, motions)

    def fit(self) -> Fit:
        """Of all but the roots' own observations."""
        shifts = self._values[self._tied] - self._prior.values
        squares = max(float(shifts @ self._prior.weight @ shifts), 0.0)
        equations = self._prior.rank + int(self._pinned.sum())
        for survey, columns in zip(self._surveys, self._columns, strict=True):
            squares += survey.squares_at(self._values[columns])
            equations += len(survey.misclosures)
        together = Fit(squares, equations - len(self._unknowns) + self._datum.defect)
        return sum((survey.fit for survey in self._surveys), together)

    def _columns_of(self, labels: Sequence[Label]) -> Ints:
        return self._unknowns.columns[locate(labels, self._index)]

    def _approximations(self, given: Block, pins: Mapping[Label, float]) -> tuple[Floats, Flags]:
        """x̄, and which coordinates are pinned there. Higher orders come last, so theirs stay."""
        loose = np.empty(len(self._unknowns))
        pinned = np.full(len(self._unknowns), np.nan)
        outside = [label for label in pins if label in self._labels]
        pinned[self._columns_of(outside)] = [pins[label] for label in outside]
        sources: list[Block | ReducedSurvey] = [*reversed(self._surveys), given]
        for source in sources:
            columns = self._columns_of(source.labels)
            loose[columns] = source.values
            pinned[columns[source.fixed]] = source.values[source.fixed]
        return np.where(np.isfinite(pinned), pinned, loose), np.isfinite(pinned)

    def _sum(self, start: Floats) -> tuple[Sparse, Floats]:
        """N and b without the roots' share, which the system adds."""
        size = len(start)
        gradient = np.zeros(size)
        normal = sparse.csr_array((size, size))
        for survey, own in zip(self._surveys, self._columns, strict=True):
            gradient[own] += survey.pull_at(start[own])
            normal += _spread(survey.design, own, size)
        weights = normal.diagonal()
        weights[self._tied] += self._prior.weight.diagonal()
        pins = np.where(self._pinned, PIN * np.maximum(weights, LEAST_WEIGHT), 0)
        # The least positive number keeps each unknown in the matrix's pattern.
        return normal + sparse.diags_array(pins + np.finfo(float).tiny), gradient

    def _choose_datum(self, start: Floats) -> tuple[Datum, Flags]:
        """The roots' datum comes first, and then the datum points of the other surveys."""
        targets = np.full(len(start), np.nan)
        for survey, columns in zip(self._surveys, self._columns, strict=True):
            targets[columns] = np.where(np.isfinite(survey.targets), survey.targets, targets[columns])
        tier = np.where(np.isfinite(targets), Tier.GIVEN, Tier.NONE).astype(np.int8)
        targets = np.where(np.isfinite(targets), targets, start)
        motions = self._free_motions()
        parts = [Motions(np.arange(len(start)), motions)] if motions.size else []
        choice = hold_motions(
            parts, self._unknowns, np.ones(len(start), dtype=int), tier, targets, self._prior, self._tied
        )
        return choice.datum, self._unknowns.gather(choice.adrift)

    def _free_motions(self) -> Floats:
        """Columns with entries of order 1, which strain no survey and move no pin."""
        motions: Floats = np.zeros((len(self._unknowns), self._prior.motions.shape[1]))
        motions[self._tied] = self._prior.motions
        if motions[self._pinned].any():
            motions = motions @ linalg.null_space(motions[self._pinned], UNFELT)
            motions[self._pinned] = 0
        reached = self._pinned.copy()
        reached[self._tied] = True
        designs = zip((survey.design for survey in self._surveys), self._columns, strict=True)
        return carried_motions(motions, reached, designs)


def _spread(design: Floats, columns: Ints, size: int) -> Sparse:
    """RᵀR in these rows and columns of a larger matrix."""
    order = np.argsort(columns)
    ordered = design[:, order]
    row_starts = np.searchsorted(columns[order], np.arange(size + 1)) * len(columns)
    indices = np.tile(columns[order].astype(np.int32), len(columns))
    return sparse.csr_array(((ordered.T @ ordered).ravel(), indices, row_starts.astype(np.int32)), shape=(size, size))
