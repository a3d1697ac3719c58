"""Simulated surveys with known truth. The observation models here share no code with the product's."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import Delaunay

from osnowa import CC, NetworkBuilder

ALL_AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
ANGULAR = ("direction", "angle", "azimuth", "zenith-angle")
OWN_AXES = {1: "z", 2: "xy", 3: "xyz"}
_UNITS = {"n": (1, 0, 0), "s": (-1, 0, 0), "e": (0, 1, 0), "w": (0, -1, 0)}


def turn_to(axes):
    """From north, east and up to x, y and z."""
    return np.array([_UNITS[axes[0]], _UNITS[axes[1]], (0, 0, 1)], dtype=float)


@dataclass
class Row:
    kind: str
    ends: tuple  # an angle's are station, backsight and foresight
    sigma: float
    heights: tuple = (0.0, 0.0)
    value: float = math.nan


@dataclass
class Survey:
    """`truth` holds north, east and up. Points that are neither `fixed` nor `datum` are simply adjusted."""

    truth: dict
    dimensions: int
    rng: np.random.Generator
    axes: str = "ne"
    clockwise: bool = True
    fixed: set = field(default_factory=set)
    datum: set = field(default_factory=set)
    approximate: bool = True
    crs: str | None = None
    aposteriori: bool = False
    rows: list = field(default_factory=list)
    groups: list = field(default_factory=list)  # row numbers and their covariance

    def __post_init__(self):
        self.rough = {name: place + self.rng.uniform(-0.03, 0.03, 3) for name, place in self.truth.items()}

    def add(self, kind, *ends, sigma=None, heights=(0.0, 0.0)):
        self.rows.append(Row(kind, ends, sigma or (10 * CC if kind in ANGULAR else 0.003), heights))
        return len(self.rows) - 1

    def correlate(self, numbers):
        mixing = self.rng.normal(size=(len(numbers), 2 * len(numbers)))
        mixing *= (np.array([self.rows[n].sigma for n in numbers]) / np.linalg.norm(mixing, axis=1))[:, None]
        self.groups.append((numbers, mixing @ mixing.T))

    def covariance(self):
        matrix = np.diag([row.sigma**2 for row in self.rows])
        for numbers, block in self.groups:
            matrix[np.ix_(numbers, numbers)] = block
        return matrix

    def compute(self, row, places):
        def bearing(target):
            north, east, _ = places[target] - places[row.ends[0]]
            return math.atan2(east if self.clockwise else -east, north)

        if row.kind in ("x", "y", "z"):
            return (turn_to(self.axes) @ places[row.ends[0]])["xyz".index(row.kind)]
        if row.kind in ("direction", "azimuth", "angle"):
            return bearing(row.ends[-1]) - (bearing(row.ends[1]) if row.kind == "angle" else 0)
        sight = places[row.ends[1]] - places[row.ends[0]] + (0, 0, row.heights[1] - row.heights[0])
        if row.kind in ("dx", "dy", "dz"):
            return (turn_to(self.axes) @ sight)["xyz".index(row.kind[1])]
        return {
            "distance": math.hypot(*sight[:2]),
            "slope-distance": math.hypot(*sight),
            "zenith-angle": math.acos(sight[2] / math.hypot(*sight)),
            "height-difference": sight[2],
        }[row.kind]

    def observe(self, noise=1.0):
        """Draw new values. A station's directions are one set, with a zero of its own."""
        errors = self.rng.normal(size=len(self.rows)) * [row.sigma for row in self.rows]
        for numbers, block in self.groups:
            errors[numbers] = np.linalg.cholesky(block) @ self.rng.normal(size=len(numbers))
        zeros = {name: self.rng.uniform(0, math.tau) for name in self.truth}
        for row, error in zip(self.rows, errors, strict=True):
            value = self.compute(row, self.truth) + noise * error - zeros[row.ends[0]] * (row.kind == "direction")
            row.value = value % math.tau if row.kind in ANGULAR else value
        return self

    def network(self, planned=False):
        builder = NetworkBuilder(axes=self.axes, clockwise=self.clockwise, aposteriori=self.aposteriori, crs=self.crs)
        letters = OWN_AXES[self.dimensions]
        for name in self.truth:
            place = turn_to(self.axes) @ (self.truth if name in self.fixed else self.rough)[name]
            given = {axis: value for axis, value in zip("xyz", place, strict=True) if axis in letters}
            if name in self.fixed:
                builder.point(name, **given, fixed=letters)
            elif name in self.datum:
                builder.point(name, **given, adjusted=letters.upper())
            else:
                builder.point(name, **(given if self.approximate else {}), adjusted=letters)
        numbers = []
        while len(numbers) < len(self.rows):
            numbers += self._pass_on(builder, self.rows[len(numbers) :])
        for group in self.groups:
            builder.correlate(*group)
        return builder.build(planned=planned)

    def _pass_on(self, builder, rows):
        row = rows[0]
        if row.kind == "direction":
            same = [other for other in rows if other.kind == "direction" and other.ends[0] == row.ends[0]]
            return builder.directions(row.ends[0], {other.ends[1]: other.value for other in same}, row.sigma)
        if row.kind == "dx":
            return builder.vector(*row.ends, tuple(other.value for other in rows[:3]), row.sigma)
        if row.kind in ("x", "y", "z"):
            return builder.coordinates(row.ends[0], **{row.kind: row.value}, sigma=row.sigma)
        raised = {"heights": row.heights} if any(row.heights) else {}
        return getattr(builder, row.kind.replace("-", "_"))(*row.ends, row.value, row.sigma, **raised)


