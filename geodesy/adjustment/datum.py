"""The datum of a free network: which unknowns the solver holds, and the conditions that then position it.

Let the columns of G be the free motions (defect.py). If x fits the observations best, so does x + G·t for any t.
The datum chooses t so that the datum coordinates, which the rows of E pick out, change least from their targets c:

    |E·(x + G·t − c)|² is least    where    (E·G)ᵀ·E·(x + G·t − c) = 0.

That settles only the motions which E notices. The singular value decomposition E·G = U·Σ·Vᵀ parts them: with
subscript 1 for the singular values above zero, G·V₁·Σ₁⁻¹ are settled, by the conditions U₁ᵀ·E·(x − c) = 0, and G·V₀
are left over. The next set of conditions is applied to those alone, so it cannot disturb the first. The sets are,
in order: the datum that a free higher order hands down (prior.py), and the datum coordinates tier by tier.

A motion that is left over at the end has no datum, and the coordinates that it moves are *adrift*.

The solver needs a regular matrix, so it holds one unknown for each free motion, and system.py then moves its solution
into the datum. Any unknowns serve on which G is regular; pivoting picks ones on which it is far from singular.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.adjustment.defect import Motions, find_motions
from osnowa.geodesy.adjustment.equations import ORIENTATION, Equations, Unknowns
from osnowa.geodesy.adjustment.prior import Prior
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.network.network import Role

# Motions have entries of order 1, and a coordinate that moves by less than this stays in place. It is a ratio of
# lengths: two datum points 1 mm apart do not orient a network of 1 km.
UNMOVED = 1e-6
# An unknown with half the usual number of observations is a sixteenth as fit to be held.
STRENGTH_POWER = 4
# An orientation is held only where no coordinate serves: its hold reaches the network through one set's sights alone.
ORIENTATION_PREFERENCE = 1e-6


class Tier(IntEnum):
    """The precedence of a datum coordinate. Results store these numbers, so none changes."""

    NONE = 0
    """It is no datum coordinate."""
    ORIGIN = 1
    """It belongs to the point that is to stay in place."""
    GIVEN = 2
    COMPUTED = 3
    """The user gave no value, so its target is our own approximation."""


@dataclass(frozen=True, eq=False)
class Datum:
    """`held` is a minimal set of unknowns for the motions that the datum settles, `floating` for the rest."""

    held: Ints
    floating: Ints
    tier: Ints  # int8: each unknown's Tier
    target: Floats  # c, for each unknown

    @property
    def defect(self) -> int:
        return len(self.held) + len(self.floating)

    @property
    def holds(self) -> Ints:
        """All the unknowns that the solver holds."""
        return np.concatenate([self.held, self.floating])


@dataclass(frozen=True, eq=False)
class DatumChoice:
    datum: Datum
    adrift: Flags  # (n, 3): the coordinates that it leaves free to move
    arbitrary: bool  # it rests on coordinates that the user did not give


@dataclass(frozen=True, eq=False)
class Conditions:
    """rows·(x − target) is to be least; `noise` is the covariance of its own error."""

    rows: Sparse
    target: Floats
    noise: Floats | None = None


@dataclass(frozen=True, eq=False)
class SplitMotions:
    """Motions as one set of conditions parts them."""

    settled: Floats  # G·V₁·Σ₁⁻¹
    images: Floats  # U₁: the settled motions as the conditions see them, orthonormal
    left_over: Floats  # G·V₀


def choose_datum(
    equations: Equations, design: Sparse, coordinates: Floats, prior: Prior, tied: Ints, origin: int | None
) -> DatumChoice:
    """The datum at the approximate `coordinates`. The point `origin` comes first among the datum points."""
    unknowns = equations.unknowns
    tier = _tiers(equations, origin)
    target = _targets(equations, coordinates)
    parts = find_motions(equations, design, coordinates, prior)
    strength = np.bincount(design.indices, minlength=len(unknowns)) + 1
    return hold_motions(parts, unknowns, strength, tier, target, prior, tied)


def hold_motions(
    parts: list[Motions], unknowns: Unknowns, strength: Ints, tier: Ints, target: Floats, prior: Prior, tied: Ints
) -> DatumChoice:
    """The datum for these free motions. `strength` counts each unknown's observations."""
    conditions = list_conditions(tier, target, prior, tied) if parts else []
    condition_rows = [each.rows.tocsc() for each in conditions]

    held: list[Ints] = [np.empty(0, dtype=np.int64)]
    floating: list[Ints] = [np.empty(0, dtype=np.int64)]
    adrift = np.zeros(len(unknowns), dtype=bool)
    last_set_needed = False
    for part in parts:
        members = part.unknowns
        is_coordinate = unknowns.axis[members] != ORIENTATION
        left_over, needs_last_set = _apply_in_turn(condition_rows, part)
        last_set_needed |= needs_last_set
        adrift[members] = is_coordinate & (np.abs(left_over).max(axis=1, initial=0) > UNMOVED)
        preference = _preference(strength[members], is_coordinate)
        held_rows, floating_rows = _rows_to_hold(part.columns, left_over, preference)
        held.append(members[held_rows])
        floating.append(members[floating_rows])

    datum = Datum(np.concatenate(held), np.concatenate(floating), tier, target)
    # Where there are computed targets, they are the last set.
    arbitrary = last_set_needed and bool((tier == Tier.COMPUTED).any())
    return DatumChoice(datum, unknowns.flagged(adrift), arbitrary)


