"""The reduction of observations from the ellipsoid to a conformal plane."""

from dataclasses import replace

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Complexes, Floats, wrap
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.systems import Projection, north_east

REDUCED = (types.DIRECTION, types.ANGLE, types.AZIMUTH, types.DISTANCE)


SPATIAL = (types.SLOPE_DISTANCE, types.ZENITH_ANGLE, *types.VECTOR[:2])


def mark_unreduced(network: Network, height: float | None) -> Network:
    """Flag the observations that need reducing, if all of the network can be."""
    Projection(network.crs or "")
    kind = network.observations.kind
    if (spatial := np.isin(kind, SPATIAL)).any():
        what = network.describe(int(spatial.argmax()))
        raise InputError(f"the {what} cannot be reduced to the plane; give horizontal distances and height differences")
    return replace(network, settings=replace(network.settings, height=height)).with_observations(
        unreduced=np.isin(kind, REDUCED)
    )


def reductions_to_plane(network: Network, coordinates: Floats) -> Floats:
    """What to add to each unreduced observation. An unreduced azimuth is geodetic, counted from the meridian."""
    projection, observations = Projection(network.crs or ""), network.observations
    positions = np.append(north_east(network.frame, coordinates), 0)
    placed = np.isfinite(positions)
    station, target, backsight = observations.ends
    rows = np.flatnonzero(observations.unreduced & placed[station] & placed[target] & placed[backsight])
    reductions = np.zeros(len(observations))
    if not len(rows):
        return reductions
    kind, starts = observations.kind[rows], positions[station[rows]]
    _require_conformal(projection, starts[:: max(len(starts) // 50, 1)])
    turn, convergence, scale, radius = _sights(projection, starts, positions[target[rows]])
    if (angles := kind == types.ANGLE).any():
        turn[angles] -= _sights(projection, starts[angles], positions[backsight[rows[angles]]])[0]
    heights = np.where(np.isnan(coordinates[:, 2]), network.settings.height or 0.0, coordinates[:, 2])
    stretch = scale * radius / (radius + (heights[station[rows]] + heights[target[rows]]) / 2) - 1
    angular = np.where(kind == types.AZIMUTH, convergence, turn) * (1 if network.frame.clockwise else -1)
    reductions[rows] = np.where(kind == types.DISTANCE, stretch * observations.value[rows], angular)
    return reductions


def _sights(projection: Projection, starts: Complexes, ends: Complexes) -> tuple[Floats, Floats, Floats, Floats]:
    """The chord's bearing less the geodesic's in the plane, and less its azimuth; its scale; the Earth's radius."""
    geod, (longitude, latitude) = projection.geod, projection.to_geographic(starts)
    azimuth, _, length = geod.inv(longitude, latitude, *projection.to_geographic(ends))
    chord = ends - starts
    flattened = 1 - geod.es * np.sin(np.radians(latitude)) ** 2
    across, along = geod.a / np.sqrt(flattened), geod.a * (1 - geod.es) / flattened**1.5
    radius = 1 / (np.cos(np.radians(azimuth)) ** 2 / along + np.sin(np.radians(azimuth)) ** 2 / across)
    turn = np.angle(chord / projection.tangent(longitude, latitude, azimuth))
    return turn, wrap(np.angle(chord) - np.radians(azimuth)), np.abs(chord) / np.maximum(length, 1e-9), radius


def _require_conformal(projection: Projection, sample: Complexes) -> None:
    projection.to_wgs84(sample)
    longitude, latitude = projection.to_geographic(sample)
    north, east = (projection.tangent(longitude, latitude, np.full(len(sample), azimuth)) for azimuth in (0.0, 90.0))
    if np.abs(east / north - 1j).max() > 1e-7:
        raise InputError(f"{projection.name} is not conformal, so angles cannot be reduced to it; choose one that is")
