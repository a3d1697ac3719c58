"""What every reader does last: default deviations and the coordinate system from the options, then the checks."""

from dataclasses import replace

import numpy as np

from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.freeing import freed
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.units import CC, KM, MM, PPM
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.observations.base import DefaultSigma
from osnowa.geodesy.reduction.plane import mark_unreduced
from osnowa.geodesy.reference.systems import canonical_crs


def inspected(recorded: Recorded, options: ReadOptions) -> Network:
    """The network as far as it goes without deviations. Raises InputError with all that could not be read."""
    recorded.draft.raise_faults(recorded.network)
    return recorded.draft.annotated(recorded.network)


def finished(recorded: Recorded, options: ReadOptions) -> Network:
    """The network, completed by the options, with its warnings. Raises InputError with all its faults."""
    if recorded.incomplete:
        raise recorded.incomplete
    draft = recorded.draft
    network = _with_default_sigmas(recorded.network, options)
    if options.crs:
        network = replace(network, crs=canonical_crs(options.crs))
    if options.unreduced:
        network = mark_unreduced(network, options.height)
    network = draft.validated(network, planned=options.planned)
    if options.free:
        network = freed(draft, network)
    return draft.annotated(network)


def takes_default(kind: Ints, default: DefaultSigma) -> Flags:
    """The observations whose type falls under this default deviation."""
    return np.array([each.default_sigma is default for each in types.TYPES])[kind]


def sight_lengths(network: Network) -> Floats:
    """Each observation's value or, in a planned network that has none, the distance between its points."""
    observations = network.observations
    coordinates = network.points.coordinates
    lengths = np.abs(observations.value)
    blank = np.flatnonzero(np.isnan(lengths))
    differences = coordinates[observations.target[blank]] - coordinates[observations.station[blank]]
    lengths[blank] = np.sqrt(np.nansum(differences**2, axis=1))
    return lengths


def _with_default_sigmas(network: Network, options: ReadOptions) -> Network:
    observations = network.observations
    sigma = observations.sigma.copy()

    def fill(default: DefaultSigma, value: float | Floats) -> None:
        np.copyto(sigma, value, where=np.isnan(sigma) & takes_default(observations.kind, default))

    if options.distance_sigma_mm is not None or options.distance_sigma_ppm:
        constant = (options.distance_sigma_mm or 0) * MM
        proportional = options.distance_sigma_ppm * PPM * sight_lengths(network)
        fill(DefaultSigma.DISTANCE, constant + proportional)
    if options.direction_sigma_cc is not None:
        fill(DefaultSigma.DIRECTION, options.direction_sigma_cc * CC)
    if options.angle_sigma_cc is not None:
        fill(DefaultSigma.ANGLE, options.angle_sigma_cc * CC)
    if options.levelling_sigma_mm is not None:
        kilometres = np.abs(observations.length) / KM
        fill(DefaultSigma.LEVELLING, options.levelling_sigma_mm * MM * np.sqrt(kilometres))
    return network.with_observations(sigma=sigma)
