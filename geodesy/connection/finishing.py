"""The last step of a readjustment: one survey adjusted alone, with the rest of the register as its prior.

The whole register knows the survey's junction coordinates as x̂, with the weight W (prior.py), so its squares are,
but for a constant, (x − x̂)ᵀ·W·(x − x̂). Of these, the survey's own are |R·(x − x₀) − m|² (reduced.py). The rest has
the difference,

    (x − x̂)ᵀ·(W − RᵀR)·(x − x̂) + 2·pᵀ·(x − x̂),    where p = Rᵀ·(m − R·(x̂ − x₀)) is the survey's own pull at x̂.

That is a prior centred on x̂, which pulls by −p. It cannot be centred where the rest alone would have the points,
since the rest alone may not determine them. Its motions and datum are those of the whole.

With it, the survey's normal equations are those of the whole with all other unknowns eliminated. So its coordinates,
covariances, residuals and redundancy numbers are those of one adjustment of everything. It is adjusted with its real
observations, and the prior balances their linear form. So how far it ends from x̂ is the error of that form.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.errors import AdjustmentError
from osnowa.geodesy.adjustment.prior import Block, Prior, locate
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.connecting import Connected, brought_near
from osnowa.geodesy.connection.reduced import ReducedSurvey
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.solver.threads import one_blas_thread

# Metres: what a readjustment promises, and so the most by which two surveys may differ from x̂ on a shared point.
AGREEMENT = 1e-5
# With less redundancy than this, squares over it is rounding over rounding.
LEAST_REDUNDANCY = 1e-3


@dataclass(frozen=True)
class OwnFit:
    """vᵀC⁻¹v of one survey's observations, and its expectation: the sum of their redundancy numbers."""

    squares: float
    redundancy: float

    @property
    def ratio(self) -> float | None:
        return math.sqrt(self.squares / self.redundancy) if self.redundancy >= LEAST_REDUNDANCY else None


@dataclass(frozen=True, eq=False)
class Finished:
    adjustment: Adjustment  # with the squares and degrees of freedom of the whole register
    own: OwnFit


def on_the_rest(network: Network, solution: Floats, reduced: ReducedSurvey, block: Block) -> tuple[Connected, Floats]:
    """The survey connected to all the others, and the coordinates (n, 3) to start from.

    `reduced` is the survey as it went into the sum, and `block` what came out, both by its own names and sheet.
    """
    if not block.labels:
        return Connected(network), solution
    block = block.select(list(reduced.labels))
    points = network.points
    located = locate(block.labels, points.index)
    roles = np.where(points.roles == Role.DATUM, Role.ADJUSTED, points.roles).astype(np.int8)
    roles[located] = np.where(block.fixed, Role.FIXED, Role.ADJUSTED)

    joint = np.full_like(solution, np.nan)
    joint[located] = block.values
    start = np.where(np.isfinite(joint), joint, brought_near(solution, joint, roles))
    coordinates = np.where(np.isfinite(joint), joint, brought_near(points.coordinates, joint, roles))
    placed = network.with_points(coordinates=coordinates, roles=roles)
    return Connected(placed, _prior_of_the_rest(reduced, block)), start


def concluded(adjustment: Adjustment, block: Block, whole: Fit) -> Finished:
    """Raises AdjustmentError unless the survey has ended on the joint values."""
    gaps = np.abs(adjustment.coordinates[locate(block.labels, adjustment.network.points.index)] - block.values)
    if not (gaps <= AGREEMENT).all():  # NaN fails too
        worst = int(gaps.argmax())
        raise AdjustmentError(
            f"the survey ends {gaps[worst] * 1000:.3f} mm from the joint solution at point {block.labels[worst][0]}, "
            "so its reduced equations did not hold there; refresh it on the coordinates in force, and readjust again"
        )
    redundancy = float(np.nansum(adjustment.residuals.redundancy[adjustment.used]))
    pooled = replace(adjustment, squares=whole.squares, degrees_of_freedom=whole.degrees_of_freedom, inherited=Fit())
    return Finished(pooled, OwnFit(adjustment.squares, redundancy))


def _prior_of_the_rest(reduced: ReducedSurvey, block: Block) -> Prior:
    unfixed = ~block.fixed
    design = reduced.design[:, unfixed]
    with one_blas_thread():
        whole = Prior.of(block)
        return replace(whole, weight=whole.weight - design.T @ design, pull=-reduced.pull_at(block.values)[unfixed])
