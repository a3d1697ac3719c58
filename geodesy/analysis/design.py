"""The accuracy and reliability that a planned network will have."""

from dataclasses import replace

import numpy as np

from osnowa.core.errors import InputError
from osnowa.core.progress import Progress, silent
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.problem import name_coordinates
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.network.network import Role


def analyse_design(connected: Connected, excluded: Flags | None = None, progress: Progress = silent) -> Adjustment:
    """Adjust the error-free observations of the planned geometry. Observed values serve only to place points."""
    network = connected.network
    observations, coordinates = network.observations, network.points.coordinates.copy()
    measured = np.isfinite(observations.value)
    # Linear observations have the same accuracy wherever their points are.
    shaped = network.observed_axes(types.TOUCHES[observations.kind].sum(axis=1) > 1) & (
        network.points.roles != Role.UNUSED
    )
    if (np.isnan(coordinates) & shaped).any() and measured.any():
        from osnowa.geodesy.approximate.coordinates import approximate_coordinates

        coordinates = approximate_coordinates(network, measured, coordinates)
    if (lacking := np.isnan(coordinates) & shaped).any():
        raise InputError(f"a design needs planned coordinates; give {name_coordinates(network, lacking)}")
    assumed = np.nan_to_num(coordinates)
    everything = Equations(network, np.ones(len(observations), dtype=bool), np.zeros(coordinates.shape, dtype=bool))
    ideal = network.with_observations(
        value=everything.computed(assumed), unreduced=np.zeros(len(observations), dtype=bool)
    )
    adjustment = adjust(
        ideal.with_points(coordinates=assumed),
        prior=connected.prior,
        excluded=excluded,
        origin=connected.origin,
        progress=progress,
    )
    return replace(adjustment, planned=True)
