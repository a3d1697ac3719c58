"""An ellipsoid of revolution, and the ways of naming a place about it. Angles are in radians.

With the radii of curvature ρ = a·(1 − e²) / W³ along the meridian and ν = a / W across it, W² = 1 − e²·sin²φ, the
point of latitude φ, longitude λ and height h has the geocentric coordinates

    X = (ν + h)·cos φ·cos λ,    Y = (ν + h)·cos φ·sin λ,    Z = (ν·(1 − e²) + h)·sin φ.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osnowa.geodesy.arrays import Floats

MEAN_RADIUS = 6_371_000.0  # metres; the coefficient of refraction is defined against it

# Bowring's step cubes the error of the latitude. Two bring it to rounding at any height that can be surveyed.
BOWRING_STEPS = 2


class Geographic(NamedTuple):
    latitude: Floats
    longitude: Floats
    height: Floats  # metres above the ellipsoid


class Radii(NamedTuple):
    meridian: Floats  # ρ
    transverse: Floats  # ν


@dataclass(frozen=True)
class Ellipsoid:
    major_axis: float  # a, in metres
    flattening: float

    @property
    def squared_eccentricity(self) -> float:
        return self.flattening * (2 - self.flattening)

    def radii(self, latitude: Floats) -> Radii:
        w_squared = 1 - self.squared_eccentricity * np.sin(latitude) ** 2
        transverse = self.major_axis / np.sqrt(w_squared)
        return Radii(transverse * (1 - self.squared_eccentricity) / w_squared, transverse)

    def geocentric(self, latitude: Floats, longitude: Floats, height: Floats) -> Floats:
        """(n, 3), in metres."""
        transverse = self.radii(latitude).transverse
        from_axis = (transverse + height) * np.cos(latitude)
        along_axis = (transverse * (1 - self.squared_eccentricity) + height) * np.sin(latitude)
        return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), along_axis])

    def geographic(self, geocentric: Floats) -> Geographic:
        """The inverse of `geocentric`, by Bowring's method. It holds at the poles too."""
        x, y, z = geocentric.T
        from_axis = np.hypot(x, y)
        squeeze = 1 - self.flattening
        evolute = self.major_axis * self.squared_eccentricity
        parametric = np.arctan2(z, squeeze * from_axis)
        for _ in range(BOWRING_STEPS):
            rise = z + evolute / squeeze * np.sin(parametric) ** 3
            run = from_axis - evolute * np.cos(parametric) ** 3
            latitude = np.arctan2(rise, run)
            parametric = np.arctan2(squeeze * rise, run)
        along_normal = from_axis * np.cos(latitude) + z * np.sin(latitude)
        height = along_normal - self.major_axis**2 / self.radii(latitude).transverse
        return Geographic(latitude, np.arctan2(y, x), height)


GRS80 = Ellipsoid(6_378_137.0, 1 / 298.257222101)


def horizons(latitude: Floats, longitude: Floats) -> Floats:
    """(n, 3, 3) rotations from geocentric axes. Their rows point north, east and up."""
    sin_latitude = np.sin(latitude)
    cos_latitude = np.cos(latitude)
    sin_longitude = np.sin(longitude)
    cos_longitude = np.cos(longitude)
    north = (-sin_latitude * cos_longitude, -sin_latitude * sin_longitude, cos_latitude)
    east = (-sin_longitude, cos_longitude, np.zeros_like(longitude))
    up = (cos_latitude * cos_longitude, cos_latitude * sin_longitude, sin_latitude)
    return np.stack([*north, *east, *up], axis=-1).reshape(-1, 3, 3)


def pointing_of(upwards: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes to which these (n, 3) vectors are the normals. Their lengths do not matter."""
    x, y, z = upwards.T
    return np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)


def transformed(matrices: Floats, vectors: Floats) -> Floats:
    """Each of the (n, j) vectors times its own one of the (n, i, j) matrices."""
    return np.einsum("nij,nj->ni", matrices, vectors)


def pulled_back(gradients: Floats, jacobians: Floats) -> Floats:
    """The chain rule, row by row: (n, i) gradients by a, and the (n, i, j) ∂a/∂b, give the gradients by b."""
    return np.einsum("ni,nij->nj", gradients, jacobians)


def propagated(jacobians: Floats, covariances: Floats) -> Floats:
    """J·K·Jᵀ for each of two stacks of matrices."""
    return jacobians @ covariances @ jacobians.transpose(0, 2, 1)
