"""Points that serve the adjustment without having a position.

An *azimuth mark* is sighted from one station, with a given azimuth and no distance. It orients that station's angles.
A point of *trigonometric levelling* is reached by zenith angles and lengths, and nothing says in which direction.
It gets a height.

Either way, the sights along one line share an unknown of the line's own, in place of the position: its bearing, or
its horizontal length (line_unknowns.py). Which sights these are follows from the observations alone, so all who
build the equations of one adjustment get the same unknowns.
"""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, distinct
from osnowa.geodesy.network.joined import sections_of
from osnowa.geodesy.network.network import NO_POINT, Network, Observations, Role

# Lengths from two points leave a mirror image. Three may settle a position, which is then looked for as usual.
FEWEST_PLACING_LINES = 3
# Metres: where a mark is taken to stand. No result depends on it, but a misclosure is told in metres at this range.
MARK_RANGE = 100.0

_IN_PLAN = types.TOUCHES[:, 0] | types.TOUCHES[:, 1]


@dataclass(frozen=True, eq=False)
class Unplaced:
    """Flags of a network's points and observations."""

    network: Network
    marks: Flags
    levelled: Flags  # the points of trigonometric levelling
    levelling: Flags  # their zenith angles and lengths, on the lines that have both

    @classmethod
    def of(cls, network: Network, used: Flags, placed: Flags | None = None) -> "Unplaced":
        """Among the points with no given position, except those that are `placed` all the same."""
        lacking = np.isnan(network.points.coordinates[:, 0])
        if placed is not None:
            lacking &= ~placed
        for section in sections_of(network):
            # A stand-in for a position has no horizon, and no place on another map.
            lacking[section.points] = False
        marks = _azimuth_marks(network, used, lacking)
        candidates = _beyond_placing(network, used, lacking)
        levelling = _levelling_sights(network.observations, used, candidates)
        return cls(network, marks, candidates & _ends_of(network, levelling), levelling)

    @property
    def points(self) -> Flags:
        return self.marks | self.levelled

    @property
    def positions(self) -> Flags:
        """(n, 3): the coordinates that are done without."""
        return self.points[:, None] & np.array([True, True, False])

    def observed_axes(self, chosen: Flags) -> Flags:
        """As the network's own method, but the sights along these lines depend on less."""
        observed = self.network.observed_axes(chosen & ~self.levelling)
        if self.points.any():
            observed[:, 2] |= _ends_of(self.network, chosen & self.levelling)
            observed[self.positions] = False
        return observed

    def touching(self, coordinates: Flags) -> Flags:
        """As the network's own method, but the sights along these lines depend on less."""
        network = self.network
        touching = network.touching(coordinates)
        if not self.points.any():
            return touching
        observations = network.observations
        of_heights = coordinates[observations.station, 2] | coordinates[observations.target, 2]
        but_for_marks = network.touching(coordinates & ~self.marks[:, None])
        touching = np.where(types.HORIZONTAL[observations.kind], but_for_marks, touching)
        return np.where(self.levelling, of_heights, touching)

    def with_marks_in_sight(self, used: Flags, coordinates: Floats) -> Floats:
        """The coordinates with each mark on its azimuth. That is enough to reduce its sights to the plane."""
        if not self.marks.any():
            return coordinates
        observations = self.network.observations
        azimuths = observations.take(used & (observations.kind == types.AZIMUTH) & self.marks[observations.target])
        offsets = self.network.frame.from_complex(MARK_RANGE * np.exp(1j * azimuths.value))
        completed = coordinates.copy()
        completed[azimuths.target, :2] = coordinates[azimuths.station, :2] + offsets
        return completed


def line_numbers(observations: Observations) -> Ints:
    """For each observation, a number that is the same for all between the same station and target, either way."""
    higher = np.maximum(observations.station, observations.target).astype(np.int64)
    return (higher << 32) + np.minimum(observations.station, observations.target)


def _ends_of(network: Network, rows: Flags) -> Flags:
    flags = np.zeros(len(network.points) + 1, dtype=bool)  # with a spare row for NO_POINT
    for end in network.observations.ends:
        flags[end[rows]] = True
    return flags[:-1]


def _azimuth_marks(network: Network, used: Flags, lacking: Flags) -> Flags:
    """Zenith angles to a mark do not count, since an instrument records one with every direction."""
    observations = network.observations
    is_azimuth = used & (observations.kind == types.AZIMUTH)
    if not (is_azimuth.any() and lacking.any()):
        return np.zeros_like(lacking)
    is_turned = used & types.HORIZONTAL[observations.kind] & ~is_azimuth
    is_other = used & _IN_PLAN[observations.kind] & ~is_azimuth & ~is_turned & (observations.kind != types.ZENITH_ANGLE)

    marks = lacking & (network.points.roles[:, 0] != Role.UNUSED) & _ends_of(network, is_azimuth)
    marks &= ~_ends_of(network, is_other)
    # The meridian of a geodetic azimuth is that of its station, which must therefore have a position.
    marks[observations.station[is_turned | (is_azimuth & observations.unreduced)]] = False
    one, other = _lines_of(observations.take(is_azimuth | is_turned))
    marks &= np.bincount(np.append(one, other), minlength=len(marks)) == 1
    between_marks = marks[one] & marks[other]
    marks[one[between_marks]] = False
    marks[other[between_marks]] = False
    return marks


def _beyond_placing(network: Network, used: Flags, lacking: Flags) -> Flags:
    """The points that only lengths and zenith angles reach, and too few to place them."""
    observations = network.observations
    is_zenith = used & (observations.kind == types.ZENITH_ANGLE)
    if not (is_zenith.any() and lacking.any()):
        return np.zeros_like(lacking)
    is_unaimed = is_zenith | (used & types.IS_LENGTH[observations.kind])
    is_aimed = used & _IN_PLAN[observations.kind] & ~is_unaimed
    candidates = lacking & ~_ends_of(network, is_aimed)
    has_no_plan = lacking.all() and not is_aimed.any() and not (network.points.roles[:, 0] == Role.DATUM).any()
    if has_no_plan or not candidates.any():
        return candidates

    # A point that cannot be placed does not help to place its neighbours either.
    one, other = _lines_of(observations.take(is_unaimed))
    beyond = np.zeros_like(candidates)
    while True:
        helps = ~beyond[one] & ~beyond[other]
        line_counts = np.bincount(np.append(one[helps], other[helps]), minlength=len(candidates))
        fresh = candidates & ~beyond & (line_counts < FEWEST_PLACING_LINES)
        if not fresh.any():
            return beyond
        beyond |= fresh


def _lines_of(observations: Observations) -> tuple[Ints, Ints]:
    """The two ends of each line that is sighted, once. An angle has two lines."""
    stations = np.tile(observations.station, 2).astype(np.int64)
    targets = np.append(observations.target, observations.backsight)
    numbers = (np.maximum(stations, targets) << 32) + np.minimum(stations, targets)
    return np.divmod(distinct(numbers[targets != NO_POINT]), 1 << 32)


def _levelling_sights(observations: Observations, used: Flags, points: Flags) -> Flags:
    if not points.any():
        return np.zeros(len(observations), dtype=bool)
    at_points = used & (points[observations.station] | points[observations.target])
    is_zenith = at_points & (observations.kind == types.ZENITH_ANGLE)
    is_length = at_points & types.IS_LENGTH[observations.kind]
    line = line_numbers(observations)
    complete = np.intersect1d(line[is_zenith], line[is_length])
    return (is_zenith | is_length) & np.isin(line, complete)
