"""A covariance of x, y and z on a map, in each point's true north, east and up."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from osnowa.geodesy.adjustment.place_table import local_jacobians
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.charts import Chart, inverted, is_own_map


@dataclass(frozen=True, eq=False)
class TrueAxes:
    NAMES = ("north", "east", "up")

    chart: Chart
    points: Table | None = None  # of the result, if the block comes from one

    def turned(self, matrix: Floats, block: Block) -> Floats:
        """`matrix` is a covariance with the rows of the `block`: its own, or that of differences."""
        point, axis = locate(block.labels, {name: number for number, name in enumerate(block.names)})
        coordinates = np.full((len(block.names), 3), np.nan)
        coordinates[point, axis] = block.values
        jacobians = _jacobians_on_surface(coordinates, self.chart)
        if self.points is not None:
            _take_from_result(jacobians, block.names, self.points)

        rows = 3 * point + axis
        turn = sparse.csr_array(sparse.block_diag(list(jacobians)))[rows][:, rows]
        return turn @ (turn @ matrix).T


def true_axes_of(crs: str | None, axes: str, points: Callable[[], Table]) -> TrueAxes | None:
    """None for a result whose x and y users know. Its `points` are then not read."""
    return TrueAxes(Chart(crs, axes), points()) if crs and is_own_map(crs) else None


def _jacobians_on_surface(coordinates: Floats, chart: Chart) -> Floats:
    """For the points of higher orders, whose geoid the result lacks. That alters a deviation by 1e-4 of it at most."""
    latitude, _, to_map = chart.located(coordinates[:, :2])
    above_surface = 1 + np.nan_to_num(coordinates[:, 2:]) / np.column_stack(chart.ellipsoid.radii(latitude))
    jacobians = np.tile(np.eye(3), (len(coordinates), 1, 1))
    jacobians[:, :2, :2] = np.nan_to_num(inverted(to_map) * above_surface[:, :, None])
    return jacobians


def _take_from_result(jacobians: Floats, names: list[str], points: Table) -> None:
    placed = np.flatnonzero(np.isfinite(points["latitude"]))
    row_of = dict(zip(points["point"][placed].tolist(), placed.tolist(), strict=True))
    own = local_jacobians(points)
    for number, name in enumerate(names):
        if name in row_of:
            jacobians[number] = own[row_of[name]]
