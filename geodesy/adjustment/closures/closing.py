"""How a traverse closes, and how well it should.

Positions are complex numbers whose argument is a bearing. Each angle β carries the bearing on, Aₖ = Aₖ₋₁ + βₖ − π,
and the *angular misclosure* w is what the last bearing exceeds the known one by. Each of the n angles is lessened by
w/n. The *linear misclosure* is then

    f = Σ dₖ·exp(i·Aₖ) − (known end − known start).

An error in the side k moves the end along that side. An error ε in the angle at the station Pₖ turns all that follows,
which moves the end E by i·(E − Pₖ)·ε. Sharing out w takes ε/n from every angle, so the arm E − Pₖ is lessened by the
mean arm. Summing the squares of these motions gives the covariance of f. Its trace is the variance of |f| about zero.
"""

import math
from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.adjustment.closures.measures import Measure
from osnowa.geodesy.adjustment.closures.traverses import Traverse
from osnowa.geodesy.arrays import Complexes, Floats

# In deviations of the misclosure. It is the customary limit, which one sound figure in 370 exceeds.
TOLERANCE = 3.0


@dataclass(frozen=True, eq=False)
class Closure:
    angular: Measure | None  # None unless both ends are oriented
    gap: complex  # f
    covariance: Floats  # (2, 2), of f's real and imaginary parts
    stations: Complexes  # as computed, from the first

    @property
    def linear(self) -> Measure:
        return Measure(abs(self.gap), float(self.covariance.trace()))

    @property
    def ratio(self) -> float:
        """The worse misclosure, as a share of its tolerance."""
        return max(share_of_tolerance(each) for each in (self.angular, self.linear) if each)


def tolerance_of(misclosure: Measure) -> float:
    return TOLERANCE * math.sqrt(misclosure.variance)


def share_of_tolerance(misclosure: Measure) -> float:
    return abs(misclosure.value) / tolerance_of(misclosure)


def close(traverse: Traverse, *, all_at: int | None = None) -> Closure:
    """The angular misclosure is shared out equally, or else taken `all_at` the station with this place in the list."""
    turns, variances = _turns(traverse)
    shares = np.zeros(len(turns))
    angular = None
    if traverse.end:
        angular = Measure(math.remainder(turns.sum(), math.tau), float(variances.sum()))
        takes_share = variances > 0 if all_at is None else np.arange(len(turns)) == all_at
        shares = takes_share / takes_share.sum()
        turns = turns - shares * angular.value

    lengths, length_variances = np.array([side.mean for side in traverse.sides]).T
    headings = np.exp(1j * np.cumsum(turns[:-1]))
    stations = np.append(0, np.cumsum(lengths * headings))
    arms = stations[-1] - stations
    motions = np.append(headings, 1j * (arms - shares @ arms))
    covariance = _covariance(motions, np.append(length_variances, variances)) + traverse.span_variance * np.eye(2)
    if traverse.start:
        return Closure(angular, complex(stations[-1] - traverse.span), covariance, stations)
    return _unoriented(stations, covariance, abs(traverse.span))


def _turns(traverse: Traverse) -> tuple[Floats, Floats]:
    """The change of bearing at each station, from north before the first to north after the last; and its variance."""
    nothing = Measure(0.0, 0.0)
    first = traverse.start.measure if traverse.start else nothing
    last = traverse.end.measure.reversed() if traverse.end else nothing
    turns, variances = np.array([first, *traverse.angles, last]).T
    turns[1:] -= math.pi
    return turns, variances


def _covariance(motions: Complexes, variances: Floats) -> Floats:
    components = np.array([motions.real, motions.imag])
    return components * variances @ components.T


def _unoriented(stations: Complexes, covariance: Floats, known_length: float) -> Closure:
    """A traverse that may turn about its start can miss only along the line between its ends."""
    along = np.exp(1j * np.angle(stations[-1]))
    unit = np.array([along.real, along.imag])
    lengthwise = np.outer(unit, unit) * (unit @ covariance @ unit)
    return Closure(None, complex(stations[-1] - known_length * along), lengthwise, stations)
