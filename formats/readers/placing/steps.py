"""The steps that put a network on the Earth, in their order."""

from dataclasses import replace

import numpy as np

from osnowa.formats.options import USUAL_REFRACTION, ReadOptions
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.formats.readers.placing.holding import free_where_unheld, with_observed_axes_only, with_single_holds
from osnowa.formats.readers.placing.mapping import on_map
from osnowa.formats.readers.recorded import Recorded
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.ellipsoid import GRS80, horizons
from osnowa.geodesy.reference.geoid import GeoidValues


def placed(recorded: Recorded, options: ReadOptions) -> Recorded:
    """With its map, its geoid, and baselines in place of vectors."""
    network = recorded.network
    count = len(network.points)
    blank = Geodetic(np.full((count, 3), np.nan), np.zeros(count, dtype=bool), usual_refraction=USUAL_REFRACTION)
    geodetic = recorded.geodetic or blank
    geoid_height = options.geoid_height or 0.0
    source = None if options.geoid_height is None else f"a constant of {geoid_height:g} m"
    refraction = options.refraction_or(geodetic.usual_refraction)
    earth = Earth(GeoidValues.constant(count, geoid_height), source, epoch=geodetic.epoch, refraction=refraction)
    network = on_map(recorded.draft, network, geodetic, earth, options)
    network.points.coordinates[geodetic.is_ellipsoidal, 2] -= geoid_height

    kind = network.observations.kind.copy()
    for vector, baseline in zip(types.VECTOR, types.BASELINE, strict=True):
        kind[kind == vector] = baseline
    value = network.observations.value.copy()
    rows = np.array(geodetic.lacking_geoid, dtype=int)[:, None] + np.arange(3)
    value[rows] += geoid_height * horizons(*GRS80.geographic(value[rows])[:2])[:, 2]
    return replace(recorded, network=network.with_observations(kind=kind, value=value))


def held(recorded: Recorded, network: Network) -> Network:
    if recorded.geodetic is None or recorded.has_field_book:
        return network
    network = with_single_holds(recorded.draft, with_observed_axes_only(network), recorded.geodetic.held_alone)
    return free_where_unheld(recorded.draft, network)
