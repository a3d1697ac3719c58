"""What baselines and clusters mean: geocentric components, with one covariance matrix C for each cluster.

C is kept as 3 × 3 blocks. Both steps that change it are C ← T·C·Tᵀ with a block of T for each member, so that the block
between the members i and j becomes Tᵢ·Cᵢⱼ·Tⱼᵀ. With R, whose rows are north, east and up:

    a position given by φ, λ and a height h    T = Rᵀ·diag(ρ + h, (ν + h)·cos φ, 1);
    the scalars p, l and h of the variances    T = Rᵀ·diag(√p, √l, √h)·R, at the member's first station.

The scalar v then multiplies the whole matrix.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.dna.cells import Cells
from osnowa.formats.readers.dna.coordinates import forms_in, from_geocentric, from_packed
from osnowa.formats.readers.dna.records import Clusters, Header, Members, parse_epoch, parse_frame
from osnowa.formats.readers.dna.singles import Numberer, named_ends
from osnowa.formats.readers.geodetic import Framed
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, Texts, group_members
from osnowa.geodesy.network.network import Covariances, Observations
from osnowa.geodesy.reference.ellipsoid import GRS80, horizons, propagated

_FORMS = (schema.GEOCENTRIC, schema.ORTHOMETRIC, schema.ELLIPSOIDAL)
_SYMMETRIC = [0, 1, 2, 1, 3, 4, 2, 4, 5]  # the elements of a block, row by row, among its six `variances`
_AXES = np.arange(3)


class Vectors(NamedTuple):
    """Three observations for each member. Rows count among these alone."""

    observations: Observations
    covariances: Covariances
    lacking_geoid: Ints  # as in Geodetic


@dataclass(frozen=True, eq=False)
class _Blocks:
    """The covariance matrices of all clusters. They are changed in place, as a national file has a million."""

    own: Floats  # (members, 3, 3)
    cross: Floats  # (pairs, 3, 3)
    earlier: Ints
    later: Ints

    @classmethod
    def of(cls, clusters: Clusters) -> "_Blocks":
        between = clusters.cross_blocks
        own = np.column_stack([cells.required_numbers() for cells in clusters.members.variances])[:, _SYMMETRIC]
        cross = np.column_stack([cells.required_numbers() for cells in between.terms])
        return cls(own.reshape(-1, 3, 3), cross.reshape(-1, 3, 3), between.earlier, between.later)

    def carry(self, chosen: Flags, jacobians: Floats) -> None:
        """Apply T, which has a block for each chosen member. Clusters are chosen whole."""
        self.own[chosen] = propagated(jacobians, self.own[chosen])
        block = np.cumsum(chosen) - 1
        pairs = chosen[self.earlier]
        left = jacobians[block[self.earlier[pairs]]]
        right = jacobians[block[self.later[pairs]]]
        self.cross[pairs] = left @ self.cross[pairs] @ right.transpose(0, 2, 1)

    def multiply(self, factors: Floats) -> None:
        """There is a factor for each member, the same throughout a cluster."""
        self.own[:] *= factors[:, None, None]
        self.cross[:] *= factors[self.earlier, None, None]

    def deviations(self) -> Floats:
        """A negative variance gives zero, which the checks of the network report."""
        return np.sqrt(np.maximum(self.own[:, _AXES, _AXES], 0)).ravel()

    def covariances(self) -> Covariances:
        starts = 3 * np.arange(len(self.own))[:, None]
        row, column = np.triu_indices(3, 1)
        within = Covariances((starts + row).ravel(), (starts + column).ravel(), self.own[:, row, column].ravel())
        row, column = np.divmod(np.arange(9), 3)
        between = Covariances(
            (starts[self.earlier] + row).ravel(), (starts[self.later] + column).ravel(), self.cross.ravel()
        )
        both = Covariances.join([within, between])
        kept = np.flatnonzero(both.value)
        kept = kept[np.argsort(both.first[kept], kind="stable")]
        return Covariances(both.first[kept], both.second[kept], both.value[kept])


def vectors_of(clusters: Clusters, numbers_of: Numberer, places_of: Callable[[Cells], Floats]) -> Vectors:
    """`places_of` gives the latitudes, longitudes and heights of the stations that cells name."""
    members = clusters.members
    is_position = (clusters.letter == schema.POSITIONS.encode())[members.cluster]
    forms = _forms(clusters)[members.cluster]
    blocks = _Blocks.of(clusters)
    values = _geocentric(members, is_position, is_position & (forms != schema.GEOCENTRIC), blocks)
    _apply_scalars(clusters, blocks, places_of)

    first, second = members.stations
    observations = Observations.of(
        values.size,
        kind=np.where(is_position[:, None], types.POSITION, types.BASELINE).ravel(),
        station=named_ends(first, np.ones_like(is_position), numbers_of).repeat(3),
        target=named_ends(second, ~is_position, numbers_of).repeat(3),
        value=values.ravel(),
        sigma=blocks.deviations(),
        file=first.file.number,
        line=first.lines.repeat(3),
    )
    return Vectors(observations, blocks.covariances(), 3 * np.flatnonzero(forms == schema.ORTHOMETRIC))


def framed_groups(clusters: Clusters, header: Header, rows: Ints) -> tuple[Framed, ...]:
    """One for each frame and epoch. `rows` are those of the members' observations in the network."""
    frames, frame = clusters.frame.meanings(lambda written: parse_frame(written) or header.frame, header.frame)
    epochs, epoch = clusters.epoch.meanings(lambda written: parse_epoch(written) or header.epoch, header.epoch)
    pairs, pair = np.unique(frame * len(epochs) + epoch, return_inverse=True)
    # Two spellings may mean the same, as do a blank and the file's own frame.
    groups: dict[tuple[str, float], int] = {}
    group_of_pair = [
        groups.setdefault((frames[each // len(epochs)], epochs[each % len(epochs)]), len(groups))
        for each in pairs.tolist()
    ]
    group = np.array(group_of_pair, dtype=int)[pair][clusters.members.cluster].repeat(3)
    inside = group_members(group, len(groups))
    return tuple(Framed(rows[each], *stated) for each, stated in zip(inside, groups, strict=True))


def _forms(clusters: Clusters) -> Texts:
    of_positions = clusters.letter == schema.POSITIONS.encode()
    forms = np.full(len(of_positions), schema.GEOCENTRIC, dtype=object)
    forms[of_positions] = forms_in(clusters.form.take(of_positions), _FORMS, default=schema.GEOCENTRIC)
    return forms


def _geocentric(members: Members, is_position: Flags, is_packed: Flags, blocks: _Blocks) -> Floats:
    """(n, 3) components. The blocks of those that are packed are carried along."""
    values = np.empty((len(is_packed), 3))
    values[~is_packed] = np.column_stack([cells.take(~is_packed).numbers() for cells in members.components])
    as_given = is_position & ~is_packed
    from_geocentric(values[as_given], members.components[0].take(as_given))

    packed = [cells.take(is_packed) for cells in members.components]
    for cells in packed:
        cells.refuse(cells.blank, "is missing; give it")
    latitude, longitude, height = from_packed(packed).T
    values[is_packed] = GRS80.geocentric(latitude, longitude, height)
    meridian, transverse = GRS80.radii(latitude)
    metres = np.column_stack([meridian + height, (transverse + height) * np.cos(latitude), np.ones_like(height)])
    blocks.carry(is_packed, horizons(latitude, longitude).transpose(0, 2, 1) * metres[:, None, :])
    return values


def _apply_scalars(clusters: Clusters, blocks: _Blocks, places_of: Callable[[Cells], Floats]) -> None:
    members = clusters.members
    scalars = np.column_stack([_scalars(cells) for cells in clusters.scalars])[members.cluster]
    by_axis = (scalars[:, 1:] != 1).any(axis=1)
    if by_axis.any():
        latitude, longitude, _ = places_of(members.stations[0].take(by_axis)).T
        to_local = horizons(latitude, longitude)
        blocks.carry(by_axis, to_local.transpose(0, 2, 1) @ (np.sqrt(scalars[by_axis, 1:, None]) * to_local))
    blocks.multiply(scalars[:, 0])


def _scalars(cells: Cells) -> Floats:
    """A blank or zero one is 1."""
    scalars = cells.numbers(default=1.0)
    cells.refuse(scalars < 0, "is negative; give a positive factor of the variances", Code.BAD_COVARIANCE)
    return np.where(scalars > 0, scalars, 1.0)
