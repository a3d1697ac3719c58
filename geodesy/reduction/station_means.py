"""The pointings of each set-up, reduced to one observation of each type for each target.

A mean stands on the line of its first reading. It keeps the deviation that is stated, which is thus that of a station
mean: rounds lessen the error of pointing, but not what they all share, such as refraction and the target's centring.
Their scatter is only repeatability. It can show that a mean is worse than stated, and never that it is better.
"""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, wrap
from osnowa.geodesy.network.network import Network, Observations
from osnowa.geodesy.network.pointings import NO_SET_UP, Face, Pointings
from osnowa.geodesy.network.reading import SetUpSummary
from osnowa.geodesy.reduction.groups import Groups
from osnowa.geodesy.reduction.means import Means, Readings, mean_readings
from osnowa.geodesy.reduction.rounds import second_faces

# What the readings of even the best instrument may miss by.
ANGLE_TOLERANCE = 3.9e-5  # radians: 25 cc
POINTING_TOLERANCE = 3e-4  # metres at the target, which is what counts on a short sight
LENGTH_TOLERANCE = 2e-3  # metres ...
LENGTH_TOLERANCE_RATIO = 2e-6  # ... and this much of the length, as the air changes between rounds

# The sine of a zenith angle of 3 gon. Any steeper, and the collimation error is no longer small in the direction.
STEEPEST_SIGHT = 0.05
# With fewer degrees of freedom, a spread is often half as large again as the truth, and must not overrule the user.
LEAST_FREEDOM = 4


@dataclass(frozen=True, eq=False)
class Reduction:
    """The flags, `miss` and `sight` have a row for each raw observation."""

    network: Network
    set_ups: tuple[SetUpSummary, ...]
    sight: Ints  # the first of the readings that were to give one mean; for any other, its own row
    miss: Floats  # from the other readings of its sight
    doubtful: Flags  # it disagrees with them a little, and is in their mean
    left_out: Flags  # it disagrees grossly with most of them
    apart: Flags  # they disagree with no majority, and each stays an observation
    only_second_face: Flags  # a direction whose target was not read in the first
    meaned: Flags  # it went into a mean with others
    weakened: Flags  # the scatter of the rounds has raised its mean's deviation


@dataclass(frozen=True, eq=False)
class _Quantity:
    """The readings of one type, and their means."""

    rows: Ints
    readings: Readings
    means: Means


def reduce_set_ups(network: Network, pointings: Pointings) -> Reduction:
    observations = network.observations
    rows = np.flatnonzero((pointings.set_up != NO_SET_UP) & np.isfinite(observations.value))
    rows = rows[np.argsort(pointings.set_up[rows], kind="stable")]
    targets = Groups(pointings.set_up[rows], observations.target[rows])
    sine, length = _shapes_of_sights(observations.kind[rows], observations.value[rows], targets)

    quantities = {}
    for kind in np.flatnonzero(np.bincount(observations.kind[rows])).tolist():
        chosen = observations.kind[rows] == kind
        own = rows[chosen]
        readings = _readings(observations, pointings, own, targets.of_row[chosen], sine[chosen], length[chosen])
        quantities[kind] = _Quantity(own, readings, mean_readings(readings, len(pointings.lines)))
    summaries = _summaries(network, pointings, rows[targets.first_row], quantities)
    return _reduction(network, quantities, summaries)


def _shapes_of_sights(kind: Ints, value: Floats, targets: Groups) -> tuple[Floats, Floats]:
    """For each reading: the sine of its target's zenith angle, or 1; and the distance, or infinity."""
    sine = targets.mean(np.where(kind == types.ZENITH_ANGLE, np.abs(np.sin(value)), np.nan))
    length = targets.mean(np.where(types.IS_LENGTH[kind] & (value > 0), value, np.nan))
    sine = np.maximum(np.nan_to_num(sine, nan=1.0), STEEPEST_SIGHT)
    return sine[targets.of_row], np.where(np.isnan(length), np.inf, length)[targets.of_row]


def _readings(
    observations: Observations, pointings: Pointings, rows: Ints, target: Ints, sine: Floats, length: Floats
) -> Readings:
    """Of rows of one type. With another height of instrument or target, a zenith angle or a slope is another sight."""
    kind = observations.kind[rows[0]]
    value = observations.value[rows]
    sights = Groups(target, observations.station_height[rows], observations.target_height[rows])
    tolerance: Floats
    lever: Floats
    angle_tolerance = ANGLE_TOLERANCE + POINTING_TOLERANCE / length
    if kind == types.DIRECTION:
        second = second_faces(sights.of_row, value, pointings.face[rows])
        value = np.where(second, value - np.pi, value)
        lever = 1 / sine
        tolerance = angle_tolerance * lever
    elif kind == types.ZENITH_ANGLE:
        second = np.sin(value) < 0
        value = np.abs(wrap(value))
        lever = np.ones(len(rows))
        tolerance = angle_tolerance
    else:
        second = pointings.face[rows] == Face.SECOND
        lever = np.zeros(len(rows))
        tolerance = LENGTH_TOLERANCE + LENGTH_TOLERANCE_RATIO * np.abs(value)
        if not types.IS_LENGTH[kind]:  # a rise, which comes from a zenith angle
            tolerance += ANGLE_TOLERANCE * np.nan_to_num(observations.length[rows])
    sigma = observations.sigma[rows]
    return Readings(pointings.set_up[rows], sights, value, second, lever, sigma, tolerance, kind == types.DIRECTION)


