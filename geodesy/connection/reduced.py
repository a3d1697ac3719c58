"""One survey's own observations, reduced to its junction points: those that it shares, or that are asked for.

Hold the junction coordinates at x₀ and adjust the rest. That gives the squares Ω₀ with f₀ degrees of freedom. Let
the junction coordinates then move by d, with the rest following. condensing.py gives R and m such that

    Ω(d) = Ω₀ − mᵀm + |R·d − m|².

So the survey counts as the equations R·d = m, and as squares and degrees of freedom that nothing outside can change.
This holds as far as the observation equations are linear, so x₀ must have nearly the shape of the final solution.
"""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.least_squares import solve
from osnowa.geodesy.adjustment.parameters import with_estimate
from osnowa.geodesy.adjustment.prior import Block, Label, Prior, locate
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.adjustment.unplaced import Unplaced
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.connection.condensing import condense
from osnowa.geodesy.connection.connecting import brought_near
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.geodesy.solver.threads import one_blas_thread

# Datum coordinates are in every dense matrix from their survey up to the top. So many take 130 MB in each.
MOST_DATUM_COORDINATES = 4000


@dataclass(frozen=True, eq=False)
class Outline:
    """A reduced survey without its equations."""

    labels: tuple[Label, ...]
    values: Floats
    fixed: Flags
    targets: Floats

    def converted(self, source: Sheet, target: Sheet) -> "Outline":
        if source == target:
            return self
        change = source.conversion(self.labels, self.values, target)
        return Outline(
            change.labels, change.values, self.fixed, source.conversion(self.labels, self.targets, target).values
        )


@dataclass(frozen=True, eq=False)
class ReducedSurvey:
    labels: tuple[Label, ...]
    values: Floats  # x₀
    design: Floats  # R
    misclosures: Floats  # m
    fit: Fit  # Ω₀ − mᵀm, and f₀ less the rows of R
    fixed: Flags  # the coordinates that the survey's file fixes, at x₀
    targets: Floats  # for its datum coordinates, the values that they are to stay near; NaN for the others

    @property
    def outline(self) -> Outline:
        return Outline(self.labels, self.values, self.fixed, self.targets)

    @classmethod
    def of_block(cls, block: Block, fit: Fit) -> "ReducedSurvey":
        """The equations of which a result's block is the solution."""
        prior = Prior.of(block)
        weights, vectors = np.linalg.eigh(prior.weight)
        free = len(weights) - prior.rank  # the least eigenvalues are those of its motions
        design = np.zeros((prior.rank, len(block.labels)))
        design[:, ~block.fixed] = (vectors[:, free:] * np.sqrt(weights[free:])).T
        targets = np.full(len(block.labels), np.nan)
        return cls(block.labels, block.values, design, np.zeros(prior.rank), fit, block.fixed, targets)

    def converted(self, source: Sheet, target: Sheet) -> "ReducedSurvey":
        if source == target:
            return self
        change = source.conversion(self.labels, self.values, target)
        return replace(
            self,
            labels=change.labels,
            values=change.values,
            design=self.design @ change.backward,
            targets=source.conversion(self.labels, self.targets, target).values,
        )

    def scaled(self, factor: float) -> "ReducedSurvey":
        """With the deviations of all its observations multiplied by `factor`."""
        return replace(
            self, design=self.design / factor, misclosures=self.misclosures / factor, fit=self.fit.scaled(factor)
        )

    def squares_at(self, values: Floats) -> float:
        """|R·d − m|², with the junction coordinates at these values."""
        residuals = self.design @ (values - self.values) - self.misclosures
        return float(residuals @ residuals)

    def pull_at(self, values: Floats) -> Floats:
        """Rᵀ·(m − R·d): the right side of its normal equations, with the junction coordinates at these values."""
        return self.design.T @ (self.misclosures - self.design @ (values - self.values))


def junction_labels(network: Network, used: Flags, solution: Floats, names: set[str]) -> list[Label]:
    """The coordinates that a survey fixes or observes of the named points, and all its datum coordinates."""
    points = network.points
    named = np.array([name in names for name in points.ids.tolist()], dtype=bool)
    observed = network.observed_axes(used) & (points.roles != Role.UNUSED)
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)
    observed[Unplaced.of(network, used, placed=np.isfinite(solution[:, 0])).positions] = False
    chosen = named[:, None] & (observed | (points.roles == Role.FIXED)) & ~network.only_listed()
    chosen |= observed & (points.roles == Role.DATUM)
    return [(points.ids[point], int(axis)) for point, axis in np.argwhere(chosen)]


