"""The one angle or side that keeps a traverse from closing.

Least squares spreads such a blunder along the whole traverse, but the misclosures place it.

A wrong angle is the whole of the angular misclosure. Taken from the right station, it lets the traverse close; taken
from any other, it leaves a gap of the error times the distance between the two. This is the old rule that a traverse,
computed from each end, agrees only at the wrong station. It holds for an error of any size.

A wrong side leaves the angles closed, and a gap that is parallel to that side. With no closing angle, a wrong angle
can still be known: the computed end and the true one are equally far from its station.

Each hypothesis leaves a remainder r with the covariance C of closing.py, and stands if rᵀC⁻¹r passes as χ².
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.closures.closing import Closure, close, share_of_tolerance
from osnowa.geodesy.adjustment.closures.flattening import twin_for_closing
from osnowa.geodesy.adjustment.closures.traverses import Traverse, find_traverses
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.network import Network

# χ² of a remainder. With two degrees of freedom, the true hypothesis exceeds it once in a thousand times.
CLOSES = 13.8
# A hypothesis whose χ² is above the best one's by more than this is a hundred times less likely, and is dropped.
RIVALS = 9.2
# With more suspects than this, naming them sends the surveyor back to most of the traverse.
MOST_SUSPECTS = 4
# Traverses are found point by point, which takes about a second for this many observations.
MOST_OBSERVATIONS = 100_000
# Each station costs a run of the whole traverse. None so long is measured without a known point between.
MOST_STATIONS = 500

_GON = math.pi / 200


class Suspect(NamedTuple):
    """The angle at a station, or the side that leaves it."""

    is_angle: bool
    at: int  # the station's place in the traverse
    error: float  # radians or metres, of either sign
    statistic: float


@dataclass(frozen=True)
class Blunder:
    finding: Finding
    rows: list[int]  # the observations that hold it; none if several suspects are equally good
    points: frozenset[str]  # of its traverse, with those that orient it


def with_traverse_blunders(adjustment: Adjustment) -> Adjustment:
    """With a warning for each traverse that one blunder explains, in place of those of gross misclosures along it."""
    suspects = adjustment.suspects
    if not suspects.any():
        return adjustment
    network = adjustment.network
    reduced = network.with_observations(value=network.observations.value + adjustment.reductions)
    tied = np.zeros(len(network.points), dtype=bool)
    tied[[network.points.index[name] for name, axis in adjustment.normal_equations.prior.labels if axis == 0]] = True

    # Observations off the traverse may clear what it blames.
    found = traverse_blunders(reduced, adjustment.used, tied, adjustment.normal_equations.coordinates)
    blunders = [blunder for blunder in found if not blunder.rows or suspects[blunder.rows].any()]
    kept = [finding for finding in adjustment.findings if not _is_explained(finding, blunders)]
    return replace(adjustment, findings=(*(blunder.finding for blunder in blunders), *kept))


def traverse_blunders(
    network: Network, used: Flags, tied: Flags | None = None, coordinates: Floats | None = None
) -> list[Blunder]:
    """Each blunder once, though it may lie on several traverses. `tied` flags the points that a higher order knows.

    A network on the ellipsoid is flattened first, at the `coordinates` if they are known.
    """
    if used.sum() > MOST_OBSERVATIONS:
        return []
    found = []
    twin = twin_for_closing(network, used, coordinates)
    for traverse in find_traverses(twin.network, twin.exact, tied):
        suspects = suspects_in(traverse)
        if suspects:
            found.append(_blunder(twin.network, twin.exact, traverse, suspects))

    blunders: list[Blunder] = []
    for blunder in sorted(found, key=lambda each: not each.rows):
        if not any(blunder.points.issuperset(earlier.finding.points) for earlier in blunders):
            blunders.append(blunder)
    return blunders


def suspects_in(traverse: Traverse) -> list[Suspect]:
    """The angles or sides of which any one would explain the misclosure, the likeliest first.

    There are none if the traverse closes, if no single blunder explains it, or if too many would.
    """
    closure = close(traverse)
    if closure.ratio <= 1 or not traverse.start or len(traverse.points) > MOST_STATIONS:
        return []
    if closure.angular is None:
        tried = [*_wrong_sides(traverse, closure), *_unclosed_angles(traverse, closure)]
    elif share_of_tolerance(closure.angular) > 1:
        tried = list(_wrong_angles(traverse, closure.angular.value))
    else:
        tried = [*_wrong_sides(traverse, closure), *_wrong_angles(traverse, closure.angular.value)]
    tried.sort(key=lambda suspect: suspect.statistic)
    limit = min(CLOSES, tried[0].statistic + RIVALS) if tried else CLOSES
    suspects = [suspect for suspect in tried if suspect.statistic < limit]
    return suspects if len(suspects) <= MOST_SUSPECTS else []


def _wrong_angles(traverse: Traverse, misclosure: float) -> Iterator[Suspect]:
    """The first angle of a closed traverse is its last."""
    for at in range(1 if traverse.closed else 0, len(traverse.points)):
        mended = close(traverse, all_at=at)
        gap = np.array([mended.gap.real, mended.gap.imag])
        yield Suspect(True, at, misclosure, float(gap @ np.linalg.pinv(mended.covariance) @ gap))


def _wrong_sides(traverse: Traverse, closure: Closure) -> Iterator[Suspect]:
    """A blunder in one of two measurements parts them by twice the error of their mean. Two that agree are sound."""
    for at, side in enumerate(np.diff(closure.stations).tolist()):
        heading = side / abs(side)
        in_its_axes = closure.gap / heading
        spread = traverse.sides[at].spread
        if spread is None or spread > abs(in_its_axes.real):
            statistic = in_its_axes.imag**2 / _variance_along(closure, 1j * heading)
            yield Suspect(False, at, in_its_axes.real, statistic)


def _unclosed_angles(traverse: Traverse, closure: Closure) -> Iterator[Suspect]:
    for at in range(1 if traverse.closed else 0, len(traverse.sides)):
        computed = complex(closure.stations[-1] - closure.stations[at])
        known = computed - closure.gap
        if computed and known:
            statistic = (abs(computed) - abs(known)) ** 2 / _variance_along(closure, computed / abs(computed))
            yield Suspect(True, at, float(np.angle(computed / known)), statistic)


def _variance_along(closure: Closure, heading: complex) -> float:
    unit = np.array([heading.real, heading.imag])
    return float(unit @ closure.covariance @ unit)


def _is_explained(finding: Finding, blunders: list[Blunder]) -> bool:
    if finding.code is not Code.GROSS_MISCLOSURE:
        return False
    return any(blunder.points.issuperset(finding.points) for blunder in blunders)


def _blunder(network: Network, used: Flags, traverse: Traverse, suspects: list[Suspect]) -> Blunder:
    ids = network.points.ids
    references = [bearing.reference for bearing in (traverse.start, traverse.end) if bearing]
    head = f"The traverse {name_some(ids[traverse.points].tolist())} does not close"
    if len(suspects) > 1:
        rows = []
        named = ", or ".join(f"{_name(network, traverse, each)} by {_size(each)}" for each in suspects)
        text = f"{head}, but would with any one of these changes: {named}. Check them."
    else:
        (suspect,) = suspects
        rows = np.flatnonzero(used & _rows_of(network, traverse, suspect)).tolist()
        text = (
            f"{head}, but would if {_name(network, traverse, suspect)}{_places(network, rows)} were changed by "
            f"{_size(suspect)}. Correct it or exclude it{_other_remedy(network, traverse, suspect)}."
        )
    blamed = dict.fromkeys(ids[point] for suspect in suspects for point in _points_of(traverse, suspect))
    finding = Finding(Code.TRAVERSE_BLUNDER, text, tuple(blamed), network.places_of(rows))
    return Blunder(finding, rows, frozenset(ids[traverse.points + references]))


def _points_of(traverse: Traverse, suspect: Suspect) -> list[int]:
    return traverse.points[suspect.at : suspect.at + (1 if suspect.is_angle else 2)]


def _name(network: Network, traverse: Traverse, suspect: Suspect) -> str:
    names = network.points.ids[_points_of(traverse, suspect)]
    return f"the angle at {names[0]}" if suspect.is_angle else f"the side from {names[0]} to {names[1]}"


def _size(suspect: Suspect) -> str:
    size = abs(suspect.error)
    return f"{size / _GON:.4f} gon ({math.degrees(size):.4f}°)" if suspect.is_angle else f"{size:.3f} m"


def _places(network: Network, rows: list[int]) -> str:
    observations = network.observations
    places = dict.fromkeys(network.place(observations.file[row], observations.line[row]) for row in rows)
    text = "; ".join(filter(None, places))
    return f" ({text})" if text else ""


def _other_remedy(network: Network, traverse: Traverse, suspect: Suspect) -> str:
    """A traverse cannot tell its own blunder from some faults of the points that it hangs on."""
    if traverse.closed:
        return ""
    if not suspect.is_angle:
        return "; if it is right, check the coordinates of the traverse's ends"
    if 0 < suspect.at < len(traverse.sides):
        return ""
    back, fore = _arms(traverse, suspect.at)
    reference = network.points.ids[fore if suspect.at else back]
    return f"; if it is right, check the bearing to {reference}"


def _arms(traverse: Traverse, at: int) -> tuple[int, int]:
    """The backsight and the foresight of a station whose angle was observed."""
    before = traverse.start.reference if traverse.start else traverse.points[1]
    after = traverse.end.reference if traverse.end else traverse.points[-2]
    extended = [before, *traverse.points, after]
    return extended[at], extended[at + 2]


def _rows_of(network: Network, traverse: Traverse, suspect: Suspect) -> Flags:
    observations = network.observations
    if not suspect.is_angle:
        ends = _points_of(traverse, suspect)
        along = np.isin(observations.station, ends) & np.isin(observations.target, ends)
        return along & types.IS_LENGTH[observations.kind]
    arms = _arms(traverse, suspect.at)
    at_station = types.HORIZONTAL[observations.kind] & (observations.station == traverse.points[suspect.at])
    to_target = np.isin(observations.target, arms)
    from_backsight = np.isin(observations.backsight, arms)
    whole_angles = at_station & to_target & from_backsight
    return whole_angles if whole_angles.any() else at_station & (to_target | from_backsight)
