"""Robust adjustment by reweighting: Huber's weights first, then the Danish method's.

An observation of deviation σ and redundancy number r has a residual v of deviation σ·√r. Its excess is

    e = max(|v| / (σ·√r) / BEND, 1),

with σ and r as in the plain adjustment. Its stated weight is multiplied by a factor f(e), and the network is
adjusted again, until the factors settle:

    Huber    f = 1 / e
    Danish   f = exp(1 − e²)

Huber's weights minimise a convex function, so they settle in the same place from any start. But a blunder still
pulls as hard as a residual at the bend. The Danish weights fall fast enough to ignore it, but may settle on the
wrong observations if they start from a solution that the blunder has spoilt. Hence the two stages.

A residual shows the share r of its observation's error, and r grows towards 1 as the weight falls. With the steep
Danish weights that feeds on itself: an observation just past the bend would lose ever more weight. So in that stage
v is first divided by the growth of r, which gives the residual that it would have with its stated weight.

A baseline or an observed position has one factor. In place of |v| / (σ·√r) it has the |w| that is as unlikely as
vᵀ·Qv⁻·v, with its block Qv of the plain adjustment. If its block is Qv′ under the factor f, the residuals that it would
have with its stated weight are Qv·Qv′⁻·v / f.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.details import Details
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.vectors import equivalent_residuals, generalised_inverses, quadratic_forms
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.wholes import one_for_each_measurement

# Standardised residuals up to this keep their weight. That is all but 0.3 % of sound observations.
BEND = 3.0

# An observation with a lower redundancy number keeps its weight: it would take an error of 95 deviations to reach
# the bend, and without it some point would hardly be determined.
LEAST_REDUNDANCY = 1e-3

# A weight of zero would be an infinite deviation. With this one, a blunder of a million deviations pulls like an
# error of a ten-thousandth of one.
LEAST_WEIGHT = 1e-10

# The Danish factor is far below LEAST_WEIGHT at this excess already, and beyond it exp would soon underflow.
GREATEST_EXCESS = 10

# The factors have settled when none changes by more than this share, which is 1 % of a deviation.
SETTLED = 0.02

# A tiny Danish factor changes by a large share for the least change of its residual, but to no effect. So in that
# stage, changes up to this size are allowed as well.
SETTLED_NEAR_ZERO = 1e-3

# Of each stage. Each round is an adjustment, and factors that oscillate would never stop.
MOST_ROUNDS = 25

# Observations with a lower factor are named. The warning's text and the result's `nearly_ignored` say "a tenth".
NEARLY_IGNORED = 0.1
OBSERVATIONS_NAMED = 10


@dataclass(frozen=True, eq=False)
class _Plain:
    """From the plain adjustment, for each observation that may be reweighted; NaN for the others."""

    redundancy: Floats
    residual_sigma: Floats
    vectors: Ints  # (g, 3): the rows of those that may be reweighted
    covariances: Floats  # (g, 3, 3): their blocks of Qv
    inverses: Floats
    ranks: Ints


@dataclass(frozen=True)
class _Stage:
    factors: Callable[[Adjustment, _Plain, Floats], Floats]  # the next, from the present ones
    allowed_change: float  # of a factor, beyond the share SETTLED


def reweight(task: Task, adjustment: Adjustment) -> tuple[Task, Adjustment]:
    """From a task and its plain adjustment to the task with robust weights and its adjustment."""
    stated = task.weight_factors
    plain = _plain(task, adjustment)
    factors = np.ones(len(stated))
    settled = False
    for stage in (_Stage(_huber_factors, 0.0), _Stage(_danish_factors, SETTLED_NEAR_ZERO)):
        for _ in range(MOST_ROUNDS):
            wanted = np.maximum(stage.factors(adjustment, plain, factors), LEAST_WEIGHT)
            settled = bool((np.abs(wanted - factors) <= SETTLED * factors + stage.allowed_change).all())
            if settled:
                break
            factors = wanted
            task = replace(task.after(adjustment), weight_factors=stated * factors)
            adjustment = task.run()

    findings = []
    if not settled:  # Huber's stage gives only a start, so it need not have settled
        text = f"The robust weights had not settled after {MOST_ROUNDS} rounds."
        findings.append(Finding(Code.UNSETTLED_ESTIMATION, text))
    observations = adjustment.network.observations
    ignored = one_for_each_measurement(observations, _nearly_ignored(factors))
    reweighted = one_for_each_measurement(observations, np.flatnonzero(factors < 1))
    if len(ignored):
        findings.append(downweighted(adjustment.network, ignored))
    details: Details = {"robust": {"reweighted": len(reweighted), "nearly_ignored": len(ignored)}}
    return task, replace(adjustment, details=details, findings=(*findings, *adjustment.findings))


def _plain(task: Task, adjustment: Adjustment) -> _Plain:
    checked = task.own & (adjustment.residuals.redundancy > LEAST_REDUNDANCY)
    redundancy = np.where(checked, adjustment.residuals.redundancy, np.nan)
    residual_sigma = adjustment.network.observations.sigma * np.sqrt(redundancy / task.weight_factors)
    tests = adjustment.residuals.vectors
    own = task.own[tests.rows[:, 0]]
    vectors = tests.rows[own]
    covariances = tests.residual_covariance[own]
    inverses, ranks = generalised_inverses(covariances, _least_variances(adjustment, vectors))
    return _Plain(redundancy, residual_sigma, vectors, covariances, inverses, ranks)


def _least_variances(adjustment: Adjustment, rows: Ints) -> Floats:
    """Of the residuals of observations that count as checked."""
    return LEAST_REDUNDANCY * adjustment.network.observations.sigma[rows] ** 2 / adjustment.weight_factors[rows]


def _huber_factors(adjustment: Adjustment, plain: _Plain, _factors: Floats) -> Floats:
    residuals = adjustment.residuals.residual
    of_vectors = quadratic_forms(plain.inverses, residuals[plain.vectors])
    return 1 / _excess(plain, residuals, of_vectors)


def _danish_factors(adjustment: Adjustment, plain: _Plain, factors: Floats) -> Floats:
    residuals = adjustment.residuals.residual
    growth = np.fmax(adjustment.residuals.redundancy / plain.redundancy, 1)
    as_they_are = quadratic_forms(plain.inverses, residuals[plain.vectors])
    of_vectors = np.fmin(as_they_are, _with_stated_weights(adjustment, plain, factors))
    excess = _excess(plain, residuals / growth, of_vectors)
    return np.exp(1 - np.minimum(excess, GREATEST_EXCESS) ** 2)


def _with_stated_weights(adjustment: Adjustment, plain: _Plain, factors: Floats) -> Floats:
    """vᵀ·Qv⁻·v of each vector, if it alone had its stated weight again. NaN if it is no longer used."""
    tests = adjustment.residuals.vectors
    inverses, _ = generalised_inverses(tests.residual_covariance, _least_variances(adjustment, tests.rows))
    scores = np.full(len(factors), np.nan)
    scores[tests.rows] = np.einsum("gij,gj->gi", inverses, adjustment.residuals.residual[tests.rows])
    return quadratic_forms(plain.covariances, (scores / factors)[plain.vectors])


def _excess(plain: _Plain, residuals: Floats, of_vectors: Floats) -> Floats:
    """e, from the residuals and each vector's χ². It is 1, which keeps the weight, where there is no test."""
    standardised = np.abs(residuals) / plain.residual_sigma
    standardised[plain.vectors] = equivalent_residuals(of_vectors, plain.ranks)[:, None]
    return np.maximum(np.nan_to_num(standardised) / BEND, 1)


def _nearly_ignored(factors: Floats) -> Ints:
    """Their rows, the lowest weight first."""
    rows = np.flatnonzero(factors < NEARLY_IGNORED)
    return rows[np.argsort(factors[rows], kind="stable")]


def downweighted(network: Network, rows: Ints) -> Finding:
    measurements = one_for_each_measurement(network.observations, rows)
    named = name_some([network.describe(row, whole=True) for row in measurements], OBSERVATIONS_NAMED)
    text = f"Left with under a tenth of their weight by the robust adjustment: {named}."
    return Finding(Code.DOWNWEIGHTED, text, network.points_of(rows), network.places_of(rows))
