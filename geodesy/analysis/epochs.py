"""Comparing two results: each point's shift, and whether it is significant."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg, sparse

from osnowa.core.errors import InputError
from osnowa.geodesy.adjustment.defect import similarities
from osnowa.geodesy.adjustment.prior import Block, Label, Prior, locate
from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.adjustment.tables import Summary
from osnowa.geodesy.arrays import Floats, Ints, group_members
from osnowa.geodesy.connection.displacement import find_moved, pseudo_inverse
from osnowa.geodesy.network.network import AXIS_NAMES, Network
from osnowa.geodesy.network.tables import Table, observation_table
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.similarity import Similarity

MOST_FREE_COORDINATES = 6000  # a common datum needs their dense covariance
RESOLUTION = 1e-7  # metres: a deviation added to every shift, so that fixed points can be tested too


@dataclass(frozen=True, eq=False)
class Pair:
    """The points of both results, in the first one's axes. NaN marks a coordinate that either lacks."""

    known: dict[str, tuple[bool, bool]]
    coordinates: Floats  # (n, 3), the first's
    shifts: Floats
    covariance: Floats  # (n, 3, 3), a priori


def pair_up(first: Table, frame: Frame, second: Table, second_frame: Frame) -> Pair:
    index = dict(zip(second["point"].tolist(), range(len(second["point"])), strict=True))
    matches = np.array([index.get(name, -1) for name in first["point"].tolist()], dtype=np.int64)
    one, other = np.flatnonzero(matches >= 0), matches[matches >= 0]
    (old, old_covariance), (new, new_covariance) = _arrays(first, frame, frame), _arrays(second, second_frame, frame)
    shifts = new[other] - old[one]
    both = np.isfinite(shifts).any(axis=1)
    flags = np.isfinite(shifts[both]).tolist()
    known = {name: (x, z) for name, (x, _, z) in zip(first["point"][one[both]].tolist(), flags, strict=True)}
    return Pair(known, old[one[both]], shifts[both], (old_covariance[one] + new_covariance[other])[both])


def common_scale(summaries: list[Summary]) -> float:
    """The pooled sigma ratio, but never under 1: optimistic deviations must not make points seem to move."""
    freedom = sum(summary["degrees_of_freedom"] for summary in summaries)
    return (
        max(1.0, float(np.sqrt(sum(summary["weighted_squares"] for summary in summaries) / freedom)))
        if freedom
        else 1.0
    )


def checked_size(labels: list[Label]) -> list[Label]:
    if len(labels) > MOST_FREE_COORDINATES:
        raise InputError(
            f"free networks are compared on up to {MOST_FREE_COORDINATES} coordinates; fix stable points in both"
        )
    return labels


def repeat_observations(first: list[Network], second: list[Network]) -> bool:
    """Whether most observations of some network recur, to the last digit, in one on the other side."""

    def rows(network: Network) -> set[tuple[Any, ...]]:
        table = observation_table(network)
        return set(zip(*(table[name].tolist() for name in ("type", "station", "target", "value")), strict=True))

    theirs = [rows(network) for network in second]
    return any(len(ours & other) > 0.5 * min(len(ours), len(other)) for ours in map(rows, first) for other in theirs)


def compare(
    pair: Pair, free: tuple[Block, Block] | None, scale: float, confidence: float, *, independent: bool
) -> dict[str, Any]:
    """`free` holds both results' full blocks if either has a datum defect; the stable points then give the datum."""
    names, confidence = list(pair.known), 1 - (1 - confidence) / 10
    shifts, covariance, moved, warnings = pair.shifts, pair.covariance * scale**2, None, []
    if free:
        shifts, covariance, moved = _on_stable_points(
            names, free[0].scaled(scale), free[1].scaled(scale), confidence, independent
        )
        if 2 * len(moved) >= len(names):
            warnings.append("Half of the points or more have moved, so which of them are stable is doubtful.")
    present = np.isfinite(shifts)
    padded = np.nan_to_num(covariance) * present[:, :, None] * present[:, None, :] + np.eye(3) * RESOLUTION**2
    filled = np.nan_to_num(shifts)
    statistics = np.einsum("ni,ni->n", filled, np.linalg.solve(padded, filled[:, :, None])[:, :, 0])
    limits = [0, *(chi_square_limit(rank, level_for_each(confidence, len(names))) for rank in (1, 2, 3))]
    points = []
    for row, name in enumerate(names):
        axes = np.flatnonzero(present[row])
        block, critical = covariance[row][np.ix_(axes, axes)], limits[len(axes)]
        point: dict[str, Any] = {"id": name, "shift": float(np.linalg.norm(filled[row])), "covariance": block.tolist()}
        for axis, variance in zip(axes, block.diagonal(), strict=True):
            point[AXIS_NAMES[axis]] = float(pair.coordinates[row, axis])
            point |= {
                f"d{AXIS_NAMES[axis]}": float(shifts[row, axis]),
                f"s{AXIS_NAMES[axis]}": float(np.sqrt(max(variance, 0))),
            }
        significant = bool(statistics[row] > critical) if moved is None else row in moved
        tested = {"statistic": float(statistics[row]), "critical": critical, "significant": significant}
        points.append(point | (tested if independent else dict.fromkeys(tested)))
    if not independent:
        warnings.append(
            "The two results share observations, so they are correlated and the significance test does not apply."
        )
    return {
        "test_applies": independent,
        "sigma_scale": scale,
        "datum": "stable points" if free else "as adjusted",
        "moved": [point["id"] for point in points if point["significant"]],
        "points": points,
        "warnings": warnings,
    }


