"""Fixing one point from placed neighbours. Positions are complex numbers whose argument is a bearing.

Every construction is an intersection of lines and circles: a ray from an oriented sight, a circle from a
distance, and an arc from an angle observed at the point itself. All pairs are cut, and each cut is judged
by all observations. Misfits are relative: radians, or metres per metre.
"""

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

MOST_LOCI = 6
NOISE = 2e-4  # a misfit this small never rules a solution out
BLUNDER = 0.05  # larger misfits all count alike
WEAK = 0.015  # strength of two rays that meet at about 10°


class Locus(NamedTuple):
    """A line through `origin` along `direction`, or a circle about it if `radius` is positive."""

    origin: complex
    direction: complex
    radius: float


class Fix(NamedTuple):
    position: complex
    misfit: float
    strength: float


@dataclass
class Evidence:
    rays: list[tuple[complex, complex]] = field(default_factory=list)  # origin, unit direction
    circles: list[tuple[complex, float]] = field(default_factory=list)  # centre, radius
    angles: list[tuple[complex, complex, complex]] = field(default_factory=list)  # backsight, foresight, unit turn

    def __len__(self) -> int:
        return len(self.rays) + len(self.circles) + len(self.angles)

    def add_fan(self, sights: list[tuple[complex, complex]]) -> None:
        """Targets and unit directions from the point, in a web that is not yet oriented."""
        self.angles += [(back, fore, to_fore / to_back) for (back, to_back), (fore, to_fore) in pairwise(sights)]

    def misfit(self, position: complex) -> float:
        errors = [min(abs(error), BLUNDER) + 1e-3 * abs(error) for error, _ in self._equations(position)]
        return math.sqrt(sum(error * error for error in errors) / max(len(errors), 1))

    def solutions(self) -> list[Fix]:
        """The best position first, then any other that the observations do not rule out."""
        anchors = [anchor for anchor, _ in self.rays] + [anchor for anchor, _ in self.circles]
        anchors += [end for back, fore, _ in self.angles for end in (back, fore)]
        if len(self) < 2:
            return []
        span = max(abs(anchor - anchors[0]) for anchor in anchors)
        cuts = [cut for pair in combinations(self._loci(), 2) for cut in _cut(*pair)]
        judged = sorted(
            (
                (self.misfit(cut), cut)
                for cut in cuts
                if min(abs(cut - anchor) for anchor in anchors) > 1e-5 * span + 1e-6
            ),
            key=lambda pair: pair[0],
        )
        fixes: list[Fix] = []
        for misfit, cut in judged:
            if misfit > max(20 * judged[0][0], 10 * NOISE) or len(fixes) == 2:
                break
            reach = min(abs(cut - anchor) for anchor in anchors)
            if any(abs(cut - fix.position) < 1e-3 * reach for fix in fixes):
                continue
            fix = self._refine(cut)
            if all(abs(fix.position - other.position) > 1e-3 * reach for other in fixes):
                fixes.append(fix)
        fixes.sort(key=lambda fix: fix.misfit)
        return [fix for fix in fixes if fix.misfit <= max(5 * fixes[0].misfit, NOISE)]

    def intersection(self) -> Fix | None:
        """The quick way for a sound forward intersection."""
        if len(self.rays) < 2:
            return None
        first = Locus(*self.rays[0], 0)
        widest = max(self.rays[1:], key=lambda ray: abs((ray[1] / first.direction).imag))
        cuts = _cut(first, Locus(*widest, 0))
        if not cuts or self.misfit(cuts[0]) > BLUNDER / 5:
            return None
        fix = self._refine(cuts[0])
        return fix if fix.strength > WEAK else None

    def _loci(self) -> list[Locus]:
        loci = [Locus(origin, unit, 0) for origin, unit in self.rays[:3]]
        loci += [Locus(centre, 0, radius) for centre, radius in self.circles[:4]]
        for back, fore, turn in self.angles[:MOST_LOCI]:
            if fore == back:
                continue
            if abs(turn.imag) < 1e-6:
                loci.append(Locus(back, (fore - back) / abs(fore - back), 0))
            else:
                centre = (back + fore) / 2 + 0.5j * (fore - back) * turn.real / turn.imag
                loci.append(Locus(centre, 0, abs(back - centre)))
        return loci[:MOST_LOCI]

    def _equations(self, position: complex) -> list[tuple[float, complex]]:
        """Each misfit, with its gradient as a complex number."""
        equations = []
        for origin, unit in self.rays:
            sight = (position - origin) or 1e-9
            equations.append((cmath.phase(sight / unit), 1j / sight.conjugate()))
        for centre, radius in self.circles:
            sight = (position - centre) or 1e-9
            equations.append((abs(sight) / radius - 1, sight / abs(sight) / radius))
        for back, fore, turn in self.angles:
            to_back, to_fore = (back - position) or 1e-9, (fore - position) or 1e-9
            equations.append(
                (cmath.phase(to_fore / to_back / turn), 1j / to_back.conjugate() - 1j / to_fore.conjugate())
            )
        return equations

    def _refine(self, position: complex) -> Fix:
        """Least squares over the observations that fit. Strength is the ratio of the normal matrix's eigenvalues."""
        strength = 0.0
        for _ in range(3):
            trace, skew, pull = 0.0, 0j, 0j
            for error, gradient in self._equations(position):
                if abs(error) < BLUNDER:
                    trace += abs(gradient) ** 2
                    skew += gradient * gradient
                    pull -= error * gradient
            strength = (trace - abs(skew)) / (trace + abs(skew)) if trace else 0.0
            if strength < 1e-6:
                break
            step = 2 * (trace * pull - skew * pull.conjugate()) / (trace * trace - abs(skew) ** 2)
            position += step
            if abs(step) ** 2 * trace < 1e-8:
                break
        return Fix(position, self.misfit(position), strength)


def _cut(one: Locus, other: Locus) -> list[complex]:
    """Where two loci meet; for a near miss, where they come closest."""
    if one.radius and not other.radius:
        one, other = other, one
    offset = other.origin - one.origin
    if not other.radius:
        sine = (other.direction / one.direction).imag
        return [one.origin - one.direction * (offset / other.direction).imag / sine] if abs(sine) > 1e-6 else []
    if not one.radius:
        local = offset / one.direction
        half = math.sqrt(max(other.radius**2 - local.imag**2, 0))
        return [one.origin + one.direction * (local.real + sign * half) for sign in (1, -1)]
    apart = abs(offset)
    if apart < 1e-7 * one.radius:
        return []
    along = (apart**2 + (one.radius - other.radius) * (one.radius + other.radius)) / (2 * apart)
    across = math.sqrt(max((one.radius - along) * (one.radius + along), 0))
    return [one.origin + offset / apart * complex(along, sign * across) for sign in (1, -1)]
