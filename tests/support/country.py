"""A made-up country: a GNSS network, two towns on it in neighbouring zones, and more below; and their dense adjustment.

It shares no code with the product. The unknowns are metres north, east and up at each mark, and all derivatives are
numerical. `python -m tests.support.country examples/country` writes the example.
"""

import sys
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import combinations, pairwise, permutations
from pathlib import Path
from zlib import crc32

import numpy as np
import pyproj

from tests.support.earth import GEOD, geocentric

GEOGRAPHIC = "EPSG:9702"  # ETRF2000-PL
GON = np.pi / 200
GEOID_HEIGHT = 31.0
UNREDUCED_HEIGHT = 260.0
HELD = "N1"

# Latitude, longitude and H. The zones of EPSG:2178 and EPSG:2179 meet at 22.5°.
MARKS = {
    "N1": (50.80, 22.10, 214.0),
    "N2": (51.25, 22.25, 187.0),
    "N3": (51.20, 22.90, 201.0),
    "N4": (50.75, 22.80, 296.0),
    "A1": (50.990, 22.430, 231.0),
    "A2": (51.012, 22.446, 226.0),
    "A3": (50.994, 22.474, 243.0),
    "B1": (50.988, 22.530, 238.0),
    "B2": (51.010, 22.541, 222.0),
    "B3": (50.996, 22.572, 219.0),
    "T1": (50.997, 22.444, 229.0),
    "T2": (51.003, 22.457, 233.0),
    "T3": (50.992, 22.459, 240.0),
    "U1": (50.997, 22.538, 228.0),
    "U2": (50.994, 22.555, 224.0),
    "S1": (50.9985, 22.4515, 232.0),
    "S2": (50.9955, 22.4535, 235.0),
    "R1": (51.001, 22.500, 230.0),
    "G1": (51.020, 22.480, 217.0),
}
NAMES = list(MARKS)
TRUE = np.array(list(MARKS.values()))

# The deviation of each type, and the metres or radians in the unit that tables give it in.
SIGMAS = {"vector": (5, 1e-3), "height-difference": (2, 1e-3), "distance": (3, 1e-3), "direction": (5, 1e-4 * GON)}


def level_geoid(latitude, longitude):
    return GEOID_HEIGHT + 0 * latitude


def tilted_geoid(latitude, longitude):
    """A grid of quarter degrees holds it exactly."""
    return GEOID_HEIGHT - 4 * (latitude - 51) + 2 * (longitude - 22.5)


@cache
def _projection(crs):
    return pyproj.Transformer.from_crs(GEOGRAPHIC, crs)


def projected(places, crs):
    """x, y and z, in one of the Polish systems, all of which have north first."""
    return np.column_stack([*_projection(crs).transform(places[:, 0], places[:, 1]), places[:, 2]])


def moved(places, steps):
    """By metres north and east on the ellipsoid, and up."""
    squared = 1 - GEOD.es * np.sin(np.radians(TRUE[:, 0])) ** 2
    radii = GEOD.a * (1 - GEOD.es) / squared**1.5, GEOD.a / np.sqrt(squared) * np.cos(np.radians(TRUE[:, 0]))
    return places + np.column_stack([np.degrees(steps[:, :2] / np.column_stack(radii)), steps[:, 2]])


def derivatives(function, marks=NAMES):
    """Of a function of all places, by north, east and up at each mark. Other than the `marks` count as zero."""
    columns = np.zeros((len(function(TRUE)), TRUE.size))
    for column in (3 * NAMES.index(name) + axis for name in marks for axis in range(3)):
        step = 0.25 * np.eye(TRUE.size)[column].reshape(-1, 3)
        columns[:, column] = (function(moved(TRUE, step)) - function(moved(TRUE, -step))) / 0.5
    return columns


