"""A simulated chain of radial triangulation."""

import numpy as np

from osnowa import CC
from tests.support.simulation import Survey


def observed_chain(rosettes):
    """The survey, with two ground points at each end, and its principal points in order."""
    rng, base = np.random.default_rng(1), 1296.0
    principal = [f"N{number}" for number in range(rosettes + 2)]
    cells = {name: (number, 0) for number, name in enumerate(principal)}
    cells |= {f"W{n}{mark}": (n, side) for n in range(1, rosettes + 1) for mark, side in (("L", -1), ("R", 1))}
    ground = {"G1": (0.4, -0.9), "G2": (0.6, 0.8), "G3": (rosettes + 0.5, -0.8), "G4": (rosettes + 0.5, 0.9)}
    truth = {name: np.array([*cell, 0]) * base + rng.uniform(-40, 40, 3) for name, cell in (cells | ground).items()}
    survey = Survey(truth, 2, rng, fixed=set(ground), approximate=False)
    for number, station in enumerate(principal):
        for target, (along, _) in (cells | ground).items():
            if target != station and abs(along - number) <= 1:
                survey.add("direction", station, target, sigma=140 * CC)
    return survey, principal
