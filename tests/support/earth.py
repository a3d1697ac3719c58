"""Simulated surveys on GRS80, and their dense adjustment. The geometry shares no code with the product.

The unknowns here are geocentric, and all derivatives numerical.
"""

from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pyproj

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Covariances, Network, Observations, Points, Role, Settings
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.charts import Chart, own_map
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.geoid import GeoidValues

GEOD = pyproj.Geod(ellps="GRS80")
ARC_SECOND = np.radians(1 / 3600)
SITES = {"poland": (50.5, 22.4), "across-180": (-16.8, 180.0), "pole": (-89.999, 30.0)}

BASELINE = ("baseline-x", "baseline-y", "baseline-z")
POSITION = ("geocentric-x", "geocentric-y", "geocentric-z")
TOTAL_STATION = ("direction", "slope-distance", "zenith-angle")


def geocentric(latitude, longitude, height):
    transverse = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(latitude) ** 2)
    return height * normal(latitude, longitude) + transverse * normal(latitude, longitude) * [1, 1, 1 - GEOD.es]


def geographic(point):
    """Latitude, longitude and height, by the plain fixed-point iteration."""
    x, y, z = point
    latitude = np.arctan2(z, np.hypot(x, y))
    for _ in range(8):
        transverse = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(latitude) ** 2)
        latitude = np.arctan2(z + GEOD.es * transverse * np.sin(latitude), np.hypot(x, y))
    longitude = np.arctan2(y, x)
    return latitude, longitude, (point - geocentric(latitude, longitude, 0)) @ normal(latitude, longitude)


def normal(latitude, longitude):
    return np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])


def axes_about(up):
    """North, east and up as rows."""
    up = up / np.linalg.norm(up)
    east = np.cross([0, 0, 1], up)
    east /= np.linalg.norm(east)
    return np.array([np.cross(up, east), east, up])


class Mark:
    def __init__(self, point, geoid=(0.0, 0.0, 0.0)):
        self.point = point
        self.latitude, self.longitude, self.height = geographic(point)
        self.geoid_height, xi, eta = geoid
        self.horizon = axes_about(normal(self.latitude, self.longitude))
        self.level = axes_about(np.array([xi, eta, 1]) @ self.horizon)
        self.z = self.height - self.geoid_height


def reading(name, marks, heights=(0.0, 0.0), refraction=0.0):
    """What an errorless observation of this type reads between these marks. A direction reads its azimuth."""
    at = marks[0]
    if len(marks) == 1:
        plumb_line = at.level[2]
        return {
            "z": at.z,
            "ellipsoidal-height": at.height,
            "latitude": at.latitude,
            "longitude": at.longitude,
            "astronomic-latitude": np.arctan2(plumb_line[2], np.hypot(*plumb_line[:2])),
            "astronomic-longitude": np.arctan2(plumb_line[1], plumb_line[0]),
            **dict(zip(POSITION, at.point, strict=True)),
        }[name]

    to = marks[1]
    vector = to.point - at.point
    raised = vector + heights[1] * to.level[2] - heights[0] * at.level[2]
    match name:
        case "direction" | "azimuth":
            return np.arctan2(at.level[1] @ vector, at.level[0] @ vector)
        case "geodetic-azimuth":
            return np.arctan2(at.horizon[1] @ vector, at.horizon[0] @ vector)
        case "angle":
            return reading("azimuth", [at, to]) - reading("azimuth", [at, marks[2]])
        case "slope-distance":
            return np.linalg.norm(raised)
        case "distance":
            return np.sqrt(vector @ vector - (to.height - at.height) ** 2)
        case "zenith-angle":
            north, east, up = at.level @ raised
            return np.arctan2(np.hypot(north, east), up) - refraction * np.hypot(north, east) / (2 * 6371000)
        case "elevation":
            return np.pi / 2 - reading("zenith-angle", marks, heights, refraction)
        case "height-difference":
            return to.z - at.z
        case "chord":
            return np.linalg.norm(geocentric(to.latitude, to.longitude, 0) - geocentric(at.latitude, at.longitude, 0))
        case "arc":
            return GEOD.inv(at.longitude, at.latitude, to.longitude, to.latitude, radians=True)[2]
        case "sea-level-arc":
            gaussian_radius = GEOD.b / (1 - GEOD.es * np.sin((at.latitude + to.latitude) / 2) ** 2)
            return reading("arc", marks) * (1 + (at.geoid_height + to.geoid_height) / 2 / gaussian_radius)
    return raised[BASELINE.index(name)]


