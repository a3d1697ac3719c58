"""A figure: points placed one after another in one coordinate system, each from those before it."""

import math
from collections import deque
from collections.abc import Container

from osnowa.geodesy.approximate.evidence import BLUNDER, WEAK, Evidence, Fix
from osnowa.geodesy.approximate.lines import Lines
from osnowa.geodesy.approximate.mirrors import LookAhead
from osnowa.geodesy.approximate.relaxation import relax
from osnowa.geodesy.approximate.webs import NO_WEB

# The queues of points, in the order in which they are served. Waiting gives a point more placed neighbours.
SURE = 0  # it has two placed neighbours or more
SINGLE = 1  # it has one, or a web of its has just been oriented
DOUBTFUL = 2  # its fix was weak, or fitted badly
MIRRORED = 3  # it had two solutions
NOT_QUEUED = 4

# One blunder among up to nine observations gives a root mean square misfit above this.
DOUBTFUL_MISFIT = BLUNDER / 3
# Two polar determinations are each this far from their mean when they differ by a BLUNDER.
POLAR_DISAGREEMENT = BLUNDER / 2
# Polar points take their bearings from the web, so errors only add up and are not magnified. They count a tenth.
POLAR_DISCOUNT = 10

# A metre in a kilometre. It is more than measurement explains, so the errors of earlier points are building up.
STRAINED = 1e-3
# A round patch of n points has about 3.5·√n on its rim, so 25·√n are its last seven rings. A small one is taken whole.
RELAXED_PER_ROOT = 25
LEAST_RELAXED = 200
# A fifth of those points must be new. So a point is readjusted only some five times, however strained the figure.
RELAXATIONS_PER_POINT = 5

# A web is oriented by its longest lines, as errors of position turn them least. Their median takes quadratic time.
MOST_ORIENTING_LINES = 15
SHORTEST_ORIENTING_SHARE = 1 / 4


