"""Simulated networks of any size, as Gama XML. Names are shuffled, so their order says nothing of the layout."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay, KDTree

SIDE = 300.0  # metres
ORIGIN = 5_800_000 + 7_500_000j
DIRECTION_CC, DISTANCE_MM, LEVELLING_MM = 5.0, 3.0, 1.0
VECTOR_MM2 = np.array([[25.0, 5, 8], [5, 25, 6], [8, 6, 64]])


@dataclass
class Layout:
    """Points as north + i·east, the pairs that see each other, and the points that are fixed."""

    names: list[str]
    places: np.ndarray
    sides: np.ndarray
    fixed: np.ndarray
    rng: np.random.Generator


def mesh(count: int, seed: int = 1, width: int | None = None) -> Layout:
    """Jittered triangles. One point in a hundred is fixed, and so are two opposite corners."""
    rng, width = np.random.default_rng(seed), width or int(np.ceil(np.sqrt(count)))
    cells = rng.permutation(count)
    number, (row, column) = np.argsort(cells), np.divmod(cells, width)
    jitter = rng.uniform(-0.2, 0.2, (count, 2)) @ [1, 1j]
    places = ORIGIN + SIDE * (row * np.sqrt(0.75) + 1j * (column - row / 2) + jitter)
    sides = []
    for down, right in ((0, 1), (1, 0), (1, 1)):
        starts = np.flatnonzero((column + right < width) & (cells + down * width + right < count))
        sides.append(np.column_stack([starts, number[cells[starts] + down * width + right]]))
    fixed = ((row % 10 == 5) & (column % 10 == 5)) | (cells == 0) | (cells == count - 1)
    return Layout([f"P{n + 1}" for n in range(count)], places.round(5), np.concatenate(sides), fixed, rng)


def higher_order(lower: Layout, count: int) -> Layout:
    """A triangulation of `count` points of `lower`, two of them fixed. The lower order keeps no fixed point."""
    lower.fixed[:] = False
    places = lower.places[:count]
    triangles = Delaunay(np.column_stack([(places - places[0]).real, (places - places[0]).imag])).simplices
    sides = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    return Layout(lower.names[:count], places, sides, np.arange(count) < 2, lower.rng)


def write_plane(
    path: Path, layout: Layout, *, free: bool = False, approximate: bool = True, blunders: int = 0
) -> set[tuple[str, str]]:
    """A set of directions at each point and a distance on each side. Returns the sides that were given 60 mm."""
    names, places, rng, count = layout.names, layout.places, layout.rng, len(layout.sides)
    station, target = np.concatenate([layout.sides, layout.sides[:, ::-1]]).T
    sights = places[target] - places[station]
    readings = np.angle(sights) * 200 / np.pi - rng.uniform(0, 400, len(names))[station]
    readings = ((readings + rng.normal(0, DIRECTION_CC * 1e-4, 2 * count)) % 400).tolist()
    spoilt = rng.choice(count, blunders, replace=False)
    errors = rng.normal(0, DISTANCE_MM * 1e-3, count) + 0.06 * np.isin(np.arange(count), spoilt)
    lengths = (np.abs(sights[:count]) + errors).tolist()
    rough = (places + rng.uniform(-0.1, 0.1, (len(names), 2)) @ [1, 1j]).tolist()

    def points() -> Iterator[str]:
        for name, place, near, fixed in zip(names, places.tolist(), rough, layout.fixed, strict=True):
            if fixed and not free:
                yield f'<point id="{name}" x="{place.real:.5f}" y="{place.imag:.5f}" fix="xy"/>'
            else:
                given = f'x="{near.real:.3f}" y="{near.imag:.3f}" ' * approximate
                yield f'<point id="{name}" {given}adj="{"XY" if free else "xy"}"/>'

    def observations() -> Iterator[str]:
        groups = np.split(np.argsort(station, kind="stable"), np.cumsum(np.bincount(station))[:-1])
        for name, rows in zip(names, groups, strict=True):
            yield f'<obs from="{name}">'
            for row, end in zip(rows.tolist(), target[rows].tolist(), strict=True):
                yield f'<direction to="{names[end]}" val="{readings[row]:.6f}" stdev="{DIRECTION_CC}"/>'
                if row < count:
                    yield f'<distance to="{names[end]}" val="{lengths[row]:.5f}" stdev="{DISTANCE_MM}"/>'
            yield "</obs>"

    write_lines(path, chain(points(), observations()))
    return {(names[a], names[b]) for a, b in layout.sides[spoilt]}


def write_levelling(path: Path, layout: Layout) -> None:
    """A height difference on each side, and no positions."""
    names, heights = layout.names, layout.rng.uniform(50, 250, len(layout.names)).round(5)
    rises = np.diff(heights[layout.sides])[:, 0] + layout.rng.normal(0, LEVELLING_MM * 1e-3, len(layout.sides))
    points = (
        f'<point id="{name}" z="{height:.5f}" fix="z"/>' if fixed else f'<point id="{name}" adj="z"/>'
        for name, height, fixed in zip(names, heights, layout.fixed, strict=True)
    )
    lines = (
        f'<dh from="{names[a]}" to="{names[b]}" val="{rise:.5f}" stdev="{LEVELLING_MM}"/>'
        for (a, b), rise in zip(layout.sides.tolist(), rises.tolist(), strict=True)
    )
    write_lines(path, chain(points, ["<height-differences>"], lines, ["</height-differences>"]))


def write_vectors(path: Path, layout: Layout, hubs: int = 8) -> None:
    """Correlated vectors: to each point from its two nearest hubs, and from one neighbour. One hub is fixed."""
    names, rng, count = layout.names, layout.rng, len(layout.names)
    places = np.column_stack([layout.places.real, layout.places.imag, rng.uniform(50, 250, count).round(5)])
    nearest = KDTree(places[:hubs]).query(places, 2)[1]
    pairs = np.column_stack([nearest.ravel(), np.arange(count).repeat(2)])
    pairs = np.concatenate([pairs[pairs[:, 0] != pairs[:, 1]], rng.permutation(layout.sides)[:count]])
    noise = rng.multivariate_normal(np.zeros(3), VECTOR_MM2 * 1e-6, len(pairs))
    vectors = places[pairs[:, 1]] - places[pairs[:, 0]] + noise
    matrix = " ".join(f"{value:g}" for value in VECTOR_MM2[np.triu_indices(3)])
    x, y, z = places[0]
    points = [f'<point id="{names[0]}" x="{x:.5f}" y="{y:.5f}" z="{z:.5f}" fix="xyz"/>']
    points += [
        f'<point id="{name}" x="{x:.1f}" y="{y:.1f}" z="{z:.1f}" adj="xyz"/>'
        for name, (x, y, z) in zip(names[1:], places[1:].tolist(), strict=True)
    ]
    lines = (
        f'<vectors><vec from="{names[a]}" to="{names[b]}" dx="{dx:.5f}" dy="{dy:.5f}" dz="{dz:.5f}"/>'
        f'<cov-mat dim="3" band="2">{matrix}</cov-mat></vectors>'
        for (a, b), (dx, dy, dz) in zip(pairs.tolist(), vectors.tolist(), strict=True)
    )
    write_lines(path, chain(points, lines))


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0"?>\n<gama-local>\n<network>\n<points-observations>\n')
        file.writelines(f"{line}\n" for line in lines)
        file.write("</points-observations>\n</network>\n</gama-local>\n")