def scatter(rng, count, spacing=200.0):
    """Points on a jittered grid, in random order."""
    width = math.ceil(math.sqrt(count))
    cells = np.column_stack(np.divmod(rng.permutation(count), width)) + rng.uniform(-0.3, 0.3, (count, 2))
    return {f"P{n}": np.array([*(cell * spacing + 1000), rng.uniform(90, 130)]) for n, cell in enumerate(cells)}


def neighbours(truth):
    """Each point's neighbours in the Delaunay triangulation."""
    names = list(truth)
    pointers, indices = Delaunay([place[:2] for place in truth.values()]).vertex_neighbor_vertices
    return {name: [names[n] for n in indices[pointers[i] : pointers[i + 1]]] for i, name in enumerate(names)}


def survey_of(truth, dimensions, rng, *, oriented=False, **properties):
    """A redundant survey with every type that suits it. Only if `oriented` are there azimuths and vectors."""
    survey = Survey(truth, dimensions, rng, **properties)
    for number, (station, targets) in enumerate(neighbours(truth).items()):
        onward = [target for target in targets if target > station]
        if dimensions == 1:
            rows = [survey.add("height-difference", station, t, sigma=rng.uniform(0.001, 0.003)) for t in onward]
        else:
            rows = [survey.add("direction", station, target) for target in targets]
            survey.add("angle", station, *targets[:2])
            if oriented and number % 4 == 0:
                survey.add("azimuth", station, targets[0])
        if number % 3 == 0 and len(rows) > 1:
            survey.correlate(rows)
        for target in onward if dimensions > 1 else ():
            heights = tuple(rng.uniform(1, 2, 2))
            if dimensions == 2:
                survey.add("distance", station, target)
            elif oriented and rng.random() < 0.3:
                survey.correlate([survey.add(kind, station, target) for kind in ("dx", "dy", "dz")])
            else:
                survey.add("slope-distance", station, target, heights=heights)
                survey.add("zenith-angle", station, target, heights=heights)
    return survey.observe()


def random_survey(seed, dimensions, count=12, **properties):
    rng = np.random.default_rng(seed)
    return survey_of(scatter(rng, count), dimensions, rng, **{"fixed": {"P0", "P1"}} | properties)


def lower_order(above, ties, prefix, count=5, **properties):
    """A survey of new points between the `ties`, which are points of the surveys `above`."""
    rng, known = above[0].rng, {name: place for survey in above for name, place in survey.truth.items()}
    truth = {name: known[name] for name in ties}
    middle = np.mean(list(truth.values()), axis=0)
    while len(truth) < len(ties) + count:
        place = middle + rng.uniform(-1, 1, 3) * (300, 300, 10)
        if min(math.dist(place[:2], other[:2]) for other in truth.values()) > 60:
            truth[f"{prefix}{len(truth) - len(ties)}"] = place
    return survey_of(truth, above[0].dimensions, rng, **properties)
