"""Several networks as one, for a joint adjustment."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, texts
from osnowa.geodesy.network.network import (
    Covariances,
    Network,
    Observations,
    Points,
    Role,
    SourceFile,
)
from osnowa.geodesy.reference.frame import Frame


@dataclass(frozen=True, eq=False)
class Member:
    """A point is the same as its namesakes in other members, unless `aliases` gives it an owner of its own."""

    network: Network
    used: Flags
    aliases: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Merged:
    network: Network
    own_points: Flags  # those of the primary member
    signs: Floats  # from each observation as merged to the same in its own frame
    numbers: list[Ints]  # for each member, where its points went


def merge(members: list[Member], primary: int) -> Merged:
    """Members come from the highest order down; the first to fix or observe a coordinate sets its role.

    The result has the primary member's frame, settings and point names.
    """
    model = members[primary].network
    if len(members) == 1:
        count = len(model.points)
        return Merged(model, np.ones(count, dtype=bool), np.ones(len(model.observations)), [np.arange(count)])
    keys: dict[tuple[str, str | None], int] = {}
    numbers = [
        np.array([keys.setdefault((name, member.aliases.get(name)), len(keys)) for name in member.network.points.ids])
        for member in members
    ]
    count = len(keys)
    coordinates, roles = np.full((count, 3), np.nan), np.zeros((count, 3), dtype=np.int8)
    files, lines, taken = np.full(count, -1), np.zeros(count, dtype=np.int32), np.zeros((count, 3), dtype=bool)
    observations, covariances, signs, rows, sets = [], [], [], 0, 0
    sources: tuple[SourceFile, ...] = ()
    for member, number in zip(members, numbers, strict=True):
        network, sign = in_frame(member.network, model.frame)
        points, part = network.points, network.observations
        observed, free = network.observed_axes(member.used), ~taken[number]
        observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)
        own_roles = np.where((points.roles == Role.DATUM) & (observed & ~free).any(axis=0), Role.ADJUSTED, points.roles)
        claims = free & (own_roles != Role.UNUSED) & (observed | (roles[number] == Role.UNUSED))
        coordinates[number] = np.where(claims, points.coordinates, coordinates[number])
        roles[number] = np.where(claims, own_roles, roles[number])
        taken[number] |= claims & (observed | (own_roles == Role.FIXED))
        files[number], lines[number] = np.where(points.file < 0, -1, points.file + len(sources)), points.line
        station, target, backsight = (np.append(number, -1).astype(np.int32)[end] for end in part.ends)
        part = replace(part, station=station, target=target, backsight=backsight)
        observations.append(
            replace(part, direction_set=_offset(part.direction_set, sets), file=_offset(part.file, len(sources)))
        )
        covariances.append(
            Covariances(network.covariances.first + rows, network.covariances.second + rows, network.covariances.value)
        )
        signs.append(sign)
        sources, rows, sets = (*sources, *network.files), rows + len(part), sets + part.set_count
    own = np.zeros(count, dtype=bool)
    own[numbers[primary]] = True
    namesakes = Counter(name for name, _ in keys)
    ids = [
        name if own[n] or namesakes[name] == 1 else f"{name} ({owner or 'higher order'})"
        for (name, owner), n in keys.items()
    ]
    network = replace(
        model,
        points=Points(texts(ids), coordinates, roles, files, lines),
        observations=Observations.join(observations),
        covariances=Covariances.join(covariances),
        files=sources,
        crs=model.crs or next((member.network.crs for member in members if member.network.crs), None),
    )
    return Merged(network, own, np.concatenate(signs), numbers)


def in_frame(network: Network, frame: Frame) -> tuple[Network, Floats]:
    """The same network in other axes and angles, and the sign that each observation took."""
    observations, signs = network.observations, np.ones(len(network.observations))
    if network.frame == frame:
        return network, signs
    axes, axis_signs = network.frame.axes_in(frame)
    new_kind, sign_of_kind = np.arange(len(types.TYPES), dtype=np.int8), np.ones(len(types.TYPES))
    for family in (list(types.VECTOR), list(types.COORDINATE)):
        new_kind[family], sign_of_kind[family] = np.array(family)[axes], axis_signs
    if frame.clockwise != network.frame.clockwise:
        sign_of_kind[[types.DIRECTION, types.ANGLE, types.AZIMUTH]] = -1
    signs = sign_of_kind[observations.kind]
    old = network.covariances
    turned = replace(
        network, frame=frame, covariances=replace(old, value=old.value * signs[old.first] * signs[old.second])
    )
    turned = turned.with_observations(kind=new_kind[observations.kind], value=observations.value * signs)
    return turned.with_points(coordinates=network.frame.convert(network.points.coordinates, frame)), signs


def _offset(numbers: Ints, by: int) -> Ints:
    return np.where(numbers < 0, -1, numbers + by).astype(numbers.dtype)
