"""A network made of several surveys, each of which keeps the conventions that it was read with."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Network


@dataclass(frozen=True, eq=False)
class Section:
    """The observations of one survey that do not hold in the joined network's x, y and z as they stand.

    It is on the ellipsoid if it has an `earth`, and otherwise a plane survey in another projection.
    """

    rows: Flags  # among the joined observations
    points: Ints  # where its points went
    crs: str  # its own map, taken in the joined network's axes
    earth: Earth | None  # with its geoid in those axes, and a row for each of `points`
    heights: Floats | None = None  # for each of `points`: its z in a survey that does not determine that, or NaN

    def coordinates_in(self, joined: Floats) -> Floats:
        """Those of its points, from the (n, 3) coordinates of all."""
        own = joined[self.points]
        if self.heights is not None:
            own[:, 2] = np.where(np.isnan(self.heights), own[:, 2], self.heights)
        return own


class Estimating(NamedTuple):
    """A survey that has extra unknowns of its own."""

    name: str | None  # None if it stands alone
    rows: Flags  # among the joined observations
    survey: Network


@dataclass(frozen=True, eq=False, kw_only=True)
class JoinedNetwork(Network):
    """What `Settings` says of a whole survey is said here of each observation."""

    to_marks: Flags  # its survey's `reduce_to_marks`
    ground: Floats  # (m, 2): the height of its station and target for the reduction to the plane
    follows_z: Flags  # (m, 2): its survey adjusts that height, so `ground` serves only while there is no z
    sections: tuple[Section, ...] = ()
    estimating: tuple[Estimating, ...] = ()


def sections_of(network: Network) -> tuple[Section, ...]:
    """There are none in a plane network of one projection. One on the ellipsoid is its own only section."""
    if isinstance(network, JoinedNetwork):
        return network.sections
    if network.earth is None:
        return ()
    assert network.crs is not None, "a network on the ellipsoid has a map"
    every_row = np.ones(len(network.observations), dtype=bool)
    return (Section(every_row, np.arange(len(network.points)), network.crs, network.earth),)


def estimating_in(network: Network) -> tuple[Estimating, ...]:
    if isinstance(network, JoinedNetwork):
        return network.estimating
    if not network.settings.estimate:
        return ()
    return (Estimating(None, np.ones(len(network.observations), dtype=bool), network),)


def reduced_to_marks(network: Network) -> Flags:
    """The observations whose deviation applies to their value reduced to the marks."""
    if isinstance(network, JoinedNetwork):
        return network.to_marks
    return np.full(len(network.observations), network.settings.reduce_to_marks)


def ground_heights(network: Network, coordinates: Floats) -> Floats:
    """(m, 2): metres above the ellipsoid of each observation's station and target."""
    z = coordinates[ends_of(network), 2]
    if isinstance(network, JoinedNetwork):
        return np.where(network.follows_z & np.isfinite(z), z, network.ground)
    return np.where(np.isfinite(z), z, network.settings.height or 0.0)


def ends_of(network: Network) -> Ints:
    """(m, 2): each observation's station and target."""
    return np.column_stack([network.observations.station, network.observations.target])
