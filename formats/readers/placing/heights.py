"""What a network on the ellipsoid assumes of heights, and the warnings that are due for it."""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.ellipsoid import transformed

_ABOVE_GEOID = (types.HEIGHT_DIFFERENCE, types.COORDINATE[2], types.KINDS["sea-level-arc"])
_ABOVE_ELLIPSOID = (*types.BASELINE, *types.POSITION, types.KINDS["ellipsoidal-height"])


def with_assumed_height(draft: Draft, network: Network, ellipsoidal_height: float | None) -> Network:
    """Points with no z stand at `ellipsoidal_height`, or else amid those that have one."""
    earth = Globe.of(network).earth
    if ellipsoidal_height is None:
        height = _median(network.points.coordinates[:, 2])
        _warn_of_assumed_height(draft, network, height)
    else:
        height = ellipsoidal_height - _median(earth.geoid.height)
    return replace(network, earth=replace(earth, assumed_height=height))


def warn_of_mixed_heights(draft: Draft, network: Network, geodetic: Geodetic) -> None:
    """For a network with no geoid. A height that is only approximate does no harm."""
    points = network.points
    kind = network.observations.kind
    is_held = np.isin(points.roles[:, 2], (Role.FIXED, Role.DATUM)) & np.isfinite(points.coordinates[:, 2])
    is_held &= network.observed_axes()[:, 2]
    has_orthometric = (is_held & ~geodetic.is_ellipsoidal).any() or np.isin(kind, _ABOVE_GEOID).any()
    has_ellipsoidal = (is_held & geodetic.is_ellipsoidal).any() or np.isin(kind, _ABOVE_ELLIPSOID).any()
    if geodetic.lacking_geoid or (has_orthometric and has_ellipsoidal):
        text = (
            "Heights above the geoid are mixed with GNSS or with ellipsoidal heights, and there is no geoid, so the "
            "ellipsoid stands in for it. They are up to 100 m apart, and part by up to 10 cm in a kilometre. "
            "Give --geoid, or --geoid-height for a small network."
        )
        draft.warn(Finding(Code.NO_GEOID, text))


def with_leaning_plumb_lines(network: Network) -> Network:
    """A vertical sight was restated as dx = dy = 0, which is the normal. The plumb line leans from it by ξ and η."""
    observations = network.observations
    globe = Globe.of(network)
    rows = np.flatnonzero(observations.kind == types.VECTOR[0])
    if not (len(rows) and globe.earth.geoid.deflection.any()):
        return network
    coordinates = approximate_coordinates(network, np.isfinite(observations.value), network.points.coordinates)
    station, target = observations.station[rows], observations.target[rows]
    rise = coordinates[target, 2] - coordinates[station, 2]
    *_, to_map = globe.chart.located(coordinates[station, :2])
    lean = transformed(to_map, globe.earth.geoid.deflection[station])
    value = observations.value.copy()
    value[rows[:, None] + np.arange(2)] = np.nan_to_num(rise[:, None] * lean)
    return network.with_observations(value=value)


def _warn_of_assumed_height(draft: Draft, network: Network, height: float) -> None:
    """A level distance grows with the height at which it was measured. Horizontal angles hardly notice it."""
    points = network.points
    gets_height = (points.roles[:, 2] != Role.UNUSED) & network.observed_axes()[:, 2]
    is_measured = network.observed_axes(network.observations.kind == types.DISTANCE)[:, 0]
    names = points.ids[is_measured & np.isnan(points.coordinates[:, 2]) & ~gets_height].tolist()
    if names:
        text = (
            f"Distances are computed as if these points had a height of {height:.0f} m: {name_some(names)}. "
            "Each 100 m of it changes them by 16 ppm; give the points a z, or give --model ellipsoid with --height."
        )
        draft.warn(Finding(Code.ASSUMED_UNIT, text, tuple(names)))


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0
