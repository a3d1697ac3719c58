"""The checks that every network passes before it is stored or adjusted."""

import re
from collections.abc import Iterator

import numpy as np

from osnowa.core.codes import Code
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.correlations import LARGEST_GROUP, correlated_groups, indefinite
from osnowa.geodesy.network.faults import Fault
from osnowa.geodesy.network.network import NO_FILE, NO_LINE, NO_POINT, Network, Observations, Points, Role

# Metres. A double's step is 0.12 µm here, and at ten times this it no longer resolves a micrometre.
LARGEST_LENGTH = 1e9
# Metres or radians. The least is a double's step at one kilometre, and the largest is more than the Earth's radius.
LEAST_SIGMA = 1e-13
LARGEST_SIGMA = 1e7
# At four bytes a character, a name still fits well into an entry of a PostgreSQL index, which holds about 2,700.
LONGEST_NAME = 200
# Control characters, and the code points that UTF-8 or XML cannot carry.
_UNWRITABLE = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff\\ufffe\\uffff]")

_ENDS_IN_WORDS = {1: "one point", 2: "a station and a target", 3: "a station, a backsight and a foresight"}

Check = tuple[Flags, str]
"""The rows that fail, and the rest of the sentence that begins with such a row's name."""


def find_faults(network: Network, planned: bool = False) -> list[Fault]:
    """Everything that makes the network unusable. A `planned` one needs no observed values."""
    faults = [*point_faults(network), *_observation_faults(network, planned)]
    if not len(network.observations):
        last_file = len(network.files) - 1
        faults.append(Fault(last_file, NO_LINE, "the network has no observations; add some"))
    if not 0 < network.settings.confidence < 1:
        faults.append(Fault(NO_FILE, NO_LINE, "the confidence level must lie between 0 and 1, as in 0.95"))
    faults.extend(_covariance_faults(network))
    return faults


def point_faults(network: Network) -> Iterator[Fault]:
    points = network.points
    for failed, complaint in _point_checks(points):
        for row in np.flatnonzero(failed):
            name = points.ids[row]
            text = f"point {name[:LONGEST_NAME]} {complaint}"
            yield Fault(*_place_of_point(network, int(row)), text, Code.BAD_POINT, (name,))


def _place_of_point(network: Network, row: int) -> tuple[int, int]:
    """The file and line that list it, or else those of the first observation that uses it."""
    observations = network.observations
    if network.points.file[row] == NO_FILE:
        for use in np.flatnonzero(np.any([end == row for end in observations.ends], axis=0)):
            return int(observations.file[use]), int(observations.line[use])
    return int(network.points.file[row]), int(network.points.line[row])


def _point_checks(points: Points) -> Iterator[Check]:
    badly_named = np.array([not _is_name(name) for name in points.ids], dtype=bool)
    yield badly_named, f"needs a name of 1 to {LONGEST_NAME} characters, with no control characters"

    blank = np.isnan(points.coordinates)
    yield blank[:, 0] != blank[:, 1], "has only one of x and y; give both or neither"

    fixed_but_blank = (points.roles == Role.FIXED) & blank
    no_position = fixed_but_blank[:, 0] & fixed_but_blank[:, 1]
    yield no_position, "is fixed but has no x and y; give them, or let it be adjusted"
    yield fixed_but_blank[:, 2], "has a fixed height but no z; give it, or let it be adjusted"

    too_far = np.abs(points.coordinates) > LARGEST_LENGTH
    yield too_far[:, 0] | too_far[:, 1] | too_far[:, 2], "has a coordinate beyond 1e9 m; correct it"


def _is_name(name: str) -> bool:
    return 0 < len(name) <= LONGEST_NAME and _UNWRITABLE.search(name) is None