@dataclass
class EarthSurvey:
    """Points P0, P1, … with their `true` geocentric coordinates. The directions of a station are one set."""

    true: np.ndarray
    geoid: np.ndarray  # (n, 3): N, ξ and η
    refraction: float = 0.13
    fixed: tuple = (0,)
    rows: list = field(default_factory=list)  # each is (type's name, ends, instrument and target heights, deviation)
    values: list = field(default_factory=list)
    covariances: list = field(default_factory=list)  # each is (first row, matrix)

    @classmethod
    def at(cls, site, *, count=6, spacing=1500.0, seed=0, deflected=True, **settings):
        """Points in a rough ring about a place of SITES, or about a latitude and longitude in degrees."""
        random = np.random.default_rng(seed)
        latitude, longitude = SITES.get(site, site)
        azimuths = np.arange(count) * 360 / count + random.uniform(-15, 15, count)
        lengths = spacing * random.uniform(0.6, 1.4, count)
        longitudes, latitudes, _ = GEOD.fwd(np.full(count, longitude), np.full(count, latitude), azimuths, lengths)
        places = zip(np.radians(latitudes), np.radians(longitudes), random.uniform(200, 500, count), strict=True)
        geoid = np.column_stack([random.uniform(33, 33.3, count), random.normal(0, 8 * ARC_SECOND, (count, 2))])
        geoid[:, 1:] *= deflected
        return cls(np.array([geocentric(*place) for place in places]), geoid, **settings)

    def marks(self, points=None):
        return list(map(Mark, self.true if points is None else points, self.geoid))

    def observe(self, names, *ends_of_each, sigma=None, heights=(0.0, 0.0)):
        """Errorless, by default between all pairs. The components of a baseline or a position are correlated."""
        marks = self.marks()
        names = [names] if isinstance(names, str) else names
        for ends in ends_of_each or combinations(range(len(marks)), 2):
            if tuple(names) in (BASELINE, POSITION):
                horizon = marks[ends[0]].horizon
                matrix = horizon.T @ np.diag([1.0, 0.7, 2.2]) ** 2 @ horizon * (sigma or 0.004) ** 2
                self.covariances.append((len(self.rows), matrix))
                sigmas = np.sqrt(matrix.diagonal())
            else:
                sigmas = [sigma or _usual_sigma(name) for name in names]
            for name, its_sigma in zip(names, sigmas, strict=True):
                self.rows.append((name, ends, heights, its_sigma))
                self.values.append(reading(name, [marks[end] for end in ends], heights, self.refraction))
        return self

    def covariance(self):
        matrix = np.diag([sigma**2 for *_, sigma in self.rows])
        for first, block in self.covariances:
            matrix[first : first + 3, first : first + 3] = block
        return matrix

    def noisy(self, seed=0):
        errors = np.linalg.cholesky(self.covariance()) @ np.random.default_rng(seed).standard_normal(len(self.rows))
        return replace(self, values=list(self.values + errors))

    def network(self, crs=None, rough=0.5):
        """With a priori deviations. The points that are not fixed start about `rough` metres off."""
        count = len(self.true)
        latitude, longitude, z = np.array([(mark.latitude, mark.longitude, mark.z) for mark in self.marks()]).T
        crs = crs or own_map(latitude, longitude, GRS80)
        coordinates = np.column_stack([Chart(crs, "ne").positions(latitude, longitude), z])
        roles = np.full((count, 3), Role.ADJUSTED if self.fixed is not None else Role.DATUM, dtype=np.int8)
        roles[list(self.fixed or ())] = Role.FIXED
        coordinates += np.random.default_rng(1).normal(0, rough, (count, 3)) * (roles != Role.FIXED)
        ids = texts([f"P{number}" for number in range(count)])
        points = Points(ids, coordinates, roles, np.full(count, -1, np.int16), np.zeros(count, np.int32))
        geoid = replace(GeoidValues.constant(count), height=self.geoid[:, 0], deflection=self.geoid[:, 1:])
        earth = Earth(geoid, "simulated", refraction=self.refraction)
        covariances = Covariances.of_block(np.arange(len(self.rows)), self.covariance())
        return Network(
            points, self._observations(), covariances, settings=Settings(aposteriori=False), crs=crs, earth=earth
        )

    def _observations(self):
        names, ends, heights, sigmas = zip(*self.rows, strict=True)
        station, target, backsight = np.array([(*each, -1, -1)[:3] for each in ends]).T
        return Observations.of(
            len(names),
            kind=[types.KINDS[name] for name in names],
            station=station,
            target=target,
            backsight=backsight,
            value=self.values,
            sigma=sigmas,
            station_height=[each[0] for each in heights],
            target_height=[each[1] for each in heights],
            direction_set=np.where(np.equal(names, "direction"), station, -1),
        )