def block_labels(
    network: Network, used: Flags, solution: Floats, names: set[str], tied_axes: Flags | None = None
) -> list[Label]:
    """The junction labels of a survey in a readjustment, and none if it shares nothing.

    On the `tied_axes` its tie points give the datum in place of its datum points. Raises InputError for too many.
    """
    if not names:
        return []
    is_datum = _datum_coordinates(network, tied_axes)
    roles = np.where((network.points.roles == Role.DATUM) & ~is_datum, Role.ADJUSTED, network.points.roles)
    labels = junction_labels(network.with_points(roles=roles.astype(np.int8)), used, solution, names)
    located = locate(labels, network.points.index)
    determined = np.isfinite(_own_coordinates(network, solution)[located])
    refuse_many_datum_points(int(is_datum[located].sum()))
    return [label for label, is_determined in zip(labels, determined, strict=True) if is_determined]


def refuse_many_datum_points(coordinates: int) -> None:
    if coordinates > MOST_DATUM_COORDINATES:
        text = (
            f"the datum rests on {coordinates:,} coordinates, and a readjustment can carry {MOST_DATUM_COORDINATES:,}; "
            "mark fewer datum points, spread over the network, then adjust and publish it again"
        )
        raise InputError(Finding(Code.NO_DATUM, text))


def outline_of(network: Network, solution: Floats, labels: list[Label], tied_axes: Flags | None = None) -> Outline:
    """At the survey's own `solution` (n, 3)."""
    points = network.points
    located = locate(labels, points.index)
    given = np.where(np.isfinite(points.coordinates), points.coordinates, solution)
    return Outline(
        labels=tuple(labels),
        values=_own_coordinates(network, solution)[located],
        fixed=(points.roles == Role.FIXED)[located],
        targets=np.where(_datum_coordinates(network, tied_axes), given, np.nan)[located],
    )


def reduce_survey(
    network: Network,
    used: Flags,
    solution: Floats,
    labels: list[Label],
    near: Floats | None = None,
    tied_axes: Flags | None = None,
) -> ReducedSurvey:
    """Reduce the `used` observations to `labels`, at the survey's own `solution` (n, 3).

    `near` gives other values for the labels, or NaN where the survey's own observations are to decide.
    """
    points = network.points
    located = locate(labels, points.index)
    start = _own_coordinates(network, solution)
    if near is not None:
        start = _moved_to(network, used, start, labels, near)

    roles = points.roles.copy()
    roles[located] = Role.FIXED
    held = solve(network.with_points(coordinates=start, roles=roles), excluded=~used)
    outline = outline_of(network, solution, labels, tied_axes)
    if not labels:
        return ReducedSurvey(
            (), outline.values, np.empty((0, 0)), np.empty(0), held.fit, outline.fixed, outline.targets
        )
    reduced = network.with_observations(value=network.observations.value + held.reductions)
    with one_blas_thread():
        condensed = condense(reduced, held.used, held.coordinates, located)

    misclosures = condensed.misclosures
    return ReducedSurvey(
        labels=tuple(labels),
        values=held.coordinates[located],
        design=condensed.design,
        misclosures=misclosures,
        fit=held.fit + Fit(-float(misclosures @ misclosures), -len(misclosures)),
        fixed=outline.fixed,
        targets=outline.targets,
    )


def _own_coordinates(network: Network, solution: Floats) -> Floats:
    points = network.points
    return np.where((points.roles == Role.FIXED) | (points.roles == Role.UNUSED), points.coordinates, solution)


def _datum_coordinates(network: Network, tied_axes: Flags | None) -> Flags:
    is_datum: Flags = network.points.roles == Role.DATUM
    return is_datum if tied_axes is None else is_datum & ~np.asarray(tied_axes, dtype=bool)


def _moved_to(network: Network, used: Flags, start: Floats, labels: list[Label], near: Floats) -> Floats:
    """The survey's coordinates with those of the labels at `near`."""
    roles = network.points.roles
    wanted = np.full_like(start, np.nan)
    wanted[locate(labels, network.points.index)] = near
    wanted[roles == Role.FIXED] = np.nan
    moved = np.where(np.isfinite(wanted), wanted, brought_near(start, wanted, roles))
    if np.isfinite(near).all():
        return moved
    # What the held coordinates leave free stays where it is, as datum points do.
    loose = np.where(roles == Role.ADJUSTED, Role.DATUM, roles)
    held_roles = np.where(np.isfinite(wanted), Role.FIXED, loose).astype(np.int8)
    # They may be too few to determine the parameters, which hardly change the shape that is wanted here.
    followed = solve(with_estimate(network, ()).with_points(coordinates=moved, roles=held_roles), excluded=~used)
    return followed.coordinates
