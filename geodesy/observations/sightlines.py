"""Observations between places on the Earth, and the sight as an instrument sees it.

From the station 1 to the target 2, with the heights i and t along their plumb lines p, the sight is

    s = P₁·(X₂ + t·p₂ − X₁ − i·p₁),

in north, east and up of the levelled instrument. A model is a function of s with the gradient g. Moving the target by
δ along its own north, east and up adds P₁·R₂ᵀ·δ to s. Moving the station subtracts P₁·R₁ᵀ·δ, and also turns the
instrument's axes. They tilt north by α = dΦ and east by β = cos Φ·dΛ, and turn with the meridian by γ = sin Φ·dΛ:

    δsₙ = −α·sᵤ − γ·sₑ,     δsₑ = −β·sᵤ + γ·sₙ,     δsᵤ = α·sₙ + β·sₑ.

That i and t tilt too changes a derivative by 2e-7 for each metre of them, and is left out.
"""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.reference.ellipsoid import pulled_back, transformed
from osnowa.geodesy.reference.places import Places, Vertical


@dataclass(frozen=True)
class Sightlines:
    """All m observations of one type. A model gives (m, 3) derivatives by each end's north, east and up."""

    places: Places
    ends: list[Ints]  # for the station, target and backsight, as far as the type has them: rows of `places`
    observed: Floats
    station_height: Floats
    target_height: Floats
    sense: float  # +1 if the angles run clockwise, else −1
    refraction: float  # k

    def between_marks(self, end: int = 1) -> Floats:
        """(m, 3): the geocentric vectors from the stations to this end."""
        geocentric = self.places.geocentric
        return geocentric[self.ends[end]] - geocentric[self.ends[0]]

    def between_instruments(self) -> Floats:
        """(m, 3): the geocentric vectors from the instruments to the targets above the marks."""
        vectors = self.between_marks()
        if not (self.station_height.any() or self.target_height.any()):
            return vectors
        station, target = self.ends
        plumb_lines = self.places.plumb_line.axes[:, 2]
        above_target = self.target_height[:, None] * plumb_lines[target]
        above_station = self.station_height[:, None] * plumb_lines[station]
        return vectors + above_target - above_station


class View:
    """The geocentric `vectors` to one end, as `sight` in the axes of each station's `vertical`."""

    def __init__(self, lines: Sightlines, vectors: Floats, vertical: Vertical, end: int = 1) -> None:
        self._places = lines.places
        self._station = lines.ends[0]
        self._target = lines.ends[end]
        self._vertical = vertical
        self._axes = vertical.axes[self._station]
        self.sight = transformed(self._axes, vectors)

    def derivatives(self, gradient: Floats) -> tuple[Floats, Floats]:
        """By the station and by the target, of a function with this gradient in `sight`. The meridian is held."""
        horizon = self._places.horizon
        geocentric = pulled_back(gradient, self._axes)
        by_target = transformed(horizon[self._target], geocentric)
        by_station = -transformed(horizon[self._station], geocentric)
        by_tilts = gradient[:, 2:] * self.sight[:, :2] - gradient[:, :2] * self.sight[:, 2:]
        by_station[:, :2] += pulled_back(by_tilts, self._tilts())
        return by_station, by_target

    def turn_of_meridian(self) -> Floats:
        """(m, 2): γ for a metre north and east of the station. Every azimuth gains as much."""
        vertical = self._vertical
        return np.sin(vertical.latitude[self._station, None]) * vertical.longitude_gradient[self._station]

    def _tilts(self) -> Floats:
        """(m, 2, 2): α and β for a metre north and east of the station."""
        vertical = self._vertical
        eastwards = np.cos(vertical.latitude[self._station, None]) * vertical.longitude_gradient[self._station]
        return np.stack([vertical.latitude_gradient[self._station], eastwards], axis=1)