class Figure:
    """Without `scaled` it ignores distances, and without `angles` it ignores all webs.

    A local figure gets the points of the main one as `foreign`. It may place them, to be fitted onto them later, but
    grows from them only to new points.
    """

    def __init__(self, lines: Lines, *, scaled: bool = True, angles: bool = True, foreign: Container[int] = ()) -> None:
        self.lines = lines
        self.scaled = scaled
        self.angles = angles
        self.placed: dict[int, complex] = {}
        self.rotations: dict[int, complex] = {}  # for each oriented web, the unit factor that turns it into the figure
        self._foreign = foreign
        self._foreign_placed = 0
        self._queues = [deque[int]() for _ in range(NOT_QUEUED)]
        self._queue_of: dict[int, int] = {}
        self._reached: set[int] = set()  # points that have a placed neighbour
        self._awaiting_web: dict[int, list[int]] = {}  # points to try again once a web is oriented
        self._computed: list[int] = []  # in order, and without those that were given
        self._computed_when_relaxed = 0

    def place_all(self, positions: dict[int, complex]) -> None:
        """Add points at once, and orient the webs of the lines between them."""
        self.placed.update(positions)
        for web, votes in self._votes_on_webs(positions).items():
            self.orient(web, _median_rotation(votes))
        for point, position in positions.items():
            self._place(point, position)

    def orient(self, web: int, rotation: complex) -> None:
        """Give a web its rotation, unless it has one."""
        if self.angles and web not in self.rotations:
            self.rotations[web] = rotation
            for point in self._awaiting_web.pop(web, ()):
                self._enqueue(point, SINGLE)

    def grow(self, enough: float = math.inf, exhausted: Container[int] = ()) -> None:
        """Place every point that can be placed, the best determined first.

        It stops early at `enough` foreign points, or as many of those that other figures have `exhausted`.
        """
        exhausted_placed = 0
        while max(self._foreign_placed, exhausted_placed) < enough:
            entry = self._dequeue()
            if entry is None:
                return
            point, queue = entry
            self._attempt(point, queue)
            if point in exhausted and point in self.placed:
                exhausted_placed += 1

    def evidence(self, point: int) -> Evidence:
        evidence = Evidence()
        fans: dict[int, list[tuple[complex, complex]]] = {}
        for other, length, web, unit in self.lines.links[point]:
            position = self.placed.get(other)
            if position is None:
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

    def misfit_with(self, positions: dict[int, complex]) -> float:
        """The total misfit that these new points would have. They are not kept."""
        self.placed.update(positions)
        misfit = sum(self.evidence(point).misfit(position) for point, position in positions.items())
        for point in positions:
            del self.placed[point]
        return misfit

    def _votes_on_webs(self, positions: dict[int, complex]) -> dict[int, list[tuple[float, complex]]]:
        """For each web not yet oriented: the length of each of its lines at these points, and the rotation it asks."""
        votes: dict[int, list[tuple[float, complex]]] = {}
        for point, position in positions.items():
            for other, _, web, unit in self.lines.links[point]:
                if web == NO_WEB or web in self.rotations or other not in self.placed:
                    continue
                sight = self.placed[other] - position
                if sight:
                    votes.setdefault(web, []).append((abs(sight), sight / abs(sight) / unit))
        return votes

    def _enqueue(self, point: int, queue: int) -> None:
        """A point only moves to an earlier queue. Its old entry stays behind, and `_dequeue` skips it."""
        if queue < self._queue_of.get(point, NOT_QUEUED):
            self._queue_of[point] = queue
            self._queues[queue].append(point)

    def _dequeue(self) -> tuple[int, int] | None:
        """The next point to try, and the queue that it was in."""
        for queue, points in enumerate(self._queues):
            while points:
                point = points.popleft()
                if self._queue_of.get(point) == queue:
                    del self._queue_of[point]
                    if point not in self.placed:
                        return point, queue
        return None

    def _attempt(self, point: int, queue: int) -> None:
        """Place the point, or put it off to a later queue, or drop it until another neighbour is placed."""
        fixes = self._fixes(point)
        if len(fixes) > 1:
            if queue < MIRRORED:
                self._enqueue(point, MIRRORED)
                return
            fixes = LookAhead(self.lines.links, self.placed, self.evidence).surviving(point, fixes)
        if len(fixes) != 1:
            return
        (fix,) = fixes
        if queue < DOUBTFUL and (fix.strength < WEAK or fix.misfit > DOUBTFUL_MISFIT):
            self._enqueue(point, DOUBTFUL)
            return
        self._place(point, fix.position)
        self._computed.append(point)
        if fix.misfit > STRAINED:
            self._relax()

    def _fixes(self, point: int) -> list[Fix]:
        """The point's solutions, by the cheapest construction that is sound."""
        polar = self._polar(point)
        if polar is not None:
            return [polar]
        evidence = self.evidence(point)
        intersection = evidence.intersection()
        if intersection is not None:
            return [intersection]
        return evidence.solutions()

    def _polar(self, point: int) -> Fix | None:
        """The mean of the determinations by bearing and distance. None if they disagree, so that all loci get a say."""
        if not self.scaled:
            return None
        placed = self.placed
        rotations = self.rotations
        found = [
            (placed[other] - length * unit * rotations[web], length)
            for other, length, web, unit in self.lines.links[point]
            if length and other in placed and web in rotations
        ]
        if not found:
            return None
        mean = sum([position for position, _ in found]) / len(found)
        misfit = max([abs(position - mean) / length for position, length in found])
        if misfit < POLAR_DISAGREEMENT:
            return Fix(mean, misfit / POLAR_DISCOUNT, strength=1.0)
        return None

    def _place(self, point: int, position: complex) -> None:
        """Put the point there, orient the webs that this settles, and queue its neighbours."""
        placed = self.placed
        reached = self._reached
        placed[point] = position
        is_foreign = point in self._foreign
        if is_foreign:
            self._foreign_placed += 1
        for other, _, web, unit in self.lines.links[point]:
            is_unoriented = web != NO_WEB and web not in self.rotations
            if other in placed:
                if is_unoriented and placed[other] != position:
                    sight = placed[other] - position
                    self.orient(web, sight / abs(sight) / unit)
                continue
            if other in reached:
                self._enqueue(other, SURE)
            elif is_foreign and other in self._foreign:
                continue
            else:
                reached.add(other)
                self._enqueue(other, SINGLE)
            if is_unoriented:
                self._awaiting_web.setdefault(web, []).append(other)

    def _relax(self) -> None:
        """Readjust the last few rings of points, before their errors grow by extrapolation."""
        count = len(self._computed)
        window = max(LEAST_RELAXED, int(RELAXED_PER_ROOT * math.sqrt(count)))
        if count - self._computed_when_relaxed >= window // RELAXATIONS_PER_POINT:
            self._computed_when_relaxed = count
            relax(self.lines, self.placed, self._computed[-window:], self.rotations, scaled=self.scaled)


def _median_rotation(votes: list[tuple[float, complex]]) -> complex:
    """Of the rotations that the longer lines ask, the one nearest to all the others."""
    longest_first = sorted(votes, key=lambda vote: -vote[0])[:MOST_ORIENTING_LINES]
    too_short = SHORTEST_ORIENTING_SHARE * longest_first[0][0]
    rotations = [rotation for length, rotation in longest_first if length > too_short]
    return min(rotations, key=lambda rotation: sum(abs(rotation - other) for other in rotations))
