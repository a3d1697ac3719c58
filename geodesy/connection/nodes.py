"""The work at each node of the tree: summing upwards, solving at the top, and spreading the solution downwards.

A node adds its children's reduced equations (reduced.py) at common approximations x̄:

    N = Σ RᵀR,   b = Σ Rᵀ·m̄,   with m̄ = m − R·(x̄ − x₀).

Let o be the coordinates that it eliminates, and c those that it keeps. With N_oo = L·Lᵀ, B = L⁻¹·N_oc and y = L⁻¹·b_o,
its squares for the corrections d are

    Σ |m̄|² − |y|² + |Lᵀ·d_o + B·d_c − y|² + d_cᵀ·S·d_c − 2·gᵀ·d_c,    S = N_cc − BᵀB,   g = b_c − Bᵀy.

*Upwards*, the third term can always be made zero, and S = RᵀR with g = Rᵀm makes a reduced survey of the rest. S is
singular along the node's free motions, but only as nearly as its children were linearised at the same coordinates
(carried_motions.py). So Cholesky's method leaves one coordinate for each motion to the last, and stops before them.
What it drops is of the second order in the children's differences.

*Downwards*, the third term says that d_o = L⁻ᵀ·y + F·d_c with F = −L⁻ᵀ·B, and with an error of the covariance N_oo⁻¹
that is independent of all outside the node. So from the joint covariance K and motions G of the kept coordinates,

    K_oc = F·K,   K_oo = N_oo⁻¹ + F·K·Fᵀ,   G_o = F·G.

That holds in any datum, since no datum coordinate is eliminated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError, InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.datum import UNMOVED, pivot_rows
from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.carried_motions import carried_motions
from osnowa.geodesy.connection.junction import Junction, Root
from osnowa.geodesy.connection.reduced import ReducedSurvey
from osnowa.geodesy.solver.threads import one_blas_thread

# A pivot of S is rounding below this share of its coordinate's weight in N.
ROUNDING_PIVOT = 1e-13
LEAST_SCALE = 1.0  # (1 m)⁻², for a coordinate that has no weight to measure its pivot against
POINTS_NAMED = 5


@dataclass(frozen=True, eq=False)
class Top:
    blocks: list[Block]  # for each child
    fit: Fit  # of the whole register


def merge_up(children: Sequence[ReducedSurvey], kept: Sequence[Label]) -> ReducedSurvey:
    """The children as one survey, reduced to `kept`. Raises InputError if those do not hold the other labels."""
    with one_blas_thread():
        node = _Node(children, kept)
        motions = node.motions_of_kept()
        elimination = node.eliminate()
        design, misclosures = _as_equations(elimination, motions)
    squares = node.squares - elimination.right @ elimination.right - misclosures @ misclosures
    freedom = sum(len(child.misclosures) for child in children) - node.inner - len(misclosures)
    return ReducedSurvey(
        labels=tuple(kept),
        values=node.start[node.inner :],
        design=design,
        misclosures=misclosures,
        fit=sum((child.fit for child in children), Fit(float(squares), freedom)),
        fixed=node.fixed[node.inner :],
        targets=node.targets[node.inner :],
    )


def solve_top(
    children: Sequence[ReducedSurvey],
    roots: Sequence[Root] = (),
    pins: Mapping[Label, float] | None = None,
    targets: Mapping[Label, float] | None = None,
    *,
    on_ellipsoid: bool = False,
) -> Top:
    """The tree's `pins` and `targets` prevail over the children's own, which have lost the order of their surveys.

    Raises InputError if some labels have no datum, or if the register is free and any survey is `on_ellipsoid`.
    """
    settled = [_with_given(child, pins or {}, targets or {}) for child in children if child.labels]
    apart = [child.fit for child in children if not child.labels]
    fit = sum((root.fit for root in roots), sum(apart, Fit()))
    if not settled:
        return Top([Block.none() for _ in children], fit)

    labels = list(dict.fromkeys(label for child in settled for label in child.labels))
    given = Block.join([root.block for root in roots]) if roots else Block.none()
    with one_blas_thread():
        junction = Junction(given, settled, pins or {})
        joint = junction.block(labels)
    if len(joint.labels) < len(labels):
        known = set(joint.labels)
        raise _no_datum([label for label in labels if label not in known])
    if on_ellipsoid and joint.is_free:
        text = (
            "the register is a free network, whose datum cannot be handed from survey to survey on the ellipsoid; "
            "hold or observe one station of its highest order, then adjust and publish that again"
        )
        raise InputError(Finding(Code.NO_DATUM, text))
    return Top([joint.select(list(child.labels)) for child in children], fit + junction.fit())


def spread_down(children: Sequence[ReducedSurvey], block: Block) -> list[Block]:
    """Each child's joint block, from that of the node which `merge_up` made of them."""
    with one_blas_thread():
        node = _Node(children, block.labels)
        lower, border, right = node.eliminate_inner(node.normal())
        following = -linalg.solve_triangular(lower, border, lower=True, trans="T")
        across = following @ block.covariance
        inner = linalg.cho_solve((lower, True), np.eye(node.inner)) + across @ following.T
        corrections = linalg.solve_triangular(lower, right, lower=True, trans="T")
    corrections += following @ (block.values - node.start[node.inner :])
    joint = Block(
        labels=tuple(node.labels),
        values=np.concatenate([node.start[: node.inner] + corrections, block.values]),
        covariance=np.block([[(inner + inner.T) / 2, across], [across.T, block.covariance]]),
        fixed=np.concatenate([np.zeros(node.inner, dtype=bool), block.fixed]),
        motions=np.vstack([following @ block.motions, block.motions]),
    )
    return [joint.take(columns) for columns in node.columns]


