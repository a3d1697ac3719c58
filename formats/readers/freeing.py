"""Making a network free: no point is held, and all of them together give the datum."""

from dataclasses import replace

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import NO_FILE, Network, Role

# Metres. Coordinates that an instrument computed miss by centimetres, and stale ones by the length of a sight.
STALE = 1.0


def freed(draft: Draft, network: Network) -> Network:
    """Datum points stay so. If there are none, every point becomes one."""
    network = _without_observed_coordinates(draft, network)
    roles = network.points.roles
    observed = network.observed_axes()
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)  # x and y go together
    roles = np.where(roles == Role.FIXED, np.where(observed, Role.ADJUSTED, Role.UNUSED), roles)
    has_datum = (roles == Role.DATUM).any(axis=0)
    roles = np.where((roles == Role.ADJUSTED) & ~has_datum, Role.DATUM, roles)
    draft.understand(NO_FILE, "No point is held: the network is free.")
    return network.with_points(roles=roles.astype(np.int8))


def _without_observed_coordinates(draft: Draft, network: Network) -> Network:
    """Those of weighted points would hold the network. They remain as approximate values."""
    observations = network.observations
    coordinates = network.points.coordinates.copy()
    for row in np.flatnonzero(np.isin(observations.kind, types.COORDINATE)).tolist():
        place = observations.station[row], types.COORDINATE.index(observations.kind[row])
        if np.isnan(coordinates[place]):
            coordinates[place] = observations.value[row]
    holding = types.ENDS[observations.kind] == 1
    for row in np.flatnonzero(holding).tolist():
        reason = "with --free, a weighted point's coordinates are only approximate"
        draft.leave_unused(observations.file[row], reason, line=int(observations.line[row]))
    if holding.all():
        raise InputError("the network observes only coordinates, which --free does not use; leave it out")
    kept = replace(network, observations=observations.take(~holding), covariances=network.covariances.among(~holding))
    return kept.with_points(coordinates=coordinates)


def on_recorded_coordinates(draft: Draft, network: Network) -> Network:
    """With no other coordinates, the instrument's put the network where the user knows it, unless they are stale."""
    raw = network.reading.raw
    points = network.points
    if raw is None or np.isfinite(points.coordinates).any():
        return network
    rows = np.array([points.index.get(name, -1) for name in raw.points["point"].tolist()], dtype=int)
    recorded = np.full_like(points.coordinates, np.nan)
    recorded[rows[rows >= 0]] = np.column_stack([raw.points[axis] for axis in "xyz"])[rows >= 0]
    recorded[np.isnan(recorded[:, :2]).any(axis=1), :2] = np.nan
    if np.isnan(recorded).all():
        return network

    used = np.ones(len(network.observations), dtype=bool)
    if not _same_shape(recorded, approximate_coordinates(network, used, points.coordinates)):
        draft.understand(NO_FILE, "The recorded coordinates do not fit the observations, and are not used.")
        return network
    draft.understand(NO_FILE, "The recorded coordinates serve as approximate values, and position the network.")
    return network.with_points(coordinates=recorded)


def _same_shape(recorded: Floats, computed: Floats) -> bool:
    """Whether a shift and a turn bring the computed points to the recorded ones."""
    misfits = []
    placed = np.isfinite(recorded[:, 0] + computed[:, 0])
    if placed.any():
        one, other = (each[placed, 0] + 1j * each[placed, 1] for each in (recorded, computed))
        one, other = one - one.mean(), other - other.mean()
        turn = np.exp(1j * np.angle(np.vdot(other, one)))
        misfits.append(np.abs(one - turn * other).max())
    shifts = (recorded - computed)[:, 2]
    if np.isfinite(shifts).any():
        misfits.append(np.nanmax(shifts) - np.nanmin(shifts))
    return bool(misfits) and max(misfits) < STALE
