"""Building a network in code."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.draft import Draft, Roles, Triple, roles_from_axes
from osnowa.geodesy.network.network import NO_SET, Covariances, Network, Observations, Settings
from osnowa.geodesy.reference.frame import Frame

# A computed covariance matrix is symmetric only to rounding, which this relative difference forgives.
SYMMETRY_TOLERANCE = 1e-9
# For elements that are zero on one side. NumPy's default of 1e-8 would pass any covariance of (0.1 mm)² or less.
NEGLIGIBLE_COVARIANCE = 1e-25


@dataclass(frozen=True, slots=True)
class _Point:
    name: str
    coordinates: Triple
    roles: Roles


@dataclass(slots=True)
class _Observation:
    kind: int
    station: str
    target: str | None
    value: float
    sigma: float
    station_height: float = 0.0
    target_height: float = 0.0
    backsight: str | None = None
    direction_set: int = NO_SET


class NetworkBuilder:
    """Collects points and observations, in any order, for `build` to check.

    Lengths are in metres and angles in radians, and so is each `sigma`, the standard deviation of its value.
    Each method that adds observations returns their numbers, which `correlate` takes.

    `axes` gives the compass points of x and y, as in 'ne' or 'en'; others are an InputError. `clockwise` is the sense
    of the angles. `confidence` is the level of tests and confidence ellipses. With `aposteriori`, reported deviations
    are multiplied by the sigma ratio. `crs` names the coordinate system, as in 'EPSG:2180'; nothing is reduced to it.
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
        self._frame = Frame(axes, clockwise)
        self._settings = Settings(confidence, aposteriori)
        self._crs = crs
        self._points: list[_Point] = []
        self._observations: list[_Observation] = []
        self._covariances: list[Covariances] = []
        self._correlated: set[int] = set()
        self._set_count = 0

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
        """A point, in metres. Adjusted coordinates are approximate, and may be left out.

        `fixed` and `adjusted` list axes: 'xy', 'z' or 'xyz'; anything else is an InputError. Capitals in `adjusted`
        mark datum coordinates. A point may be given again, to add to it.
        """
        try:
            roles = roles_from_axes(fixed, adjusted)
        except ValueError as error:
            raise InputError(Finding(Code.BAD_POINT, f"point {name}: {error}", (str(name),))) from None
        self._points.append(_Point(str(name), (_or_nan(x), _or_nan(y), _or_nan(z)), roles))

    def directions(self, station: str, values: Mapping[str, float], sigma: float) -> list[int]:
        """One set of directions in radians, by target, with one orientation unknown."""
        direction_set = self._set_count
        self._set_count += 1
        directions = [
            _Observation(types.DIRECTION, station, target, value, sigma, direction_set=direction_set)
            for target, value in values.items()
        ]
        return self._add(*directions)

    def angle(self, station: str, backsight: str, foresight: str, value: float, sigma: float) -> list[int]:
        """The bearing to the foresight less the bearing to the backsight, in radians."""
        return self._add(_Observation(types.ANGLE, station, foresight, value, sigma, backsight=str(backsight)))

    def azimuth(self, station: str, target: str, value: float, sigma: float) -> list[int]:
        """A bearing from grid north, in radians."""
        return self._add(_Observation(types.AZIMUTH, station, target, value, sigma))

    def distance(self, station: str, target: str, value: float, sigma: float) -> list[int]:
        """A horizontal distance, in metres."""
        return self._add(_Observation(types.DISTANCE, station, target, value, sigma))

    def slope_distance(
        self, station: str, target: str, value: float, sigma: float, *, heights: tuple[float, float] = (0, 0)
    ) -> list[int]:
        """In metres, as are `heights`: those of the instrument and the target above their marks."""
        return self._add(_Observation(types.SLOPE_DISTANCE, station, target, value, sigma, heights[0], heights[1]))

    def zenith_angle(
        self, station: str, target: str, value: float, sigma: float, *, heights: tuple[float, float] = (0, 0)
    ) -> list[int]:
        """In radians, in either face. `heights` are those of the instrument and the target above their marks."""
        return self._add(_Observation(types.ZENITH_ANGLE, station, target, value, sigma, heights[0], heights[1]))

    def height_difference(self, station: str, target: str, value: float, sigma: float) -> list[int]:
        """The target's height less the station's, in metres."""
        return self._add(_Observation(types.HEIGHT_DIFFERENCE, station, target, value, sigma))

    def vector(self, station: str, target: str, value: tuple[float, float, float], sigma: float) -> list[int]:
        """Three observations, in metres: the target's x, y and z less the station's."""
        components = zip(types.VECTOR, value, strict=True)
        return self._add(*(_Observation(kind, station, target, part, sigma) for kind, part in components))

    def coordinates(
        self, point: str, x: float | None = None, y: float | None = None, z: float | None = None, *, sigma: float
    ) -> list[int]:
        """Observed coordinates of an adjusted point, in metres: one observation for each that is given."""
        numbers = []
        for kind, value in zip(types.COORDINATE, (x, y, z), strict=True):
            if value is not None:
                numbers += self._add(_Observation(kind, point, None, value, sigma))
        return numbers

    def correlate(self, observations: list[int], covariance: ArrayLike) -> None:
        """Give the observations with these numbers a full covariance matrix, in place of their deviations.

        The matrix follows their order, in products of metres and radians. It is an InputError if it is not square and
        symmetric, or if a number is unknown or already correlated.
        """
        rows = np.array(observations, dtype=np.int64)
        matrix = np.asarray(covariance, dtype=float)
        if not _is_symmetric(matrix, len(rows)):
            text = f"the covariance matrix must be symmetric and {len(rows)} by {len(rows)}"
            raise InputError(Finding(Code.BAD_COVARIANCE, text))
        available = {row for row in observations if 0 <= row < len(self._observations)} - self._correlated
        if len(available) != len(rows):
            text = "correlate takes the numbers of observations already added, each of them once"
            raise InputError(Finding(Code.BAD_COVARIANCE, text))

        self._correlated |= available
        for row, variance in zip(observations, matrix.diagonal(), strict=True):
            # A negative variance becomes a deviation of zero, which `build` reports with the observation's name.
            self._observations[row].sigma = math.sqrt(max(variance, 0))
        order = np.argsort(rows)
        self._covariances.append(Covariances.of_block(rows[order], matrix[np.ix_(order, order)]))

    def build(self, *, planned: bool = False) -> Network:
        """The network, or an InputError with all its faults. In a `planned` one, values may be NaN.

        The builder stays as it is, so more can be added and built again.
        """
        draft = Draft()
        for point in self._points:
            draft.define_point(point.name, point.coordinates, point.roles)
        draft.add_observations(self._as_columns(draft))
        draft.add_covariances(Covariances.join(self._covariances))
        network = draft.network(frame=self._frame, settings=self._settings, crs=self._crs)
        return draft.checked(network, planned=planned)

    def _add(self, *observations: _Observation) -> list[int]:
        first = len(self._observations)
        self._observations += observations
        return list(range(first, len(self._observations)))

    def _as_columns(self, draft: Draft) -> Observations:
        """Programs often name points by numbers, so names are made text here."""
        rows = self._observations
        return Observations.of(
            len(rows),
            kind=[row.kind for row in rows],
            station=draft.numbers([str(row.station) for row in rows]),
            target=draft.numbers([None if row.target is None else str(row.target) for row in rows]),
            backsight=draft.numbers([row.backsight for row in rows]),
            value=[row.value for row in rows],
            sigma=[row.sigma for row in rows],
            station_height=[row.station_height for row in rows],
            target_height=[row.target_height for row in rows],
            direction_set=[row.direction_set for row in rows],
        )


def _or_nan(coordinate: float | None) -> float:
    return math.nan if coordinate is None else float(coordinate)


def _is_symmetric(matrix: Floats, size: int) -> bool:
    if matrix.shape != (size, size):
        return False
    return np.allclose(matrix, matrix.T, rtol=SYMMETRY_TOLERANCE, atol=NEGLIGIBLE_COVARIANCE)
