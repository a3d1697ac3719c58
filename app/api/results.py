"""A result, as programs see it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from osnowa.core.errors import InputError, name_some
from osnowa.core.progress import silent
from osnowa.formats.documents.results import result_document
from osnowa.formats.documents.values import records
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.tables import ResultTables, result_tables
from osnowa.geodesy.connection.ties import labels_of
from osnowa.geodesy.network.network import AXIS_NAMES, Network
from osnowa.surveys.computing import adjust_alone
from osnowa.surveys.options import AdjustOptions


class Point(NamedTuple):
    """Coordinates and their reported deviations in metres; None for an axis that the point lacks."""

    x: float | None
    y: float | None
    z: float | None
    sx: float | None
    sy: float | None
    sz: float | None


class Covariance(NamedTuple):
    """An a priori covariance matrix in m², with the (point, axis) of each row."""

    labels: list[tuple[str, str]]
    matrix: NDArray[np.floating[Any]]


class Result:
    """An adjusted network. It comes from `adjust`, or from a `Project`."""

    def __init__(self, tables: ResultTables, block: Callable[[Sequence[str]], Block]) -> None:
        self._tables, self._block = tables, block
        self.ref: str | None = tables.provenance.result if tables.provenance else None
        self.degrees_of_freedom: int = tables.summary["degrees_of_freedom"]
        self.sigma0_ratio: float | None = tables.summary["sigma0_ratio"]
        self.passed: bool | None = tables.summary["passed"]
        self.warnings: list[str] = tables.summary["warnings"]

    @cached_property
    def points(self) -> dict[str, Point]:
        return {
            row.pop("point"): Point(**row)
            for row in records({name: self._tables.points[name] for name in ("point", *Point._fields)})
        }

    def covariance(self, points: Sequence[str], relative_to: str | None = None) -> Covariance:
        """The exact block for any points: absolute, or relative to a point or to their 'centroid'."""
        return covariance_of(self._block, points, relative_to)

    def to_dict(self, *, residuals: bool = False, sides: bool = False) -> dict[str, Any]:
        """What `osnowa show --json` prints. Lengths are metres; any other unit is in the key's name."""
        return result_document(self._tables, residuals=residuals, sides=sides)


def adjust(network: Network, options: AdjustOptions | None = None) -> Result:
    """Adjust a network in memory, with no database. Connecting it to a parent takes a `Project`."""
    options = options or AdjustOptions()
    if options.connect_to is not None or options.tie_sigma is not None:
        raise InputError("tie points need a Project; here, give them as observed coordinates")
    adjustment = adjust_alone(network, options, silent)

    def block(names: Sequence[str]) -> Block:
        has = np.isfinite(adjustment.coordinates).tolist()
        known = {name: (x, z) for name, (x, _, z) in zip(network.points.ids, has, strict=True) if x or z}
        if unknown := [name for name in names if name not in known]:
            raise InputError(f"the result has no point {name_some(unknown)}")
        return adjustment.normal_equations.block(labels_of(known, names))

    return Result(result_tables(adjustment), block)


def covariance_of(
    block_of: Callable[[Sequence[str]], Block], points: Sequence[str], relative_to: str | None
) -> Covariance:
    if isinstance(points, str) or not points:
        raise InputError("name the points in a list, and at least one")
    wanted, origin = dict.fromkeys(points), None if relative_to == "centroid" else relative_to
    block = block_of(list(wanted if origin is None else wanted | {origin: None}))
    matrix = block.covariance if relative_to is None else block.relative_covariance(origin)
    rows = [row for row, (name, _) in enumerate(block.labels) if name in wanted]
    return Covariance(
        [(block.labels[row][0], AXIS_NAMES[block.labels[row][1]]) for row in rows], matrix[np.ix_(rows, rows)]
    )
