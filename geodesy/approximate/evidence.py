"""Fixing one point from its placed neighbours.

Every construction is an intersection of lines and circles: a ray from an oriented sight, a circle from a distance,
and an arc from an angle observed at the point itself. All pairs are cut, and each cut is judged by all observations.
"""

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from operator import attrgetter, itemgetter
from typing import NamedTuple

from osnowa.geodesy.approximate.loci import Circle, Line, Locus, cut, cut_lines, locus_of_angle

# 0.2 m in a kilometre, or 40″. Rough neighbours can cause such a misfit, so it never rules a solution out.
NOISE = 2e-4
# About 3 gon. Larger misfits count alike, so that a blunder cannot outweigh the observations that agree.
BLUNDER = 0.05
# The share of a misfit that counts beyond BLUNDER. It only orders solutions that have equally many blunders.
BLUNDER_SLOPE = 1e-3
# Two equally long rays that meet at an angle γ have the strength tan²(γ/2). This is γ = 14°.
WEAK = 0.015
# The strength at γ = 0.1°, where a least-squares step along the rays would be mostly noise.
SINGULAR = 1e-6

# Cuts grow with the square of the loci; six give 15 pairs. Rays and circles each leave room for the other kinds.
MOST_LOCI = 6
MOST_RAYS = 3
MOST_CIRCLES = 4
# A position and its mirror image.
MOST_SOLUTIONS = 2

# A solution is ruled out by one that fits this many times better.
CLEARLY_BETTER = 5
# A raw cut puts all the error into the other observations, so it is given wider limits than a refined one.
RAW_CLEARLY_BETTER = 20
RAW_NOISE = 10 * NOISE
# A cut of two rays that misfits more than this may rest on a blunder, so all pairs have to be tried.
SOUND_INTERSECTION = BLUNDER / 5

# Loci through one neighbour all meet there, which is no solution. A cut is taken to be that neighbour within this
# share of the neighbours' spread, plus a micrometre for when they have none: more than rounding, less than any sight.
AT_NEIGHBOUR = 1e-5
AT_NEIGHBOUR_METRES = 1e-6
# Solutions closer than this share of the shortest sight are one, as the adjustment converges alike from both.
SAME_SOLUTION = 1e-3
# Metres. It stands in for a sight of no length, which has no bearing.
SHORTEST_SIGHT = 1e-9

# Gauss-Newton converges quadratically, so three steps take a misfit from BLUNDER to below NOISE.
MOST_STEPS = 3
# (NOISE / 2)²: a step that changes the misfits less than this is the last.
SETTLED = 1e-8


class Fix(NamedTuple):
    """A position that the observations allow."""

    position: complex
    misfit: float
    strength: float
    """The ratio of the normal matrix's eigenvalues: 1 for a round error ellipse, 0 for an endless one."""


