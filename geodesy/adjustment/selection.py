"""Which observations are used and which coordinates are adjusted, with a warning for all that is left out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding, texts_of
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.prior import Prior, locate
from osnowa.geodesy.adjustment.unplaced import Unplaced
from osnowa.geodesy.arrays import Flags, Ints
from osnowa.geodesy.network.network import Network, Role

# A warning's text stays a few lines long. Its `points` and `lines` are complete.
POINTS_NAMED = 50
OBSERVATIONS_NAMED = 5

DATUM_REMEDY = (
    "fix or observe the coordinates of enough points (two for positions, one for heights) or give them "
    "with --control FILE, mark datum points for a free network or use --free, or connect to a stored result"
)


@dataclass(frozen=True)
class Cause:
    """Why coordinates are left out."""

    code: Code
    text: str


UNOBSERVED = Cause(Code.UNDETERMINED_POINTS, "as no observation determines them")
UNPLACED = Cause(
    Code.UNDETERMINED_POINTS,
    "as the observations do not determine them, or allow two mirror solutions (add observations, or give "
    "approximate coordinates)",
)
UNLEVELLED = Cause(
    Code.UNDETERMINED_POINTS,
    "as the slope distances come with no zenith angles (add those or the heights, or give the distances as "
    "horizontal ones)",
)
UNAIMED = Cause(Code.UNDETERMINED_POINTS, "as no direction or angle says where they lie (their heights are adjusted)")
LOOSE = Cause(Code.UNDETERMINED_POINTS, "as the observations do not determine them (add observations to them)")
ADRIFT = Cause(Code.NO_DATUM, f"as they have no datum or too few observations (add observations, or {DATUM_REMEDY})")


class Usable(NamedTuple):
    """The observations that the roles of their points allow, and a warning of the others."""

    flags: Flags
    findings: list[Finding]


class Selection:
    """The `used` observations and the (n, 3) `adjusted` coordinates. Both only shrink, and `findings` say why."""

    def __init__(self, unplaced: Unplaced, usable: Usable, prior: Prior) -> None:
        network = unplaced.network
        self.network = network
        self._unplaced = unplaced
        self.used = usable.flags.copy()
        self.adjusted = network.points.roles >= Role.ADJUSTED
        self.tied = np.zeros_like(self.adjusted)
        self.tied[locate(prior.labels, network.points.index)] = True
        self.findings = list(usable.findings)
        # With fixed points alone, an adjustment is a check of the observations, and needs no coordinate to adjust.
        self._coordinates_wanted = bool((self.adjusted & ~unplaced.positions).any())

    def leave_out(self, coordinates: Flags, cause: Cause) -> bool:
        """Give up these (n, 3) coordinates, and the observations that touch them. False if that changes nothing.

        x and y go together. Tied coordinates always stay, as the prior determines them.
        """
        dispensable = self.adjusted & ~self.tied
        lost = coordinates & dispensable
        lost[:, :2] = lost[:, :2].any(axis=1, keepdims=True) & dispensable[:, :2]
        if not lost.any():
            return False
        dropped = self.used & self._unplaced.touching(lost)
        text = f"Left out, {cause.text}: {name_coordinates(self.network, lost)}."
        self.findings.append(_omission(self.network, cause.code, text, lost, dropped))
        self.adjusted[lost] = False
        self.used[dropped] = False
        return True

    def leave_out_unobserved(self) -> None:
        self.leave_out(~self._unplaced.observed_axes(self.used), UNOBSERVED)

    def do_without_positions(self) -> None:
        """Of azimuth marks and levelled points. It warns only if a sight is lost, or a position was expected."""
        unplaced = self._unplaced
        if not unplaced.points.any():
            return
        kind = self.network.observations.kind
        sights_lost = self.used & unplaced.touching(unplaced.positions)
        self.leave_out(unplaced.positions & self.network.observed_axes(sights_lost), LOOSE)
        if types.HORIZONTAL[kind[self.used]].any():
            self.leave_out(unplaced.positions & unplaced.levelled[:, None], UNAIMED)
        self.adjusted[unplaced.positions] = False

    def heights_by_slope_alone(self) -> Flags:
        """(n, 3): the heights that slope distances depend on, and nothing else."""
        is_slope = self.network.observations.kind == types.SLOPE_DISTANCE
        if not is_slope.any():
            return np.zeros_like(self.adjusted)
        heights = self.network.observed_axes(self.used & is_slope) & ~self.network.observed_axes(self.used & ~is_slope)
        heights[:, :2] = False
        return heights

    def require_something_left(self) -> None:
        """Raises InputError, with every warning so far, if there is nothing to adjust."""
        all_coordinates_lost = self._coordinates_wanted and not self.adjusted.any()
        if all_coordinates_lost or not self.used.any():
            raise InputError(self._nothing_left())

    def _nothing_left(self) -> Finding:
        network = self.network
        some_adrift = any(finding.code is Code.NO_DATUM for finding in self.findings)
        if some_adrift or not _offers_datum(network):
            code = Code.NO_DATUM
            head = f"the network has no datum; {DATUM_REMEDY}"
        else:
            code = Code.UNDETERMINED_POINTS
            head = "nothing can be adjusted"
        place = f"{network.files[0].name}: " if network.files else ""
        text = "\n".join([f"{place}{head}", *network.notes, *texts_of(self.findings)])
        points = dict.fromkeys(name for finding in self.findings for name in finding.points)
        lines = dict.fromkeys(line for finding in self.findings for line in finding.lines)
        return Finding(code, text, tuple(points), tuple(lines))


def usable_observations(network: Network, excluded: Flags, placed: Flags) -> Usable:
    """Those that are not excluded and touch only fixed and adjusted coordinates, with a warning of the rest."""
    idle = network.points.roles == Role.UNUSED
    unusable = Unplaced.of(network, ~excluded, placed).touching(idle) & ~excluded
    if not unusable.any():
        return Usable(~excluded, [])
    observed = idle & network.observed_axes(unusable)
    text = f"Neither fixed nor adjusted, yet observed: {name_coordinates(network, observed)}. Give them a role."
    if observed[:, 2].any() and _lack_zenith_angles(network.observations.kind[unusable]):
        text += " The slope distances come with no zenith angles; add those, or give the distances as horizontal ones."
    return Usable(~excluded & ~unusable, [_omission(network, Code.POINTS_WITHOUT_ROLE, text, observed, unusable)])


def _lack_zenith_angles(kind: Ints) -> bool:
    return types.SLOPE_DISTANCE in kind and types.ZENITH_ANGLE not in kind


def name_coordinates(network: Network, flagged: Flags) -> str:
    """'the positions of A, B; the height of C'."""
    phrases = []
    for noun, points in (("position", flagged[:, :2].any(axis=1)), ("height", flagged[:, 2])):
        names = network.points.ids[points].tolist()
        if names:
            ending = "s" if len(names) > 1 else ""
            phrases.append(f"the {noun}{ending} of {name_some(names, POINTS_NAMED)}")
    return "; ".join(phrases)


def points_with(network: Network, flagged: Flags) -> tuple[str, ...]:
    """The points that have any of the flagged (n, 3) coordinates."""
    return tuple(network.points.ids[flagged.any(axis=1)].tolist())


def _omission(network: Network, code: Code, text: str, coordinates: Flags, dropped: Flags) -> Finding:
    """The warning `text` about these coordinates, followed by the observations that are dropped with them."""
    rows = np.flatnonzero(dropped).tolist()
    if rows:
        text += f" Not used: {_name_observations(network, rows)}."
    return Finding(code, text, points_with(network, coordinates), network.places_of(rows))


def _name_observations(network: Network, rows: list[int]) -> str:
    named = "; ".join(network.describe(row) for row in rows[:OBSERVATIONS_NAMED])
    if len(rows) <= OBSERVATIONS_NAMED:
        return named
    return f"{named} and {len(rows) - OBSERVATIONS_NAMED} more observations"


def _offers_datum(network: Network) -> bool:
    """Whether any coordinate is fixed, marked for the datum, or observed by itself."""
    anchored = np.isin(network.points.roles, (Role.FIXED, Role.DATUM))
    absolute = types.ENDS[network.observations.kind] == 1
    return bool(anchored.any() or absolute.any())
