"""The covariance of chosen points, as users see it: absolute or relative, and in the axes that they know."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from osnowa.core.errors import InputError
from osnowa.formats.documents.stored import CovarianceDocument
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.true_blocks import TrueAxes
from osnowa.geodesy.network.network import AXIS_NAMES
from osnowa.surveys.options import CENTROID


class Covariance(NamedTuple):
    """An a priori covariance matrix in m², with the (point, axis) of each row.

    The axes are x, y and z; on the ellipsoid with no projection, each point's true north, east and up.
    """

    labels: list[tuple[str, str]]
    matrix: NDArray[np.floating[Any]]


def covariance_of(
    block_of: Callable[[Sequence[str]], Block],
    points: Sequence[str],
    relative_to: str | None,
    true_axes: TrueAxes | None,
) -> Covariance:
    """See `Result.covariance`. `block_of` gives the absolute block of any points."""
    if isinstance(points, str) or not points:
        raise InputError("name the points in a list, and at least one")
    wanted = dict.fromkeys(points)
    origin = None if relative_to == CENTROID else relative_to
    needed = list(wanted)
    if origin is not None and origin not in wanted:
        needed.append(origin)

    block = block_of(needed)
    matrix = block.covariance if relative_to is None else block.relative_covariance(origin)
    axis_names: Sequence[str] = AXIS_NAMES
    if true_axes:
        matrix = true_axes.turned(matrix, block)
        axis_names = true_axes.NAMES
    rows = [row for row, (name, _) in enumerate(block.labels) if name in wanted]
    labels = [(name, axis_names[axis]) for name, axis in block.labels if name in wanted]
    return Covariance(labels, matrix[np.ix_(rows, rows)])


def covariance_document(covariance: Covariance, relative_to: str | None) -> CovarianceDocument:
    return {"labels": covariance.labels, "matrix": covariance.matrix.tolist(), "relative_to": relative_to}
