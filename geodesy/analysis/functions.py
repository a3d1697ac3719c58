"""The value and error of a quantity between adjusted points, observed or not."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from osnowa.core.errors import InputError, name_some
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.tables import Summary
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.base import Sights
from osnowa.geodesy.reference.frame import Frame

OBSERVABLE = {
    "distance": types.DISTANCE,
    "slope-distance": types.SLOPE_DISTANCE,
    "bearing": types.AZIMUTH,
    "angle": types.ANGLE,
    "zenith-angle": types.ZENITH_ANGLE,
    "height-difference": types.HEIGHT_DIFFERENCE,
}
FUNCTIONS = (*OBSERVABLE, "area")
MOST_CORNERS = 2000


def check_function(function: str, points: Sequence[str]) -> None:
    if function not in FUNCTIONS:
        raise InputError(f"unknown function '{function}'; use one of {', '.join(FUNCTIONS)}")
    if len(set(points)) != len(points):
        raise InputError("a point is named twice; name each once (a polygon closes by itself)")
    if function == "area" and not 3 <= len(points) <= MOST_CORNERS:
        raise InputError(f"an area needs 3 to {MOST_CORNERS} points, in their order round the polygon")
    if function != "area" and len(points) != types.ENDS[OBSERVABLE[function]]:
        raise InputError(
            f"the {function} needs "
            + ("a station, a backsight and a foresight" if function == "angle" else "two points")
        )


def evaluate(function: str, points: Sequence[str], block: Block, summary: Summary) -> dict[str, Any]:
    """Its error is sqrt(gᵀ·K·g), scaled as the result's `summary` says.

    An angle's points are its station, backsight and foresight.
    """
    check_function(function, points)
    frame = Frame(summary["axes"], summary["clockwise"])
    ratio = summary["sigma0_ratio"]
    scale = ratio if summary["aposteriori"] and ratio is not None else 1.0
    kind = None if function == "area" else types.TYPES[OBSERVABLE[function]]
    axes = kind.axes if kind else (0, 1)
    ends = [points[0], points[2], points[1]] if function == "angle" else points
    labels = [(name, axis) for name in ends for axis in axes]
    if lacking := sorted({name for name, _ in set(labels) - set(block.labels)}):
        raise InputError(f"the result lacks the coordinates that the {function} needs for {name_some(lacking)}")
    block = block.select(labels)
    places = block.values.reshape(len(ends), len(axes))
    if len(axes) > 1 and len(np.unique(places, axis=0)) < len(places):
        raise InputError(f"two of the points are in one place, so the {function} is not defined")
    if kind:
        values, gradients = kind.model(Sights(frame, list(places[:, None]), np.ones(1)))
        value, gradient = float(values[0] % (2 * np.pi) if kind.angular else values[0]), np.hstack(gradients)[0]
    else:
        value, gradient = _area(places)
    unit = "_m2" if kind is None else "_rad" if kind.angular else ""
    sigma = scale * float(np.sqrt(max(gradient @ block.covariance @ gradient, 0)))
    free = (
        block.motions.size
        and np.abs(gradient @ block.motions).max() > 1e-6 * (np.abs(gradient) @ np.abs(block.motions)).max()
    )
    return {
        "function": function,
        "points": list(points),
        f"value{unit}": value,
        f"sigma{unit}": sigma,
        "depends_on_datum": bool(free),
    }


def _area(corners: Floats) -> tuple[float, Floats]:
    """By the shoelace formula."""
    places = (corners - corners.mean(axis=0)) @ np.array([1, 1j])
    ahead, behind = np.roll(places, -1), np.roll(places, 1)
    sides = (ahead - places).conj()[:, None]
    straddles = (sides * (places - places[:, None])).imag * (sides * (ahead - places[:, None])).imag < -1e-9
    if (straddles & straddles.T).any():
        raise InputError("the polygon crosses itself; list its points in their order round it")
    area = float((places.conj() * ahead).imag.sum() / 2)
    gradient = np.sign(area) * (ahead - behind) / 2j
    return abs(area), np.column_stack([gradient.real, gradient.imag]).ravel()
