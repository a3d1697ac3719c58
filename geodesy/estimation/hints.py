"""When an adjustment goes badly wrong, trying the usual misreadings of a whole file to name the one that fits.

A hint only tells. The result is still that of the data as they were read.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.estimation.task import HOPELESS_RATIO, Task
from osnowa.geodesy.network.network import Network, Observations
from osnowa.geodesy.reference.charts import is_own_map

# A guess is told only if it lowers the sigma ratio so many times, and below HOPELESS_RATIO. A wrong one changes
# the angles by about as much as the fault did, so it may lower the ratio a little by chance.
LEAST_IMPROVEMENT = 10

# Each guess costs an adjustment, and there are up to five.
MOST_OBSERVATIONS = 30_000

# The median of fewer points does not show where the rest lie.
FEWEST_POINTS = 3

# A point seems swapped if it is so many times further from the middle than most are, and than it would be swapped
# back. The edge of an evenly filled network is at most about twice as far as most points.
FAR_OUT = 5

DEGREES_IN_GON = 0.9

# An angle written as 12.30 may come back from radians as 12.2999…, which is 12° 29′ 99″. This is more than that
# rounding, and is a millionth of a second.
PACKED_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class _Guess:
    misreading: str
    values: Floats  # of all observations, if that is what happened


def find_misreadings(task: Task, ratio: float) -> list[Finding]:
    """The first misreading that explains this sigma ratio, if any does. The ratio is infinite for a failure."""
    network = task.connected.network
    swapped = _swapped_points(network)
    if swapped:
        text = f"x and y seem to be swapped for {name_some(swapped)}: the other way round, they lie among the rest."
        return [Finding(Code.LIKELY_MISREADING, text, tuple(swapped))]
    if len(network.observations) > MOST_OBSERVATIONS:
        return []
    convincing = min(ratio / LEAST_IMPROVEMENT, HOPELESS_RATIO)
    for guess in _guesses(network):
        guessed_ratio = _ratio_with(task, guess.values)
        if guessed_ratio < convincing:
            text = f"{guess.misreading}: read so, the observations fit with a sigma ratio of {guessed_ratio:.2f}."
            return [Finding(Code.LIKELY_MISREADING, text)]
    return []


def _ratio_with(task: Task, values: Floats) -> float:
    """The sigma ratio with these observed values; infinite if they give none."""
    adjustment = task.with_values(values).attempt()
    return adjustment.test.ratio if adjustment and adjustment.test else np.inf


def _guesses(network: Network) -> Iterator[_Guess]:
    observations = network.observations
    values = observations.value
    angular = types.ANGULAR[observations.kind] & (types.ENDS[observations.kind] > 1)  # a latitude is read on no circle
    horizontal = types.HORIZONTAL[observations.kind]
    azimuths = observations.kind == types.AZIMUTH
    in_degrees = observations.in_degrees
    in_gon = angular & ~in_degrees

    if horizontal.any():
        mirrored = np.where(horizontal, -values, values)
        has_axes = not is_own_map(network.crs)
        or_swapped = ", or x and y are swapped" if has_axes else ""
        yield _Guess(f"The angles seem to run the other way round{or_swapped}", mirrored)
        if azimuths.any() and has_axes:
            # Only an azimuth tells the two apart: swapping the axes mirrors it about north-east, and not north.
            yield _Guess("x and y seem to be swapped", np.where(azimuths, np.pi / 2 - values, mirrored))
    if in_gon.any():
        as_degrees = np.where(in_gon, values / DEGREES_IN_GON, values)
        yield _Guess("The angles seem to be degrees, but were read as gon", as_degrees)
    if in_degrees.any():
        as_gon = np.where(in_degrees, values * DEGREES_IN_GON, values)
        yield _Guess("The angles seem to be gon, but were read as degrees", as_gon)
    if angular.any():
        unpacked = np.where(angular, _as_packed_degrees(observations), values)
        yield _Guess("The angles seem to be packed degrees (D.MMSS)", unpacked)


def _as_packed_degrees(observations: Observations) -> Floats:
    """In radians, each value if the number that was written for it is D.MMSS."""
    half_turn = np.where(observations.in_degrees, 180, 200)
    written = np.abs(observations.value) * half_turn / np.pi + PACKED_ROUNDING
    degrees = np.floor(written)
    minutes = np.floor(written % 1 * 100)
    seconds = written * 100 % 1 * 100
    return np.radians(degrees + minutes / 60 + seconds / 3600) * np.sign(observations.value)


def _swapped_points(network: Network) -> list[str]:
    points = network.points
    placed = np.isfinite(points.coordinates[:, 0])
    if placed.sum() < FEWEST_POINTS or is_own_map(network.crs):
        return []
    x, y = points.coordinates[placed, :2].T
    middle_x = np.median(x)
    middle_y = np.median(y)
    away = np.hypot(x - middle_x, y - middle_y)
    away_if_swapped = np.hypot(y - middle_x, x - middle_y)
    far_out = away > FAR_OUT * np.maximum(away_if_swapped, np.median(away))
    return points.ids[placed][far_out].tolist()
