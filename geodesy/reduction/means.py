"""The mean of repeated readings of one quantity: of directions, of zenith angles, or of distances.

Turned to the first face, a reading to target t in round j is

    r = D(t) + O(j) ± e·g,

with the plus sign in the first face. D is what is wanted. O is the orientation of the round's circle, which only
directions have. e is the set-up's collimation error, with the lever g = 1/sin z, or its index error, with g = 1.

Two faces of one target in one round give e = (r₁ − r₂)/(2g), and their mean is free of it. The mean e of the set-up
corrects the readings that have no fellow.

What remains is a table of rounds by targets, with one mean in each cell. Least squares asks that each D be the mean of
its cells less their O, and each O the mean of its cells less their D. Taking these in turns converges, and in one step
if no cell is empty: that is the textbook's station adjustment. With v the residuals of the m cells of n rounds and
t targets, one round has the variance

    s² = Σv² / (m − t − (n − 1)),

which is Σv² / ((n − 1)(t − 1)) for a full table. With no orientations, the divisor is m − t.

A mean would hide a blunder, and spread it. So the same model is first fitted with medians, and each reading is tested
against that fit. One that is just beyond its tolerance is doubtful, and stays in. A blunder is left out if most of
its target's readings agree. If not, nothing tells which is wrong, and none is meaned: the adjustment will judge them.
"""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints, wrap
from osnowa.geodesy.reduction.groups import Groups, means, medians
from osnowa.geodesy.reduction.rounds import LARGEST_FACE_ERROR, circle_moves, round_numbers

# It takes this many pairs of faces for their median to outvote a bad one.
FEWEST_PAIRS = 3

# A reading disagrees if it misses the fit by this many times the typical miss. The median of |v| is two thirds of a
# deviation, so this is six deviations: a day's readings pass, though their errors have longer tails than normal ones.
TYPICAL_MISSES = 9.0
# The typical miss is known well enough from this many readings.
FEWEST_MISSES = 12
# In `Readings.least_tolerance`. The first serves where the typical miss is not known, and suits a builder's instrument.
# The second holds even if most readings are bad.
USUAL_TOLERANCE = 2.0
WIDEST_TOLERANCE = 10.0
# Nor does a reading disagree within this many of its stated deviations.
STATED_DEVIATIONS = 3.0
# In tolerances. A reading that misses by less may be the worst of a bad day, and to drop it would flatter the rest.
BLUNDER = 2.0

# Medians settle in two or three turns, as far as a test needs. Means are taken until they move by under 10⁻⁶ cc.
MEDIAN_TURNS = 2
MOST_TURNS = 200
SETTLED = 1e-12


@dataclass(frozen=True, eq=False)
class Readings:
    """In the order of reading, set-up by set-up. Each `sight` belongs to one set-up, and gets one mean."""

    set_up: Ints
    sights: Groups
    value: Floats  # turned to the first face
    second: Flags  # read in the second face
    lever: Floats  # g, or 0 for a quantity that has no face error
    sigma: Floats  # as stated, or NaN
    least_tolerance: Floats  # what even the best instrument's reading may miss by
    on_circle: bool  # they are directions: each round has an orientation, and a full turn is nothing


@dataclass(frozen=True, eq=False)
class Means:
    # For each reading:
    value: Floats  # its sight's mean; or if it is `apart`, its own value free of e and O
    miss: Floats  # from the fit by medians
    doubtful: Flags  # it is beyond its tolerance, but in the mean
    left_out: Flags
    apart: Flags  # the readings of its sight disagree, with no majority
    round: Ints
    rounds_of_sight: Ints  # in how many its mean was read
    # For each set-up:
    face_error: Floats  # e, or NaN
    spread: Floats  # s, or NaN
    freedom: Ints  # of s


class _Table:
    """The readings by round and target."""

    def __init__(self, readings: Readings, round_: Ints, set_up_count: int) -> None:
        self.readings = readings
        self.set_up_count = set_up_count
        self.sights = readings.sights
        self.round = round_
        self.rounds = Groups(readings.set_up, self.round)
        self.cells = Groups(self.sights.of_row, self.round)
        self.signed_lever = np.where(readings.second, -readings.lever, readings.lever)


def mean_readings(readings: Readings, set_up_count: int) -> Means:
    sights = readings.sights
    rounds = round_numbers(readings.set_up, sights.of_row, readings.second)
    moves: Floats = np.zeros(len(rounds))
    if readings.on_circle:
        rounds, moves = circle_moves(readings.set_up, sights, rounds, readings.value)
    table = _Table(readings, rounds, set_up_count)
    everything = np.ones(len(readings.value), dtype=bool)

    # From here on the readings are small numbers, which need no wrapping.
    oriented = readings.value - moves
    origin = oriented[sights.first_row][sights.of_row]
    if readings.on_circle:  # the first may be a blunder of half a turn, which would part the others across ±π
        origin = origin + sights.circular_mean(oriented - origin)[sights.of_row]
    offsets = wrap(oriented - origin) if readings.on_circle else oriented - origin

    typical_error = _typical_face_errors(table, _pair_errors(table, offsets, everything))
    miss, rough_orientation = _fit_by_medians(table, offsets - typical_error[readings.set_up] * table.signed_lever)
    tolerance = _tolerances(readings, miss)
    agrees = np.abs(miss) <= BLUNDER * tolerance
    has_majority = (2 * sights.count(agrees) > sights.count(everything))[sights.of_row]
    meaned = agrees & has_majority

    cell_set_up = readings.set_up[table.cells.first_row]
    face_error = means(cell_set_up, _pair_errors(table, offsets, meaned), set_up_count)
    corrected = offsets - np.nan_to_num(face_error)[readings.set_up] * table.signed_lever
    fit = _fit_by_means(table, np.where(meaned, corrected, np.nan), rough_orientation)
    own = corrected - fit.orientation[table.rounds.of_row]
    return Means(
        value=origin + np.where(has_majority, fit.target[sights.of_row], own),
        miss=miss,
        doubtful=meaned & (np.abs(miss) > tolerance),
        left_out=has_majority & ~agrees,
        apart=~has_majority,
        round=table.round,
        rounds_of_sight=fit.rounds_of_sight[sights.of_row],
        face_error=face_error,
        spread=fit.spread,
        freedom=fit.freedom,
    )


