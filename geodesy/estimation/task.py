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
    connected: Connected
    status: Ints  # USED, or why an observation is left out from the start
    weight_factors: Floats
    own: Flags  # the observations that may be rejected or reweighted
    start: Floats | None = None
    progress: Progress = silent

    @classmethod
    def of(cls, connected: Connected) -> "Task":
        count = len(connected.network.observations)
        return cls(connected, np.zeros(count, dtype=np.int8), np.ones(count), np.ones(count, dtype=bool))

    def run(self) -> Adjustment:
        connected, left_out = self.connected, self.status != Status.USED
        adjustment = adjust(
            _weighted(connected.network, self.weight_factors),
            prior=connected.prior,
            excluded=left_out,
            origin=connected.origin,
            start=self.start,
            progress=self.progress,
        )
        status = np.where(left_out, self.status, adjustment.status)
        return replace(adjustment, network=connected.network, status=status, weight_factors=self.weight_factors)

    def after(self, adjustment: Adjustment) -> "Task":
        """Starting from where that adjustment ended."""
        return replace(self, start=adjustment.normal_equations.coordinates)


def as_adjusted(adjustment: Adjustment) -> Network:
    """The network with the reduced values and the weights that were really used."""
    network = _weighted(adjustment.network, adjustment.weight_factors)
    return network.with_observations(value=network.observations.value + adjustment.reductions)


def weighted_design(adjustment: Adjustment) -> tuple[Equations, Sparse]:
    """The equations of the used observations, and P·A."""
    stored = adjustment.normal_equations
    equations = Equations(as_adjusted(adjustment), adjustment.used, stored.unknowns.columns >= 0)
    return equations, equations.weights.matrix @ equations.linearise(equations.start(stored.coordinates))[0]


def _weighted(network: Network, factors: Floats) -> Network:
    return network if (factors == 1).all() else network.reweighted(factors**-0.5)
