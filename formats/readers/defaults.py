"""Completing a network that was read: default deviations from the options, and its coordinate system."""

from dataclasses import replace

import numpy as np

from osnowa.formats.options import ReadOptions
from osnowa.formats.units import CC, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.network import Network


def sight_lengths(network: Network) -> Floats:
    """Each observation's value or, in a planned network that has none, the distance between its points."""
    observations, coordinates = network.observations, network.points.coordinates
    lengths = np.abs(observations.value)
    if (blank := np.isnan(lengths)).any():
        differences = coordinates[observations.target[blank]] - coordinates[observations.station[blank]]
        lengths[blank] = np.sqrt(np.nansum(differences**2, axis=1))
    return lengths


def complete(network: Network, options: ReadOptions) -> Network:
    observations = network.observations
    kind, sigma = observations.kind, observations.sigma.copy()

    def fill(kinds: list[int], value: float | Floats) -> None:
        np.copyto(sigma, value, where=np.isnan(sigma) & np.isin(kind, kinds))

    if options.distance_sigma_mm is not None or options.distance_sigma_ppm:
        proportional = options.distance_sigma_ppm * 1e-6 * sight_lengths(network)
        fill([types.DISTANCE, types.SLOPE_DISTANCE], (options.distance_sigma_mm or 0) * MM + proportional)
    if options.direction_sigma_cc is not None:
        fill([types.DIRECTION], options.direction_sigma_cc * CC)
    if options.angle_sigma_cc is not None:
        fill([types.ANGLE, types.AZIMUTH, types.ZENITH_ANGLE], options.angle_sigma_cc * CC)
    if options.levelling_sigma_mm is not None:
        fill([types.HEIGHT_DIFFERENCE], options.levelling_sigma_mm * MM * np.sqrt(np.abs(observations.length) / 1000))
    network = network.with_observations(sigma=sigma)
    if options.crs:
        from osnowa.geodesy.reduction.plane import mark_unreduced
        from osnowa.geodesy.reference.systems import canonical_crs

        network = replace(network, crs=canonical_crs(options.crs))
        if options.unreduced:
            network = mark_unreduced(network, options.height)
    return network
