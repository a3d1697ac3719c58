"""Approximate positions: grow from the known points, and where that stops, fit local figures onto them."""

from collections.abc import Iterator

import numpy as np

from osnowa.geodesy.approximate.figure import Figure, misfit_of
from osnowa.geodesy.approximate.lines import NO_WEB, NORTH, Lines
from osnowa.geodesy.approximate.loci import NOISE

ENOUGH_COMMON = 8  # then a local figure is fitted, and the known points steady all further growth
ARBITRARY_BASE = 1000.0


def find_positions(lines: Lines, known: dict[int, complex], may_invent: bool) -> dict[int, complex]:
    """The known positions and all that follow. With `may_invent`, a network with no two known points gets
    an arbitrary place or bearing, which its datum then has to settle.
    """
    main = Figure(lines)
    main.orient(NORTH, 1)
    main.place_all(known)
    main.grow()
    unfitted: list[Figure] = []
    while True:
        before = len(main.placed)
        unfitted.clear()
        for local in _local_figures(main):
            if _fit(local, main):
                main.grow()
            else:
                unfitted.append(local)
        if len(main.placed) == before:
            break
    if may_invent and unfitted and sum(bool(lines.links[point]) for point in known) < 2:
        local = max(unfitted, key=lambda figure: len(figure.placed))
        turn = 1 / local.rotations.get(NORTH, 1)
        shift = next((known[point] - turn * local.placed[point] for point in local.placed if point in known), 0)
        return find_positions(
            lines, {point: turn * place + shift for point, place in local.placed.items()} | main.placed, False
        )
    return main.placed


def _local_figures(main: Figure) -> Iterator[Figure]:
    """Figures grown from each line that is in none yet: measured and aimed lines first, well observed ones first."""
    lines = main.lines
    placed = np.zeros(len(lines.links), dtype=bool)
    placed[list(main.placed)] = True
    seeds = np.flatnonzero(~placed[lines.first] | ~placed[lines.second])
    degree = np.array([len(links) for links in lines.links])
    weaker_end = np.minimum(degree[lines.first[seeds]], degree[lines.second[seeds]])
    seeds = seeds[np.lexsort((-weaker_end, lines.web[seeds] == NO_WEB, lines.length[seeds] == 0))]
    tried: dict[int, set[int]] = {}
    for seed, first, second in zip(
        seeds.tolist(), lines.first[seeds].tolist(), lines.second[seeds].tolist(), strict=True
    ):
        if (first in main.placed and second in main.placed) or tried.get(first, set()) & tried.get(second, set()):
            continue
        local = _grow_from(main, first, second, float(lines.length[seed]))
        for point in local.placed:
            tried.setdefault(point, set()).add(seed)
        yield local


def _grow_from(main: Figure, first: int, second: int, length: float) -> Figure:
    lines = main.lines
    base = {first: 0j, second: complex(length or ARBITRARY_BASE)}
    local = Figure(lines, scaled=length > 0, foreign=main.placed)
    local.place_all(base)
    local.grow(ENOUGH_COMMON)
    if len(local.placed) > 2 or not length:
        return local
    # With distances alone the third point may go on either side; fitting decides whether to mirror it all.
    blind = Figure(lines, angles=False, foreign=main.placed)
    blind.place_all(base)
    thirds = [(fixes[0], other) for other, *_ in lines.links[first] if (fixes := blind.evidence(other).solutions())]
    if not thirds:
        return local
    fix, third = max(thirds, key=lambda pair: (pair[0].strength > 0.1, len(lines.links[pair[1]])))
    blind.place_all({third: fix.position})
    blind.grow(ENOUGH_COMMON)
    return blind


def _fit(local: Figure, main: Figure) -> bool:
    """Transform a local figure onto the points it shares with the main one, if they settle how."""
    common = [point for point in local.placed if point in main.placed]
    fresh = [point for point in local.placed if point not in main.placed]
    if not common or not fresh:
        return False
    target = np.array([main.placed[point] for point in common])
    options = []
    for mirrored in (False,) if local.angles else (False, True):
        places = np.array([local.placed[point] for point in [*common, *fresh]])
        places = places.conj() if mirrored else places
        places -= places[: len(common)].mean()
        shared = places[: len(common)]
        if np.abs(shared).max() > 0 and np.ptp(target.real) + np.ptp(target.imag) > 0:
            turn = complex(np.vdot(shared, target - target.mean()) / np.vdot(shared, shared))
        elif (
            local.scaled and (web := next((web for web in local.rotations if web in main.rotations), None)) is not None
        ):
            turn = main.rotations[web] / local.rotations[web]
        else:
            return False
        positions = dict(zip(fresh, (turn * places[len(common) :] + target.mean()).tolist(), strict=True))
        options.append((0.0 if local.angles else _misfit_if(main, positions), turn, positions))
    options.sort(key=lambda option: option[0])
    if len(options) > 1 and options[1][0] < max(5 * options[0][0], 5 * NOISE):
        return False
    _, turn, positions = options[0]
    for web, rotation in local.rotations.items():
        main.orient(web, rotation * turn / abs(turn))
    main.place_all(positions)
    return True


def _misfit_if(main: Figure, positions: dict[int, complex]) -> float:
    main.placed.update(positions)
    misfit = misfit_of(main, positions)
    for point in positions:
        del main.placed[point]
    return misfit
