"""Approximate positions: grow from the known points, and where that stops, fit local figures onto them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from osnowa.geodesy.approximate.figure import Figure
from osnowa.geodesy.approximate.fitting import fit_onto
from osnowa.geodesy.approximate.lines import Lines
from osnowa.geodesy.approximate.webs import NO_WEB, NORTH
from osnowa.geodesy.arrays import Ints

# A local figure is fitted once it holds this many points of the main one, which then steady all further growth.
ENOUGH_COMMON = 8
# Metres, for a base line that was not measured. Fitting replaces this scale.
ARBITRARY_BASE = 1000.0
# The strength of two arcs that meet at 35°. A whole figure is built on its first triangle, which should not be flat.
SOUND_TRIANGLE = 0.1
# A point that a blunder keeps out of a large figure would grow that figure anew from each of its lines. A few tries
# are worth their time, as the first may rest on a wrong base. After those, a figure ends at ENOUGH_COMMON such points.
MOST_REGROWTHS = 3
# Of points. A figure no larger costs little, however often it is grown.
SMALL_FIGURE = 30


def find_positions(lines: Lines, known: dict[int, complex], *, may_invent: bool) -> dict[int, complex]:
    """The known positions and all that follow from them.

    With `may_invent`, a network with fewer than two known points gets an arbitrary place or bearing, which its datum
    then has to settle.
    """
    main = Figure(lines)
    main.orient(NORTH, 1)
    main.place_all(known)
    main.grow()
    observed_known = [point for point in known if lines.links[point]]
    if not observed_known and not may_invent:
        return main.placed
    unfitted = _fit_local_figures(main)
    if may_invent and unfitted and len(observed_known) < 2:
        largest = max(unfitted, key=lambda figure: len(figure.placed))
        return find_positions(lines, _placed_arbitrarily(largest, known) | main.placed, may_invent=False)
    return main.placed


def _fit_local_figures(main: Figure) -> list[Figure]:
    """Extend the main figure by local ones for as long as that adds points. Returns those that do not fit onto it."""
    while True:
        placed_before = len(main.placed)
        unfitted = []
        for local in _local_figures(main):
            if fit_onto(local, main):
                main.grow()
            else:
                unfitted.append(local)
        if len(main.placed) == placed_before:
            return unfitted


def _placed_arbitrarily(local: Figure, known: dict[int, complex]) -> dict[int, complex]:
    """A figure's positions, turned to north if it has an azimuth, and moved onto a known point if it has one."""
    rotation = 1 / local.rotations.get(NORTH, 1)
    shift = 0j
    for point, position in local.placed.items():
        if point in known:
            shift = known[point] - rotation * position
            break
    return {point: rotation * position + shift for point, position in local.placed.items()}


def _local_figures(main: Figure) -> Iterator[Figure]:
    """A figure grown from each line that is in none yet. The main figure may grow between one and the next."""
    lines = main.lines
    bases = _base_lines(main)
    figures_at: dict[int, set[int]] = {}  # for each point, the base lines of the figures that hold it
    regrowths = Counter[int]()
    exhausted: set[int] = set()
    for base, first, second in zip(
        bases.tolist(), lines.first[bases].tolist(), lines.second[bases].tolist(), strict=True
    ):
        if first in main.placed and second in main.placed:
            continue
        if figures_at.get(first, set()) & figures_at.get(second, set()):
            continue
        local = _grow_from(main, first, second, float(lines.length[base]), exhausted)
        if len(local.placed) > SMALL_FIGURE:
            regrowths.update(local.placed.keys())
            exhausted.update(point for point in local.placed if regrowths[point] >= MOST_REGROWTHS)
        for point in local.placed:
            figures_at.setdefault(point, set()).add(base)
        yield local


def _base_lines(main: Figure) -> Ints:
    """The lines with an end still to place: measured ones first, then aimed ones, then well observed ones."""
    lines = main.lines
    is_placed = np.zeros(len(lines.links), dtype=bool)
    is_placed[list(main.placed)] = True
    bases = np.flatnonzero(~is_placed[lines.first] | ~is_placed[lines.second])
    line_counts = np.array([len(links) for links in lines.links])
    at_weaker_end = np.minimum(line_counts[lines.first[bases]], line_counts[lines.second[bases]])
    is_unaimed = lines.web[bases] == NO_WEB
    is_unmeasured = lines.length[bases] == 0
    return bases[np.lexsort((-at_weaker_end, is_unaimed, is_unmeasured))]


def _grow_from(main: Figure, first: int, second: int, length: float, exhausted: set[int]) -> Figure:
    """A figure in a system of its own, on the base line between two points. `length` is 0 if it is not known."""
    base = {first: 0j, second: complex(length or ARBITRARY_BASE)}
    local = Figure(main.lines, scaled=length > 0, foreign=main.placed)
    local.place_all(base)
    local.grow(ENOUGH_COMMON, exhausted)
    if len(local.placed) > len(base) or not local.scaled:
        return local

    # With distances alone the third point may go on either side; fitting decides whether to mirror it all.
    trilateration = Figure(main.lines, angles=False, foreign=main.placed)
    trilateration.place_all(base)
    apex = _best_apex(trilateration, first)
    if not apex:
        return local
    trilateration.place_all(apex)
    trilateration.grow(ENOUGH_COMMON, exhausted)
    return trilateration


def _best_apex(figure: Figure, base_end: int) -> dict[int, complex]:
    """The third point of a first triangle, if there is any: one that makes it sound, and has the most lines."""
    links = figure.lines.links
    fixes = {}
    for point, _, _, _ in links[base_end]:
        solutions = figure.evidence(point).solutions()
        if solutions:
            fixes[point] = solutions[0]
    if not fixes:
        return {}
    apex = max(fixes, key=lambda point: (fixes[point].strength > SOUND_TRIANGLE, len(links[point])))
    return {apex: fixes[apex].position}
