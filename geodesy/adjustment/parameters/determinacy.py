"""Whether a network determines its parameters.

The datum is chosen without them, so the factored matrix Ñ of the other unknowns is regular (system.py). Let A and B
be the columns of the design matrix for those and for the parameters. The others imitate a unit of each parameter as
well as they can by X = Ñ⁻¹·AᵀP·B. What they leave, R = B − A·X, and what they pull on the prior W, is its weight:

    S = RᵀP·R + XᵀW·X.

That equals BᵀP·B − BᵀP·A·X, but as a sum of squares it keeps its digits where it vanishes.

A parameter that is not determined is refused. Were it left out, it would come back when other surveys join this one
and determine it, and a result would then disagree with the sum of its parts.
"""

from collections.abc import Sequence

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.parameters import NONE, asked_parameters
from osnowa.geodesy.adjustment.parameters.base import Parameter
from osnowa.geodesy.adjustment.system import System
from osnowa.geodesy.arrays import Flags, Floats, Sparse
from osnowa.geodesy.network.network import Network

# Stands for no weight, in units in which the widest deviation has the weight 1. A parameter is blamed with another if
# it has more than the root of this, a thousandth, of a share in their undetermined mixture.
LEAST_WEIGHT = 1e-6


def require_determined(parameters: Sequence[Parameter], design: Sparse, weight: Sparse, system: System) -> None:
    """Raises InputError unless all are. They have the last columns of `design`, and `system` holds the others."""
    widest = np.array([parameter.kind.widest_sigma for parameter in parameters])
    weights, mixtures = np.linalg.eigh(_own_weight(len(parameters), design, weight, system) * np.outer(widest, widest))
    variances = mixtures**2 @ (1 / np.maximum(weights, LEAST_WEIGHT))
    undetermined = [parameter for parameter, variance in zip(parameters, variances, strict=True) if variance > 1]
    if undetermined:
        reasons = "; ".join(f"{each.title}, which takes {each.kind.needs}" for each in undetermined)
        text = (
            f"the network does not determine {reasons}. Add those, or leave it out of --estimate "
            f"(for a stored network, --estimate {NONE} leaves out all)"
        )
        raise InputError(Finding(Code.UNDETERMINED_PARAMETER, text))


def idle_parameters(network: Network, used: Flags) -> list[Finding]:
    """A warning for each that bears on no used observation. Nothing can ever determine it, or depend on it."""
    idle = (parameter for parameter in asked_parameters(network) if not parameter.rows[used].any())
    texts = (
        f"Not estimated, as no observation depends on it: {each.title}. It takes {each.kind.needs}." for each in idle
    )
    return [Finding(Code.UNDETERMINED_PARAMETER, text) for text in texts]


def _own_weight(count: int, design: Sparse, weight: Sparse, system: System) -> Floats:
    """S."""
    others = design[:, :-count]
    own = design[:, -count:].toarray()
    imitation = system.factor.solve(others.T @ (weight @ own))
    left = own - others @ imitation
    at_ties = imitation[system.tied]
    return left.T @ (weight @ left) + at_ties.T @ system.prior.weight @ at_ties
