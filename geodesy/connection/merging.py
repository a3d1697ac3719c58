"""Several networks as one, for a joint adjustment.

A stored joint result is verified by merging its networks again. So the order of the points and observations, and
the rules for roles, coordinates and names, are part of the stored format: to change one needs a new recipe version.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, Texts, texts
from osnowa.geodesy.connection.ties import observed_coordinates
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Covariances, Network, Observations, Points, Role, SourceFile
from osnowa.geodesy.reference.frame import Frame


@dataclass(frozen=True, eq=False)
class Member:
    """A point is the same as its namesakes in other members, unless `aliases` gives it an owner of its own."""

    network: Network
    used: Flags
    aliases: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Merged:
    """The members' points in the order in which they first appear, and their observations member after member."""

    network: Network
    own_points: Flags  # those of the primary member
    signs: Floats  # from each observation as merged to the same in its own frame
    numbers: list[Ints]  # for each member, where its points went


def merge(members: list[Member], primary: int) -> Merged:
    """Members come from the highest order down; the first to fix or observe a coordinate sets its role.

    The result has the frame, settings and point names of the member number `primary`.
    """
    model = members[primary].network
    if len(members) == 1:
        count = len(model.points)
        return Merged(model, np.ones(count, dtype=bool), np.ones(len(model.observations)), [np.arange(count)])

    identities, numbers = _identify_points(members)
    own_points = np.zeros(len(identities), dtype=bool)
    own_points[numbers[primary]] = True

    points = _MergedPoints(len(identities))
    observations = MergedObservations()
    files: list[SourceFile] = []
    signs = []
    for member, point_numbers in zip(members, numbers, strict=True):
        turned, turned_signs = in_frame(member.network, model.frame)
        points.add(turned, member.used, point_numbers, first_file=len(files))
        observations.add(turned, point_numbers, first_file=len(files))
        files += turned.files
        signs.append(turned_signs)

    network = replace(
        model,
        points=points.named(_distinct_names(identities, own_points)),
        observations=Observations.join(observations.parts),
        covariances=Covariances.join(observations.covariances),
        files=tuple(files),
        crs=model.crs or _first_crs(members),
    )
    return Merged(network, own_points, np.concatenate(signs), numbers)


def in_frame(network: Network, frame: Frame) -> tuple[Network, Floats]:
    """The same network in other axes and angles, and the sign that each observation took."""
    observations = network.observations
    if network.frame == frame:
        return network, np.ones(len(observations))
    new_kind, sign_of_kind = _kinds_in(network.frame, frame)
    signs = sign_of_kind[observations.kind]
    old = network.covariances
    covariances = replace(old, value=old.value * signs[old.first] * signs[old.second])
    turned = (
        replace(network, frame=frame, covariances=covariances, earth=_earth_in(network, frame))
        .with_observations(kind=new_kind[observations.kind], value=observations.value * signs)
        .with_points(coordinates=network.frame.convert(network.points.coordinates, frame))
    )
    return turned, signs


def _earth_in(network: Network, frame: Frame) -> Earth | None:
    """The geoid's slope is along x and y, and turns with them."""
    if network.earth is None:
        return None
    turn = network.frame.to_north_east.T @ frame.to_north_east
    geoid = network.earth.geoid
    return replace(network.earth, geoid=replace(geoid, sampled_at=geoid.sampled_at @ turn, slope=geoid.slope @ turn))


def _kinds_in(source: Frame, target: Frame) -> tuple[Ints, Floats]:
    """For each observation type: the type that it is in the `target` frame, and the sign that its value takes."""
    new_kind = np.arange(len(types.TYPES), dtype=np.int8)
    signs = np.ones(len(types.TYPES))
    if source.clockwise != target.clockwise:
        signs[types.HORIZONTAL] = -1

    # A component along one axis becomes its family's component along another.
    components = {
        (each.family, each.axes[0]): kind
        for kind, each in enumerate(types.TYPES)
        if each.family and len(each.axes) == 1
    }
    new_axes, axis_signs = source.axes_in(target)
    for (family, axis), kind in components.items():
        new_kind[kind] = components[family, new_axes[axis]]
        signs[kind] = axis_signs[axis]
    return new_kind, signs


