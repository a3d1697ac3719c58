"""How a point's coordinates differ between two computations.

The x and y of a map that Osnowa chose mean nothing to a reader. In their place come latitude and longitude, and
whatever lay along them is turned to true north and east.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.quantities import Degrees, Metres
from osnowa.geodesy.adjustment.place_table import in_horizon
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.network import AXIS_NAMES
from osnowa.geodesy.reference.charts import Chart, inverted, is_own_map
from osnowa.geodesy.reference.ellipsoid import transformed
from osnowa.geodesy.reference.sheet import Sheet

SHOWN_AXES = "xynez"
"""The letters that may follow d and s in a key. A point has x and y, or n and e."""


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
    latitude_deg: Degrees | None
    """On the ellipsoid with no projection, this key and the next five replace those of x and y."""
    dn: Metres | None
    sn: Metres | None
    longitude_deg: Degrees | None
    de: Metres | None
    se: Metres | None


@dataclass(frozen=True, eq=False)
class Shown:
    """Some points, on the axes that a reader is shown."""

    names: Sequence[str]  # of the three coordinates
    letters: str  # of the three axes
    coordinates: Floats  # (n, 3)
    turns: Floats | None  # (n, 3, 3), from x, y and z; None if those are shown

    @classmethod
    def of(cls, sheet: Sheet, coordinates: Floats) -> "Shown":
        if not is_own_map(sheet.crs):
            return cls(AXIS_NAMES, AXIS_NAMES, coordinates, None)
        latitude, longitude, to_map = Chart(str(sheet.crs), sheet.axes).located(coordinates[:, :2])
        turns = np.tile(np.eye(3), (len(coordinates), 1, 1))
        turns[:, :2, :2] = np.nan_to_num(inverted(to_map))
        places = np.column_stack([np.degrees(latitude), np.degrees(longitude), coordinates[:, 2]])
        return cls(("latitude_deg", "longitude_deg", "z"), "nez", places, turns)

    def vectors(self, vectors: Floats) -> Floats:
        """One at each point. An axis that is NaN stays so, and spoils no other."""
        if self.turns is None:
            return vectors
        return np.where(np.isnan(vectors), np.nan, transformed(self.turns, np.nan_to_num(vectors)))

    def covariances(self, covariances: Floats, at: Sequence[int] | None = None) -> Floats:
        """One (3, 3) matrix at each point, or `at` each of these."""
        if self.turns is None:
            return covariances
        return in_horizon(self.turns if at is None else self.turns[list(at)], covariances)

    def entry(self, row: int, axes: Sequence[int], differences: Floats, sigmas: Floats) -> Differences:
        """Of one point, whose three `differences` and `sigmas` are on these axes already."""
        entry = {}
        for axis in axes:
            entry[self.names[axis]] = float(self.coordinates[row, axis])
            entry[f"d{self.letters[axis]}"] = float(differences[axis])
            entry[f"s{self.letters[axis]}"] = float(sigmas[axis])
        return cast(Differences, entry)
