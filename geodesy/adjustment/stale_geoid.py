"""Points that end far from where a geoid's grid was read for them.

A network keeps N and its slope at each approximate position, and not the grid. They hold within that cell.
"""

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.joined import sections_of
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.charts import Chart, reprojected

TOLERATED = 1e-3  # metres of N
# In metres a metre. A slope of 20″ is met in mountains, and there it changes by half of that between cells.
STEEPEST_SLOPE = 1e-4
CHANGE_OF_SLOPE = 5e-5


def stale_geoid(network: Network, coordinates: Floats) -> list[Finding]:
    """The `coordinates` are the adjusted ones."""
    distances = np.zeros(len(coordinates))
    errors = np.zeros(len(coordinates))
    for section in sections_of(network):
        if section.earth is None or np.isnan(section.earth.geoid.sampled_at).all():
            continue
        geoid = section.earth.geoid
        positions = coordinates[section.points, :2]
        if section.crs != network.crs:
            axes = network.frame.axes
            positions, _ = reprojected(positions, Chart(str(network.crs), axes), Chart(section.crs, axes))
        moves = np.linalg.norm(positions - geoid.sampled_at, axis=1)
        rates = np.where(geoid.slope.any(axis=1), CHANGE_OF_SLOPE, STEEPEST_SLOPE)
        np.fmax.at(distances, section.points, moves)
        np.fmax.at(errors, section.points, moves * rates)

    rows = np.flatnonzero(errors > TOLERATED)
    if not len(rows):
        return []
    named = name_some([f"{network.points.ids[row]} by {distances[row]:.0f} m" for row in rows])
    text = (
        f"Far from where the geoid was read for them: {named}. Its height may be wrong there by up to "
        f"{errors.max():.3f} m, and so may theirs. Give the adjusted positions as approximate ones, and adjust again."
    )
    return [Finding(Code.OUTSIDE_GEOID, text, tuple(network.points.ids[rows]), network.places_of_points(rows))]
