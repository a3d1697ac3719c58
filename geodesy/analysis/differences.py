"""How a point's coordinates differ between two computations."""

from collections.abc import Sequence
from typing import cast

from typing_extensions import TypedDict

from osnowa.core.quantities import Metres
from osnowa.geodesy.network.network import AXIS_NAMES


class Differences(TypedDict, total=False):
    """For each axis that is compared: the coordinate, its difference and a deviation. None is not determined."""

    x: Metres | None
    dx: Metres | None
    sx: Metres | None
    y: Metres | None
    dy: Metres | None
    sy: Metres | None
    z: Metres | None
    dz: Metres | None
    sz: Metres | None


def differences_on(
    axes: Sequence[int], coordinates: Sequence[float], differences: Sequence[float], sigmas: Sequence[float]
) -> Differences:
    """The last three arguments each hold the point's x, y and z."""
    entry = {}
    for axis in axes:
        letter = AXIS_NAMES[axis]
        entry[letter] = coordinates[axis]
        entry[f"d{letter}"] = differences[axis]
        entry[f"s{letter}"] = sigmas[axis]
    return cast(Differences, entry)
