"""The default deviations of Gama XML, for observations that state none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from osnowa.formats.gama_schema import ANGLE_DEFAULTS, DISTANCE_DEFAULT
from osnowa.formats.readers.default_sigmas import sight_lengths, takes_default
from osnowa.formats.units import KM, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.observations.base import DefaultSigma


@dataclass(frozen=True)
class Section:
    """A <points-observations> element. Its defaults hold for its own observations only."""

    first_row: int
    defaults: dict[str, list[float]]  # the numbers of each attribute


def with_defaults(network: Network, units: Floats, sections: Sequence[Section], reference_sigma: float) -> Floats:
    """All observations' deviations; NaN where the file has no default either. `units` are their `sigma_units`."""
    observations = network.observations
    kind = observations.kind
    sigma = observations.sigma.copy()
    kilometres = sight_lengths(network) / KM

    bounds = [*(section.first_row for section in sections), len(observations)]
    for section, stop in zip(sections, bounds[1:], strict=True):
        blank = section.first_row + np.flatnonzero(np.isnan(sigma[section.first_row : stop]))
        sigma[blank] = _angle_sigmas(section)[kind[blank]] * units[blank]
        if DISTANCE_DEFAULT in section.defaults:
            distances = blank[takes_default(kind[blank], DefaultSigma.DISTANCE)]
            sigma[distances] = _distance_sigmas(kilometres[distances], *section.defaults[DISTANCE_DEFAULT])

    # The reference deviation, sigma-apr, is also that of a kilometre of levelling.
    levelled = np.isnan(sigma) & np.isfinite(observations.length)
    sigma[levelled] = reference_sigma * np.sqrt(np.maximum(observations.length[levelled], 0) / KM) * MM
    return sigma


def _angle_sigmas(section: Section) -> Floats:
    """By kind, as written; NaN for a kind that has no default."""
    sigmas = np.full(len(types.TYPES), np.nan)
    for attribute, kind in ANGLE_DEFAULTS.items():
        if attribute in section.defaults:
            sigmas[kind] = section.defaults[attribute][0]
    return sigmas


def _distance_sigmas(kilometres: Floats, constant: float, factor: float = 0.0, power: float = 1.0) -> Floats:
    with np.errstate(all="ignore"):  # absurd terms give absurd deviations, which the network's checks report
        return (constant + factor * kilometres**power) * MM
