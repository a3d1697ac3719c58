"""A result, as programs see it."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding, findings_in
from osnowa.core.progress import silent
from osnowa.formats.documents.places import ON_MAP, place_columns
from osnowa.formats.documents.results import ResultDocument, result_document
from osnowa.formats.documents.values import records
from osnowa.geodesy.adjustment.place_table import has_places
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.tables import ResultTables, result_tables
from osnowa.geodesy.adjustment.true_blocks import true_axes_of
from osnowa.geodesy.connection.ties import labels_of
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.surveys.covariances import Covariance, covariance_of
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.producing import adjust_alone


class Point(NamedTuple):
    """Coordinates and their reported deviations in metres; None for an axis that the point lacks.

    On the ellipsoid, x and y are None unless the network names a projection: see `Result.places`.
    """

    x: float | None
    y: float | None
    z: float | None
    sx: float | None
    sy: float | None
    sz: float | None


class GeodeticPoint(NamedTuple):
    """A point on the ellipsoid, with its reported deviations north, east and up in metres; None for what it lacks."""

    latitude_deg: float | None
    longitude_deg: float | None
    ellipsoidal_height: float | None
    geoid_height: float | None
    sn: float | None
    se: float | None
    su: float | None


class Result:
    """An adjusted network. It comes from `adjust`, or from a `Project`.

    Attributes:
        ref: NAME@N, or None if it is not stored.
        degrees_of_freedom: The redundancy of the whole network.
        sigma0_ratio: The a posteriori over the a priori deviation of unit weight; None without redundancy.
        passed: The outcome of the global test; None without redundancy.
        findings: What the user should know, each with its code, points and lines.
        warnings: The texts of the findings.
    """

    def __init__(self, tables: ResultTables, block: Callable[[Sequence[str]], Block]) -> None:
        self._tables = tables
        self._block = block
        self.ref: str | None = tables.provenance.result if tables.provenance else None
        self.degrees_of_freedom: int = tables.summary["degrees_of_freedom"]
        self.sigma0_ratio: float | None = tables.summary["sigma0_ratio"]
        self.passed: bool | None = tables.summary["passed"]
        self.findings: list[Finding] = list(findings_in(tables.summary))
        self.warnings: list[str] = tables.summary["warnings"]

    @cached_property
    def points(self) -> dict[str, Point]:
        """Every fixed or determined point, by its name."""
        table = self._tables.points
        if is_own_map(self._tables.summary["crs"]):
            table = table | dict.fromkeys(ON_MAP, np.full(len(table["point"]), np.nan))
        rows = records({name: table[name] for name in Point._fields})
        return {name: Point(**row) for name, row in zip(table["point"].tolist(), rows, strict=True)}

    @cached_property
    def places(self) -> dict[str, GeodeticPoint]:
        """The same points on the ellipsoid, in the result's frame. It is empty in the local model."""
        table = self._tables.points
        if not has_places(table):
            return {}
        rows = records(place_columns(table))
        return {name: GeodeticPoint(**row) for name, row in zip(table["point"].tolist(), rows, strict=True)}

    def covariance(self, points: Sequence[str], relative_to: str | None = None) -> Covariance:
        """The exact a priori covariance of any points, in m².

        Args:
            points: Their names; at least one.
            relative_to: A point's name, or 'centroid' for that of `points`. None gives the absolute covariance.

        Raises:
            InputError: No point is named, or the result lacks one that is.
        """
        summary = self._tables.summary
        true_axes = true_axes_of(summary["crs"], summary["axes"], lambda: self._tables.points)
        return covariance_of(self._block, points, relative_to, true_axes)

    def to_dict(self, *, residuals: bool = False, sides: bool = False) -> ResultDocument:
        """What `osnowa show --json` prints. Lengths are metres; any other unit is in the key's name.

        Args:
            residuals: Add every observation and orientation.
            sides: Add the relative accuracy of the points that observations join.
        """
        return result_document(self._tables, residuals=residuals, sides=sides)


def adjust(network: Network, options: AdjustOptions | None = None) -> Result:
    """Adjust a network in memory, with no database.

    Args:
        network: As read from files, or built.
        options: What to leave out, and how to treat outliers and weights. Connecting to a parent takes a `Project`.

    Raises:
        InputError: The options ask for tie points, or exclude an observation that the network lacks.
        AdjustmentError: The observations determine no point, or the solution does not converge.
    """
    options = options or AdjustOptions()
    if options.connect_to is not None or options.tie_sigma is not None:
        raise InputError("tie points need a Project; here, give them as observed coordinates")
    adjustment = adjust_alone(network, options, silent)
    return Result(result_tables(adjustment), partial(_block_of, adjustment))


def _block_of(adjustment: Adjustment, names: Sequence[str]) -> Block:
    determined = np.isfinite(adjustment.coordinates).tolist()
    known = {
        name: (has_position, has_height)
        for name, (has_position, _, has_height) in zip(adjustment.network.points.ids, determined, strict=True)
        if has_position or has_height
    }
    unknown = [name for name in names if name not in known]
    if unknown:
        raise InputError(f"the result has no point {name_some(unknown)}")
    return adjustment.normal_equations.block(labels_of(known, names))