@dataclass(frozen=True)
class Survey:
    """Its sights are on the plane of `crs`, or `unreduced` at one height. Vectors go through the `geoid`."""

    name: str
    crs: str | None = None
    vectors: tuple = ()
    sights: tuple = ()  # directions, and a distance for each pair
    levelled: tuple = ()
    unreduced: bool = False
    geoid: object = field(default=level_geoid)
    seed: int = 0

    @cached_property
    def rows(self):
        rows = [("vector", *ends, axis) for ends in self.vectors for axis in range(3)]
        rows += [("direction", *ends, None) for ends in self.sights]
        rows += [("distance", *ends, None) for ends in self.sights if ends[0] < ends[1]]
        return rows + [("height-difference", *ends, None) for ends in self.levelled]

    @cached_property
    def marks(self):
        return [name for name in NAMES if any(name in row[1:3] for row in self.rows)]

    @cached_property
    def sigmas(self):
        return np.array([np.prod(SIGMAS[kind]) for kind, *_ in self.rows])

    @cached_property
    def values(self):
        """Rounded as the tables have them."""
        random = np.random.default_rng([crc32(self.name.encode()), self.seed])
        units = np.array([GON if kind == "direction" else 1 for kind, *_ in self.rows])
        return np.round(random.normal(self.readings(TRUE), self.sigmas) / units, 4) * units

    @cached_property
    def design(self):
        return derivatives(self.readings, self.marks)

    def readings(self, places):
        at, to = (np.array([NAMES.index(row[end]) for row in self.rows]) for end in (1, 2))
        found = {"height-difference": places[to, 2] - places[at, 2]}
        if self.sights:
            found["direction"], found["distance"] = self._sighted(places, at, to)
        if self.vectors:
            heights = places[:, 2] + self.geoid(places[:, 0], places[:, 1])
            points = np.array(list(map(geocentric, *np.radians(places[:, :2]).T, heights)))
            found["vector"] = (points[to] - points[at])[np.arange(len(at)), [row[3] or 0 for row in self.rows]]
        return np.array([found[kind][number] for number, (kind, *_) in enumerate(self.rows)])

    def _sighted(self, places, at, to):
        if not self.unreduced:
            north, east, _ = (projected(places, self.crs)[to] - projected(places, self.crs)[at]).T
            return np.arctan2(east, north) % (2 * np.pi), np.hypot(north, east)
        azimuth, _, length = GEOD.inv(places[at, 1], places[at, 0], places[to, 1], places[to, 0])
        azimuth = np.radians(azimuth)
        squared = 1 - GEOD.es * np.sin(np.radians(places[at, 0])) ** 2
        curvature = np.sqrt(squared) / GEOD.a * (np.cos(azimuth) ** 2 * squared / (1 - GEOD.es) + np.sin(azimuth) ** 2)
        return azimuth % (2 * np.pi), length * (1 + UNREDUCED_HEIGHT * curvature)

    def write(self, folder, *, placed=True):
        """A plane survey lists no points. One with vectors has its marks to 10 m, if they are `placed`."""
        folder = Path(folder) / self.name
        folder.mkdir(parents=True, exist_ok=True)
        if not self.vectors:
            points = ["id,x,y,z,role", *(f"{name},,,,new" for name in self.marks)]
        else:
            points = ["id,latitude,longitude,z,role", *(_point_line(name, placed) for name in self.marks)]
        (folder / "points.csv").write_text("\n".join(points) + "\n")
        (folder / "observations.csv").write_text("\n".join(self._observation_lines()) + "\n")
        return folder

    def _observation_lines(self):
        yield "type,from,to,value,sigma" + ",dx,dy,dz,sx,sy,sz" * bool(self.vectors)
        for number, (kind, at, to, axis) in enumerate(self.rows):
            sigma = SIGMAS[kind][0]
            if axis == 0:
                components = ",".join(f"{value:.4f}" for value in self.values[number : number + 3])
                yield f"vector,{at},{to},,,{components},{sigma},{sigma},{sigma}"
            elif axis is None:
                value = self.values[number] / (GON if kind == "direction" else 1)
                yield f"{kind},{at},{to},{value:.4f},{sigma}" + ",,,,,," * bool(self.vectors)


