"""The observations that share one booked name, and how they would fit if that name meant another place."""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.equations import Equations
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.arrays import Flags, Floats, Ints, wrap
from osnowa.geodesy.estimation.setups import grouped, setup_of
from osnowa.geodesy.network.joined import JoinedNetwork, sections_of
from osnowa.geodesy.network.network import NO_SET, Covariances, Network
from osnowa.geodesy.reduction.plane import reductions_to_plane

# In deviations. A sound observation misses by more once in 16,000 times.
FITS = 4.0
# A point is named only if a fit so good, with the next point so far, would be chance less often than this.
COINCIDENCE = 0.02


@dataclass(frozen=True, eq=False)
class Sight:
    """Observations from a `station` that name one `point`. If it is the station itself, they are a whole set-up."""

    station: int
    point: int
    rows: Ints

    @property
    def is_setup(self) -> bool:
        return self.point == self.station


@dataclass(frozen=True, eq=False)
class Misses:
    """Observed less computed, with a row for each place tried and a column for each of the sight's observations."""

    values: Floats
    metres: Floats
    deviations: Floats  # the size of the miss, in those of the observation and the points together


def shots_to(network: Network, chosen: Flags, point: int) -> list[Sight]:
    """The chosen observations to a point. If a station sights it again, the second of each type is a second shot."""
    observations = network.observations
    to_point = chosen & ((observations.target == point) | (observations.backsight == point))
    repetition = np.zeros(len(observations), dtype=int)
    for rows in grouped(to_point, observations.station, observations.kind):
        repetition[rows] = np.arange(len(rows))
    shots = grouped(to_point, observations.station, repetition)
    return [Sight(int(observations.station[rows[0]]), point, rows) for rows in shots]


def sights_among(network: Network, chosen: Flags, missing: Ints) -> list[Sight]:
    """The sights of the `missing` rows. Each has all its station's shots to that point in which something misses."""
    observations = network.observations
    sights = []
    for point in dict.fromkeys(observations.target[missing].tolist()):
        shots = shots_to(network, chosen, point) if point >= 0 else []
        spoilt = [shot for shot in shots if np.isin(shot.rows, missing).any()]
        for station in dict.fromkeys(shot.station for shot in spoilt):
            rows = np.concatenate([shot.rows for shot in spoilt if shot.station == station])
            sights.append(Sight(station, point, np.sort(rows)))
    return sights


def every_sight(network: Network, chosen: Flags) -> list[Sight]:
    """All that a station observed to each point, and each set-up."""
    observations = network.observations
    station = observations.station
    pairs = {
        (int(station[row]), int(end[row]))
        for end in (observations.target, observations.backsight)
        for row in np.flatnonzero(chosen & (end >= 0))
    }
    sights = []
    for start, point in sorted(pairs):
        to_point = (observations.target == point) | (observations.backsight == point)
        sights.append(Sight(start, point, np.flatnonzero(chosen & to_point & (station == start))))
    for rows in grouped(chosen & (observations.target >= 0), station, setup_of(observations)):
        sights.append(Sight(int(station[rows[0]]), int(station[rows[0]]), rows))
    return sights


def point_that_fits(rest: Adjustment, sight: Sight) -> int | None:
    """The one other point that the sight fits, by an adjustment that does not hold it."""
    kinds = np.unique(rest.network.observations.kind[sight.rows])
    needed = types.TOUCHES[kinds].any(axis=0)
    is_candidate = np.asarray(np.isfinite(rest.coordinates[:, needed]).all(axis=1))
    for end in rest.network.observations.ends:
        others = end[sight.rows]
        is_candidate[others[(others >= 0) & (others != sight.point)]] = False
    for section in sections_of(rest.network):
        if section.rows[sight.rows].any():  # its geoid is known only at its own points
            is_candidate &= np.isin(np.arange(len(is_candidate)), section.points)
    candidates = np.flatnonzero(is_candidate)
    if len(candidates) < 2:
        return None
    worst = np.nan_to_num(misses_at(rest, sight, candidates).deviations.max(axis=1), nan=np.inf)
    best, second = np.argsort(worst)[:2]
    if worst[best] > FITS or worst[second] <= FITS or candidates[best] == sight.point:
        return None
    return int(candidates[best]) if (FITS / worst[second]) ** len(kinds) < COINCIDENCE else None


