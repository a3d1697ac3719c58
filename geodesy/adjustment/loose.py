"""Unknowns that can move beyond the datum defect without straining any observation: hinges, and points on one sight.

A small pivot alone cannot tell a long, flexible network from a singular one. So a random displacement d is adjusted
away. With Ñ the matrix that was factored (system.py), and F its factor, which is shifted where Ñ is singular,

    d ← d − F⁻¹·Ñ·d

removes all of d that Ñ resists, and keeps what lies in its null space. The forces Ñ·d are computed from the strains
A·d, since forming AᵀPA has already lost the digits that tell a weak motion from a free one.
"""

import numpy as np

from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.system import System
from osnowa.geodesy.arrays import Flags, Floats, Sparse

# The pivot of a singular matrix is rounding, magnified by the weak pivots before it. The limit is far above the
# machine's precision, as a false alarm costs only a few solutions.
WEAK_PIVOT = 1e-7
# One random displacement may by chance have almost no share in a loose motion. Two hardly will.
TRIALS = 2
# Enough to bring a determined unknown under REMAINS even if the factor is good to only one digit.
ROUNDS = 6
# Of a displacement that starts at about 1. A hinge moves its points in proportion to their distances from it, so
# this finds one 1 cm away if the furthest is 1 km away.
REMAINS = 1e-5


def loose_unknowns(equations: Equations, design: Sparse, system: System) -> Flags:
    """The unknowns that `system`, which was made from `design`, does not determine."""
    unknowns = equations.unknowns
    if not system.factor.shifted and system.factor.weakest_pivot > WEAK_PIVOT:
        return np.zeros(len(unknowns), dtype=bool)

    # The seed is fixed, so that the same data always give the same result.
    displacement = np.random.default_rng(0).standard_normal((len(unknowns), TRIALS))
    displacement[unknowns.coordinate_count :] = 0
    displacement[system.datum.holds] = 0
    for _ in range(ROUNDS):
        displacement -= system.factor.solve(_forces(equations, design, system, displacement))
    remaining = np.abs(displacement).max(axis=1)
    return remaining > REMAINS * max(1.0, remaining.max())


def _forces(equations: Equations, design: Sparse, system: System, displacement: Floats) -> Floats:
    """Ñ·d: the pull of the observations, of the prior, and of the held unknowns."""
    holds = system.datum.holds
    forces = design.T @ (equations.weights.matrix @ (design @ displacement))
    forces[system.tied] += system.prior.weight @ displacement[system.tied]
    forces[holds] += system.scale[holds, None] * displacement[holds]
    return forces
