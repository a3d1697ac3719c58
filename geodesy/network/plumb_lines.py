"""Vertical sights, restated as what they say: one point stands straight above another.

The zenith angle atan2(l, dz) of the level length l = √(dx² + dy²) has no derivative at l = 0, and there it makes two
statements, dx = 0 and dy = 0, which one equation cannot hold. So a vertical sight of the length s becomes a vector:

    dx = dy = 0    with the deviation s·√(σ² + sin²z / 2),        dz = ± s.

σ is the zenith angle's deviation. The second term is the lean that was read, whose bearing is not known.
A direction along such a sight means nothing, and is left out.
"""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, group_medians
from osnowa.geodesy.network.network import Covariances, Network, Observations

# In deviations of the zenith angle. A smaller lean may be its error alone, and so has no bearing to speak of.
VERTICAL = 3.0
# Radians: 1 mm in a metre. A greater lean is real, however large a deviation was stated for it.
MOST_LEAN = 1e-3


def with_plumb_lines(network: Network) -> Network:
    """The network with each vertical sight of known length as a vector, and a warning that says so."""
    observations = network.observations
    is_vertical = _vertical_sights(network)
    if not is_vertical.any():
        return network
    line = _line_of(observations)
    lengths = _heights_spanned(network, line)
    is_vertical &= lengths > 0
    if not is_vertical.any():
        return network

    upwards = _upwards(observations, line, is_vertical)
    is_along = np.isfinite(upwards) & ~_is_correlated(network)
    is_slope = is_along & (observations.kind == types.SLOPE_DISTANCE) & (observations.value > 0)
    is_aim = is_along & np.isin(observations.kind, (types.DIRECTION, types.AZIMUTH))
    lean = np.sqrt(observations.sigma**2 + np.sin(observations.value) ** 2 / 2)
    restated = replace(
        observations,
        kind=np.select([is_vertical, is_slope], [types.VECTOR[0], types.VECTOR[2]], observations.kind).astype(np.int8),
        value=np.select([is_vertical, is_slope], [0.0, upwards * observations.value], observations.value),
        sigma=np.where(is_vertical, lengths * lean, observations.sigma),
        in_degrees=observations.in_degrees & ~is_vertical,
    )
    order = _in_vectors(line, is_vertical, is_slope)
    finding = _finding(network, is_vertical, is_slope, is_aim)
    rearranged = _rearranged(replace(network, observations=restated), order[~is_aim[order]])
    return rearranged.with_findings([*network.findings, finding])


def _vertical_sights(network: Network) -> Flags:
    observations = network.observations
    vertical = observations.kind == types.ZENITH_ANGLE
    if not vertical.any():
        return vertical
    limits = np.minimum(VERTICAL * observations.sigma[vertical], MOST_LEAN)
    with np.errstate(invalid="ignore"):  # the values are not checked yet
        vertical[vertical.copy()] = np.abs(np.sin(observations.value[vertical])) <= limits
    return vertical & ~_is_correlated(network)


def _is_correlated(network: Network) -> Flags:
    """A covariance belongs to the values as they were observed, so these stay as they are."""
    correlated = np.zeros(len(network.observations), dtype=bool)
    correlated[network.covariances.first] = True
    correlated[network.covariances.second] = True
    return correlated


def _line_of(observations: Observations) -> Ints:
    """A number for each pair of a station and a target, in either order."""
    pairs = np.sort(np.column_stack([observations.station, observations.target]), axis=1)
    return np.unique(pairs, axis=0, return_inverse=True)[1].ravel()


def _heights_spanned(network: Network, line: Ints) -> Floats:
    """For each observation, the length of its line if that is vertical: as measured, or else from given heights."""
    observations = network.observations
    spans = np.isin(observations.kind, (types.SLOPE_DISTANCE, types.HEIGHT_DIFFERENCE))
    measured = group_medians(line[spans], np.abs(observations.value[spans]), line.max() + 1)[line]
    heights = network.points.coordinates[:, 2]
    return np.where(np.isnan(measured), np.abs(heights[observations.target] - heights[observations.station]), measured)


def _upwards(observations: Observations, line: Ints, is_vertical: Flags) -> Floats:
    """For each observation along a vertical line, +1 if its target is the upper end, else −1. NaN for the others."""
    order = np.sign(observations.target - observations.station)
    of_line = np.full(line.max() + 1, np.nan)
    of_line[line[is_vertical]] = np.sign(np.cos(observations.value[is_vertical])) * order[is_vertical]
    return of_line[line] * order


def _in_vectors(line: Ints, is_vertical: Flags, is_slope: Flags) -> Ints:
    """The rows, with each zenith angle twice and then its slope distance: a vector's components stand together."""
    places = np.arange(len(line), dtype=float)
    for number in np.unique(line[is_vertical]):
        zenith_angles = np.flatnonzero(is_vertical & (line == number))
        slopes = np.flatnonzero(is_slope & (line == number))[: len(zenith_angles)]
        places[slopes] = zenith_angles[: len(slopes)] + 0.5
    order = np.argsort(places, kind="stable")
    return np.repeat(order, np.where(is_vertical[order], 2, 1))


def _rearranged(network: Network, rows: Ints) -> Network:
    """With these rows. The second copy of one is the dy that goes with a dx."""
    observations = network.observations.take(rows)
    observations.kind[1:][rows[1:] == rows[:-1]] = types.VECTOR[1]
    new_row = np.zeros(len(network.observations), dtype=np.int64)
    new_row[rows] = np.arange(len(rows))
    old = network.covariances
    covariances = Covariances(new_row[old.first], new_row[old.second], old.value)
    return replace(network, observations=observations, covariances=covariances)


def _finding(network: Network, is_vertical: Flags, is_slope: Flags, is_aim: Flags) -> Finding:
    sights = [network.describe(row) for row in np.flatnonzero(is_vertical).tolist()]
    text = (
        f"Taken as a plumb line, with one point straight above the other: the {name_some(sights)}. "
        "It is adjusted as dx = dy = 0, and its slope distance as dz."
    )
    if is_aim.any():
        text += " A direction along it is not used."
    rows = np.flatnonzero(is_vertical | is_slope | is_aim).tolist()
    return Finding(Code.DECIDED_BY_DATA, text, network.points_of(rows), network.places_of(rows))
