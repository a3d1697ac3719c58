"""Points in space, each with its normal and its plumb line: what the models on the ellipsoid compute with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.ellipsoid import Ellipsoid, horizons, pointing_of, pulled_back


@dataclass(frozen=True, eq=False)
class Vertical:
    """An upward line at each point, and how its latitude and longitude change with the point's north and east."""

    latitude: Floats
    longitude: Floats
    latitude_gradient: Floats  # (n, 2), in radians a metre
    longitude_gradient: Floats

    @cached_property
    def axes(self) -> Floats:
        """(n, 3, 3): the rows are north, east and the line itself."""
        return horizons(self.latitude, self.longitude)


@dataclass(frozen=True, eq=False)
class Places:
    """One row for each point, in metres and radians. What depends on a missing position is NaN."""

    ellipsoid: Ellipsoid
    latitude: Floats
    longitude: Floats
    height: Floats  # h, above the ellipsoid
    geoid_height: Floats  # N
    deflection: Floats  # (n, 2): ξ and η

    @cached_property
    def geocentric(self) -> Floats:
        return self.ellipsoid.geocentric(self.latitude, self.longitude, self.height)

    @property
    def horizon(self) -> Floats:
        """(n, 3, 3): R, whose rows are north, east and the normal."""
        return self.normal.axes

    @cached_property
    def normal(self) -> Vertical:
        meridian, transverse = self.radii.T
        latitude_gradient = np.outer(1 / meridian, [1, 0])
        longitude_gradient = np.outer(1 / (transverse * np.cos(self.latitude)), [0, 1])
        return Vertical(self.latitude, self.longitude, latitude_gradient, longitude_gradient)

    @cached_property
    def plumb_line(self) -> Vertical:
        """It points along up + ξ·north + η·east, and its axes P are those of a levelled instrument.

        With ξ and η constant, its latitude Φ and longitude Λ = λ + f follow the normal's as

            dΦ = cos f·dφ,    dΛ = dλ + sin f·tan Φ·dφ.
        """
        normal = self.normal
        if not self.deflection.any():
            return normal
        latitude, longitude = pointing_of(self.horizon[:, 2] + pulled_back(self.deflection, self.horizon[:, :2]))
        aside = (longitude - self.longitude)[:, None]
        latitude_gradient = np.cos(aside) * normal.latitude_gradient
        drift = np.sin(aside) * np.tan(latitude)[:, None] * normal.latitude_gradient
        return Vertical(latitude, longitude, latitude_gradient, normal.longitude_gradient + drift)

    @cached_property
    def surface_radii(self) -> Floats:
        """(n, 2): ρ and ν."""
        return np.column_stack(self.ellipsoid.radii(self.latitude))

    @cached_property
    def radii(self) -> Floats:
        """(n, 2): ρ + h and ν + h."""
        return self.surface_radii + self.height[:, None]

    @cached_property
    def to_surface(self) -> Floats:
        """(n, 2): the metres that the foot of the normal moves, for a metre north or east at the point."""
        return self.surface_radii / self.radii