def _reduction(network: Network, quantities: dict[int, _Quantity], set_ups: tuple[SetUpSummary, ...]) -> Reduction:
    observations = network.observations
    count = len(observations)
    value, sigma = observations.value.copy(), observations.sigma.copy()
    kept = np.ones(count, dtype=bool)
    sight, miss = np.arange(count), np.zeros(count)
    doubtful, left_out, apart, only_second_face, meaned, weakened = np.zeros((6, count), dtype=bool)

    for quantity in quantities.values():
        rows, readings, means = quantity.rows, quantity.readings, quantity.means
        sights = readings.sights
        in_mean = ~means.left_out & ~means.apart
        value[rows] = means.value % (2 * np.pi) if readings.on_circle else means.value
        sigma[rows], weakened[rows] = _sigmas(readings, means, in_mean)
        kept[rows] = means.apart | _first_of_each(sights, in_mean)
        sight[rows] = rows[sights.first_row][sights.of_row]
        miss[rows] = means.miss
        doubtful[rows] = means.doubtful
        left_out[rows] = means.left_out
        apart[rows] = means.apart
        only_second_face[rows] = readings.on_circle & (sights.count(~readings.second) == 0)[sights.of_row]
        meaned[rows] = in_mean & (sights.count(in_mean) > 1)[sights.of_row]

    reduced = replace(observations, value=value, sigma=sigma).take(kept)
    network = replace(network, observations=reduced, covariances=network.covariances.among(kept))
    return Reduction(
        network, set_ups, sight, miss, doubtful, left_out, apart, only_second_face, meaned, weakened & kept
    )


def _first_of_each(groups: Groups, chosen: Flags) -> Flags:
    rows = np.flatnonzero(chosen)
    first = np.zeros(len(chosen), dtype=bool)
    first[rows[Groups(groups.of_row[rows]).first_row]] = True
    return first


def _sigmas(readings: Readings, means: Means, in_mean: Flags) -> tuple[Floats, Flags]:
    """For each reading, the deviation of the observation that it goes into, and whether the scatter set it."""
    sights = readings.sights
    of_sight = sights.mean(np.where(in_mean, readings.sigma, np.nan))[sights.of_row]
    stated = np.where(in_mean, of_sight, readings.sigma)
    spread = np.where(means.freedom >= LEAST_FREEDOM, means.spread, 0.0)[readings.set_up]
    shown = spread / np.sqrt(np.maximum(means.rounds_of_sight, 1))
    is_worse = (shown > stated) & (stated > 0)
    return np.where(is_worse, shown, stated), is_worse


def _summaries(
    network: Network, pointings: Pointings, target_rows: Ints, quantities: dict[int, _Quantity]
) -> tuple[SetUpSummary, ...]:
    """`target_rows` has one reading of each target of each set-up."""
    count = len(pointings.lines)
    unknown = np.full(count, np.nan)
    face_error = {kind: quantity.means.face_error for kind, quantity in quantities.items()}
    spread = {kind: quantity.means.spread for kind, quantity in quantities.items()}
    rounds = np.zeros(count, dtype=np.intp)
    for kind in [types.DIRECTION] if types.DIRECTION in quantities else list(quantities):
        np.maximum.at(rounds, quantities[kind].readings.set_up, quantities[kind].means.round)
    figures = [
        face_error.get(types.DIRECTION, unknown),
        face_error.get(types.ZENITH_ANGLE, unknown),
        spread.get(types.DIRECTION, unknown),
        spread.get(types.ZENITH_ANGLE, unknown),
        np.fmax(spread.get(types.SLOPE_DISTANCE, unknown), spread.get(types.DISTANCE, unknown)),
        _closings(quantities[types.DIRECTION], count) if types.DIRECTION in quantities else unknown,
    ]

    set_ups, first, target_counts = np.unique(pointings.set_up[target_rows], return_index=True, return_counts=True)
    rows = target_rows[first]
    columns = [
        network.points.ids[network.observations.station[rows]].tolist(),
        [network.files[file].name for file in network.observations.file[rows].tolist()],
        pointings.lines[set_ups].tolist(),
        (rounds[set_ups] + 1).tolist(),
        target_counts.tolist(),
        *(np.where(np.isnan(figure), np.array(None), figure)[set_ups].tolist() for figure in figures),
    ]
    return tuple(map(SetUpSummary._make, zip(*columns, strict=True)))


def _closings(directions: _Quantity, count: int) -> Floats:
    """For each set-up, the largest change of a round's first direction, when it was read again in the same face."""
    readings = directions.readings
    sight = readings.sights.of_row
    rounds = Groups(readings.set_up, directions.means.round)
    to_first_target = np.flatnonzero(sight == sight[rounds.first_row][rounds.of_row])
    faces = Groups(rounds.of_row[to_first_target], readings.second[to_first_target])
    opening, closing = to_first_target[faces.first_row], to_first_target[faces.last_row]
    visit = np.cumsum(np.diff(sight, prepend=-1) != 0)
    returned = visit[opening] != visit[closing]

    changes = wrap(readings.value[closing] - readings.value[opening])[returned]
    set_up = readings.set_up[opening][returned]
    by_size = np.argsort(np.abs(changes))
    largest = by_size[Groups(set_up[by_size]).last_row]
    closings = np.full(count, np.nan)
    closings[set_up[largest]] = changes[largest]
    return closings
