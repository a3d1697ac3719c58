"""An adjustment that can be repeated with other weights, or without more observations."""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Progress, silent
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.prior import locate
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.network.wholes import holds, with_whole_vectors

# A sigma ratio beyond this is not explained by deviations that were stated too hopefully.
HOPELESS_RATIO = 20


@dataclass(frozen=True, eq=False)
class Task:
    """A connected network, and how each of its observations is to be treated."""

    connected: Connected
    status: Ints  # USED, or why an observation is left out from the start
    weight_factors: Floats  # by which each stated weight is multiplied
    own: Flags  # the observations that may be rejected or reweighted; those of other orders may not
    start: Floats | None = None  # better approximate coordinates than the network's
    progress: Progress = silent

    def __post_init__(self) -> None:
        # A held axis is a condition, and no estimator may loosen it.
        object.__setattr__(self, "own", self.own & ~holds(self.connected.network.observations))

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

    def attempt(self) -> Adjustment | None:
        """Adjust on trial. None if that gives no result."""
        try:
            return self.run()
        except OsnowaError:
            return None

    @property
    def usable(self) -> Flags:
        """The observations that are not left out, and touch only coordinates that have a role."""
        network = self.connected.network
        return (self.status == Status.USED) & ~network.touching(network.points.roles == Role.UNUSED)

    @property
    def tied(self) -> Flags:
        """(n, 3): the coordinates that a higher order knows."""
        points = self.connected.network.points
        tied = np.zeros(points.roles.shape, dtype=bool)
        if self.connected.prior is not None:
            tied[locate(self.connected.prior.labels, points.index)] = True
        return tied

    def after(self, adjustment: Adjustment) -> "Task":
        """Starting from where that adjustment ended."""
        return replace(self, start=adjustment.normal_equations.coordinates)

    def with_values(self, values: Floats) -> "Task":
        """With these in place of the observed values."""
        network = self.connected.network.with_observations(value=values)
        return replace(self, connected=replace(self.connected, network=network))

    def without(self, rows: Ints) -> "Task":
        """With these observations rejected, and all of any vector that they belong to."""
        status = self.status.copy()
        status[with_whole_vectors(self.connected.network.observations, rows)] = Status.REJECTED
        return replace(self, status=status)


def is_gross(adjustment: Adjustment) -> bool:
    """Whether some observation misses by more than the network's tolerance."""
    return any(finding.code is Code.GROSS_MISCLOSURE for finding in adjustment.findings)


def fits_roughly(adjustment: Adjustment) -> bool:
    """Whether the misfit is no more than small blunders or hopeful deviations would give."""
    test = adjustment.test
    return not is_gross(adjustment) and (test is None or test.ratio <= HOPELESS_RATIO)


def as_adjusted(adjustment: Adjustment) -> Network:
    """The network with the reduced values and the weights that were really used."""
    network = _weighted(adjustment.network, adjustment.weight_factors)
    return network.with_observations(value=network.observations.value + adjustment.reductions)


def weighted_design(adjustment: Adjustment) -> tuple[Equations, Sparse]:
    """The equations of the used observations, and P·A at the adjusted coordinates."""
    normals = adjustment.normal_equations
    adjusted = normals.unknowns.columns >= 0
    equations = Equations(as_adjusted(adjustment), adjustment.used, adjusted, adjustment.parameters)
    design, _ = equations.linearise(equations.start(normals.coordinates))
    return equations, equations.weights.matrix @ design


def _weighted(network: Network, weight_factors: Floats) -> Network:
    if (weight_factors == 1).all():
        return network
    return network.reweighted(weight_factors**-0.5)
