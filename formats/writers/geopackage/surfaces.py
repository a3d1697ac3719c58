"""What the features lie on: a plane, or the ellipsoid. GIS wants the easting or the longitude first."""

from typing import Protocol

import numpy as np

from osnowa.formats.figures.drawing import Drawing, north_east, values_of
from osnowa.formats.figures.mapping import GEOGRAPHIC_KEYS, lacks_map
from osnowa.formats.writers.geopackage.systems import (
    UNDEFINED_GEOGRAPHIC,
    UNDEFINED_PLANE,
    SpatialReference,
    geographic_system,
    reference_of,
)
from osnowa.geodesy.arrays import Complexes, Floats, Ints, wrap
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.geodesy.reference.ellipsoid import GRS80, horizons, pointing_of
from osnowa.geodesy.reference.systems import Projection, system_named


class Surface(Protocol):
    """With a drawing's points on it. Those with no position give NaN."""

    reference: SpatialReference
    in_space: Floats  # (n, 3) metres in some Cartesian axes, for the distances between points

    def at(self, points: Ints) -> Floats:
        """(m, k, 2): the vertices at (m, k) points."""

    def around(self, points: Ints, steps: Complexes) -> Floats:
        """(m, k, 2): the vertices that lie (m, k) steps of north + i·east metres from m points."""


def surface_of(drawing: Drawing, crs: str | None, reference_frame: str | None) -> Surface:
    if lacks_map(drawing):
        return _Ellipsoid(drawing, reference_frame)
    if crs and not is_own_map(crs) and system_named(crs).is_projected:
        return _Plane(drawing, Projection(crs))
    return _Plane(drawing, None)


class _Plane:
    def __init__(self, drawing: Drawing, projection: Projection | None) -> None:
        self._positions = north_east(drawing)
        self._projection = projection
        self.reference = reference_of(projection.system.to_2d()) if projection else UNDEFINED_PLANE
        self.in_space = np.column_stack([self._positions.real, self._positions.imag, np.zeros(len(drawing.points))])

    def at(self, points: Ints) -> Floats:
        return self._vertices(self._positions[points])

    def around(self, points: Ints, steps: Complexes) -> Floats:
        return self._vertices(self._positions[points, None] + steps)

    def _vertices(self, positions: Complexes) -> Floats:
        pairs = self._projection.in_gis_axes(positions) if self._projection else (positions.imag, positions.real)
        return np.stack(pairs, axis=-1)


class _Ellipsoid:
    """A feature that crosses 180° runs on past it, as it would otherwise be drawn round the world."""

    def __init__(self, drawing: Drawing, reference_frame: str | None) -> None:
        self._degrees = values_of(drawing, GEOGRAPHIC_KEYS)
        latitude, longitude = np.radians(self._degrees).T
        self._horizons = horizons(latitude, longitude)
        self.reference = reference_of(geographic_system(reference_frame)) if reference_frame else UNDEFINED_GEOGRAPHIC
        self.in_space = GRS80.geocentric(latitude, longitude, np.zeros_like(latitude))

    def at(self, points: Ints) -> Floats:
        vertices = self._degrees[points, ::-1]
        longitudes = vertices[:, :, 0]
        longitudes -= 360 * np.nan_to_num(np.rint((longitudes - longitudes[:, -1:]) / 360))
        return vertices

    def around(self, points: Ints, steps: Complexes) -> Floats:
        radii = np.column_stack(GRS80.radii(np.radians(self._degrees[points, 0])))
        tilts = np.stack([steps.real, steps.imag], axis=-1) / radii[:, None]
        normals = self._horizons[points, 2:] + tilts @ self._horizons[points, :2]
        latitude, longitude = (angles.reshape(steps.shape) for angles in pointing_of(normals.reshape(-1, 3)))
        middle = np.radians(self._degrees[points, 1:])
        return np.degrees(np.stack([middle + wrap(longitude - middle), latitude], axis=-1))
