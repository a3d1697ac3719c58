"""Points as stations, in the frame of the observations."""

from collections.abc import Iterator

import numpy as np

from osnowa.formats import dna_schema as schema
from osnowa.formats.writers.dynaml.markup import element, leaves, packed
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, wrap
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.places import Places

# Metres. An axis that is held alone is observed to 1 µm. No instrument comes within ten times that of a coordinate.
AS_GOOD_AS_HELD = 1e-5

_AXES = (*schema.HORIZONTAL_AXES[schema.ORTHOMETRIC], *types.POSITION)


def holding_rows(network: Network, places: Places) -> Flags:
    """The observations that stand for the constraint of one axis: each is of the given value, and all but exact."""
    observations = network.observations
    given = np.column_stack([places.latitude, places.longitude, places.geocentric])
    meridian, transverse = places.radii.T
    metres = np.column_stack([meridian, transverse * np.cos(places.latitude), np.ones_like(places.geocentric)])
    holds = np.zeros(len(observations), dtype=bool)
    for axis, kind in enumerate(_AXES):
        rows = np.flatnonzero(observations.kind == kind)
        point = observations.station[rows]
        miss = observations.value[rows] - given[point, axis]
        miss = wrap(miss) if types.ANGULAR[kind] else miss
        holds[rows] = np.maximum(np.abs(miss), observations.sigma[rows]) * metres[point, axis] < AS_GOOD_AS_HELD
    return holds


def station_lines(network: Network, places: Places, holds: Flags) -> Iterator[str]:
    """Heights are orthometric, as the network's are. Only a station that holds a geocentric axis is geocentric."""
    points = network.points
    held_alone = np.zeros((len(points), len(_AXES)), dtype=bool)
    for axis, kind in enumerate(_AXES):
        held_alone[network.observations.station[holds & (network.observations.kind == kind)], axis] = True
    is_geocentric = np.count_nonzero(held_alone[:, 2:], axis=1) > 0
    held = points.roles == Role.FIXED
    held[:, :2] |= held_alone[:, :2]
    held[is_geocentric] = held_alone[is_geocentric, 2:]

    for row, name in enumerate(points.ids.tolist()):
        if is_geocentric[row]:
            form, coordinates = schema.GEOCENTRIC, places.geocentric[row].tolist()
        else:
            form = schema.ORTHOMETRIC
            coordinates = [packed(places.latitude[row]), packed(places.longitude[row]), points.coordinates[row, 2]]
        constraints = "".join(schema.HELD if each else schema.FREE for each in held[row])
        head = leaves(("Name", "Constraints", "Type"), (name, constraints, form))
        place = element("StationCoord", leaves(("Name", "XAxis", "YAxis", "Height"), (name, *coordinates)))
        yield from element("DnaStation", [*head, *place, "<Description/>"])
