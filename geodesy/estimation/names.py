"""Telling what a sight that misses by metres says of its name: it means another point, or the name has two points.

Such a sight is judged by an adjustment of the `rest`, which does not hold it.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.estimation.sights import FITS, Sight, misses_at, place_by, point_that_fits, shots_to
from osnowa.geodesy.network.ground_lengths import ground_length
from osnowa.geodesy.network.network import Network

# A point is confirmed if some observation to it has this redundancy number. An error of a metre would then show.
CONFIRMING = 0.05
# With one degree of freedom, leaving out a sound side can make a faulty traverse close by chance.
LEAST_FREEDOM = 2
# Of the network's tolerance. A sight to another point misses by more than this both along and across, unless the
# points happen to line up. One wrong value misses only one way.
BOTH_WAYS = 0.1
# A station of two observations can always be placed to fit them. Twice as many test the place.
LEAST_IN_SETUP = 4
MOST_SHOTS = 20  # compared in pairs, for one name
LINES_NAMED = 6


@dataclass(frozen=True, eq=False)
class Fault:
    """Observations that are wrong by metres as they are booked, for a known reason."""

    finding: Finding
    rows: Ints
    reason: str  # for their rejection
    is_two_points: bool = False  # then no coordinates can answer to them, and they are never adjusted as given
    is_located: bool = True  # otherwise some of the rows are sound, and none may be rejected


def name_faults(rest: Adjustment, sights: list[Sight], own: Flags) -> list[Fault]:
    """What the names explain of these sights."""
    faults = []
    unconfirmed = []
    for sight in sights:
        if (meant := point_that_fits(rest, sight)) is not None:
            faults.append(_wrong_name(rest.network, sight, meant))
        elif not is_confirmed(rest, sight.point):
            unconfirmed.append(sight.point)
        elif (apart := _distance_to_namesake(rest, sight)) is not None:
            faults.append(_odd_sight(rest.network, sight, apart))
    for point in dict.fromkeys(unconfirmed):
        faults += disagreeing_shots(rest, point, own)
    return faults


def disagreeing_shots(rest: Adjustment, point: int, own: Flags) -> list[Fault]:
    """The fault, if shots put a point in two places and nothing else says where it is."""
    network = rest.network
    shots = shots_to(network, own, point)[:MOST_SHOTS]
    if len(shots) < 2:
        return []
    places = {shot: place for shot in shots if np.isfinite((place := place_by(rest, shot))[:2]).all()}
    gaps = {pair: _level_gap(network, places[pair[0]], places[pair[1]]) for pair in combinations(places, 2)}
    if not gaps:
        return []
    first, second = max(gaps, key=gaps.__getitem__)
    if not (_misses_both_ways(rest, first, places[second]) and _misses_both_ways(rest, second, places[first])):
        return []
    for shot in (first, second):
        if (meant := point_that_fits(rest, shot)) is not None:
            return [_wrong_name(network, shot, meant)]
    name = network.points.ids[point]
    text = (
        f"The name {name} seems to stand for two points, {gaps[first, second]:.1f} m apart: "
        f"{_describe(network, first)} and {_describe(network, second)} disagree. Give one of them another name."
    )
    finding = Finding(Code.WRONG_NAME, text, (name,), network.places_of([*first.rows, *second.rows]))
    rows = np.concatenate([shot.rows for shot in shots])
    return [Fault(finding, rows, "one name for two points", is_two_points=True, is_located=False)]


def is_confirmed(rest: Adjustment, point: int) -> bool:
    at_point = np.any([end == point for end in rest.network.observations.ends], axis=0)
    return bool((rest.residuals.redundancy[at_point & rest.used] > CONFIRMING).any())


def _distance_to_namesake(rest: Adjustment, sight: Sight) -> float | None:
    """How far from its point the sight ends, if it looks like a sound sight to somewhere else."""
    if rest.degrees_of_freedom < LEAST_FREEDOM or not _misses_both_ways(rest, sight, rest.coordinates[sight.point]):
        return None
    place = place_by(rest, sight)
    if not np.isfinite(place[:2]).all() or (sight.is_setup and not _is_consistent(rest, sight, place)):
        return None
    return _level_gap(rest.network, place, rest.coordinates[sight.point])


def _misses_both_ways(rest: Adjustment, sight: Sight, place: Floats) -> bool:
    misses = misses_at(rest, sight, np.array([sight.point]), _with_place(rest, sight, place))
    tolerance = rest.network.settings.gross_misclosure
    is_off = (misses.metres[0] > BOTH_WAYS * tolerance) & (misses.deviations[0] > FITS)
    kinds = rest.network.observations.kind[sight.rows][is_off]
    return bool(types.HORIZONTAL[kinds].any() and types.IS_LENGTH[kinds].any() and (misses.metres > tolerance).any())


def _is_consistent(rest: Adjustment, setup: Sight, place: Floats) -> bool:
    misses = misses_at(rest, setup, np.array([setup.point]), _with_place(rest, setup, place))
    allowed = BOTH_WAYS * rest.network.settings.gross_misclosure
    return len(setup.rows) >= LEAST_IN_SETUP and bool((misses.metres < allowed).all())


def _with_place(rest: Adjustment, sight: Sight, place: Floats) -> Floats:
    coordinates = rest.coordinates.copy()
    coordinates[sight.point] = place
    return coordinates


def _level_gap(network: Network, one: Floats, other: Floats) -> float:
    return ground_length(network, one, (one - other)[:2])


def _wrong_name(network: Network, sight: Sight, meant: int) -> Fault:
    booked, fitting = network.points.ids[[sight.point, meant]]
    text = f"A wrong name: {_describe(network, sight)} is booked as {booked}, but fits {fitting}. Correct the name."
    finding = Finding(Code.WRONG_NAME, text, (booked, fitting), network.places_of(sight.rows))
    return Fault(finding, sight.rows, f"booked as {booked}, but fits {fitting}")


def _odd_sight(network: Network, sight: Sight, apart: float) -> Fault:
    name = network.points.ids[sight.point]
    text = (
        f"The name {name} seems to stand for two points: {_describe(network, sight)} puts it {apart:.1f} m from where "
        "the other observations do. Give that point another name."
    )
    finding = Finding(Code.WRONG_NAME, text, (name,), network.places_of(sight.rows))
    return Fault(finding, sight.rows, f"of another point than {name}", is_two_points=True)


def _describe(network: Network, sight: Sight) -> str:
    observations = network.observations
    station = network.points.ids[sight.station]
    text = f"the set-up at {station}" if sight.is_setup else f"the sight from {station}"
    places = dict.fromkeys(network.place(observations.file[row], observations.line[row]) for row in sight.rows)
    known = [place for place in places if place]
    return f"{text} ({'; '.join(known[:LINES_NAMED])})" if known else text
