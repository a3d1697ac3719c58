"""The map on which a network on the ellipsoid keeps its coordinates.

Such a network's x and y are metres north and east on a map, as a plane network's are, and z is the orthometric height.
So all that handles coordinates and covariances serves both models. Nothing is *reduced* to this map: it only names the
places, and the observations are computed between those places in space. Any map therefore gives the same adjustment.

The map is the user's projection. With none, it is a stereographic one about the middle of the network. That is smooth
everywhere but at the antipode, so neither a pole nor the 180° meridian is a special case.
"""

from functools import cache

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.ellipsoid import Ellipsoid, horizons, pointing_of, pulled_back, transformed
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.systems import STEP, Projection

_OWN_MAP = "+title=osnowa +proj=stere"


def own_map(latitude: Floats, longitude: Floats, ellipsoid: Ellipsoid) -> str:
    """The coordinate system for these places, if the user names none. Places that are NaN do not count.

    Its centre is in whole degrees, so that better approximate coordinates seldom change it.
    """
    middle = np.nansum(horizons(latitude, longitude)[:, 2], axis=0, keepdims=True)
    north, east = (round(float(np.degrees(angle[0]))) for angle in pointing_of(middle))
    shape = f"+a={ellipsoid.major_axis:.4f} +rf={1 / ellipsoid.flattening:.9f}"
    return f"{_OWN_MAP} +lat_0={north} +lon_0={east} {shape} +type=crs"


def is_own_map(crs: str | None) -> bool:
    """Whether Osnowa chose this system. Its x and y then mean nothing to the user, and are not shown."""
    return crs is not None and crs.startswith(_OWN_MAP)


class Chart:
    """A projection, in a network's axes. Positions are (n, 2) metres and angles radians; NaN stays NaN."""

    def __init__(self, crs: str, axes: str) -> None:
        self.projection = _projection(crs)
        self.frame = Frame(axes)
        self.ellipsoid = Ellipsoid(self.projection.geod.a, self.projection.geod.f)

    def positions(self, latitude: Floats, longitude: Floats) -> Floats:
        """x and y. They are NaN, too, where the projection has no value."""
        with np.errstate(invalid="ignore"):
            positions = self.frame.from_complex(self.projection.to_plane(np.degrees(longitude), np.degrees(latitude)))
        return np.where(np.isfinite(positions), positions, np.nan)

    def jacobians(self, latitude: Floats, longitude: Floats) -> Floats:
        """(n, 2, 2): ∂(x, y)/∂(north, east), for metres on the ellipsoid. It holds the convergence and the scale."""
        neighbourhood = _Neighbourhood(self.ellipsoid, latitude, longitude)
        columns = []
        for step in STEP * np.eye(2):
            ahead = self.positions(*neighbourhood.reached(step))
            behind = self.positions(*neighbourhood.reached(-step))
            columns.append((ahead - behind) / (2 * STEP))
        return np.stack(columns, axis=-1)

    def located(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """Latitudes, longitudes, and the `jacobians` there.

        Several of PROJ's inverses stop at a tenth of a millimetre, so one Newton step makes them exact.
        """
        longitude, latitude = np.radians(self.projection.to_geographic(self.frame.to_complex(positions)))
        on_map = np.isfinite(latitude) & np.isfinite(longitude)
        latitude = np.where(on_map, latitude, np.nan)
        longitude = np.where(on_map, longitude, np.nan)
        jacobians = self.jacobians(latitude, longitude)
        missed = transformed(inverted(jacobians), positions - self.positions(latitude, longitude))
        return *_Neighbourhood(self.ellipsoid, latitude, longitude).reached(missed), jacobians


def reprojected(positions: Floats, source: Chart, target: Chart) -> tuple[Floats, Floats]:
    """Positions on another map of the same reference frame, and their (n, 2, 2) derivatives by the given ones."""
    latitude, longitude, to_source = source.located(positions)
    return target.positions(latitude, longitude), target.jacobians(latitude, longitude) @ inverted(to_source)


def inverted(matrices: Floats) -> Floats:
    """The inverses of (n, 2, 2) matrices. Unlike LAPACK, it lets NaN pass."""
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    return np.stack([d, -b, -c, a], axis=-1).reshape(-1, 2, 2) / (a * d - b * c)[:, None, None]


class _Neighbourhood:
    """Short steps from some places. They tilt the normal, as adding to a longitude would fail at a pole."""

    def __init__(self, ellipsoid: Ellipsoid, latitude: Floats, longitude: Floats) -> None:
        self._horizons = horizons(latitude, longitude)
        self._radii = np.column_stack(ellipsoid.radii(latitude))

    def reached(self, steps: Floats) -> tuple[Floats, Floats]:
        """The latitudes and longitudes after these metres north and east."""
        tilts = pulled_back(steps / self._radii, self._horizons[:, :2])
        return pointing_of(self._horizons[:, 2] + tilts)


@cache
def _projection(crs: str) -> Projection:
    return Projection(crs)
