"""The reduction of observations from the ellipsoid to a conformal plane.

A sight is a geodesic on the ellipsoid. Its image in the plane is slightly curved, and the adjustment works with
the chord. Nothing here is a series for one projection: the geodesic is computed, and its ends and tangent are
projected. With t the chord's bearing, T the bearing of the geodesic's image at the station, α its azimuth, d the
chord's length and s the geodesic's, these are added to the observed values:

    direction   t − T, the arc-to-chord correction
    angle       that of the foresight less that of the backsight
    azimuth     t − α, which takes in the convergence of the meridians
    distance    (d/s · R/(R + h) − 1) times the distance

h is the mean height of the ends, and R the ellipsoid's radius of curvature along the sight. Directions and angles
keep their values between the tangents only if the projection is conformal, so any other is refused.
"""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Complexes, Floats, Ints, wrap
from osnowa.geodesy.network.joined import ground_heights, sections_of
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.observations.base import ToPlane
from osnowa.geodesy.reference.systems import Projection, north_east

# The most that a projection may distort a right angle, in radians (0.06 cc), or its scale differ between north and
# east. No instrument would notice it, and it is a thousand times the error of the tangents that measure it.
CONFORMAL = 1e-7

# Distortion varies slowly, so about this many stations, taken evenly from the list, stand for all.
SAMPLED_STATIONS = 50

# Metres. It only keeps a sight between coincident points from dividing by zero.
SHORTEST_SIGHT = 1e-9

_REDUCED = np.array([kind.to_plane is ToPlane.REDUCED for kind in types.TYPES])
_IMPOSSIBLE = np.array([kind.to_plane is ToPlane.IMPOSSIBLE for kind in types.TYPES])


@dataclass(frozen=True, eq=False)
class _Chords:
    """How the chords of some sights differ from their geodesics. Angles are in radians, clockwise."""

    from_tangent: Floats  # t − T
    from_azimuth: Floats  # t − α
    scale: Floats  # d/s
    radius: Floats  # R


def mark_unreduced(network: Network, height: float | None) -> Network:
    """Flag the observations that need reducing. `height`, in metres above the ellipsoid, serves points that have no z.

    Raises InputError if the network's system is no map projection, or if it has an observation that cannot be reduced.
    """
    _projection_of(network)
    kind = network.observations.kind
    impossible = _IMPOSSIBLE[kind]
    if impossible.any():
        row = int(impossible.argmax())
        text = (
            f"the {network.describe(row)} cannot be reduced to the plane; "
            "give horizontal distances and height differences"
        )
        raise InputError(Finding(Code.BAD_OBSERVATION, text, network.points_of([row]), network.places_of([row])))
    settings = replace(network.settings, height=height)
    return replace(network, settings=settings).with_observations(unreduced=_REDUCED[kind])


def reductions_to_plane(network: Network, coordinates: Floats) -> Floats:
    """What to add to each observation, in metres or radians: zero unless it is unreduced and its points are placed.

    An unreduced azimuth is geodetic, counted from the meridian. Raises InputError if the projection is not conformal,
    or if the points lie far outside its area. Each survey of a joined network is reduced to its own map.
    """
    left = network.observations.unreduced
    reductions = np.zeros(len(left))
    for section in sections_of(network):
        if left[section.rows].any():
            survey = replace(network, crs=section.crs).with_observations(unreduced=left & section.rows)
            on_its_map = coordinates.copy()
            on_its_map[section.points] = network.sheet.convert(coordinates[section.points], survey.sheet)
            reductions += _reductions(survey, on_its_map)
            left = left & ~section.rows
    if left.any():
        reductions += _reductions(network.with_observations(unreduced=left), coordinates)
    return reductions


def _reductions(network: Network, coordinates: Floats) -> Floats:
    projection = _projection_of(network)
    observations = network.observations
    positions = north_east(network.frame, coordinates)
    reductions = np.zeros(len(observations))
    rows = _reducible_rows(network, positions)
    if not len(rows):
        return reductions

    kind = observations.kind[rows]
    stations = positions[observations.station[rows]]
    _require_conformal(projection, stations)
    chords = _chords(projection, stations, positions[observations.target[rows]])

    turn = np.where(kind == types.AZIMUTH, chords.from_azimuth, chords.from_tangent)
    has_backsight = observations.backsight[rows] >= 0
    if has_backsight.any():
        backsights = positions[observations.backsight[rows[has_backsight]]]
        turn[has_backsight] -= _chords(projection, stations[has_backsight], backsights).from_tangent

    height = ground_heights(network, coordinates)[rows].mean(axis=1)
    stretch = chords.scale * chords.radius / (chords.radius + height) - 1
    reductions[rows] = np.where(types.IS_LENGTH[kind], stretch * observations.value[rows], turn * network.frame.sense)
    return reductions


def _projection_of(network: Network) -> Projection:
    return Projection(network.crs or "")


def _reducible_rows(network: Network, positions: Complexes) -> Ints:
    placed = np.append(np.isfinite(positions), True)  # the last entry serves the ends that are −1
    station, target, backsight = network.observations.ends
    return np.flatnonzero(network.observations.unreduced & placed[station] & placed[target] & placed[backsight])


def _chords(projection: Projection, stations: Complexes, targets: Complexes) -> _Chords:
    longitude, latitude = projection.to_geographic(stations)
    azimuth, _, length = projection.geod.inv(longitude, latitude, *projection.to_geographic(targets))
    chord = targets - stations
    return _Chords(
        from_tangent=np.angle(chord / projection.tangent(longitude, latitude, azimuth)),
        from_azimuth=wrap(np.angle(chord) - np.radians(azimuth)),
        scale=np.abs(chord) / np.maximum(length, SHORTEST_SIGHT),
        radius=_radius_of_curvature(projection, np.radians(latitude), np.radians(azimuth)),
    )


def _radius_of_curvature(projection: Projection, latitude: Floats, azimuth: Floats) -> Floats:
    """Euler's 1/R = cos²α / M + sin²α / N, where M = a·(1 − e²) / W³, N = a / W and W² = 1 − e²·sin²φ."""
    ellipsoid = projection.geod
    w_squared = 1 - ellipsoid.es * np.sin(latitude) ** 2
    meridian = ellipsoid.a * (1 - ellipsoid.es) / w_squared**1.5
    prime_vertical = ellipsoid.a / np.sqrt(w_squared)
    return 1 / (np.cos(azimuth) ** 2 / meridian + np.sin(azimuth) ** 2 / prime_vertical)


def _require_conformal(projection: Projection, stations: Complexes) -> None:
    """In a conformal plane, a metre eastwards is a metre northwards turned by a right angle."""
    sample = stations[:: max(len(stations) // SAMPLED_STATIONS, 1)]
    projection.to_wgs84(sample)  # refuses points outside the system's area, where its distortion means nothing
    longitude, latitude = projection.to_geographic(sample)
    north = projection.tangent(longitude, latitude, np.full(len(sample), 0.0))
    east = projection.tangent(longitude, latitude, np.full(len(sample), 90.0))
    if np.abs(east / north - 1j).max() > CONFORMAL:
        raise InputError(f"{projection.name} is not conformal, so angles cannot be reduced to it; choose one that is")
