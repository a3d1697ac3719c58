"""All that a network's own observations say of some chosen coordinates, in a few equations of unit weight.

Split the normal equations N·x = b into the chosen unknowns c and the others o. Eliminating the others leaves

    M = N_cc − N_co·N_oo⁻¹·N_oc,   g = b_c − N_co·N_oo⁻¹·b_o.

M is singular wherever the network can move without straining an observation. With its eigenvalues Λ that are not
zero and their vectors V, let R = Λ^½·Vᵀ and m = Λ^−½·Vᵀg. Then M = RᵀR and g = Rᵀm, so

    R·(corrections to the chosen coordinates) = m

are observation equations with these very normal equations. They are independent, and their errors have unit variance.
"""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.adjustment.equations import Equations, node_graph
from osnowa.geodesy.adjustment.parameters import parameters_of
from osnowa.geodesy.adjustment.system import pivot_scale
from osnowa.geodesy.adjustment.unplaced import Unplaced
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.solver.factor import Factor
from osnowa.geodesy.solver.structure import Structure

# An eigenvalue of M is zero below this, with each unknown scaled by its weight in N. Elimination leaves rounding of
# 1e-16 times the condition of N_oo; a real motion this weak has 100,000 times the deviation that the point's own
# sights give it, and could show no displacement.
UNOBSERVED = 1e-10


@dataclass(frozen=True, eq=False)
class Condensed:
    """Equations `design`·corrections = `misclosures`, one for each degree of freedom."""

    design: Floats  # R
    misclosures: Floats  # m


def condense(network: Network, used: Flags, coordinates: Floats, chosen: tuple[Ints, Ints]) -> Condensed:
    """The `used` observations, linearised at `coordinates` and reduced to the `chosen` points and axes.

    The chosen coordinates are unknowns whatever their role. Other fixed coordinates stay fixed. The network's
    parameters are eliminated with the other unknowns.
    """
    unplaced = Unplaced.of(network, used, placed=np.isfinite(coordinates[:, 0]))
    adjusted = unplaced.observed_axes(used) & (network.points.roles != Role.FIXED)
    adjusted[chosen] = True
    equations = Equations(network, used, adjusted, parameters_of(network, used))
    design, misclosures = equations.linearise(equations.start(coordinates))
    weighted = design.T.tocsr() @ equations.weights.matrix
    normal = weighted @ design

    kept = equations.unknowns.columns[chosen]
    structure = _structure_ending_in(equations, kept)
    scale = pivot_scale(normal.diagonal(), equations.unknowns)
    factor = Factor(structure, normal, scale=scale, reduce=True)

    in_last_block = structure.rank[kept] - (structure.size - len(kept))
    unit = np.sqrt(scale[kept])
    values, vectors = np.linalg.eigh(factor.reduced[np.ix_(in_last_block, in_last_block)] / np.outer(unit, unit))
    gradient = factor.reduce(weighted @ misclosures)[in_last_block] / unit

    observed = values > UNOBSERVED
    roots = np.sqrt(values[observed])
    vectors = vectors[:, observed]
    return Condensed(design=(vectors * roots).T * unit, misclosures=vectors.T @ gradient / roots)


def _structure_ending_in(equations: Equations, kept: Ints) -> Structure:
    """An order of elimination whose last block holds the unknowns `kept`, and no others.

    The solver orders whole nodes, and a point's node may hold unknowns that are to be eliminated too: an
    orientation, or a height. So its kept coordinates move to a twin of that node, which has the same neighbours.
    """
    node = equations.unknowns.node.copy()
    node_count = node.max() + 1
    node[kept] += node_count
    occupied, renumbered = np.unique(node, return_inverse=True)
    original = occupied % node_count
    graph = node_graph(equations, np.empty(0, dtype=np.int64))
    return Structure(renumbered, graph[original][:, original], last=occupied >= node_count)