def list_conditions(tier: Ints, target: Floats, prior: Prior, tied: Ints) -> list[Conditions]:
    """The sets of conditions in order of precedence. `tied` are the unknowns of the prior's labels."""
    identity = sparse.eye_array(len(tier), format="csr")
    conditions = []
    if prior.datum.size:
        values = np.zeros(len(tier))
        values[tied] = prior.values
        conditions.append(Conditions(sparse.csr_array(prior.datum) @ identity[tied], values, prior.datum_noise))
    for number in np.unique(tier[tier != Tier.NONE]):
        conditions.append(Conditions(identity[tier == number], target))
    return conditions


def split_motions(motions: Floats, rows: Sparse) -> SplitMotions:
    """Part the columns G of `motions` into those that the `rows` E notice, and the rest."""
    seen = rows @ motions
    _, gains, directions = np.linalg.svd(np.linalg.qr(seen, mode="r"))
    rank = int((gains > UNMOVED * max(1.0, gains.max(initial=0))).sum())
    combinations = directions[:rank].T / gains[:rank]
    return SplitMotions(
        settled=motions @ combinations,
        images=seen @ combinations,
        left_over=motions @ directions[rank:].T,
    )


def pivot_rows(columns: Floats) -> Ints:
    """As many rows as there are columns, as far from dependent as pivoting finds."""
    if not columns.size:
        return np.empty(0, dtype=np.int64)
    _, pivots = linalg.qr(columns.T, mode="r", pivoting=True)
    return pivots[: columns.shape[1]].astype(np.int64)


def _tiers(equations: Equations, origin: int | None) -> Ints:
    points = equations.network.points
    is_datum = points.roles == Role.DATUM
    tiers = np.full(is_datum.shape, Tier.NONE, dtype=np.int8)
    tiers[is_datum] = Tier.COMPUTED
    tiers[is_datum & np.isfinite(points.coordinates)] = Tier.GIVEN
    if origin is not None:
        tiers[origin, is_datum[origin]] = Tier.ORIGIN
    return equations.unknowns.gather(tiers)


def _targets(equations: Equations, approximate: Floats) -> Floats:
    given = equations.network.points.coordinates
    return equations.unknowns.gather(np.where(np.isfinite(given), given, approximate))


def _apply_in_turn(condition_rows: list[Sparse], part: Motions) -> tuple[Floats, bool]:
    """The motions that no set of conditions settles, and whether the last set settled any."""
    left_over = part.columns
    settled_any = False
    for rows in condition_rows:
        split = split_motions(left_over, rows[:, part.unknowns])
        left_over = split.left_over
        settled_any = split.settled.size > 0
    return left_over, settled_any


def _preference(strength: Ints, is_coordinate: Flags) -> Floats:
    """How fit each unknown is to be held, up to 1. `strength` counts its observations.

    Holding well observed unknowns keeps a loose point from looking like a loose network.
    """
    share_of_usual = np.minimum(strength / np.median(strength), 1)
    return np.where(is_coordinate, share_of_usual**STRENGTH_POWER, ORIENTATION_PREFERENCE)


def _rows_to_hold(motions: Floats, left_over: Floats, preference: Floats) -> tuple[Ints, Ints]:
    """The rows that stop the settled motions, and those that stop the ones `left_over`."""
    floating = pivot_rows(left_over * preference[:, None])
    still_free = motions
    if len(floating):
        still_free = motions @ linalg.null_space(motions[floating])
    return pivot_rows(still_free * preference[:, None]), floating
