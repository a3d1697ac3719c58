"""The datum of a free network: which unknowns the solver holds, and the conditions that then position it."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from osnowa.geodesy.adjustment.defect import Motions
from osnowa.geodesy.adjustment.equations import ORIENTATION, Unknowns
from osnowa.geodesy.adjustment.prior import Prior
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class Datum:
    """`held` is a minimal set of unknowns for the motions that the datum settles, `floating` for the rest.

    The datum coordinates change least from their `target`s, tier by tier: those of tier 1 settle what they
    can, those of tier 2 what is left, and so on. Tier 0 is no datum coordinate. A prior comes before all.
    """

    held: Ints
    floating: Ints
    tier: Ints
    target: Floats

    @property
    def defect(self) -> int:
        return len(self.held) + len(self.floating)


@dataclass(frozen=True, eq=False)
class Conditions:
    """rows·(x − target) is to be least; `noise` is the covariance of its own error."""

    rows: Sparse
    target: Floats
    noise: Floats | None = None


def list_conditions(tier: Ints, target: Floats, prior: Prior, tied: Ints) -> list[Conditions]:
    """The conditions in order of precedence. `tied` are the unknowns of the prior's labels."""
    identity = sparse.eye_array(len(tier), format="csr")
    conditions = [Conditions(identity[tier == number], target) for number in np.unique(tier[tier > 0])]
    if prior.datum.size:
        values = np.zeros(len(tier))
        values[tied] = prior.values
        conditions.insert(0, Conditions(sparse.csr_array(prior.datum) @ identity[tied], values, prior.datum_noise))
    return conditions


def split_motions(motions: Floats, rows: Sparse) -> tuple[Floats, Floats, Floats]:
    """Motions that `rows` notice (made orthonormal under them), their images, and the motions left over."""
    seen = rows @ motions
    _, gains, directions = np.linalg.svd(np.linalg.qr(seen, mode="r"))
    rank = int((gains > 1e-6 * max(1.0, gains.max(initial=0))).sum())
    mix = directions[:rank].T / gains[:rank]
    return motions @ mix, seen @ mix, motions @ directions[rank:].T


def choose_datum(
    parts: list[Motions], unknowns: Unknowns, strength: Ints, tier: Ints, target: Floats, conditions: list[Conditions]
) -> tuple[Datum, Flags, int]:
    """The datum, the unknowns that it leaves free to move, and how many of the conditions it needed.

    `strength` counts each unknown's observations. Holding well observed ones keeps a loose point from
    looking like a loose network.
    """
    held: list[Ints] = [np.empty(0, dtype=np.int64)]
    floating = held.copy()
    adrift, needed = np.zeros(len(unknowns), dtype=bool), 0
    by_column = [condition.rows.tocsc() for condition in conditions]
    for members, motions in parts:
        rest = motions
        for number, rows in enumerate(by_column, 1):
            settled, _, rest = split_motions(rest, rows[:, members])
            needed = max(needed, number if settled.size else 0)
        coordinate = unknowns.axis[members] != ORIENTATION
        adrift[members] = coordinate & (np.abs(rest).max(axis=1, initial=0) > 1e-6)
        preference = np.where(coordinate, np.minimum(strength[members] / np.median(strength[members]), 1) ** 4, 1e-6)
        loose = pivot_rows(rest * preference[:, None])
        anchored = motions @ linalg.null_space(motions[loose]) if len(loose) else motions
        floating.append(members[loose])
        held.append(members[pivot_rows(anchored * preference[:, None])])
    return Datum(np.concatenate(held), np.concatenate(floating), tier, target), adrift, needed


def pivot_rows(columns: Floats) -> Ints:
    """As many rows as there are columns, as far from dependent as pivoting finds."""
    if not columns.size:
        return np.empty(0, dtype=np.int64)
    return linalg.qr(columns.T, mode="r", pivoting=True)[1][: columns.shape[1]].astype(np.int64)
