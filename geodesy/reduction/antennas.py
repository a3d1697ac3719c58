"""The centring of GNSS antennas.

Let an antenna be off its mark by e northwards and by e eastwards, independently. With u the upward unit vector there,
its geocentric covariance is e²·(I − u·uᵀ). A baseline takes that from each of its two ends. As with the sights of a
total station, the errors of different baselines are taken as independent.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.network import Covariances, Network
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.ellipsoid import horizons


def with_antenna_centring(network: Network, coordinates: Floats, error: float) -> Network:
    """Its baselines' covariances, with a centring `error` in metres at both ends. `coordinates` may be rough."""
    observations = network.observations
    rows = np.column_stack([np.flatnonzero(observations.kind == kind) for kind in types.BASELINE])
    ends = np.stack([observations.station[rows[:, 0]], observations.target[rows[:, 0]]])
    upwards = _upwards(network, coordinates, ends)
    added = error**2 * (2 * np.eye(3) - np.einsum("eni,enj->nij", upwards, upwards))

    sigma = observations.sigma.copy()
    sigma[rows] = np.sqrt(sigma[rows] ** 2 + added.diagonal(axis1=1, axis2=2))
    one, other = np.triu_indices(3, 1)
    between_axes = Covariances(rows[:, one].ravel(), rows[:, other].ravel(), added[:, one, other].ravel())
    covariances = _summed(Covariances.join([network.covariances, between_axes]), len(observations))
    return replace(network.with_observations(sigma=sigma), covariances=covariances)


def _upwards(network: Network, coordinates: Floats, ends: Ints) -> Floats:
    """(2, n, 3), at the (2, n) `ends`. A kilometre tilts it by 0.01°, so one end serves for the other."""
    latitude, longitude, _ = Globe.of(network).chart.located(coordinates[:, :2])
    upwards = horizons(latitude, longitude)[:, 2][ends]
    # A baseline that nothing places cannot be adjusted, so its deviations matter to nothing.
    return np.nan_to_num(np.where(np.isnan(upwards), upwards[::-1], upwards))


def _summed(covariances: Covariances, count: int) -> Covariances:
    """With each pair of observations once."""
    matrix = sparse.coo_array((covariances.value, (covariances.first, covariances.second)), shape=(count, count))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Covariances(matrix.row.astype(np.int64), matrix.col.astype(np.int64), matrix.data)
