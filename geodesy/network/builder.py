"""Building a network in code."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Draft, roles_from_axes
from osnowa.geodesy.network.network import Covariances, Network, Observations, Settings
from osnowa.geodesy.reference.frame import Frame


class NetworkBuilder:
    """Collects points and observations, in metres and radians, for `build` to check.

    `axes` gives the compass points of x and y. With `aposteriori`, reported deviations are multiplied by the
    sigma ratio. Each method that adds observations returns their numbers, which `correlate` takes.
    """

    def __init__(
        self,
        *,
        axes: str = "ne",
        clockwise: bool = True,
        confidence: float = 0.95,
        aposteriori: bool = True,
        crs: str | None = None,
    ) -> None:
        self._empty = Draft().network(frame=Frame(axes, clockwise), settings=Settings(confidence, aposteriori), crs=crs)
        self._points: list[Any] = []
        self._rows: list[dict[str, Any]] = []
        self._covariances: list[Covariances] = []
        self._correlated: set[int] = set()
        self._sets = 0

    def point(
        self,
        name: str,
        x: float | None = None,
        y: float | None = None,
        z: float | None = None,
        *,
        fixed: str = "",
        adjusted: str = "",
    ) -> None:
        """`fixed` and `adjusted` list axes: 'xy', 'z' or 'xyz'. Capitals in `adjusted` mark datum coordinates."""
        try:
            roles = roles_from_axes(fixed, adjusted)
        except ValueError as error:
            raise InputError(f"point {name}: {error}") from None
        self._points.append((str(name), tuple(math.nan if c is None else float(c) for c in (x, y, z)), roles))

    def directions(self, station: str, values: Mapping[str, float], sigma: float) -> list[int]:
        """One set of directions, by target, with one orientation unknown."""
        self._sets += 1
        return [
            self._add(types.DIRECTION, station, target, value, sigma, direction_set=self._sets - 1)
            for target, value in values.items()
        ]

    def angle(self, station: str, backsight: str, foresight: str, value: float, sigma: float) -> list[int]:
        """The bearing to the foresight less the bearing to the backsight."""
        return [self._add(types.ANGLE, station, foresight, value, sigma, backsight=str(backsight))]

    def azimuth(self, station: str, target: str, value: float, sigma: float) -> list[int]:
        """A bearing from grid north."""
        return [self._add(types.AZIMUTH, station, target, value, sigma)]

    def distance(self, station: str, target: str, value: float, sigma: float) -> list[int]:
        """A horizontal distance."""
        return [self._add(types.DISTANCE, station, target, value, sigma)]

    def slope_distance(
        self, station: str, target: str, value: float, sigma: float, *, heights: tuple[float, float] = (0, 0)
    ) -> list[int]:
        """`heights` are those of the instrument and the target above their marks."""
        return [self._add(types.SLOPE_DISTANCE, station, target, value, sigma, heights)]

    def zenith_angle(
        self, station: str, target: str, value: float, sigma: float, *, heights: tuple[float, float] = (0, 0)
    ) -> list[int]:
        """`heights` are those of the instrument and the target above their marks."""
        return [self._add(types.ZENITH_ANGLE, station, target, value, sigma, heights)]

    def height_difference(self, station: str, target: str, value: float, sigma: float) -> list[int]:
        """The target's height less the station's."""
        return [self._add(types.HEIGHT_DIFFERENCE, station, target, value, sigma)]

    def vector(self, station: str, target: str, value: tuple[float, float, float], sigma: float) -> list[int]:
        """Three observations: the differences in x, y and z."""
        return [self._add(kind, station, target, part, sigma) for kind, part in zip(types.VECTOR, value, strict=True)]

    def coordinates(
        self, point: str, x: float | None = None, y: float | None = None, z: float | None = None, *, sigma: float
    ) -> list[int]:
        """Observed coordinates of an adjusted point: one observation for each that is given."""
        given = zip(types.COORDINATE, (x, y, z), strict=True)
        return [self._add(kind, point, None, value, sigma) for kind, value in given if value is not None]

    def correlate(self, observations: list[int], covariance: ArrayLike) -> None:
        """Give observations a full covariance matrix, in place of their deviations."""
        rows, matrix = np.array(observations, dtype=np.int64), np.asarray(covariance, dtype=float)
        if matrix.shape != (len(rows), len(rows)) or not np.allclose(matrix, matrix.T, rtol=1e-9, atol=1e-25):
            raise InputError(f"the covariance matrix must be symmetric and {len(rows)} by {len(rows)}")
        fresh = {row for row in observations if 0 <= row < len(self._rows)} - self._correlated
        if len(fresh) != len(rows):
            raise InputError("correlate takes the numbers of observations already added, each of them once")
        self._correlated |= fresh
        for row, variance in zip(observations, matrix.diagonal(), strict=True):
            self._rows[row]["sigma"] = math.sqrt(max(variance, 0))
        order = np.argsort(rows)
        self._covariances.append(Covariances.of_block(rows[order], matrix[np.ix_(order, order)]))

    def build(self, *, planned: bool = False) -> Network:
        """The network, or an InputError with all its faults. In a `planned` one, values may be NaN."""
        draft = Draft()
        for point in self._points:
            draft.define_point(*point)
        columns: dict[str, Any] = {name: [row[name] for row in self._rows] for name in next(iter(self._rows), {})}
        for end in ("station", "target", "backsight"):
            columns[end] = draft.numbers(columns.get(end, []))
        draft.add_observations(Observations.of(len(self._rows), **columns))
        drafted = draft.network()
        covariances = Covariances.join(self._covariances)
        network = replace(
            self._empty, points=drafted.points, observations=drafted.observations, covariances=covariances
        )
        return draft.checked(network, planned=planned)

    def _add(
        self,
        kind: int,
        station: str,
        target: str | None,
        value: float,
        sigma: float,
        heights: tuple[float, float] = (0, 0),
        backsight: str | None = None,
        direction_set: int = -1,
    ) -> int:
        ends = {"station": str(station), "target": None if target is None else str(target), "backsight": backsight}
        raised = {"station_height": heights[0], "target_height": heights[1]}
        self._rows.append(
            {"kind": kind, "value": value, "sigma": sigma, "direction_set": direction_set} | ends | raised
        )
        return len(self._rows) - 1
