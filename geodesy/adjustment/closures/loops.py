"""The paths along which a levelling network can be checked. Traverses are found in the same way.

There are as many independent checks as the network has degrees of freedom: one loop for each section beyond a
spanning tree, and one line for each fixed benchmark beyond the first of its part. Short paths are chosen, since they
have small tolerances and show where a blunder lies.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

Neighbours: TypeAlias = Mapping[int, Iterable[int]]
"""For each benchmark, those that a section joins it to."""

_Trail: TypeAlias = dict[int, int]
"""For each benchmark that a search reached, the one before it. A start is its own."""


def closed_loops(neighbours: Neighbours) -> Iterator[list[int]]:
    """An independent set of short loops, each ending on its first benchmark.

    Sections are added in breadth-first order. One that closes a loop takes the shortest way back through the
    earlier ones. So each loop has a section that no earlier loop has.
    """
    added: dict[int, list[int]] = {}
    for root in neighbours:
        if root not in added:
            yield from _loops_of_part(neighbours, root, added)


def lines_between(neighbours: Neighbours, fixed: list[int]) -> Iterator[list[int]]:
    """Short lines that join the `fixed` benchmarks of each part, with none to spare.

    Each benchmark belongs to the nearest fixed one. A section across the border of two such regions gives a line,
    unless earlier lines join the two already.
    """
    trail = _search(neighbours, fixed)
    nearest_fixed: dict[int, int] = {}
    for benchmark, before in trail.items():
        nearest_fixed[benchmark] = benchmark if before == benchmark else nearest_fixed[before]

    groups = _Groups(fixed)
    for start in trail:
        for end in neighbours[start]:
            if nearest_fixed[start] != nearest_fixed[end] and groups.join(nearest_fixed[start], nearest_fixed[end]):
                yield [*reversed(_way_back(trail, start)), *_way_back(trail, end)]


def _loops_of_part(neighbours: Neighbours, root: int, added: dict[int, list[int]]) -> Iterator[list[int]]:
    """The loops of the part that holds `root`, whose sections are put into `added`."""
    added[root] = []
    waiting = deque([root])
    while waiting:
        start = waiting.popleft()
        for end in neighbours[start]:
            if end not in added:
                added[end] = []
                waiting.append(end)
            elif start in added[end]:
                continue
            else:
                trail = _search(added, [end], goal=start)
                yield [start, *reversed(_way_back(trail, start))]
            added[start].append(end)
            added[end].append(start)


def _search(neighbours: Neighbours, starts: list[int], goal: int | None = None) -> _Trail:
    """Breadth first, until the goal or everything is reached."""
    trail = {start: start for start in starts}
    waiting = deque(starts)
    while waiting and goal not in trail:
        reached = waiting.popleft()
        for onward in neighbours[reached]:
            if onward not in trail:
                trail[onward] = reached
                waiting.append(onward)
    return trail


def _way_back(trail: _Trail, benchmark: int) -> list[int]:
    """From the benchmark to the start that it was reached from."""
    path = [benchmark]
    while trail[path[-1]] != path[-1]:
        path.append(trail[path[-1]])
    return path


class _Groups:
    """Disjoint sets, each known by a leader."""

    def __init__(self, members: Iterable[int]) -> None:
        self._above = {member: member for member in members}

    def join(self, one: int, other: int) -> bool:
        """Merge the groups of these two members, and say whether they were apart."""
        one_leader = self._leader(one)
        other_leader = self._leader(other)
        self._above[one_leader] = other_leader
        return one_leader != other_leader

    def _leader(self, member: int) -> int:
        while self._above[member] != member:
            self._above[member] = self._above[self._above[member]]  # halves the way for the next search
            member = self._above[member]
        return member
