"""What holds a network on the ellipsoid whose file constrains each station axis by axis, as DNA does."""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import NO_FILE, Network, Observations, Role
from osnowa.geodesy.network.placing import Globe

# Metres. Beside any real observation it holds exactly, and the normal equations still keep their digits.
HOLDING_SIGMA = 1e-6

_AXES = (types.KINDS["latitude"], types.KINDS["longitude"], *types.POSITION)


def with_unobserved_kept(draft: Draft, network: Network) -> Network:
    """A levelled mark keeps its given position, and a spire its given height, as nothing could adjust them."""
    points = network.points
    observed = network.observed_axes()
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)  # x and y go together
    idle = ~observed & observed.any(axis=1, keepdims=True) & np.isfinite(points.coordinates)
    for axis, noun in ((0, "positions"), (2, "heights")):
        rows = np.flatnonzero(idle[:, axis] & (points.roles[:, axis] != Role.FIXED)).tolist()
        if rows:
            names = tuple(points.ids[rows].tolist())
            text = f"No observation determines these {noun}, so they stay as given, unchecked: {name_some(names)}."
            draft.warn(Finding(Code.UNDETERMINED_POINTS, text, names, network.places_of_points(rows)))
    return network.with_points(roles=np.where(idle, Role.FIXED, points.roles).astype(np.int8))


def with_single_holds(draft: Draft, network: Network, held_alone: tuple[tuple[int, int], ...]) -> Network:
    """Each axis that is held without its fellows becomes an observation of its given value."""
    point, kind = np.array(held_alone, dtype=int).reshape(-1, 2).T
    is_adjusted = network.observed_axes()[point, 0]
    point, kind = point[is_adjusted], kind[is_adjusted]
    if not len(point):
        return network

    places = Globe.of(network).placed(network.points.coordinates).places
    values = np.column_stack([places.latitude, places.longitude, places.geocentric])
    meridian, transverse = places.radii.T
    metres_in_unit = np.column_stack([meridian, transverse * np.cos(places.latitude), np.ones_like(places.geocentric)])
    axis = np.array([_AXES.index(each) for each in kind.tolist()])
    holds = Observations.of(
        len(point),
        kind=kind,
        station=point,
        value=values[point, axis],
        sigma=HOLDING_SIGMA / metres_in_unit[point, axis],
        in_degrees=types.ANGULAR[kind],
        file=network.points.file[point],
        line=network.points.line[point],
    )
    draft.understand(NO_FILE, "A station that is held on only some axes is observed on each of them, to 0.001 mm.")
    return replace(network, observations=Observations.join([network.observations, holds]))


def free_where_unheld(draft: Draft, network: Network) -> Network:
    """If no position is held or observed, all positions give the datum together. The same goes for heights."""
    roles = network.points.roles
    observed = network.observed_axes()
    is_absolute = types.ENDS[network.observations.kind] == 1
    anchors = (np.isin(roles, (Role.FIXED, Role.DATUM)) & observed) | network.observed_axes(is_absolute)
    is_held = np.array([anchors[:, :2].any(), anchors[:, :2].any(), anchors[:, 2].any()])
    in_datum = (roles == Role.ADJUSTED) & observed & ~is_held
    if not in_datum.any():
        return network

    if is_held.any():
        noun = "height" if is_held[0] else "position"
        text = f"No {noun} is held or observed, so the given {noun}s of all stations are the datum. Hold one to choose."
        draft.warn(Finding(Code.NO_DATUM, text))
    else:
        draft.understand(NO_FILE, "No station is held or observed by itself: the network is free.")
    return network.with_points(roles=np.where(in_datum, Role.DATUM, roles).astype(np.int8))
