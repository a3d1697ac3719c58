"""Marks in the ground, and simulated surveys of them. Places are (north, east), or (height,), in metres."""

import math
from dataclasses import dataclass, field
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from osnowa import NetworkBuilder

AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
COMPASS = {"n": (1, 0), "s": (-1, 0), "e": (0, 1), "w": (0, -1)}
SIGMAS = {"height_difference": 1e-3, "distance": 2e-3, "direction": 5e-6}
# Metres. Far beyond any deviation, so that the two marks are never taken for one, and within a register's 1 m.
RESET_BY = 0.4


@dataclass(eq=False)
class Point:
    """What a register lists. A mark that is reset keeps its point."""

    name: str
    marks: int = 0


@dataclass(frozen=True, eq=False)
class Mark:
    point: Point
    place: np.ndarray
    is_firm: bool  # never dropped, retired or reset, so two such tie points always hold a survey

    def __repr__(self):
        return self.point.name


class Observation(NamedTuple):
    kind: str
    station: Mark
    target: Mark
    value: float  # a direction runs clockwise
    sigma: float


@dataclass(eq=False)
class Survey:
    network: str
    number: int  # a newer survey has a greater one
    axes: str
    clockwise: bool
    names: dict[Mark, str]  # as they were on the day
    observations: list[Observation]
    ties: dict[Mark, str]  # with the network that each is taken from
    fixed: dict[Mark, np.ndarray] = field(default_factory=dict)
    datum: dict[Mark, np.ndarray] = field(default_factory=dict)

    def __repr__(self):
        return f"{self.network}#{self.number}"


def turn_to(axes, dimensions):
    """The matrix that takes a place to coordinates in those axes."""
    return np.array([COMPASS[letter] for letter in axes], dtype=float) if dimensions == 2 else np.eye(1)


class World:
    def __init__(self, dimensions, seed):
        self.dimensions = dimensions
        self.letters = "xy" if dimensions == 2 else "z"
        self._rng = np.random.default_rng(seed)
        self._numbers = count(1)
        self._bearing = self._rng.uniform(0, math.tau)

    def new_mark(self, name, *, is_firm):
        """Marks lie round a ring, each the golden angle from the last, so that no two are close together."""
        self._bearing += math.pi * (3 - math.sqrt(5))
        radius = self._rng.uniform(400, 600)
        position = 5000 + radius * np.array([math.cos(self._bearing), math.sin(self._bearing)])
        place = position if self.dimensions == 2 else np.array([radius / 4])
        return Mark(Point(name, marks=1), place, is_firm)

    def reset(self, mark):
        """Another mark under the same name."""
        mark.point.marks += 1
        return Mark(mark.point, mark.place + RESET_BY * (mark.point.marks - 1), is_firm=False)

    def survey(self, network, own, ties, *, is_free=False):
        """With no tie points, its firm marks give the datum: all of them if it `is_free`, or else as few as will do."""
        marks = [*ties, *own]
        survey = Survey(
            network=network,
            number=next(self._numbers),
            axes=str(self._rng.choice(AXES)),
            clockwise=bool(self._rng.integers(2)),
            names={mark: mark.point.name for mark in marks},
            observations=self._observations(marks),
            ties=ties,
        )
        if not ties:
            given = {mark: self._near(mark, 1e-3) for mark in own if mark.is_firm}
            if is_free:
                survey.datum = given
            else:
                survey.fixed = dict(list(given.items())[: self.dimensions])
        return survey

    def network_of(self, survey):
        builder = NetworkBuilder(axes=survey.axes, clockwise=survey.clockwise)
        turn = turn_to(survey.axes, self.dimensions)
        given = survey.fixed | survey.datum
        for mark, name in survey.names.items():
            place = given[mark] if mark in given else self._near(mark, 0.05)
            adjusted = self.letters.upper() if mark in survey.datum else self.letters
            role = {"fixed": self.letters} if mark in survey.fixed else {"adjusted": adjusted}
            builder.point(name, **dict(zip(self.letters, turn @ place, strict=True)), **role)
        directions = [each for each in survey.observations if each.kind == "direction"]
        if directions:
            sense = 1 if survey.clockwise else -1
            values = {survey.names[each.target]: sense * each.value % math.tau for each in directions}
            builder.directions(survey.names[directions[0].station], values, directions[0].sigma)
        for kind, station, target, value, sigma in survey.observations:
            if kind != "direction":
                getattr(builder, kind)(survey.names[station], survey.names[target], value, sigma)
        return builder.build()

    def _observations(self, marks):
        """Every line, and in the plane one set of directions. Surveys differ in weight, and in how well they fit."""
        weight = self._rng.uniform(0.5, 2)
        scatter = self._rng.uniform(0.3, 2)

        def observed(kind, station, target, true_value):
            sigma = SIGMAS[kind] * weight
            return Observation(kind, station, target, true_value + sigma * scatter * self._rng.uniform(-1, 1), sigma)

        lines = list(combinations(marks, 2))
        if self.dimensions == 1:
            return [observed("height_difference", one, other, other.place[0] - one.place[0]) for one, other in lines]
        observations = [observed("distance", one, other, math.dist(one.place, other.place)) for one, other in lines]
        station, *targets = marks
        orientation = self._rng.uniform(0, math.tau)
        for target in targets:
            north, east = target.place - station.place
            observations.append(observed("direction", station, target, math.atan2(east, north) - orientation))
        return observations

    def _near(self, mark, metres):
        return mark.place + self._rng.uniform(-metres, metres, self.dimensions)
