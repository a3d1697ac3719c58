"""Computing an observed rosette chain the classical way, beside its least-squares adjustment."""

import math
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Any

import numpy as np

from osnowa.core.errors import InputError
from osnowa.core.findings import texts_of
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.analysis.rosettes import MOST_ROSETTES, intersection_factor, published_variances
from osnowa.geodesy.analysis.station_angles import StationAngles
from osnowa.geodesy.network.network import Network, Role


def compute_rosette_chain(network: Network, principal: Sequence[str]) -> dict[str, Any]:
    """Hansen's start, the chain of intersections, and the closing misclosure spread along the error curve.

    `principal` lists the principal points in order. Two fixed ground points must be seen from the first two.
    The chain closes on fixed points seen from the last two, if there are any. Metres and radians.
    """
    points = network.points
    if unknown := [name for name in principal if name not in points.index]:
        raise InputError(f"unknown principal point {', '.join(unknown)}; correct the name")
    if not 3 <= len(set(principal)) == len(principal) <= MOST_ROSETTES:
        raise InputError(f"name 3 to {MOST_ROSETTES} different principal points, in their order along the strip")
    chain = _Chain(network, [points.index[name] for name in principal])
    ground = {
        int(p): complex(network.frame.to_complex(points.coordinates[p, :2]))
        for p in np.flatnonzero(points.roles[:, 0] == Role.FIXED)
    }
    start = chain.start(ground)
    for number in range(2, len(principal)):
        chain.extend(number)
    closing = {
        p: place for p, place in chain.intersect_from(*chain.principal[-2:]).items() if p in ground and p not in start
    }
    misclosure = sum(place - ground[point] for point, place in closing.items()) / max(len(closing), 1)
    curve = [0.0, *(math.sqrt(sum(pair)) for pair in islice(published_variances(1, 1, 0), 2 * len(principal) - 4))]
    rough = np.full_like(points.coordinates, np.nan)
    rough[list(chain.placed), :2] = network.frame.from_complex(np.array(list(chain.placed.values())))
    adjustment = adjust(network, start=rough)

    def pair(place: complex) -> dict[str, float]:
        return dict(zip("xy", network.frame.from_complex(np.array(place)).tolist(), strict=True))

    rows = []
    for point, place in chain.placed.items():
        (x, y), (sx, sy) = (
            adjustment.coordinates[point, :2],
            np.sqrt(adjustment.covariance[point].diagonal()[:2]) * adjustment.scale,
        )
        spread = pair(place - misclosure * curve[chain.numbers[point]] / curve[-1])
        adjusted = {"x": float(x), "y": float(y), "sx": float(sx), "sy": float(sy)}
        rows.append(
            {
                "id": points.ids[point],
                "number": chain.numbers[point],
                "computed": pair(place),
                "spread": spread,
                "adjusted": adjusted,
            }
        )
    unclosed = (
        [] if closing else ["No ground point is seen from the last two principal points, so the chain is not closed."]
    )
    return {
        "start_points": points.ids[start].tolist(),
        "closing_points": points.ids[list(closing)].tolist(),
        "misclosure": pair(misclosure) if closing else None,
        "sigma0_ratio": adjustment.test.ratio if adjustment.test else None,
        "points": rows,
        "warnings": [*unclosed, *texts_of(adjustment.findings)],
    }


class _Chain:
    def __init__(self, network: Network, principal: list[int]) -> None:
        self.principal, self._ids, self._angles = principal, network.points.ids, StationAngles(network.observations)
        self.placed = {principal[0]: 0j, principal[1]: 1 + 0j}
        self.numbers = dict.fromkeys(principal[:2], 0)
        for one, other in pairwise(principal):
            if other not in self._angles.targets[one] or one not in self._angles.targets[other]:
                raise InputError(
                    f"{self._ids[one]} and {self._ids[other]} do not sight each other; check the order of the "
                    "principal points"
                )

    def start(self, ground: dict[int, complex]) -> list[int]:
        """Hansen's problem: intersect the ground points from a unit base, and transform the base onto them."""
        local = {point: place for point, place in self.intersect_from(*self.principal[:2]).items() if point in ground}
        ours, theirs = np.array(list(local.values())), np.array([ground[point] for point in local])
        if len(local) < 2 or np.abs(ours - ours[0]).max() < 1e-9:
            raise InputError(
                "Hansen's start needs two fixed ground points, apart, seen from both of the first two principal points"
            )
        turn = complex(
            np.vdot(ours - ours.mean(), theirs - theirs.mean()) / np.vdot(ours - ours.mean(), ours - ours.mean())
        )
        self.placed = {
            point: complex(theirs.mean() + turn * (place - ours.mean())) for point, place in self.placed.items()
        }
        return list(local)

    def extend(self, number: int) -> None:
        """The wing points of one rosette, and the next principal point as the mean from them."""
        previous, current, following = self.principal[number - 2 : number + 1]
        found = []
        for wing, place in self.intersect_from(previous, current).items():
            at_current, at_new = (
                self._angles.between(current, wing, following),
                self._angles.between(following, current, wing),
            )
            if at_current and at_new and abs(math.sin(at_new[0])) > 1e-6:
                self.placed[wing], self.numbers[wing] = place, 2 * number - 3
                factor = intersection_factor(at_current[0], math.pi - at_current[0] - at_new[0])
                found.append(self.placed[current] + factor * (place - self.placed[current]))
        if not found:
            names = ", ".join(self._ids[[previous, current, following]])
            raise InputError(f"no wing point is seen from all of {names}, so the chain breaks there; add its angles")
        self.placed[following], self.numbers[following] = sum(found) / len(found), 2 * number - 2

    def intersect_from(self, start: int, end: int) -> dict[int, complex]:
        found = {}
        for point in sorted(self._angles.targets[start] & self._angles.targets[end] - set(self.principal)):
            alpha, beta = self._angles.between(start, end, point), self._angles.between(end, point, start)
            if alpha and beta and abs(math.sin(alpha[0] + beta[0])) > 1e-6:
                found[point] = self.placed[start] + intersection_factor(alpha[0], beta[0]) * (
                    self.placed[end] - self.placed[start]
                )
        return found
