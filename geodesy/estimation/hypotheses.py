"""Single causes that spoil many observations. Each is a few more columns of the design matrix.

A column holds what one unit of the cause adds to each observation. Another kind of cause takes a class here, and a
line in candidates.py.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import sparse

from osnowa.core.errors import name_some
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.estimation.figure import Figure
from osnowa.geodesy.network.ground_lengths import ground_length
from osnowa.geodesy.network.network import Network

# Metres. The mean radius serves, since the coefficient of refraction is far less certain.
EARTH_RADIUS = 6_371_000.0
# Refraction bends a sight by less than the Earth curves, or near hot ground the other way by up to twice as much.
LEAST_REFRACTION = -2.0
MOST_REFRACTION = 1.0

CC = np.pi / 2e6
STATIONS_NAMED = 5


class Hypothesis(ABC):
    """A cause of unknown size. Instances that say the same are equal."""

    @abstractmethod
    def columns(self, figure: Figure) -> Sparse: ...

    def effect(self, figure: Figure, size: Floats) -> Floats:
        """What it adds to each observation. A cause that is not linear knows better than its columns."""
        return self.columns(figure) @ size

    def is_plausible(self, size: Floats) -> bool:
        return True

    @abstractmethod
    def claim(self, network: Network, size: Floats) -> str:
        """What is wrong, as a clause."""


@dataclass(frozen=True)
class MovedPoint(Hypothesis):
    """The size is how far the point lies from where it was held."""

    point: int
    axes: tuple[int, ...]
    is_whole: bool = True  # otherwise the point has more coordinates than these

    def columns(self, figure: Figure) -> Sparse:
        return figure.by_point(self.point, self.axes)

    def effect(self, figure: Figure, size: Floats) -> Floats:
        shifts = np.zeros_like(figure.coordinates)
        shifts[self.point, list(self.axes)] = size
        return figure.change(shifts=shifts)

    def claim(self, network: Network, size: Floats) -> str:
        return f"the control point {network.points.ids[self.point]} is off by {self.length(network, size):.3f} m"

    def length(self, network: Network, size: Floats) -> float:
        """In metres on the ground."""
        move = np.zeros(3)
        move[list(self.axes)] = size
        return ground_length(network, network.points.coordinates[self.point], move)


@dataclass(frozen=True)
class Systematic(Hypothesis):
    """An error of one size in all of some observations."""

    rows: tuple[int, ...]

    remedy: ClassVar[str]
    is_local: ClassVar[bool] = False  # it concerns a few lines, which a finding can cite

    @classmethod
    @abstractmethod
    def rates(cls, figure: Figure) -> Floats:
        """What a unit of it would add to any observation."""

    def remedy_in(self, network: Network) -> str:
        return self.remedy

    def columns(self, figure: Figure) -> Sparse:
        rows = self.row_numbers
        return sparse.csc_array((self.rates(figure)[rows], rows, [0, len(rows)]), shape=(len(figure.sights), 1))

    @cached_property
    def row_numbers(self) -> Ints:
        return np.array(self.rows)


class Scale(Systematic):
    remedy = (
        "Check that the distances are reduced to the grid of the control (--unreduced with --crs does it), and their "
        "unit and atmospheric correction; or find the scale with --estimate scale."
    )

    def remedy_in(self, network: Network) -> str:
        if network.earth is None:
            return self.remedy
        return (
            "Check that the distances are as measured, and not reduced to a map, and their unit and atmospheric "
            "correction; or find the scale with --estimate scale."
        )

    @classmethod
    def rates(cls, figure: Figure) -> Floats:
        return figure.stated

    def claim(self, network: Network, size: Floats) -> str:
        return f"the distances differ in scale from the control, being {abs(size[0]) * 1e6:.0f} ppm too {_long(size)}"


class Constant(Systematic):
    remedy = "Check the prism constant, or find it with --estimate constant."

    @classmethod
    def rates(cls, figure: Figure) -> Floats:
        return np.ones(len(figure.sights))

    def claim(self, network: Network, size: Floats) -> str:
        return f"the distances share a constant error, each being {abs(size[0]) * 1e3:.1f} mm too {_long(size)}"


class Curvature(Systematic):
    """Over a level length d, a zenith angle gains (1 − k)·d / 2R. The size is 1 − k."""

    remedy = "Read the survey with --curvature; --estimate refraction then finds k."

    @classmethod
    def rates(cls, figure: Figure) -> Floats:
        # In the second face the sine is negative, and so is the gain.
        return figure.lengths * np.sin(figure.network.observations.value) / (2 * EARTH_RADIUS)

    def is_plausible(self, size: Floats) -> bool:
        return bool(LEAST_REFRACTION < 1 - size[0] < MOST_REFRACTION)

    def claim(self, network: Network, size: Floats) -> str:
        return f"the zenith angles hold the Earth's curvature, and refraction with k = {1 - size[0]:.2f}"


@dataclass(frozen=True)
class Refraction(Systematic):
    """On the ellipsoid the curvature is in the model. The size is what k exceeds the `assumed` one by."""

    assumed: float = 0.0

    remedy = "Give it with --refraction, or find it with --estimate refraction."

    @classmethod
    def rates(cls, figure: Figure) -> Floats:
        observations = figure.network.observations
        is_zenith = observations.kind == types.ZENITH_ANGLE
        level_shares = np.where(is_zenith, -np.sin(observations.value), np.cos(observations.value))
        return figure.ground_lengths * level_shares / (2 * EARTH_RADIUS)

    def is_plausible(self, size: Floats) -> bool:
        return bool(LEAST_REFRACTION < self.assumed + size[0] < MOST_REFRACTION)

    def claim(self, network: Network, size: Floats) -> str:
        return f"the zenith angles hold refraction with k = {self.assumed + size[0]:.2f}, and not {self.assumed:.2f}"


class IndexFault(Systematic):
    """The vertical circle's index error. Untested, it would pass for curvature."""

    remedy = "Check the vertical index of the instrument, or observe in both faces."

    @classmethod
    def rates(cls, figure: Figure) -> Floats:
        return np.where(figure.network.observations.kind == types.ELEVATION, -1.0, 1.0)

    def claim(self, network: Network, size: Floats) -> str:
        return f"the zenith angles share an index error of {size[0] / CC:+.0f} cc"


