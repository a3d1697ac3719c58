"""The map of a network on the ellipsoid, and its points' x and y there."""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.formats.readers.placing.frames import Frames
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.charts import Chart, own_map
from osnowa.geodesy.reference.ellipsoid import GRS80, Ellipsoid, Geographic, horizons, pointing_of
from osnowa.geodesy.reference.systems import canonical_crs, near_area, system_named

SAME_ELLIPSOID = 1e-3  # metres, in either axis; those of GRS80 and WGS 84 differ by a tenth of it


def projection_in(crs: str | None) -> str | None:
    """None unless `crs` is projected: any other only names a frame. Raises InputError if it cannot serve."""
    if not crs:
        return None
    system = system_named(crs)
    if system.geodetic_crs is None or system.prime_meridian is None:
        raise InputError(f"{crs} is not on the ellipsoid; name a projection such as EPSG:2178, or a reference frame")
    if system.prime_meridian.longitude:
        raise InputError(f"{crs} does not count longitudes from Greenwich; use the local model, or another system")
    return canonical_crs(crs) if system.is_projected else None


def given_places(draft: Draft, network: Network, geodetic: Geodetic, projection: str | None) -> Geographic:
    """In the frame of the stations, whether they are given by latitude or by x. Heights are as they are given."""
    latitude, longitude, height = geodetic.places.T.copy()
    given = network.points.coordinates
    # As the x and y of a weighted point are on the map, they need a projection too.
    is_plane = np.isfinite(given[:, :2]).any(axis=1)
    if projection is None and (is_plane.any() or _observed_on_map(network).any()):
        raise InputError("on the ellipsoid, x and y need their projection; name it, as in --crs EPSG:2178")
    if projection is not None:
        chart = Chart(projection, network.frame.axes)
        with np.errstate(all="ignore"):
            latitude[is_plane], longitude[is_plane], _ = chart.located(given[is_plane, :2])
        _note_off_map(draft, network, np.isfinite(given[:, :2]).all(axis=1) & np.isnan(latitude), projection)
        _require_near_area(projection, latitude, longitude)
    return Geographic(latitude, longitude, np.where(np.isnan(height), given[:, 2], height))


def middle_of(places: Geographic, network: Network) -> Floats:
    """A geocentric point in the midst of the network, by which transformations are chosen."""
    upwards = horizons(places.latitude, places.longitude)[:, 2]
    if np.isnan(upwards).all():
        observations = network.observations
        upwards = np.array([[observations.value[observations.kind == kind].sum() for kind in types.POSITION]])
    middle = np.nansum(upwards, axis=0, keepdims=True)
    return GRS80.geocentric(*pointing_of(middle), np.zeros(1))[0]


def on_map(
    draft: Draft, network: Network, places: Geographic, projection: str | None, frames: Frames, earth: Earth
) -> Network:
    """With its `earth`, its map, and its points there. Their z is the height as given, whichever kind that is."""
    given = network.points.coordinates
    if projection is not None and not frames.crs_holds_result:
        _leave_projection(draft, network, projection, frames)
        projection = None
    result_frame = frames.result.frame
    shape = result_frame.ellipsoid if result_frame else GRS80
    crs = projection or own_map(places.latitude, places.longitude, shape)
    chart = Chart(crs, network.frame.axes)
    if frames.stations.frame is not None:
        _require_ellipsoid(frames.stations.frame.ellipsoid, chart.ellipsoid, frames)

    with np.errstate(all="ignore"):
        positions = Globe(chart, earth).positions(places)
    if projection is not None and earth.to_observed is None:
        positions = np.where(np.isnan(given[:, :2]), positions, given[:, :2])  # to the last digit
    _note_off_map(draft, network, np.isfinite(places.latitude) & np.isnan(positions[:, 0]), crs)
    return replace(network, crs=crs, earth=earth).with_points(coordinates=np.column_stack([positions, places.height]))


def _observed_on_map(network: Network) -> Flags:
    return np.isin(network.observations.kind, types.COORDINATE[:2])


def _leave_projection(draft: Draft, network: Network, projection: str, frames: Frames) -> None:
    """Tables are in the frame of their projection. A result in another frame has no place on it."""
    rows = np.flatnonzero(_observed_on_map(network))[:1].tolist()
    if rows:
        text = (
            f"the {network.describe(rows[0])} is on the map {projection}, so the result cannot go to {frames.result}; "
            "leave out --frame, or give weighted points by latitude and longitude"
        )
        raise InputError(Finding(Code.NO_TRANSFORMATION, text, network.points_of(rows), network.places_of(rows)))
    text = f"The result is in {frames.result}, and {projection} is a map of {frames.stations}, so it has no x and y."
    draft.warn(Finding(Code.NO_COORDINATE_SYSTEM, text))


def _require_ellipsoid(given: Ellipsoid, of_map: Ellipsoid, frames: Frames) -> None:
    axes = [(each.major_axis, each.major_axis * (1 - each.flattening)) for each in (given, of_map)]
    if np.ptp(axes, axis=0).max() > SAME_ELLIPSOID:
        text = f"--crs or --frame is on another ellipsoid than {frames.stations}; give a system of that frame"
        raise InputError(Finding(Code.NO_TRANSFORMATION, text))


def _require_near_area(projection: str, latitude: Floats, longitude: Floats) -> None:
    """Any map gives the same adjustment, so a national network may reach far beyond its zone. But not all of it."""
    is_near = near_area(system_named(projection).area_of_use, np.degrees(longitude), np.degrees(latitude))
    if np.isfinite(latitude).any() and not is_near.any():
        raise InputError(
            f"the points lie far outside the area of {projection}; check it, and that their coordinates are not swapped"
        )


def _note_off_map(draft: Draft, network: Network, is_off: Flags, crs: str) -> None:
    points = network.points
    for row in np.flatnonzero(is_off).tolist():
        text = f"point {points.ids[row]} has no place on the map {crs}; correct its coordinates, or --crs"
        draft.fault(int(points.file[row]), int(points.line[row]), text, Code.BAD_POINT, [points.ids[row]])
