"""The accuracy and reliability that a planned network will have.

The covariance (AᵀPA)⁻¹ and the redundancy numbers depend on the geometry and the weights, and not on the observed
values. So a design is the ordinary adjustment of the values that the planned coordinates would give exactly.
"""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.progress import Progress, silent
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.selection import name_coordinates
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.approximate.grounds import assumed_heights
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.network.joined import sections_of
from osnowa.geodesy.network.network import Network, Role


def analyse_design(connected: Connected, excluded: Flags | None = None, progress: Progress = silent) -> Adjustment:
    """Adjust the error-free observations of the planned geometry. Observed values serve only to place points."""
    coordinates = _planned_coordinates(connected.network)
    adjustment = adjust(
        _observed_exactly(connected.network, coordinates),
        prior=connected.prior,
        excluded=excluded,
        origin=connected.origin,
        progress=progress,
    )
    return replace(adjustment, planned=True)


def _planned_coordinates(network: Network) -> Floats:
    """As given, or as the observed values place them. Those that the accuracy does not depend on may be zero."""
    coordinates = network.points.coordinates.copy()
    needed = _shaping_coordinates(network)
    measured = np.isfinite(network.observations.value)
    if (np.isnan(coordinates) & needed).any() and measured.any():
        coordinates = approximate_coordinates(network, measured, coordinates)

    lacking = np.isnan(coordinates) & needed
    if lacking.any():
        text = f"a design needs planned coordinates; give {name_coordinates(network, lacking)}"
        raise InputError(Finding(Code.BAD_POINT, text, tuple(network.points.ids[lacking.any(axis=1)])))
    if sections_of(network):
        # The map's origin is no place to put a point, and a point with no height has an assumed one.
        coordinates[:, 2] = np.where(np.isnan(coordinates[:, 2]), assumed_heights(network), coordinates[:, 2])
        return coordinates
    return np.nan_to_num(coordinates)


def _shaping_coordinates(network: Network) -> Flags:
    """An observation along one axis is linear, and has the same accuracy wherever its points are."""
    non_linear = types.TOUCHES[network.observations.kind].sum(axis=1) > 1
    return network.observed_axes(non_linear) & (network.points.roles != Role.UNUSED)


def _observed_exactly(network: Network, coordinates: Floats) -> Network:
    """The network at these coordinates, with the values that they give. Those are in the plane already."""
    count = len(network.observations)
    every_observation = np.ones(count, dtype=bool)
    no_unknowns = np.zeros(coordinates.shape, dtype=bool)
    values = Equations(network.with_points(coordinates=coordinates), every_observation, no_unknowns).computed(
        coordinates
    )
    exact = network.with_observations(value=values, unreduced=np.zeros(count, dtype=bool))
    return exact.with_points(coordinates=coordinates)
