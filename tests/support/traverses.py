"""Simulated traverses."""

from itertools import pairwise

import numpy as np

from tests.support.simulation import Survey

ROUTE = ["A", "T1", "T2", "T3", "T4", "B"]
_PLACES = {
    "A0": (-400, -150, 3),
    "A": (0, 0, 10),
    "T1": (60, 190, 25),
    "T2": (-90, 330, 14),
    "T3": (110, 400, 31),
    "T4": (90, 640, 8),
    "B": (260, 790, 12),
    "B0": (700, 850, 20),
}


def traverse(path=("A0", *ROUTE, "B0"), *, fixed=("A0", "A", "B", "B0"), sets=False, slope=False, seed=0, **properties):
    """Angles at all stations of `path` but its ends, and lengths of all its lines but those to A0 and B0."""
    truth = {name: np.array(_PLACES[name], dtype=float) for name in path}
    rng = np.random.default_rng(seed)
    survey = Survey(truth, 3 if slope else 2, rng, fixed=set(fixed) & set(path), **properties)
    for back, station, fore in zip(path, path[1:], path[2:], strict=False):
        if sets:
            survey.add("direction", station, back)
            survey.add("direction", station, fore)
        else:
            survey.add("angle", station, back, fore)
    for line in dict.fromkeys(pairwise(path)):
        if {"A0", "B0"}.isdisjoint(line):
            for kind in ("slope-distance", "zenith-angle") if slope else ("distance",):
                survey.add(kind, *line)
    return survey


def row_of(survey, kind, station):
    return next(row for row in survey.rows if row.kind == kind and row.ends[0] == station)