@dataclass
class Evidence:
    """What the placed neighbours say of one point."""

    rays: list[tuple[complex, complex]] = field(default_factory=list)
    """Origin and unit direction."""
    circles: list[tuple[complex, float]] = field(default_factory=list)
    """Centre and radius."""
    angles: list[tuple[complex, complex, complex]] = field(default_factory=list)
    """Backsight, foresight, and exp(i·angle) at the point."""

    def add_fan(self, sights: list[tuple[complex, complex]]) -> None:
        """Targets and unit directions from the point, in a web that is not yet oriented."""
        for (backsight, to_backsight), (foresight, to_foresight) in pairwise(sights):
            self.angles.append((backsight, foresight, to_foresight / to_backsight))

    def misfit(self, position: complex) -> float:
        """The root mean square of the observations' misfits, each cut off near BLUNDER."""
        errors = [min(abs(error), BLUNDER) + BLUNDER_SLOPE * abs(error) for error, _ in self._equations(position)]
        return math.sqrt(sum([error * error for error in errors]) / max(len(errors), 1))

    def intersection(self) -> Fix | None:
        """The quick way, for a sound forward intersection: the first ray, and the one most nearly square to it."""
        if len(self.rays) < 2:
            return None
        first = Line(*self.rays[0])
        widest = max(self.rays[1:], key=lambda ray: abs((ray[1] / first.direction).imag))
        cuts = cut_lines(first, Line(*widest))
        if not cuts or self.misfit(cuts[0]) > SOUND_INTERSECTION:
            return None
        fix = self._refine(cuts[0])
        return fix if fix.strength > WEAK else None

    def solutions(self) -> list[Fix]:
        """The best position first, then any other that the observations do not rule out."""
        if len(self.rays) + len(self.circles) + len(self.angles) < 2:
            return []
        fixes: list[Fix] = []
        for _, position, shortest_sight in self._promising_cuts():
            tolerance = SAME_SOLUTION * shortest_sight
            if _is_among(position, fixes, tolerance):
                continue
            fix = self._refine(position)
            if not _is_among(fix.position, fixes, tolerance):
                fixes.append(fix)
            if len(fixes) == MOST_SOLUTIONS:
                break
        fixes.sort(key=attrgetter("misfit"))
        return [fix for fix in fixes if fix.misfit <= max(CLEARLY_BETTER * fixes[0].misfit, NOISE)]

    def _promising_cuts(self) -> list[tuple[float, complex, float]]:
        """The misfit, position and shortest sight of each cut that is worth refining, the best first."""
        neighbours = self._neighbours()
        spread = max([abs(neighbour - neighbours[0]) for neighbour in neighbours])
        too_near = AT_NEIGHBOUR * spread + AT_NEIGHBOUR_METRES
        judged = []
        for one, other in combinations(self._loci(), 2):
            for position in cut(one, other):
                shortest_sight = min([abs(position - neighbour) for neighbour in neighbours])
                if shortest_sight > too_near:
                    judged.append((self.misfit(position), position, shortest_sight))
        if not judged:
            return []
        judged.sort(key=itemgetter(0))
        limit = max(RAW_CLEARLY_BETTER * judged[0][0], RAW_NOISE)
        return [entry for entry in judged if entry[0] <= limit]

    def _neighbours(self) -> list[complex]:
        neighbours = [origin for origin, _ in self.rays]
        neighbours += [centre for centre, _ in self.circles]
        for backsight, foresight, _ in self.angles:
            neighbours += (backsight, foresight)
        return neighbours

    def _loci(self) -> list[Locus]:
        loci: list[Locus] = [Line(origin, unit) for origin, unit in self.rays[:MOST_RAYS]]
        loci += [Circle(centre, radius) for centre, radius in self.circles[:MOST_CIRCLES]]
        for backsight, foresight, turn in self.angles[:MOST_LOCI]:
            if foresight != backsight:
                loci.append(locus_of_angle(backsight, foresight, turn))
        return loci[:MOST_LOCI]

    def _equations(self, position: complex) -> list[tuple[float, complex]]:
        """Each observation's misfit, with its gradient as a complex number. That of a sight s's bearing is i / s̄."""
        equations = []
        for origin, unit in self.rays:
            sight = (position - origin) or SHORTEST_SIGHT
            equations.append((cmath.phase(sight / unit), 1j / sight.conjugate()))
        for centre, radius in self.circles:
            sight = (position - centre) or SHORTEST_SIGHT
            length = abs(sight)
            equations.append((length / radius - 1, sight / length / radius))
        for backsight, foresight, turn in self.angles:
            back = (backsight - position) or SHORTEST_SIGHT
            fore = (foresight - position) or SHORTEST_SIGHT
            equations.append((cmath.phase(fore / back / turn), 1j / back.conjugate() - 1j / fore.conjugate()))
        return equations

    def _refine(self, position: complex) -> Fix:
        """Least squares over the observations that fit.

        With misfits e and gradients g, let trace = Σ|g|², skew = Σg² and pull = −Σe·g. The normal equations for the
        step z are then (trace·z + skew·z̄) / 2 = pull, and their eigenvalues are (trace ± |skew|) / 2.
        """
        strength = 0.0
        for _ in range(MOST_STEPS):
            trace = 0.0
            skew = 0j
            pull = 0j
            for error, gradient in self._equations(position):
                if abs(error) < BLUNDER:
                    trace += abs(gradient) ** 2
                    skew += gradient * gradient
                    pull -= error * gradient
            strength = (trace - abs(skew)) / (trace + abs(skew)) if trace else 0.0
            if strength < SINGULAR:
                break
            step = 2 * (trace * pull - skew * pull.conjugate()) / (trace * trace - abs(skew) ** 2)
            position += step
            if abs(step) ** 2 * trace < SETTLED:
                break
        return Fix(position, self.misfit(position), strength)


def _is_among(position: complex, fixes: list[Fix], tolerance: float) -> bool:
    return any(abs(position - fix.position) <= tolerance for fix in fixes)
