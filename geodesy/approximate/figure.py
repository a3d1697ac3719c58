"""A figure: points placed one after another in one coordinate system, each from those before it."""

import math
from collections import deque
from collections.abc import Container, Iterable
from itertools import islice

from osnowa.geodesy.approximate.lines import NO_WEB, Lines
from osnowa.geodesy.approximate.loci import BLUNDER, NOISE, WEAK, Evidence, Fix
from osnowa.geodesy.approximate.relaxation import relax

SURE, SINGLE, DOUBTFUL, MIRRORED = range(4)  # queues, in the order they are served
LOOK_AHEAD = 5  # enough to close a wheel of six triangles
STRAINED = 1e-3


class Figure:
    """Without `scaled` it ignores distances, and without `angles` it ignores all webs.

    A local figure gets the points of the main one as `foreign`. It may place them, to be fitted onto them
    later, but grows no further from them than to new points.
    """

    def __init__(self, lines: Lines, *, scaled: bool = True, angles: bool = True, foreign: Container[int] = ()) -> None:
        self.lines, self.scaled, self.angles, self.foreign = lines, scaled, angles, foreign
        self.placed: dict[int, complex] = {}
        self.rotations: dict[int, complex] = {}
        self.common: list[int] = []
        self._queues = [deque[int]() for _ in range(4)]
        self._queued: dict[int, int] = {}
        self._seen: dict[int, int] = {}
        self._waiting: dict[int, list[int]] = {}  # points to try again once a web is oriented
        self._computed: list[int] = []
        self._relaxed = 0

    def place_all(self, positions: dict[int, complex]) -> None:
        """Add points at once, and orient each web by the median of its longer lines between them."""
        self.placed.update(positions)
        votes: dict[int, list[tuple[float, complex]]] = {}
        for point, position in positions.items():
            for other, _, web, unit in self.lines.links[point]:
                if web != NO_WEB and web not in self.rotations and self.placed.get(other, position) != position:
                    sight = self.placed[other] - position
                    votes.setdefault(web, []).append((abs(sight), sight / abs(sight) / unit))
        for web, cast in votes.items():
            cast.sort(key=lambda vote: -vote[0])
            turns = [turn for length, turn in cast[:15] if length > cast[0][0] / 4]
            self.orient(web, min(turns, key=lambda turn: sum(abs(turn - other) for other in turns)))
        for point, position in positions.items():
            self._place(point, position)

    def orient(self, web: int, rotation: complex) -> None:
        if self.angles and web not in self.rotations:
            self.rotations[web] = rotation
            for point in self._waiting.pop(web, ()):
                self._enqueue(point, SINGLE)

    def grow(self, enough_common: float = math.inf) -> None:
        """Place every point that can be placed, the best determined first."""
        while len(self.common) < enough_common:
            level = next((level for level, queue in enumerate(self._queues) if queue), None)
            if level is None:
                return
            point = self._queues[level].popleft()
            if self._queued.get(point) == level:
                del self._queued[point]
                if point not in self.placed:
                    self._attempt(point, level)

    def evidence(self, point: int) -> Evidence:
        evidence = Evidence()
        fans: dict[int, list[tuple[complex, complex]]] = {}
        for other, length, web, unit in self.lines.links[point]:
            if (position := self.placed.get(other)) is None:
                continue
            if length and self.scaled:
                evidence.circles.append((position, length))
            if web in self.rotations:
                evidence.rays.append((position, -unit * self.rotations[web]))
            elif web != NO_WEB and self.angles:
                fans.setdefault(web, []).append((position, unit))
        for fan in fans.values():
            evidence.add_fan(fan)
        return evidence

    def _attempt(self, point: int, level: int) -> None:
        fixes = self._polar(point)
        if not fixes:
            evidence = self.evidence(point)
            quick = evidence.intersection()
            fixes = [quick] if quick else evidence.solutions()
        if len(fixes) > 1:
            if level < MIRRORED:
                self._enqueue(point, MIRRORED)
                return
            fixes = self._settle_mirror(point, fixes)
        if len(fixes) != 1:
            return
        (fix,) = fixes
        if level < DOUBTFUL and (fix.strength < WEAK or fix.misfit > BLUNDER / 3):
            self._enqueue(point, DOUBTFUL)
            return
        self._place(point, fix.position)
        self._computed.append(point)
        if fix.misfit > STRAINED:
            self._relax()

    def _polar(self, point: int) -> list[Fix]:
        """The mean of the polar determinations that agree; none if they do not, so that all loci get a say."""
        placed, rotations = self.placed, self.rotations
        found = [
            (placed[other] - length * unit * rotations[web], length)
            for other, length, web, unit in self.lines.links[point]
            if length and other in placed and web in rotations
        ]
        if not found or not self.scaled:
            return []
        mean = sum(position for position, _ in found) / len(found)
        misfit = max(abs(position - mean) / length for position, length in found)
        return [Fix(mean, misfit / 10, 1.0)] if misfit < BLUNDER / 2 else []

    def _place(self, point: int, position: complex) -> None:
        placed, seen = self.placed, self._seen
        placed[point] = position
        if is_foreign := point in self.foreign:
            self.common.append(point)
        for other, _, web, unit in self.lines.links[point]:
            unoriented = web != NO_WEB and web not in self.rotations
            if other in placed:
                if unoriented and (sight := placed[other] - position):
                    self.orient(web, sight / abs(sight) / unit)
            elif not (is_foreign and other in self.foreign and other not in seen):
                seen[other] = count = seen.get(other, 0) + 1
                self._enqueue(other, SURE if count > 1 else SINGLE)
                if unoriented:
                    self._waiting.setdefault(web, []).append(other)

    def _enqueue(self, point: int, level: int) -> None:
        if level < self._queued.get(point, MIRRORED + 1):
            self._queued[point] = level
            self._queues[level].append(point)

    def _settle_mirror(self, point: int, fixes: list[Fix]) -> list[Fix]:
        """Keep the solution from which the next few points fit, if the other one clearly fails."""
        sequel = self._sequel(point)
        costs = [self._trial(point, fix, sequel) for fix in fixes]
        return [fix for fix, cost in zip(fixes, costs, strict=True) if cost <= max(10 * min(costs), 5 * NOISE)]

    def _sequel(self, point: int) -> list[int]:
        """Points to try next: those with most placed neighbours, and then round one pivot, where checks arise."""
        links = self.lines.links
        chain = [point]
        pivot = max((other for other, *_ in links[point] if other in self.placed), key=self._standing)
        for _ in range(LOOK_AHEAD):
            ranks = {}
            for candidate in islice((other for member in chain for other, *_ in links[member]), 100):
                if candidate not in self.placed and candidate not in chain:
                    ends = [end for end, *_ in links[candidate] if end in self.placed or end in chain]
                    if len(ends) > 1:
                        ranks[candidate] = (len(ends), pivot in ends, chain[-1] in ends)
            if not ranks:
                break
            chain.append(max(ranks, key=ranks.__getitem__))
        return chain[1:]

    def _standing(self, point: int) -> tuple[int, int]:
        links = self.lines.links[point]
        return len(links), sum(other in self.placed for other, *_ in links)

    def _trial(self, point: int, fix: Fix, sequel: list[int]) -> float:
        """The least total misfit of placing `point` there and the sequel after it."""
        cost = fix.misfit
        self.placed[point] = fix.position
        if sequel:
            options = self.evidence(sequel[0]).solutions()
            cost += min((self._trial(sequel[0], option, sequel[1:]) for option in options), default=0.0)
        del self.placed[point]
        return cost

    def _relax(self) -> None:
        """Readjust the last few rings of points, before their errors grow by extrapolation."""
        window = max(200, int(25 * math.sqrt(len(self._computed))))
        if len(self._computed) - self._relaxed >= window // 5:
            self._relaxed = len(self._computed)
            relax(self.lines, self.placed, self._computed[-window:], self.rotations, self.scaled)


def misfit_of(figure: Figure, points: Iterable[int]) -> float:
    return sum(figure.evidence(point).misfit(figure.placed[point]) for point in points)
