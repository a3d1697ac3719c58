"""Functions of points on the ellipsoid. They are those of its geometry, and know no map, plumb line or refraction."""

from dataclasses import dataclass

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.sightlines import Sightlines
from osnowa.geodesy.reference.charts import Chart, inverted
from osnowa.geodesy.reference.ellipsoid import pulled_back
from osnowa.geodesy.reference.places import Places

MEANINGS = {
    "distance": "the geodesic on the ellipsoid",
    "slope-distance": "the straight line from mark to mark",
    "bearing": "the geodetic azimuth from the first point, on the ellipsoid",
    "angle": "the difference of two geodetic azimuths",
    "zenith-angle": "from the normal of the ellipsoid, with no refraction",
    "height-difference": "of z, the height above the geoid",
    "area": "on the ellipsoid, between geodesics",
}
_TYPE_NAMES = {"distance": "arc", "bearing": "geodetic-azimuth"}


@dataclass(frozen=True)
class OnEarth:
    """What a result on the ellipsoid adds to the coordinates of its points."""

    chart: Chart
    geoid_heights: dict[str, float]  # of those points that have one

    def observed(self, function: str, names: list[str], coordinates: Floats, sense: float) -> tuple[float, Floats]:
        """The value and gradient of a function of the named points' (n, 2) or (n, 3) coordinates."""
        has_heights = coordinates.shape[1] == 3
        count = len(names)
        heights = coordinates[:, 2] + self._geoid_at(function, names) if has_heights else np.zeros(count)
        latitude, longitude, to_map = self.chart.located(coordinates[:, :2])
        places = Places(self.chart.ellipsoid, latitude, longitude, heights, np.zeros(count), np.zeros((count, 2)))

        model = types.TYPES[types.KINDS[_TYPE_NAMES.get(function, function)]].on_ellipsoid
        assert model is not None, "it depends on positions"
        in_first_face = np.ones(1)
        ends = list(np.arange(count)[:, None])
        values, by_ends = model(Sightlines(places, ends, in_first_face, np.zeros(1), np.zeros(1), sense, 0.0))
        gradients = np.vstack(by_ends)
        gradients[:, :2] = pulled_back(gradients[:, :2] / places.to_surface, inverted(to_map))
        return float(values[0]), gradients[:, : coordinates.shape[1]].ravel()

    def area(self, corners: Floats, gradient_on_map: Floats) -> tuple[float, Floats]:
        """With its gradient, which is that on the map divided by the map's scale of areas at each corner."""
        latitude, longitude, to_map = self.chart.located(corners)
        area, _ = self.chart.projection.geod.polygon_area_perimeter(longitude, latitude, radians=True)
        return abs(area), gradient_on_map / np.abs(np.linalg.det(to_map)).repeat(2)

    def _geoid_at(self, function: str, names: list[str]) -> Floats:
        lacking = [name for name in names if name not in self.geoid_heights]
        if lacking:
            raise InputError(
                f"the {function} needs the ellipsoidal height of {' and '.join(lacking)}, which this result does not "
                "give; ask for the distance and the height-difference"
            )
        return np.array([self.geoid_heights[name] for name in names])
