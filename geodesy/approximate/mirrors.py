"""Choosing between a position and its mirror image, by trying how the next few points would fit each."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from osnowa.geodesy.approximate.evidence import NOISE, Evidence, Fix
from osnowa.geodesy.approximate.lines import Link

# Enough to close a wheel of six triangles. Each further point can double the trials.
LOOK_AHEAD = 5
# Bounds the search for the next point beside a station with very many targets.
MOST_CANDIDATES = 100
# A trial sums the misfits of several points that build on each other, so its limits are wider than one point's.
TRIAL_CLEARLY_BETTER = 10
TRIAL_NOISE = 5 * NOISE


@dataclass(frozen=True)
class LookAhead:
    """Trials in a figure. They put points into its `placed`, where `evidence` sees them, and take them out again."""

    links: list[list[Link]]
    placed: dict[int, complex]
    evidence: Callable[[int], Evidence]

    def surviving(self, point: int, fixes: list[Fix]) -> list[Fix]:
        """Those of a point's solutions that do not clearly fail at the points after it."""
        sequel = self._sequel(point)
        misfits = [self._trial(point, fix, sequel) for fix in fixes]
        limit = max(TRIAL_CLEARLY_BETTER * min(misfits), TRIAL_NOISE)
        return [fix for fix, misfit in zip(fixes, misfits, strict=True) if misfit <= limit]

    def _trial(self, point: int, fix: Fix, sequel: list[int]) -> float:
        """The least total misfit of placing `point` there and the sequel after it."""
        if not sequel:
            return fix.misfit
        following, *rest = sequel
        self.placed[point] = fix.position
        misfits = [self._trial(following, option, rest) for option in self.evidence(following).solutions()]
        del self.placed[point]
        return fix.misfit + min(misfits, default=0.0)

    def _sequel(self, point: int) -> list[int]:
        """The points to try after this one. They go round one pivot, as a check arises where the ring closes."""
        placed_neighbours = [link[0] for link in self.links[point] if link[0] in self.placed]
        pivot = max(placed_neighbours, key=self._merit_as_pivot)
        chain = [point]
        for _ in range(LOOK_AHEAD):
            following = self._next_after(chain, pivot)
            if following is None:
                break
            chain.append(following)
        return chain[1:]

    def _merit_as_pivot(self, point: int) -> tuple[int, int]:
        """The number of its neighbours, and of those that are placed."""
        links = self.links[point]
        return len(links), sum(other in self.placed for other, _, _, _ in links)

    def _next_after(self, chain: list[int], pivot: int) -> int | None:
        """The chain's neighbour that most points support, if two do. Of equals, one beside the pivot and the last."""
        placed = self.placed
        candidates = (other for member in chain for other, _, _, _ in self.links[member])
        merits = {}
        for candidate in islice(candidates, MOST_CANDIDATES):
            if candidate in placed or candidate in chain:
                continue
            supports = [other for other, _, _, _ in self.links[candidate] if other in placed or other in chain]
            if len(supports) > 1:
                merits[candidate] = (len(supports), pivot in supports, chain[-1] in supports)
        return max(merits, key=merits.__getitem__, default=None)
