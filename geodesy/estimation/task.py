"""An adjustment that can be repeated with other weights, or without more observations."""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.progress import Progress, silent
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.network.network import Network


@dataclass(frozen=True, eq=False)
class Task:
    """A connected network, and how each of its observations is to be treated."""

    connected: Connected
    status: Ints  # USED, or why an observation is left out from the start
    weight_factors: Floats  # by which each stated weight is multiplied
    own: Flags  # the observations that may be rejected or reweighted; those of other orders may not
    start: Floats | None = None  # better approximate coordinates than the network's
    progress: Progress = silent

    @classmethod
    def of(cls, connected: Connected) -> "Task":
        """With every observation used as it is stated."""
        count = len(connected.network.observations)
        return cls(
            connected,
            status=np.full(count, Status.USED, dtype=np.int8),
            weight_factors=np.ones(count),
            own=np.ones(count, dtype=bool),
        )

    def run(self) -> Adjustment:
        """Adjust once. The result holds the network as it was stated, with the weight factors beside it."""
        network = self.connected.network
        left_out = self.status != Status.USED
        adjustment = adjust(
            _weighted(network, self.weight_factors),
            prior=self.connected.prior,
            excluded=left_out,
            origin=self.connected.origin,
            start=self.start,
            progress=self.progress,
        )
        status = np.where(left_out, self.status, adjustment.status)
        return replace(adjustment, network=network, status=status, weight_factors=self.weight_factors)

    def after(self, adjustment: Adjustment) -> "Task":
        """Starting from where that adjustment ended."""
        return replace(self, start=adjustment.normal_equations.coordinates)


def as_adjusted(adjustment: Adjustment) -> Network:
    """The network with the reduced values and the weights that were really used."""
    network = _weighted(adjustment.network, adjustment.weight_factors)
    return network.with_observations(value=network.observations.value + adjustment.reductions)


def weighted_design(adjustment: Adjustment) -> tuple[Equations, Sparse]:
    """The equations of the used observations, and P·A at the adjusted coordinates."""
    normals = adjustment.normal_equations
    adjusted = normals.unknowns.columns >= 0
    equations = Equations(as_adjusted(adjustment), adjustment.used, adjusted)
    design, _ = equations.linearise(equations.start(normals.coordinates))
    return equations, equations.weights.matrix @ design


def _weighted(network: Network, weight_factors: Floats) -> Network:
    if (weight_factors == 1).all():
        return network
    return network.reweighted(weight_factors**-0.5)
