"""How the observations of an adjusted survey would change with its control points and its heights."""

from functools import cached_property

import numpy as np
from scipy import sparse

from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Flags, Floats, Sparse, wrap
from osnowa.geodesy.estimation.task import as_adjusted
from osnowa.geodesy.network.ground_lengths import ground_lengths

# Metres, for a central difference. It is small beside any sight, and large beside the rounding of a height.
HEIGHT_STEP = 1e-3


class Figure:
    """The sights of a survey as one adjustment has them. Arrays have a row for each observation of the network."""

    def __init__(self, adjustment: Adjustment, sights: Flags, control: Flags, stated: Floats) -> None:
        """`stated` are the observed values before any cause was taken out of them."""
        self.stated = stated
        self.coordinates = adjustment.normal_equations.coordinates
        # The equations take a point with no position for an azimuth mark or a levelled point, so all are given theirs.
        self.network = as_adjusted(adjustment).with_points(coordinates=self.coordinates)
        self.sights = sights
        self._control = control

    def by_point(self, point: int, axes: tuple[int, ...]) -> Sparse:
        """The derivatives by these coordinates of a control point."""
        return self._by_control[:, self._equations.unknowns.columns[point, list(axes)]]

    @cached_property
    def by_target_height(self) -> Floats:
        everywhere = np.full(len(self.sights), HEIGHT_STEP)
        return (self.change(lift=everywhere) - self.change(lift=-everywhere)) / (2 * HEIGHT_STEP)

    @cached_property
    def lengths(self) -> Floats:
        """Of the sights of angles, in metres."""
        return self._spread(self._equations.levers(self.coordinates))

    @cached_property
    def ground_lengths(self) -> Floats:
        """From mark to mark, in metres that the map does not scale."""
        observations = self.network.observations.take(self.sights)
        stations = self.coordinates[observations.station]
        return self._spread(ground_lengths(self.network, stations, self.coordinates[observations.target] - stations))

    def change(self, *, shifts: Floats | float = 0.0, lift: Floats | None = None) -> Floats:
        """What the observations gain if the points are shifted, or the targets lifted."""
        equations = self._equations
        if lift is not None:
            lifted = self.network.with_observations(target_height=self.network.observations.target_height + lift)
            equations = Equations(lifted, self.sights, self._control)
        change = equations.computed(self.coordinates + shifts) - self._computed
        change[equations.angular] = wrap(change[equations.angular])
        return self._spread(change)

    @cached_property
    def _equations(self) -> Equations:
        return Equations(self.network, self.sights, self._control)

    @cached_property
    def _computed(self) -> Floats:
        return self._equations.computed(self.coordinates)

    @cached_property
    def _by_control(self) -> Sparse:
        design, _ = self._equations.linearise(self._equations.start(self.coordinates))
        entries = design.tocoo()
        positions = (self._equations.rows[entries.row], entries.col)
        return sparse.csc_array((entries.data, positions), shape=(len(self.sights), design.shape[1]))

    def _spread(self, values: Floats) -> Floats:
        column = np.zeros(len(self.sights))
        column[self._equations.rows] = values
        return column