@dataclass(frozen=True, eq=False)
class _Elimination:
    right: Floats  # y
    reduced: Floats  # S
    gradient: Floats  # g
    weights: Floats  # the diagonal of N_cc


class _Node:
    """The sum of the children, with the `inner` labels first and the kept ones last."""

    def __init__(self, children: Sequence[ReducedSurvey], kept: Sequence[Label]) -> None:
        self._children = children
        outer = set(kept)
        inner = dict.fromkeys(label for child in children for label in child.labels if label not in outer)
        self.inner = len(inner)
        self.labels = [*inner, *kept]
        index = {label: column for column, label in enumerate(self.labels)}
        self.columns = [np.array([index[label] for label in child.labels], dtype=np.int64) for child in children]

        self.start = np.empty(len(index))
        self.fixed = np.zeros(len(index), dtype=bool)
        self.targets = np.full(len(index), np.nan)
        for child, columns in zip(reversed(children), reversed(self.columns), strict=True):
            prevails = child.fixed | ~self.fixed[columns]
            self.start[columns[prevails]] = child.values[prevails]
            self.fixed[columns] |= child.fixed
            self.targets[columns] = np.where(np.isfinite(child.targets), child.targets, self.targets[columns])

        self.squares = 0.0
        self._gradient = np.zeros(len(index))
        for child, columns in zip(children, self.columns, strict=True):
            self.squares += child.squares_at(self.start[columns])
            self._gradient[columns] += child.pull_at(self.start[columns])

    def normal(self) -> Floats:
        normal = np.zeros((len(self.labels), len(self.labels)))
        for child, columns in zip(self._children, self.columns, strict=True):
            normal[np.ix_(columns, columns)] += child.design.T @ child.design
        return normal

    def eliminate_inner(self, normal: Floats) -> tuple[Floats, Floats, Floats]:
        """L, B and y."""
        inner = self.inner
        try:
            lower = linalg.cholesky(normal[:inner, :inner], lower=True)
        except np.linalg.LinAlgError:
            text = "the surveys hold each other too weakly to be readjusted; give them more shared or fixed points"
            raise AdjustmentError(text) from None
        border = linalg.solve_triangular(lower, normal[:inner, inner:], lower=True)
        return lower, border, linalg.solve_triangular(lower, self._gradient[:inner], lower=True)

    def eliminate(self) -> _Elimination:
        inner = self.inner
        normal = self.normal()
        _, border, right = self.eliminate_inner(normal)
        return _Elimination(
            right=right,
            reduced=normal[inner:, inner:] - border.T @ border,
            gradient=self._gradient[inner:] - border.T @ right,
            weights=normal.diagonal()[inner:].copy(),
        )

    def motions_of_kept(self) -> Floats:
        """Raises InputError if a motion leaves all of them in place, as nothing outside could then settle it."""
        size = len(self.labels)
        designs = zip((child.design for child in self._children), self.columns, strict=True)
        motions = carried_motions(np.zeros((size, 0)), np.zeros(size, dtype=bool), designs)
        if motions.size:
            _, gains, mixtures = np.linalg.svd(np.linalg.qr(motions[self.inner :], mode="r"))
            unheld = motions @ mixtures[int((gains > UNMOVED).sum()) :].T
            if unheld.size:
                raise _no_datum([self.labels[row] for row in np.flatnonzero(np.abs(unheld).max(axis=1) > UNMOVED)])
        return motions[self.inner :]


def _as_equations(elimination: _Elimination, motions: Floats) -> tuple[Floats, Floats]:
    """R and m."""
    size = len(elimination.gradient)
    held = pivot_rows(motions)
    regular = np.setdiff1d(np.arange(size), held)
    if not len(regular):
        return np.zeros((0, size)), np.zeros(0)
    unit = np.sqrt(np.maximum(elimination.weights[regular], LEAST_SCALE))
    scaled = elimination.reduced[np.ix_(regular, regular)] / np.outer(unit, unit)
    factor, pivots, rank, _ = linalg.lapack.dpstrf(scaled, tol=ROUNDING_PIVOT)
    order = regular[pivots - 1]

    design = np.zeros((rank, size))
    design[:, order] = np.triu(factor[:rank]) * unit[pivots - 1]
    leading = order[:rank]
    right_sides = np.column_stack([elimination.reduced[np.ix_(leading, held)], elimination.gradient[leading]])
    solved = linalg.solve_triangular(design[:, leading], right_sides, trans="T")
    design[:, held] = solved[:, :-1]
    return design, solved[:, -1]


def _with_given(child: ReducedSurvey, pins: Mapping[Label, float], targets: Mapping[Label, float]) -> ReducedSurvey:
    pinned = np.array([label in pins for label in child.labels])
    given = np.array([targets.get(label, own) for label, own in zip(child.labels, child.targets, strict=True)])
    return replace(child, fixed=child.fixed & ~pinned, targets=given)


def _no_datum(labels: Sequence[Label]) -> InputError:
    names = list(dict.fromkeys(name for name, _ in labels))
    text = (
        f"{len(names)} of the points that surveys share have no datum, such as {', '.join(names[:POINTS_NAMED])}; "
        "fix points or mark datum points in one of their surveys, or tie it to more points of the others"
    )
    return InputError(Finding(Code.NO_DATUM, text, tuple(names)))
