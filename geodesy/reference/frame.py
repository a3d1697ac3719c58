"""Where a network's axes point, and which way its angles run."""

from dataclasses import dataclass

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy.arrays import Complexes, Floats

AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
COMPASS = {"n": "north", "e": "east", "s": "south", "w": "west"}
_NORTH_EAST = {"n": (1.0, 0.0), "e": (0.0, 1.0), "s": (-1.0, 0.0), "w": (0.0, -1.0)}


@dataclass(frozen=True)
class Frame:
    """`axes` gives the compass points of x and y; z is always up. Bearings count from north in the sense of the angles.

    Raises InputError if `axes` is not one of `AXES`.
    """

    axes: str = "ne"
    clockwise: bool = True

    def __post_init__(self) -> None:
        if self.axes not in AXES:
            raise InputError(f"unknown axes '{self.axes}'; use one of {', '.join(AXES)}")

    @property
    def to_north_east(self) -> Floats:
        """The matrix that takes (x, y) to (north, east)."""
        return np.array([_NORTH_EAST[letter] for letter in self.axes]).T

    @property
    def sense(self) -> float:
        """+1 if the angles run clockwise, else −1."""
        return 1.0 if self.clockwise else -1.0

    @property
    def to_bearing_plane(self) -> Floats:
        """The matrix that takes (x, y) to (u, v), in which a bearing is atan2(v, u).

        u points north, and v east or, for anticlockwise angles, west. The matrix is orthogonal.
        """
        north, east = self.to_north_east
        return np.array([north, self.sense * east])

    @property
    def handedness(self) -> float:
        """+1 if bearings grow from x towards y, else −1."""
        return float(np.sign(np.linalg.det(self.to_bearing_plane)))

    def to_complex(self, positions: Floats) -> Complexes:
        """Positions (n, 2) as complex numbers whose argument is the bearing."""
        plane = positions @ self.to_bearing_plane.T
        return plane[..., 0] + 1j * plane[..., 1]

    def from_complex(self, positions: Complexes) -> Floats:
        """The inverse of `to_complex`."""
        plane = np.stack([positions.real, positions.imag], axis=-1)
        return plane @ self.to_bearing_plane

    def axes_in(self, other: "Frame") -> tuple[list[int], list[float]]:
        """For this frame's x, y and z: the axis of `other` that each becomes, and its sign there."""
        # Axes lie along compass points, so each column of the turn has one entry, and that is ±1.
        turn = other.to_north_east.T @ self.to_north_east
        axes = np.abs(turn).argmax(axis=0)
        signs = turn[axes, [0, 1]]
        return [*axes.tolist(), 2], [*signs.tolist(), 1.0]

    def convert(self, coordinates: Floats, other: "Frame") -> Floats:
        """Coordinates (n, 3) of this frame in the axes of `other`."""
        axes, signs = self.axes_in(other)
        converted = np.empty_like(coordinates)
        converted[:, axes] = coordinates * signs
        return converted
