"""What is to be drawn of a network, in any format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from osnowa.geodesy.arrays import Complexes, Floats
from osnowa.geodesy.reference.frame import Frame

DrawnPoint: TypeAlias = Mapping[str, Any]
"""A point of any document. Its `id` is read, and where it has them `x`, `y`, `z`, `role`, `ellipse`, `dx` and `dy`.

On the ellipsoid, `latitude_deg`, `longitude_deg`, `dn` and `de` may stand in for those of x and y.
"""


@dataclass
class Drawing:
    """What to draw. A point with `dx` and `dy` gets a shift arrow."""

    frame: Frame
    points: Sequence[DrawnPoint]
    sights: list[tuple[str, str]]
    suspect: list[tuple[str, str]] = field(default_factory=list)  # sights to draw in red
    ties: set[str] = field(default_factory=set)
    flagged: set[str] = field(default_factory=set)  # points to ring
    flagged_as: str = "moved"  # what the legend says of them
    baselines: set[tuple[str, str]] = field(default_factory=set)  # those of the sights that GNSS joins
    crs: str | None = None  # the map of x and y, for a network on the ellipsoid


def north_east(drawing: Drawing, keys: tuple[str, str] = ("x", "y")) -> Complexes:
    """North + i·east; NaN for a point that lacks the keys."""
    return Frame(drawing.frame.axes, clockwise=True).to_complex(values_of(drawing, keys))


def values_of(drawing: Drawing, keys: tuple[str, str]) -> Floats:
    """(n, 2); NaN for a point that lacks the keys."""
    pairs = np.array([[point.get(key, np.nan) for key in keys] for point in drawing.points], dtype=float)
    return pairs.reshape(-1, 2)
