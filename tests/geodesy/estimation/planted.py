"""Simulated surveys, and the faults that are planted in them."""

import math
from dataclasses import replace

import numpy as np

from tests.support.simulation import Survey, neighbours, scatter

CONTROL = {"P0", "P1", "P2", "P3"}
TARGET_HEIGHT = 1.3


def station_survey(seed, dimensions, count=10, spacing=200.0, **properties):
    """Each point is a station, and sights all its neighbours."""
    rng = np.random.default_rng(seed)
    survey = Survey(
        scatter(rng, count, spacing), dimensions, rng, **{"fixed": CONTROL, "approximate": False} | properties
    )
    for station, targets in neighbours(survey.truth).items():
        heights = (round(rng.uniform(1.4, 1.7), 3), TARGET_HEIGHT)
        for target in targets:
            survey.add("direction", station, target)
        for target in targets:
            if dimensions == 2:
                survey.add("distance", station, target)
            else:
                survey.add("slope-distance", station, target, heights=heights)
                survey.add("zenith-angle", station, target, heights=heights)
    return survey.observe()


def rows_of(survey, kind="", station=None, target=None):
    return [
        row
        for row in survey.rows
        if row.kind.endswith(kind) and station in (None, row.ends[0]) and target in (None, row.ends[-1])
    ]


def lengthen(survey, ppm=0.0, constant=0.0):
    for row in rows_of(survey, "distance"):
        row.value += row.value * ppm * 1e-6 + constant


def misbook_heights(survey, station=None, target=None, by=(0.0, 0.0)):
    for row in rows_of(survey, station=station, target=target):
        if any(row.heights):
            row.heights = (row.heights[0] + by[0], row.heights[1] + by[1])


def curve(survey, refraction=0.13):
    for row in rows_of(survey, "zenith-angle"):
        station, target = (survey.truth[end][:2] for end in row.ends)
        row.value += (1 - refraction) * math.dist(station, target) / (2 * 6_371_000)


def misname(survey, station):
    """Books the station's first target as a point that it does not see. Returns the true and the booked name."""
    seen = [row.ends[1] for row in rows_of(survey, "direction", station)]
    booked = next(name for name in survey.truth if name not in (*seen, station))
    for row in rows_of(survey, station=station, target=seen[0]):
        row.ends = (station, booked)
    return seen[0], booked


def shoot(survey, station, name, place):
    """Adds a shot to `place`, booked as `name`, and returns its rows."""
    places = survey.truth | {name: np.array(place)}
    first = rows_of(survey, "direction", station)[0]
    zero = survey.compute(first, survey.truth) - first.value
    templates = {row.kind: row for row in rows_of(survey, station=station)}
    shot = [replace(row, ends=(station, name)) for row in templates.values()]
    for row in shot:
        row.value = survey.compute(row, places)
        if row.kind == "direction":
            row.value = (row.value - zero) % math.tau
        survey.rows.insert(survey.rows.index(templates[row.kind]) + 1, row)
    survey.truth.setdefault(name, places[name])
    survey.rough.setdefault(name, places[name])
    return shot


def swap_approximations(survey):
    names = [name for name in survey.truth if name not in survey.fixed]
    survey.rough |= dict(zip(names, np.roll([survey.rough[name] for name in names], 2, axis=0), strict=True))
    survey.approximate = True
