"""Fitting a local figure onto the main one, by a similarity transformation through their common points."""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.approximate.evidence import CLEARLY_BETTER, NOISE
from osnowa.geodesy.approximate.figure import Figure
from osnowa.geodesy.arrays import Complexes

# The misfits of a figure's points are summed, so noise alone gives more than at one point.
FIGURE_NOISE = 5 * NOISE


@dataclass(frozen=True)
class _Placement:
    """Where a transformation puts the new points. `factor` holds its rotation and its scale."""

    factor: complex
    positions: dict[int, complex]


def fit_onto(local: Figure, main: Figure) -> bool:
    """Add a local figure's new points and webs to the main one, if what they share settles how. Tells if it did."""
    placement = _placement(local, main, mirrored=False) if local.angles else _placement_of_either_hand(local, main)
    if placement is None:
        return False
    for web, rotation in local.rotations.items():
        main.orient(web, rotation * placement.factor / abs(placement.factor))
    main.place_all(placement.positions)
    return True


def _placement_of_either_hand(local: Figure, main: Figure) -> _Placement | None:
    """A figure of distances alone may be a mirror image. It is placed only if one hand clearly fits better."""
    direct = _placement(local, main, mirrored=False)
    mirrored = _placement(local, main, mirrored=True)
    if direct is None or mirrored is None:
        return None
    direct_misfit = main.misfit_with(direct.positions)
    mirrored_misfit = main.misfit_with(mirrored.positions)
    better, worse = sorted([direct_misfit, mirrored_misfit])
    if worse < max(CLEARLY_BETTER * better, FIGURE_NOISE):
        return None
    return direct if direct_misfit < mirrored_misfit else mirrored


def _placement(local: Figure, main: Figure, *, mirrored: bool) -> _Placement | None:
    common = [point for point in local.placed if point in main.placed]
    fresh = [point for point in local.placed if point not in main.placed]
    if not common or not fresh:
        return None
    source = np.array([local.placed[point] for point in common + fresh])
    if mirrored:
        source = source.conj()
    source -= source[: len(common)].mean()
    target = np.array([main.placed[point] for point in common])

    factor = _factor_by_points(source[: len(common)], target)
    if factor is None:
        factor = _factor_by_web(local, main)
    if factor is None:
        return None
    positions = factor * source[len(common) :] + target.mean()
    return _Placement(factor, dict(zip(fresh, positions.tolist(), strict=True)))


def _factor_by_points(centred_source: Complexes, target: Complexes) -> complex | None:
    """Helmert's least-squares factor, Σ s̄·t / Σ |s|² about the centroids. It needs two distinct points."""
    if not centred_source.any() or (target == target[0]).all():
        return None
    return complex(np.vdot(centred_source, target - target.mean()) / np.vdot(centred_source, centred_source))


def _factor_by_web(local: Figure, main: Figure) -> complex | None:
    """One common point is enough for a figure that is true to scale, if both have oriented the same web."""
    if local.scaled:
        for web, rotation in local.rotations.items():
            if web in main.rotations:
                return main.rotations[web] / rotation
    return None