def _observation_faults(network: Network, planned: bool) -> Iterator[Fault]:
    """An observation with the wrong ends cannot be named by them, so it gets no further complaint."""
    wrong_ends = _has_wrong_ends(network.observations)
    for row in np.flatnonzero(wrong_ends).tolist():
        definition = types.TYPES[network.observations.kind[row]]
        text = f"the {definition.name} needs {_ENDS_IN_WORDS[definition.ends]}"
        yield _fault_at(network, [row], text, Code.BAD_OBSERVATION)
    for failed, complaint in _observation_checks(network, planned):
        for row in np.flatnonzero(failed & ~wrong_ends).tolist():
            text = f"the {network.describe(row, placed=False)} {complaint}"
            yield _fault_at(network, [row], text, Code.BAD_OBSERVATION)


def _has_wrong_ends(observations: Observations) -> Flags:
    end_counts = types.ENDS[observations.kind]
    wrong = np.zeros(len(observations), dtype=bool)
    for number, end in enumerate(observations.ends):
        wrong |= (end != NO_POINT) != (number < end_counts)
    return wrong


def _observation_checks(network: Network, planned: bool) -> Iterator[Check]:
    observations = network.observations
    station, target, backsight = observations.ends
    repeated = (station == target) | (station == backsight) | ((backsight != NO_POINT) & (target == backsight))
    yield repeated, "names one point twice; correct a name"

    value = observations.value
    if not planned:
        yield np.isnan(value), "has no value; give a number"
    yield np.abs(value) > LARGEST_LENGTH, "has a value beyond 1e9; correct it"
    yield types.IS_LENGTH[observations.kind] & (value <= 0), "is not positive; correct the value"

    heights = np.abs(observations.station_height) + np.abs(observations.target_height)
    yield np.isnan(heights) | (heights > LARGEST_LENGTH), "has an impossible instrument or target height; correct it"

    sigma = observations.sigma
    yield np.isnan(sigma), "has no standard deviation; give it one, or set a default for its type"
    yield sigma <= 0, "has a zero or negative standard deviation; give a positive one"
    too_small = (sigma > 0) & (sigma < LEAST_SIGMA)
    yield too_small | (sigma > LARGEST_SIGMA), "has an absurd deviation; check its unit"

    yield _has_no_length(network) & ~repeated, "joins two points in one place; correct their coordinates or names"


def _has_no_length(network: Network) -> Flags:
    """Sights of no length between given coordinates: they have no bearing, and no derivatives."""
    x, y, z = np.vstack([network.points.coordinates, np.full(3, np.nan)]).T  # with a spare row for NO_POINT
    station, target, backsight = network.observations.ends
    plumb_to_target = (x[station] == x[target]) & (y[station] == y[target])
    plumb_to_backsight = (x[station] == x[backsight]) & (y[station] == y[backsight])
    uses_x, uses_y, uses_z = types.TOUCHES[network.observations.kind].T
    has_rise = uses_z & (z[station] != z[target])
    return uses_x & uses_y & (plumb_to_target | plumb_to_backsight) & ~has_rise


def _covariance_faults(network: Network) -> Iterator[Fault]:
    """A matrix with an unusable deviation is not judged, as that deviation has a fault of its own."""
    sigma = network.observations.sigma
    usable = (sigma > 0) & (sigma < LARGEST_SIGMA)
    for groups, matrices in correlated_groups(np.where(usable, sigma, np.nan), network.covariances):
        if matrices is None:
            failed = groups
            complaint = f"correlates more than {LARGEST_GROUP} observations; split it"
        else:
            failed = groups[indefinite(matrices) & usable[groups].all(axis=1)]
            complaint = "is not positive definite; check its elements, their order and their units"
        for rows in failed.tolist():
            text = f"the covariance matrix that starts at the {network.describe(rows[0], placed=False)} {complaint}"
            yield _fault_at(network, rows, text, Code.BAD_COVARIANCE)


def _fault_at(network: Network, rows: list[int], text: str, code: Code) -> Fault:
    """A fault of these observations, at the line of the first."""
    file = int(network.observations.file[rows[0]])
    line = int(network.observations.line[rows[0]])
    return Fault(file, line, text, code, network.points_of(rows))