def _point_line(name, placed):
    latitude, longitude, z = MARKS[name]
    if name == HELD:
        return f"{name},{latitude:.9f},{longitude:.9f},{z:.3f},fixed"
    return f"{name},{latitude + 6e-5:.5f},{longitude - 9e-5:.5f},,new" if placed else f"{name},,,,new"


def _pairs(text):
    return tuple(tuple(pair.split("-")) for pair in text.split())


def _both_ways(text):
    return tuple(sorted(ends for pair in _pairs(text) for ends in permutations(pair)))


def _line(text):
    return tuple(pairwise(text.split()))


_BASELINES = "N1-A1 N2-A2 N4-A3 N4-B1 N2-B2 N3-B3 A1-A2 A2-A3 A3-A1 B1-B2 B2-B3 B3-B1 A3-B1"
NATIONAL = Survey(
    "national",
    vectors=(*combinations(NAMES[:4], 2), *_pairs(_BASELINES)),
    levelled=_line("N1 A1 A2 A3 B1 B3 N4"),
)
TOWN = Survey(
    "town",
    "EPSG:2178",
    sights=_both_ways("A1-T1 A2-T1 A2-T2 A3-T2 A3-T3 A1-T3 T1-T2 T2-T3 T1-T3"),
    levelled=_line("A1 T1 T2 A2") + _line("T1 T3 A3"),
)
SITE = Survey("site", "EPSG:2178", sights=_both_ways("T1-S1 T2-S1 T1-S2 T3-S2 S1-S2"), levelled=_line("T1 S1 S2 T3"))
EAST = Survey("east", "EPSG:2179", sights=_both_ways("B1-U1 B2-U1 B3-U2 B1-U2 U1-U2"), unreduced=True)
ROAD = Survey("road", "EPSG:2180", sights=_both_ways("T2-R1 T3-R1 U1-R1 B1-R1 T2-T3"))
GNSS = Survey("gnss", vectors=_pairs("T1-G1 T2-G1 S1-G1 A2-G1 T1-A2"))


class OnePiece:
    """The adjustment of these surveys together. One step from the truth is right to a micrometre."""

    def __init__(self, *surveys):
        sets = sorted({(each.name, row[1]) for each in surveys for row in each.rows if row[0] == "direction"})
        by_sets = [
            [row[0] == "direction" and (each.name, row[1]) == one for one in sets]
            for each in surveys
            for row in each.rows
        ]
        sigmas = np.concatenate([each.sigmas for each in surveys])
        design = np.hstack([np.vstack([each.design for each in surveys]), by_sets]) / sigmas[:, None]
        design[:, 3 * NAMES.index(HELD) + np.arange(3)] = 0
        misclosures = np.concatenate([each.values - each.readings(TRUE) for each in surveys]) / sigmas

        unknown = np.flatnonzero(np.abs(design).max(axis=0) > 1e-3)
        cofactors = np.zeros((design.shape[1],) * 2)
        cofactors[np.ix_(unknown, unknown)] = np.linalg.inv(design[:, unknown].T @ design[:, unknown])
        corrections = cofactors @ design.T @ misclosures
        self.places = moved(TRUE, corrections[: TRUE.size].reshape(-1, 3))
        self.covariance = cofactors[: TRUE.size, : TRUE.size]
        self.squares = np.sum((design @ corrections - misclosures) ** 2)
        self.degrees_of_freedom = len(design) - len(unknown)

    def on(self, crs):
        """All coordinates on a map, as (n, 3), and their covariance."""
        jacobian = _map_derivatives(crs)
        return projected(self.places, crs), jacobian @ self.covariance @ jacobian.T


@cache
def _map_derivatives(crs):
    return derivatives(lambda places: projected(places, crs).ravel())


if __name__ == "__main__":
    for survey in (NATIONAL, TOWN, SITE):
        survey.write(sys.argv[1])