def _arrays(table: Table, own: Frame, frame: Frame) -> tuple[Floats, Floats]:
    axes, signs = own.axes_in(frame)
    covariance = np.empty((len(table["point"]), 3, 3))
    for i, j in np.ndindex(3, 3):
        covariance[:, axes[i], axes[j]] = (
            table[f"q{AXIS_NAMES[min(i, j)]}{AXIS_NAMES[max(i, j)]}"] * signs[i] * signs[j]
        )
    return own.convert(np.column_stack([table[axis] for axis in AXIS_NAMES]), frame), covariance


def _on_stable_points(
    names: list[str], first: Block, second: Block, confidence: float, test: bool
) -> tuple[Floats, Floats, list[int]]:
    located = locate(first.labels, dict(zip(names, range(len(names)), strict=True)))
    rows = group_members(located[0], len(names))
    # Each epoch's motions belong to its own coordinates. One set, at the first's, must serve for both.
    motions = _common_motions(first, second, located)
    second = _aligned(second, first, motions, located)
    shifts = second.values - first.values
    covariance = first.covariance + second.covariance + np.eye(len(shifts)) * (10 * RESOLUTION) ** 2
    weight = Prior.of(Block(first.labels, shifts, covariance, np.zeros(len(shifts), dtype=bool), motions)).weight
    moved = find_moved(weight @ shifts, weight, rows, confidence)[1] if test else []
    stable = motions * ~np.isin(located[0], moved)[:, None]
    transformation = np.eye(len(shifts)) - motions @ pseudo_inverse(stable.T @ stable, 1e-12)[0] @ stable.T
    covariance = transformation @ covariance @ transformation.T
    per_point, blocks = np.full((len(names), 3), np.nan), np.full((len(names), 3, 3), np.nan)
    per_point[located] = transformation @ shifts
    for point, own in enumerate(rows):
        blocks[point][np.ix_(located[1][own], located[1][own])] = covariance[np.ix_(own, own)]
    return per_point, blocks, moved


def _spread(block: Block, located: tuple[Ints, Ints]) -> Floats:
    coordinates = np.full((located[0].max() + 1, 3), np.nan)
    coordinates[located] = block.values
    return coordinates


def _generators(block: Block, located: tuple[Ints, Ints]) -> Floats:
    places = _spread(block, located)
    offsets = np.nan_to_num(places - np.nansum(places, axis=0) / np.maximum(np.isfinite(places).sum(axis=0), 1))
    return similarities(offsets[located[0]], located[1], 0.0)


def _common_motions(first: Block, second: Block, located: tuple[Ints, Ints]) -> Floats:
    """Orthonormal motions at the first's coordinates, which span those of both."""
    fit = Similarity.fit(_spread(second, located), _spread(first, located))
    turned = _turned(second, fit, located)
    carried = _generators(first, located) @ np.linalg.lstsq(_generators(turned, located), turned.motions, rcond=1e-6)[0]
    parts = [linalg.orth(motions, 1e-7) for motions in (first.motions, carried) if motions.any()]
    return linalg.orth(np.hstack(parts), 1e-2)


def _aligned(second: Block, first: Block, motions: Floats, located: tuple[Ints, Ints]) -> Block:
    """The second epoch turned and scaled onto the first as far as the datum is free to, so the rest is linear."""
    generators = _generators(first, located)
    turn, scale = (np.linalg.norm(motions.T @ g) > 0.5 * np.linalg.norm(g) > 0 for g in generators.T[[3, 6]])
    shifts_free = np.linalg.norm(motions.T @ generators[:, 0]) > 0.999 * np.linalg.norm(generators[:, 0])
    if not (turn and shifts_free):
        return second
    old, new = _spread(second, located), _spread(first, located)
    fit = Similarity.fit(old, new)
    return _turned(second, Similarity(fit.turn if scale else fit.turn / abs(fit.turn), fit.shift), located)


def _turned(block: Block, fit: Similarity, located: tuple[Ints, Ints]) -> Block:
    matrix = np.eye(len(block.labels))
    x, y = np.flatnonzero(located[1] == 0), np.flatnonzero(located[1] == 1)
    matrix[x, x] = matrix[y, y] = fit.turn.real
    matrix[y, x], matrix[x, y] = fit.turn.imag, -fit.turn.imag
    turn = sparse.csr_array(matrix)
    covariance = turn @ (turn @ block.covariance).T
    return replace(
        block, values=fit.apply(_spread(block, located))[located], covariance=covariance, motions=turn @ block.motions
    )
