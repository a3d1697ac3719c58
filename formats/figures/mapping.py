"""A map for points that have only latitudes and longitudes."""

from dataclasses import replace

import numpy as np

from osnowa.formats.figures.drawing import Drawing, DrawnPoint, values_of
from osnowa.formats.units import GON
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.ellipsoid import horizons, pointing_of
from osnowa.geodesy.reference.frame import Frame

GEOGRAPHIC_KEYS = ("latitude_deg", "longitude_deg")


def lacks_map(drawing: Drawing) -> bool:
    return any("latitude_deg" in point and "x" not in point for point in drawing.points)


def mapped(drawing: Drawing) -> Drawing:
    """With x and y for its points, and their ellipses and shifts turned from true north to that of the map."""
    if not lacks_map(drawing):
        return drawing
    latitude, longitude = np.radians(values_of(drawing, GEOGRAPHIC_KEYS)).T
    crs = _map_about(latitude, longitude)
    chart = Chart(crs, "ne")
    positions = chart.positions(latitude, longitude).tolist()
    north_x, north_y = chart.jacobians(latitude, longitude)[:, :, 0].T
    turns = np.arctan2(north_y, north_x).tolist()
    frame = Frame("ne", drawing.frame.clockwise)
    points = [
        _on_map(point, position, turn, frame.sense) if np.isfinite(turn) else point
        for point, position, turn in zip(drawing.points, positions, turns, strict=True)
    ]
    return replace(drawing, frame=frame, points=points, crs=crs)


def _map_about(latitude: Floats, longitude: Floats) -> str:
    """Azimuthal equidistant: it has no seam at 180° or at a pole, and holds even a network of the whole Earth."""
    normals = horizons(latitude, longitude)[np.isfinite(latitude), 2]
    middle = normals.sum(axis=0)
    north, east = np.degrees(pointing_of(middle[None]))[:, 0]
    has_pole_within = abs(middle[2]) >= (normals @ middle).min()
    if has_pole_within and (normals[:, 2] * middle[2] > 0).all():
        north, east = np.copysign(90, north), 0
    return f"+proj=aeqd +lat_0={north:.6f} +lon_0={east:.6f} +ellps=GRS80 +type=crs"


def _on_map(point: DrawnPoint, position: list[float], turn: float, sense: float) -> DrawnPoint:
    """`turn` is the clockwise angle from the map's north to the true one."""
    drawn = {**point, "x": position[0], "y": position[1]}
    if "ellipse" in point:
        drawn["ellipse"] = {**point["ellipse"], "bearing_gon": point["ellipse"]["bearing_gon"] + sense * turn / GON}
    if "dn" in point:
        shift = complex(point["dn"], point["de"]) * np.exp(1j * turn)
        drawn["dx"], drawn["dy"] = shift.real, shift.imag
    return drawn
