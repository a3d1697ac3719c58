"""Where the points of a result on the ellipsoid are, as named columns. All are in the result's own frame.

The unknowns are x and y on a map, and the orthometric height z. With J = ∂(north, east, up)/∂(x, y, z) at a point, its
covariance K becomes J·K·Jᵀ. The last column of J is (0, 0, 1), and its last row holds the slope of the geoid. A result
keeps the six other elements, so that it is shown in true north, east and up with no map and no geoid at hand.
"""

import numpy as np

from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.network import Role
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.charts import inverted
from osnowa.geodesy.reference.ellipsoid import propagated

GEOCENTRIC = ("geocentric_x", "geocentric_y", "geocentric_z")
LOCAL_DEVIATIONS = ("sn", "se", "su")
DERIVATIVES = ("dn_dx", "dn_dy", "de_dx", "de_dy", "du_dx", "du_dy")
PLACE_COLUMNS = (
    *("latitude", "longitude", "ellipsoidal_height", "geoid_height"),
    *(*GEOCENTRIC, *LOCAL_DEVIATIONS, *DERIVATIVES),
)


def has_places(points: Table) -> bool:
    """Whether this table of points is of a result on the ellipsoid."""
    return "latitude" in points


def place_table(adjustment: Adjustment) -> Table:
    """A row for each of the network's points, with NaN for what it lacks. The deviations are as reported."""
    globe = Globe.of(adjustment.network)
    ellipsoid = globe.chart.ellipsoid
    coordinates = adjustment.coordinates
    latitude, longitude, to_map = globe.chart.located(coordinates[:, :2])
    given = adjustment.network.points.coordinates  # they place a point that was only levelled
    geoid_height = geoid_heights(globe, np.where(np.isfinite(coordinates), coordinates, given))
    height = coordinates[:, 2] + geoid_height

    radii = np.column_stack(ellipsoid.radii(latitude))
    above_surface = 1 + np.nan_to_num(height, nan=globe.earth.assumed_height)[:, None] / radii
    horizontal = inverted(to_map) * above_surface[:, :, None]
    is_held = adjustment.network.points.roles[:, 2:] == Role.FIXED  # at H + N, wherever the point comes to lie
    slope = np.where(is_held, 0.0, globe.earth.geoid.slope)

    table: Table = {
        "latitude": latitude,
        "longitude": longitude,
        "ellipsoidal_height": height,
        "geoid_height": geoid_height,
        **dict(zip(GEOCENTRIC, ellipsoid.geocentric(latitude, longitude, height).T, strict=True)),
        **dict(zip(DERIVATIVES, np.column_stack([horizontal.reshape(-1, 4), slope]).T, strict=True)),
    }
    variances = in_horizon(local_jacobians(table), adjustment.covariance).diagonal(axis1=1, axis2=2)
    deviations = np.sqrt(np.maximum(variances, 0)) * adjustment.scale
    return table | dict(zip(LOCAL_DEVIATIONS, deviations.T, strict=True))


def local_jacobians(places: Table) -> Floats:
    """(n, 3, 3): J of each row. It is zero in the columns of x and y for a point that has no position."""
    jacobians = np.zeros((len(places["latitude"]), 3, 3))
    jacobians[:, :, :2] = np.column_stack([places[name] for name in DERIVATIVES]).reshape(-1, 3, 2)
    jacobians[:, 2, 2] = 1
    return np.nan_to_num(jacobians)


def in_horizon(jacobians: Floats, covariances: Floats) -> Floats:
    """(n, 3, 3) covariances of x, y and z, in north, east and up. An axis that is NaN stays so, and spoils no other."""
    return np.where(np.isnan(covariances), np.nan, propagated(jacobians, np.nan_to_num(covariances)))


def geoid_heights(globe: Globe, coordinates: Floats) -> Floats:
    """h − z in the result's frame, at the (n, 3) coordinates of all points. NaN where it is not known."""
    geoid = globe.earth.geoid
    heights = geoid.heights_at(coordinates[:, :2])
    if globe.earth.to_observed is not None:
        # A change of frame moves the ellipsoid, and leaves z as it is.
        observed = globe.placed(coordinates).places
        heights = heights + globe.in_result_frame(observed).height - observed.height
    needs_position = np.isfinite(geoid.sampled_at).any()  # unlike a constant, or a list by points
    return np.where(needs_position & np.isnan(coordinates[:, 0]), np.nan, heights)