def _pair_errors(table: _Table, offsets: Floats, chosen: Flags) -> Floats:
    """For each cell, the e that its chosen readings give; NaN unless they are in both faces."""
    readings, cells = table.readings, table.cells
    first = cells.mean(np.where(chosen & ~readings.second, offsets, np.nan))
    second = cells.mean(np.where(chosen & readings.second, offsets, np.nan))
    lever = readings.lever[cells.first_row]
    return (first - second) / np.where(lever > 0, 2 * lever, np.nan)


def _typical_face_errors(table: _Table, pair_errors: Floats) -> Floats:
    """For each set-up, the median e. One with too few pairs takes that of all, so that its own are still tested."""
    possible = np.abs(pair_errors) <= LARGEST_FACE_ERROR
    set_up = table.readings.set_up[table.cells.first_row][possible]
    errors = pair_errors[possible]
    of_all = np.median(errors) if len(errors) else 0.0
    has_enough = np.bincount(set_up, minlength=table.set_up_count) >= FEWEST_PAIRS
    return np.where(has_enough, medians(set_up, errors, table.set_up_count), of_all)


def _fit_by_medians(table: _Table, offsets: Floats) -> tuple[Floats, Floats]:
    """Each reading's miss, and each round's orientation."""
    sights, rounds = table.sights, table.rounds
    orientation = np.zeros(len(rounds))
    target = sights.median(offsets)
    if table.readings.on_circle and table.round.any():
        # A target of one round alone says nothing of the orientations, and must not outvote those that do.
        links_rounds = (table.round[sights.first_row] != table.round[sights.last_row])[sights.of_row]
        for _ in range(MEDIAN_TURNS):
            orientation = np.nan_to_num(rounds.median(np.where(links_rounds, offsets - target[sights.of_row], np.nan)))
            target = sights.median(offsets - orientation[rounds.of_row])
    return offsets - orientation[rounds.of_row] - target[sights.of_row], orientation


def _tolerances(readings: Readings, miss: Floats) -> Floats:
    """A reading that is itself the median misses by nothing, and tells nothing of the scatter."""
    ratios = np.abs(miss / readings.least_tolerance)[np.abs(miss) > SETTLED]
    factor = USUAL_TOLERANCE
    if len(ratios) >= FEWEST_MISSES:
        factor = float(np.clip(TYPICAL_MISSES * np.median(ratios), 1.0, WIDEST_TOLERANCE))
    return np.fmax(factor * readings.least_tolerance, STATED_DEVIATIONS * readings.sigma)


@dataclass(frozen=True, eq=False)
class _Fit:
    target: Floats  # D, for each sight
    rounds_of_sight: Ints
    orientation: Floats  # O, for each round
    spread: Floats
    freedom: Ints


def _fit_by_means(table: _Table, offsets: Floats, orientation: Floats) -> _Fit:
    """Of the offsets that are not NaN, starting from the given orientations."""
    cell_means = table.cells.mean(offsets)
    filled = ~np.isnan(cell_means)
    cell_means = cell_means[filled]
    rows = table.cells.first_row[filled]
    sight, round_, set_up = table.sights.of_row[rows], table.rounds.of_row[rows], table.readings.set_up[rows]

    target = means(sight, cell_means - orientation[round_], len(table.sights))
    for _ in range(MOST_TURNS if table.readings.on_circle else 0):
        change = np.nan_to_num(means(round_, cell_means - target[sight] - orientation[round_], len(orientation)))
        orientation = orientation + change
        target = means(sight, cell_means - orientation[round_], len(table.sights))
        if np.abs(change).max() < SETTLED:
            break

    count = table.set_up_count
    residuals = cell_means - target[sight] - orientation[round_]
    freedom = np.bincount(set_up, minlength=count) - _distinct_in(set_up, sight, count)
    if table.readings.on_circle:
        freedom -= np.maximum(_distinct_in(set_up, round_, count) - 1, 0)
    spread = np.sqrt(np.bincount(set_up, residuals**2, minlength=count) / np.where(freedom > 0, freedom, np.nan))
    return _Fit(target, np.bincount(sight, minlength=len(target)), orientation, spread, freedom)


def _distinct_in(set_up: Ints, members: Ints, count: int) -> Ints:
    """For each set-up, how many different members it has. A member belongs to one set-up."""
    return np.bincount(set_up[Groups(members).first_row], minlength=count)