def place_by(rest: Adjustment, sight: Sight) -> Floats:
    """(3,): where the sight alone puts its point. NaN if it does not tell."""
    observations = rest.network.observations
    used = np.zeros(len(observations), dtype=bool)
    if not sight.is_setup:  # the station's other sights orient it
        to_others = (observations.target != sight.point) & (observations.backsight != sight.point)
        used = rest.used & to_others & (observations.station == sight.station)
    used[sight.rows] = True
    coordinates = rest.coordinates.copy()
    coordinates[sight.point] = np.nan
    return approximate_coordinates(rest.network, used, coordinates)[sight.point]


def error_of(rest: Adjustment, row: int) -> float:
    """By how much an observation that `rest` does not hold misses it, in metres or radians. Zero if it cannot tell."""
    observations = rest.network.observations
    sight = Sight(int(observations.station[row]), int(observations.target[row]), np.array([row]))
    return float(np.nan_to_num(misses_at(rest, sight, np.array([sight.point])).values[0, 0]))


def misses_at(rest: Adjustment, sight: Sight, points: Ints, coordinates: Floats | None = None) -> Misses:
    """If the sight meant each of these points. They lie where `rest` has them, unless `coordinates` are given."""
    if coordinates is None:
        coordinates = rest.coordinates
    trial = _renamed(rest, sight, points, coordinates)
    observations = trial.observations
    equations = Equations(trial, np.ones(len(observations), dtype=bool), np.zeros(coordinates.shape, dtype=bool))
    values: Floats = observations.value - equations.computed(coordinates)
    if observations.unreduced.any():
        values += reductions_to_plane(trial, coordinates)

    shape = (len(points), len(sight.rows))
    values, orientation_variances = _oriented(rest, sight, values.reshape(shape))
    values = np.where(equations.angular.reshape(shape), wrap(values), values)
    levers = equations.levers(coordinates).reshape(shape)
    point_variances = np.append(np.nansum(rest.covariance.diagonal(axis1=1, axis2=2), axis=1), 0.0)
    variances = (observations.sigma.reshape(shape) ** 2 + orientation_variances) * levers**2
    variances += np.sum([point_variances[end] for end in observations.ends], axis=0).reshape(shape)
    ratio = max(rest.test.ratio, 1.0) if rest.test else 1.0
    metres = np.abs(values) * levers
    return Misses(values, metres, metres / (ratio * np.sqrt(variances)))


def _renamed(rest: Adjustment, sight: Sight, points: Ints, coordinates: Floats) -> Network:
    """A network of the sight's observations, once for each of the points."""
    network = rest.network
    rows = np.tile(sight.rows, len(points))
    copies = network.observations.take(rows)
    meant = np.repeat(points, len(sight.rows))
    station, target, backsight = (np.where(end == sight.point, meant, end) for end in copies.ends)
    observations = replace(copies, station=station, target=target, backsight=backsight)
    placed = replace(network.points, coordinates=coordinates)
    if not sections_of(network):
        return Network(placed, observations, frame=network.frame, settings=network.settings, crs=network.crs)
    trial = replace(network, points=placed, observations=observations, covariances=Covariances())
    return _with_conventions_of(trial, rows) if isinstance(trial, JoinedNetwork) else trial


def _with_conventions_of(joined: JoinedNetwork, rows: Ints) -> JoinedNetwork:
    return replace(
        joined,
        to_marks=joined.to_marks[rows],
        ground=joined.ground[rows],
        follows_z=joined.follows_z[rows],
        sections=tuple(replace(section, rows=section.rows[rows]) for section in joined.sections),
    )


def _oriented(rest: Adjustment, sight: Sight, values: Floats) -> tuple[Floats, Floats]:
    """The misses with each set's orientation allowed for, and its variance for each of the sight's observations."""
    observations = rest.network.observations
    sets = observations.direction_set[sight.rows]
    values = values.copy()
    variances = np.zeros(len(sets))
    for number in np.unique(sets[sets != NO_SET]):
        members = np.flatnonzero(sets == number)
        known = np.flatnonzero(rest.orientations.direction_set == number)
        if len(known):
            values[:, members] += rest.orientations.value[known[0]]
            variances[members] = rest.orientations.variance[known[0]]
        else:  # nothing else orients the set, so its first direction does
            values[:, members] -= values[:, members[:1]]
            variances[members] = observations.sigma[sight.rows[members[0]]] ** 2
    return values, variances
