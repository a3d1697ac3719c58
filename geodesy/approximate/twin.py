"""The flat twin of a network on the ellipsoid, or of one whose surveys are on several maps.

The twin is a local network with the same points and rows. Each observation is restated in a Cartesian type, so that
code for the plane serves unchanged. At approximate coordinates X, with the true model f and the Cartesian one g,

    restated = g(X) + M·(observed − f(X)).

M is 1 for an angle and g/f for a length. For the components of a vector or a position it is the matrix that turns and
scales them onto the map. Curvature, convergence, scale, height, geoid and refraction are all in g − f, which changes
only slowly with X. So an error of the observation stays in the twin, and one of X hardly enters.

The twin's map is a stereographic one about the network, whatever the network's own is. It is conformal, so that a
sight with an end that is not placed yet still has a rough value: an azimuth gains the convergence, and a length the
scale, as they are at the nearest placed point.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.grounds import Ground, assumed_heights, grounds_of, on_map
from osnowa.geodesy.arrays import Flags, Floats, Ints, wrap
from osnowa.geodesy.graphs import ones_at
from osnowa.geodesy.network.joined import sections_of
from osnowa.geodesy.network.network import NO_POINT, Network
from osnowa.geodesy.network.wholes import covariance_matrices, whole_measurements
from osnowa.geodesy.observations.base import Sights
from osnowa.geodesy.observations.sightlines import Sightlines
from osnowa.geodesy.reference.charts import Chart, inverted, is_own_map, own_map, reprojected
from osnowa.geodesy.reference.ellipsoid import propagated, transformed

# Metres. A sight that is shorter on the map has no bearing to speak of, and keeps its rough value.
SHORTEST_SIGHT = 0.01

_FLAT_NAMES = {
    "geodetic-azimuth": "azimuth",
    "elevation": "zenith-angle",
    "chord": "distance",
    "arc": "distance",
    "sea-level-arc": "distance",
    "ellipsoidal-height": "z",
    "baseline-x": "dx",
    "baseline-y": "dy",
    "baseline-z": "dz",
    "geocentric-x": "x",
    "geocentric-y": "y",
    "geocentric-z": "z",
}
FLAT_KINDS = np.array([types.KINDS[_FLAT_NAMES.get(name, name)] for name in types.KINDS], dtype=np.int8)
"""For each type, that of its twin. A latitude or a longitude has none, as it lies along no axis of the map."""

_IS_SIGHT = (types.ANGULAR | types.IS_LENGTH) & (types.ENDS > 1)
_IS_HEIGHT = ~(types.TOUCHES[:, 0] | types.TOUCHES[:, 1])


@dataclass(frozen=True, eq=False)
class Twin:
    """It has no covariances, and is not for adjusting. Flags are of the observations."""

    network: Network
    restated: Flags  # the other rows mean nothing
    exact: Flags  # those of them whose ends are all placed


def flat_twin(network: Network, used: Flags, coordinates: Floats, crs: str | None = None) -> Twin:
    """Of the `used` observations, at these (n, 3) coordinates. A plane network on one map is its own twin.

    `crs` is the twin's map; by default, the `twin_map` of the coordinates.
    """
    if not sections_of(network):
        return Twin(network, used, used)
    crs = crs or twin_map(network, coordinates)
    axes = network.frame.axes
    stood = _with_stand_ins(network, used, coordinates)
    restated = used & ~network.touching(np.isnan(stood))
    exact = restated & ~network.touching(np.isnan(coordinates) & [True, True, False])

    restating = _Restating(network, on_map(stood, str(network.crs), crs, axes))
    for ground in grounds_of(network):
        restating.restate(_Models(ground, stood, Chart(crs, axes)), restated & ground.section.rows, exact)

    observations = replace(
        network.observations, kind=FLAT_KINDS[network.observations.kind], value=restating.value, sigma=restating.sigma
    )
    points = replace(network.points, coordinates=on_map(network.points.coordinates, str(network.crs), crs, axes))
    twin = Network(points, observations, frame=network.frame, settings=network.settings, crs=crs, files=network.files)
    has_value = np.isfinite(restating.value)
    return Twin(twin, has_value, exact & has_value)


def twin_map(network: Network, coordinates: Floats) -> str:
    positions = coordinates[np.isfinite(coordinates[:, 0]), :2]
    crs = str(network.crs)
    if not len(positions) or (is_own_map(crs) and network.earth is not None):
        return crs
    chart = Chart(crs, network.frame.axes)
    latitude, longitude, _ = chart.located(np.median(positions, axis=0, keepdims=True))
    return own_map(latitude, longitude, chart.ellipsoid)


def _with_stand_ins(network: Network, used: Flags, coordinates: Floats) -> Floats:
    """A point with no position takes that of the placed one which the fewest sights lead to, if any do."""
    stood = coordinates.copy()
    stood[:, 2] = np.where(np.isnan(stood[:, 2]), assumed_heights(network), stood[:, 2])
    placed = np.isfinite(stood[:, 0])
    if placed.all() or not placed.any():
        return stood
    observations = network.observations
    rows = used & ~_IS_HEIGHT[observations.kind]
    stations = np.tile(observations.station[rows], 2)
    others = np.append(observations.target[rows], observations.backsight[rows])
    graph = ones_at(stations[others != NO_POINT], others[others != NO_POINT], (len(stood), len(stood)))
    *_, nearest = dijkstra(
        graph, directed=False, indices=np.flatnonzero(placed), return_predecessors=True, unweighted=True, min_only=True
    )
    reached = nearest >= 0
    stood[reached, :2] = stood[nearest[reached], :2]
    return stood


def _cartesian(network: Network, kind: int, rows: Ints, ends: list[Floats], observed: Floats) -> Floats:
    """The Cartesian model of these rows, taken as of this type, between the (m, 3) `ends`."""
    definition = types.TYPES[kind]
    if definition.raised:
        lift = network.observations.target_height[rows] - network.observations.station_height[rows]
        ends = [ends[0], ends[1] + np.outer(lift, [0, 0, 1])]
    return definition.model(Sights(network.frame, [end[:, definition.axes] for end in ends], observed))[0]


def _ends(network: Network, kind: int, rows: Ints) -> list[Ints]:
    return [end[rows] for end in network.observations.ends[: types.ENDS[kind]]]


class _Models:
    """The true models f on one ground, and how its axes lie on the twin's map at each of its points."""

    def __init__(self, ground: Ground, coordinates: Floats, twin_chart: Chart) -> None:
        self.ground = ground
        self._own = ground.own_coordinates(coordinates)
        self._placed = None if ground.section.earth is None else ground.globe.placed(self._own)
        _, self.from_map = reprojected(self._own[:, :2], ground.chart, twin_chart)  # by its own x and y
        if self._placed is None:
            self.from_compass = self.from_map @ ground.network.frame.to_north_east.T  # by north and east
        else:
            self.from_compass = self.from_map @ inverted(self._placed.from_map[:, :2, :2])

    def values(self, kind: int, rows: Ints) -> Floats:
        network = self.ground.network
        observations = network.observations
        earth = self.ground.section.earth
        ends = [self.ground.numbers_of(end) for end in _ends(network, kind, rows)]
        model = types.TYPES[kind].on_ellipsoid
        if model is None or earth is None or self._placed is None:
            return _cartesian(network, kind, rows, [self._own[end] for end in ends], observations.value[rows])
        lines = Sightlines(
            places=self._placed.places,
            ends=ends,
            observed=observations.value[rows],
            station_height=observations.station_height[rows],
            target_height=observations.target_height[rows],
            sense=network.frame.sense,
            refraction=earth.refraction,
        )
        return model(lines)[0]

    def turns(self, kinds: tuple[int, ...], points: Ints) -> Floats:
        """M, for components of these types at these points of the network."""
        numbers = self.ground.numbers_of(points)
        if self._placed is None or not types.ELLIPSOID_ONLY[kinds[0]]:
            return self.from_map[numbers]
        horizon = self._placed.places.horizon[numbers]
        return np.concatenate([self.from_compass[numbers] @ horizon[:, :2], horizon[:, 2:]], axis=1)