def _usual_sigma(name):
    if name.endswith(("latitude", "longitude")):
        return 0.01 / GEOD.a
    return ARC_SECOND if types.ANGULAR[types.KINDS[name]] else 0.003


@dataclass
class DenseOnEarth:
    geocentric: np.ndarray
    covariance: np.ndarray  # (n, 3, 3) in each point's north, east and up
    squares: float
    degrees_of_freedom: int


def adjust_densely(survey):
    """Gauss-Newton from the truth, for a survey that its fixed points or observed positions hold."""
    free = [point for point in range(len(survey.true)) if point not in survey.fixed]
    stations = sorted({ends[0] for name, ends, *_ in survey.rows if name == "direction"})
    is_angle = np.array([types.ANGULAR[types.KINDS[name]] for name, *_ in survey.rows])
    by_orientation = np.array(
        [[-float(name == "direction" and ends[0] == at) for at in stations] for name, ends, *_ in survey.rows]
    )
    whitening = np.linalg.inv(np.linalg.cholesky(survey.covariance()))

    def misclosures(points):
        marks = survey.marks(points)
        computed = [
            reading(name, [marks[end] for end in ends], up, survey.refraction) for name, ends, up, _ in survey.rows
        ]
        differences = np.array(survey.values) - computed
        return np.where(is_angle, np.angle(np.exp(1j * differences)), differences)

    points = survey.true.copy()
    for _ in range(2):
        columns = []
        for point, axis in np.ndindex(len(free), 3):
            step = np.zeros_like(points)
            step[free[point], axis] = 0.05
            columns.append((misclosures(points - step) - misclosures(points + step)) / 0.1)
        design = whitening @ np.column_stack([*columns, *by_orientation.T])
        right = whitening @ misclosures(points)
        corrections = np.linalg.lstsq(design, right)[0]
        points[free] += corrections[: 3 * len(free)].reshape(-1, 3)

    cofactors = np.linalg.inv(design.T @ design)
    covariance = np.zeros((len(points), 3, 3))
    for place, point in enumerate(free):
        horizon = Mark(points[point]).horizon
        covariance[point] = horizon @ cofactors[3 * place : 3 * place + 3, 3 * place : 3 * place + 3] @ horizon.T
    residuals = design @ corrections - right
    return DenseOnEarth(points, covariance, residuals @ residuals, design.shape[0] - design.shape[1])


def geocentric_of(adjustment):
    return Globe.of(adjustment.network).placed(adjustment.coordinates).places.geocentric
