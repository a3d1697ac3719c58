"""The value and error of a quantity between adjusted points, observed or not.

A function with the gradient g has the variance gᵀ·K·g, for the full covariance K of its points' coordinates. In a
free network K depends on the datum, and so does that variance, unless the network's motions G leave the function as
it is: gᵀ·G = 0.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.quantities import Metres, Radians, SquareMetres
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.tables import Summary
from osnowa.geodesy.analysis.functions_on_earth import MEANINGS, OnEarth
from osnowa.geodesy.arrays import Complexes, Floats
from osnowa.geodesy.observations.base import ObservationType, Sights
from osnowa.geodesy.reference.frame import Frame

# These functions are computed as the observation of that type would be in the local model.
OBSERVABLE = {
    "distance": types.TYPES[types.DISTANCE],
    "slope-distance": types.TYPES[types.SLOPE_DISTANCE],
    "bearing": types.TYPES[types.AZIMUTH],
    "angle": types.TYPES[types.ANGLE],
    "zenith-angle": types.TYPES[types.ZENITH_ANGLE],
    "height-difference": types.TYPES[types.HEIGHT_DIFFERENCE],
}
AREA = "area"
FUNCTIONS = (*OBSERVABLE, AREA)

# A polygon's covariance is dense, and each of its sides is tested against every other.
MOST_CORNERS = 2000

# The terms of gᵀ·G cancel if the datum does not matter. A sum under this share of their size is a rounding error.
CANCELLED = 1e-6

# In m⁴. A corner that lies on a side gives a product of two areas that is zero but for rounding, and is no crossing.
TOUCHING = 1e-9


class Dimension(Enum):
    """What a function measures."""

    LENGTH = auto()
    ANGLE = auto()
    AREA = auto()


class FunctionOfPoints(TypedDict):
    """A function of adjusted coordinates. It has one value and one sigma, whose keys name their unit."""

    function: str
    points: list[str]
    value: NotRequired[Metres]
    sigma: NotRequired[Metres]
    value_m2: NotRequired[SquareMetres]
    sigma_m2: NotRequired[SquareMetres]
    depends_on_datum: bool
    """The network is free, and another datum would give another value or sigma."""
    meaning: NotRequired[str]
    """On the ellipsoid, what exactly was computed."""


class FunctionValue(FunctionOfPoints):
    """A function of adjusted coordinates, with an angle in radians."""

    value_rad: NotRequired[Radians]
    sigma_rad: NotRequired[Radians]


def dimension_of(function: str) -> Dimension:
    if function == AREA:
        return Dimension.AREA
    return Dimension.ANGLE if OBSERVABLE[function].angular else Dimension.LENGTH


def check_function(function: str, points: Sequence[str]) -> None:
    """Raise InputError unless there is such a function of so many points."""
    if function not in FUNCTIONS:
        raise InputError(f"unknown function '{function}'; use one of {', '.join(FUNCTIONS)}")
    if len(set(points)) != len(points):
        raise InputError("a point is named twice; name each once (a polygon closes by itself)")
    if function == AREA:
        if not 3 <= len(points) <= MOST_CORNERS:
            raise InputError(f"an area needs 3 to {MOST_CORNERS} points, in their order round the polygon")
        return
    ends = OBSERVABLE[function].ends
    if len(points) != ends:
        needed = "a station, a backsight and a foresight" if ends == 3 else "two points"
        raise InputError(f"the {function} needs {needed}")


def evaluate(
    function: str, points: Sequence[str], block: Block, summary: Summary, earth: OnEarth | None = None
) -> FunctionValue:
    """The function of the `points`, which `block` holds. Its error is scaled as the result's `summary` says.

    An angle's points are its station, backsight and foresight. `earth` is given for a result on the ellipsoid.
    """
    check_function(function, points)
    own = _coordinates_for(function, points, block)
    places = own.values.reshape(len(points), -1)
    is_height_alone = places.shape[1] == 1
    if not is_height_alone and len(np.unique(places, axis=0)) < len(places):
        raise InputError(f"two of the points are in one place, so the {function} is not defined")

    frame = Frame(summary["axes"], summary["clockwise"])
    value, gradient = _area(places) if function == AREA else _as_observed(OBSERVABLE[function], places, frame)
    # The motions of a free network are those of its map, so they are held against the gradient there.
    depends_on_datum = _changes_with(own.motions, gradient)
    if earth and function == AREA:
        value, gradient = earth.area(places, gradient)
    elif earth and not is_height_alone:
        value, gradient = earth.observed(function, own.names, places, frame.sense)
    variance = max(float(gradient @ own.covariance @ gradient), 0.0)
    sigma = _reported_scale(summary) * float(np.sqrt(variance))

    found: FunctionValue = {
        "function": function,
        "points": list(points),
        "depends_on_datum": depends_on_datum,
    }
    if earth:
        found["meaning"] = MEANINGS[function]
    match dimension_of(function):
        case Dimension.LENGTH:
            return {**found, "value": value, "sigma": sigma}
        case Dimension.ANGLE:
            return {**found, "value_rad": value % (2 * np.pi), "sigma_rad": sigma}
        case Dimension.AREA:
            return {**found, "value_m2": value, "sigma_m2": sigma}


def _coordinates_for(function: str, points: Sequence[str], block: Block) -> Block:
    """Those that the function depends on, point by point, in the order in which its model takes them."""
    ends = points
    axes = (0, 1) if function == AREA else OBSERVABLE[function].axes
    if function != AREA and OBSERVABLE[function].ends == 3:
        station, backsight, foresight = points
        ends = (station, foresight, backsight)
    labels = [(name, axis) for name in ends for axis in axes]
    lacking = sorted({name for name, _ in set(labels) - set(block.labels)})
    if lacking:
        text = f"the result lacks the coordinates that the {function} needs for {name_some(lacking)}"
        raise InputError(Finding(Code.BAD_INPUT, text, tuple(lacking)))
    return block.select(labels)


def _as_observed(kind: ObservationType, places: Floats, frame: Frame) -> tuple[float, Floats]:
    """The value and gradient of one observation between these places."""
    ends = [place[np.newaxis] for place in places]
    values, gradients = kind.model(Sights(frame, ends, observed=np.ones(1)))  # under π, so in the first face
    return float(values[0]), np.hstack(gradients)[0]


def _area(corners: Floats) -> tuple[float, Floats]:
    """The area and its gradient, by the shoelace formula: 2·A = Σ Im(z̄ₖ·zₖ₊₁), for corners z = x + i·y."""
    places = (corners - corners.mean(axis=0)) @ np.array([1, 1j])
    following = np.roll(places, -1)
    preceding = np.roll(places, 1)
    if _sides_cross(places, following):
        raise InputError("the polygon crosses itself; list its points in their order round it")
    signed_area = float((places.conj() * following).imag.sum() / 2)
    gradient = np.sign(signed_area) * (following - preceding) / 2j
    return abs(signed_area), np.column_stack([gradient.real, gradient.imag]).ravel()


def _sides_cross(starts: Complexes, ends: Complexes) -> bool:
    """Two sides cross if each has its ends on opposite hands of the other."""

    def to_the_left(places: Complexes) -> Floats:
        """For each side and each place: twice the signed area of their triangle."""
        return ((ends - starts).conj()[:, None] * (places - starts[:, None])).imag

    straddles = to_the_left(starts) * to_the_left(ends) < -TOUCHING
    return bool((straddles & straddles.T).any())


def _reported_scale(summary: Summary) -> float:
    ratio = summary["pooled_ratio"]
    return ratio if summary["aposteriori"] and ratio is not None else 1.0


def _changes_with(motions: Floats, gradient: Floats) -> bool:
    if not motions.size:
        return False
    change = np.abs(gradient @ motions).max()
    size_of_terms = (np.abs(gradient) @ np.abs(motions)).max()
    return bool(change > CANCELLED * size_of_terms)