class _Restating:
    """The twin's values and deviations, for points that stand at `flat` on its map. A value is NaN until restated."""

    def __init__(self, network: Network, flat: Floats) -> None:
        self._network = network
        self._flat = flat
        self.value = np.full(len(network.observations), np.nan)
        self.sigma = network.observations.sigma.copy()

    def restate(self, models: _Models, chosen: Flags, exact: Flags) -> None:
        observations = self._network.observations
        for kind in np.unique(observations.kind[chosen]).tolist():
            rows = np.flatnonzero(chosen & (observations.kind == kind))
            if _IS_SIGHT[kind]:
                self._roughly(models, kind, rows)
                self._sights(models, kind, rows[exact[rows] & self._have_length(kind, rows)])
            elif _IS_HEIGHT[kind]:
                self.value[rows] = self._flat_values(kind, rows) + observations.value[rows] - models.values(kind, rows)
        for kinds in (types.BASELINE, types.POSITION, types.VECTOR[:2], types.COORDINATE[:2]):
            measurements = whole_measurements(observations, kinds, chosen)
            if len(measurements):
                self._components(models, kinds, measurements)

    def _roughly(self, models: _Models, kind: int, rows: Ints) -> None:
        observations = self._network.observations
        stations = models.ground.numbers_of(observations.station[rows])
        north = self._network.frame.to_complex(models.from_compass[stations, :, 0])
        value = _from_zenith(kind, observations.value[rows])
        if types.IS_LENGTH[kind]:
            value = value * np.abs(north)
            self.sigma[rows] *= np.abs(north)
        elif types.HORIZONTAL[kind] and kind != types.ANGLE:
            value = value + np.angle(north)
        self.value[rows] = value

    def _sights(self, models: _Models, kind: int, rows: Ints) -> None:
        observed = _from_zenith(kind, self._network.observations.value[rows])
        true = _from_zenith(kind, models.values(kind, rows))
        flat = self._flat_values(kind, rows)
        self.value[rows] = observed * flat / true if types.IS_LENGTH[kind] else observed + wrap(flat - true)

    def _components(self, models: _Models, kinds: tuple[int, ...], measurements: Ints) -> None:
        network = self._network
        columns = list(zip(kinds, measurements.T, strict=True))
        true = np.column_stack([models.values(kind, rows) for kind, rows in columns])
        flat = np.column_stack([self._flat_values(kind, rows) for kind, rows in columns])
        turns = models.turns(kinds, _ends(network, kinds[0], measurements[:, 0])[-1])
        self.value[measurements] = flat + transformed(turns, network.observations.value[measurements] - true)
        covariances = propagated(turns, covariance_matrices(network, measurements))
        self.sigma[measurements] = np.sqrt(np.abs(covariances.diagonal(axis1=1, axis2=2)))

    def _flat_values(self, kind: int, rows: Ints) -> Floats:
        """g(X)."""
        ends = [self._flat[end] for end in _ends(self._network, kind, rows)]
        observed = _from_zenith(kind, self._network.observations.value[rows])
        return _cartesian(self._network, FLAT_KINDS[kind], rows, ends, observed)

    def _have_length(self, kind: int, rows: Ints) -> Flags:
        station, *others = (self._flat[end, :2] for end in _ends(self._network, kind, rows))
        return np.min([np.linalg.norm(other - station, axis=1) for other in others], axis=0) > SHORTEST_SIGHT


def _from_zenith(kind: int, values: Floats) -> Floats:
    """Elevations as zenith angles, and any other values as they are."""
    return np.pi / 2 - values if kind == types.ELEVATION else values