class WrongHeight(Systematic):
    """The size is how much higher the targets stood than was booked, or how much lower the instrument."""

    remedy = "Check the field book, and correct the height."
    is_local = True

    @classmethod
    def rates(cls, figure: Figure) -> Floats:
        return figure.by_target_height

    def effect(self, figure: Figure, size: Floats) -> Floats:
        lift = np.zeros(len(figure.sights))
        lift[self.row_numbers] = size[0]
        return figure.change(lift=lift)


class InstrumentHeight(WrongHeight):
    def claim(self, network: Network, size: Floats) -> str:
        observations = network.observations
        station = network.points.ids[observations.station[self.rows[0]]]
        booked = observations.station_height[self.row_numbers]
        return f"the instrument height at {station} {_should_be(booked, -size[0])}"


class TargetHeight(WrongHeight):
    def claim(self, network: Network, size: Floats) -> str:
        observations = network.observations
        ids = network.points.ids
        target = ids[observations.target[self.rows[0]]]
        stations = name_some(list(dict.fromkeys(ids[observations.station[self.row_numbers]])), STATIONS_NAMED)
        booked = observations.target_height[self.row_numbers]
        return f"the target height of {target}, as sighted from {stations}, {_should_be(booked, size[0])}"


class PoleHeight(WrongHeight):
    """Of all the targets that are booked alike."""

    def claim(self, network: Network, size: Floats) -> str:
        booked = network.observations.target_height[self.rows[0]]
        return f"every target height that is booked as {booked:.3f} m fits as {booked + size[0]:.3f} m"


def has_heights(network: Network) -> Flags:
    """The observations that were made from an instrument to a target, above their marks."""
    observations = network.observations
    is_optical = types.ANGULAR[observations.kind] | types.IS_LENGTH[observations.kind]
    is_booked = (observations.station_height != 0) | (observations.target_height != 0)
    return types.RAISED[observations.kind] & (is_optical | is_booked)


def _long(size: Floats) -> str:
    return "long" if size[0] > 0 else "short"


def _should_be(booked: Floats, correction: float) -> str:
    if (booked == booked[0]).all():
        return f"is booked as {booked[0]:.3f} m, but fits as {booked[0] + correction:.3f} m"
    return f"is booked {abs(correction):.3f} m too {'low' if correction > 0 else 'high'}"