class _Identity(NamedTuple):
    name: str
    owner: str | None  # of a point that is kept apart from its namesakes


def _identify_points(members: list[Member]) -> tuple[list[_Identity], list[Ints]]:
    """The distinct points, and for each member the numbers of its points among them."""
    number_of: dict[_Identity, int] = {}
    numbers = []
    for member in members:
        identities = (_Identity(name, member.aliases.get(name)) for name in member.network.points.ids)
        numbers.append(np.array([number_of.setdefault(identity, len(number_of)) for identity in identities]))
    return list(number_of), numbers


def _distinct_names(identities: list[_Identity], own_points: Flags) -> Texts:
    """Of points with one name, the primary member's keeps it, and the others add their owner."""
    namesakes = Counter(identity.name for identity in identities)
    names = []
    for (name, owner), is_own in zip(identities, own_points, strict=True):
        if is_own or namesakes[name] == 1:
            names.append(name)
        else:
            names.append(f"{name} ({owner or 'higher order'})")
    return texts(names)


def _first_crs(members: list[Member]) -> str | None:
    return next((member.network.crs for member in members if member.network.crs), None)


class _MergedPoints:
    """The points, as one member after another is added."""

    def __init__(self, count: int) -> None:
        self._coordinates = np.full((count, 3), np.nan)
        self._roles = np.full((count, 3), Role.UNUSED, dtype=np.int8)
        self._settled = np.zeros((count, 3), dtype=bool)  # fixed or observed by a member, so no later one changes it
        self._file = np.full(count, -1)
        self._line = np.zeros(count, dtype=np.int32)

    def add(self, network: Network, used: Flags, numbers: Ints, first_file: int) -> None:
        points = network.points
        observed = observed_coordinates(network, used)
        settled = self._settled[numbers]

        # On an axis where the member hangs on a higher order, it takes its datum from there.
        tied_axes = (observed & settled).any(axis=0)
        roles = np.where((points.roles == Role.DATUM) & tied_axes, Role.ADJUSTED, points.roles)

        # A member that only lists a coordinate gives it a role if it has none yet. One that observes it overrules that.
        without_role = self._roles[numbers] == Role.UNUSED
        claimed = ~settled & (roles != Role.UNUSED) & (observed | without_role)
        self._coordinates[numbers] = np.where(claimed, points.coordinates, self._coordinates[numbers])
        self._roles[numbers] = np.where(claimed, roles, self._roles[numbers])
        self._settled[numbers] |= claimed & (observed | (roles == Role.FIXED))

        # The place is that in the last member to list the point, whichever gave its coordinates.
        self._file[numbers] = np.where(points.file < 0, -1, points.file + first_file)
        self._line[numbers] = points.line

    def named(self, ids: Texts) -> Points:
        return Points(ids, self._coordinates, self._roles, self._file, self._line)


class MergedObservations:
    """Each member's observations and covariances, renumbered to follow those before them."""

    def __init__(self) -> None:
        self.parts: list[Observations] = []
        self.covariances: list[Covariances] = []
        self._row_count = 0
        self._set_count = 0

    def add(self, network: Network, numbers: Ints, first_file: int) -> None:
        own = network.observations
        new_number = np.append(numbers, -1).astype(np.int32)  # the last entry serves the ends that are −1
        renumbered = replace(
            own,
            station=new_number[own.station],
            target=new_number[own.target],
            backsight=new_number[own.backsight],
            direction_set=_offset(own.direction_set, self._set_count),
            file=_offset(own.file, first_file),
        )
        self.parts.append(renumbered)
        pairs = network.covariances
        self.covariances.append(Covariances(pairs.first + self._row_count, pairs.second + self._row_count, pairs.value))
        self._row_count += len(own)
        self._set_count += own.set_count


def _offset(numbers: Ints, by: int) -> Ints:
    """−1 stands for none, and stays."""
    return np.where(numbers < 0, -1, numbers + by).astype(numbers.dtype)
