"""One survey's own observations, reduced to its junction points: those that it shares, or that are asked for.

Hold the junction coordinates at x₀ and adjust the rest. That gives the squares Ω₀ with f₀ degrees of freedom. Let
the junction coordinates then move by d, with the rest following. condensing.py gives R and m such that

    Ω(d) = Ω₀ − mᵀm + |R·d − m|².

So the survey counts as the equations R·d = m, and as squares and degrees of freedom that nothing outside can change.
This holds as far as the observation equations are linear, so x₀ must have nearly the shape of the final solution.
"""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.geodesy.adjustment.least_squares import adjust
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


@dataclass(frozen=True, eq=False)
class ReducedSurvey:
    labels: tuple[Label, ...]
    values: Floats  # x₀
    design: Floats  # R
    misclosures: Floats  # m
    fit: Fit  # Ω₀ − mᵀm, and f₀ less the rows of R
    fixed: Flags  # the coordinates that the survey's file fixes, at x₀
    targets: Floats  # for its datum coordinates, the values that they are to stay near; NaN for the others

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


def reduce_survey(
    network: Network, used: Flags, solution: Floats, labels: list[Label], near: Floats | None = None
) -> ReducedSurvey:
    """Reduce the `used` observations to `labels`, at the survey's own `solution` (n, 3).

    `near` gives other values for the labels, or NaN where the survey's own observations are to decide.
    """
    points = network.points
    located = locate(labels, points.index)
    is_fixed = points.roles == Role.FIXED
    start = np.where(is_fixed | (points.roles == Role.UNUSED), points.coordinates, solution)
    if near is not None:
        start = _moved_to(network, used, start, labels, near)

    roles = points.roles.copy()
    roles[located] = Role.FIXED
    held = adjust(network.with_points(coordinates=start, roles=roles), excluded=~used)
    reduced = network.with_observations(value=network.observations.value + held.reductions)
    coordinates = held.normal_equations.coordinates
    with one_blas_thread():
        condensed = condense(reduced, held.used, coordinates, located)

    misclosures = condensed.misclosures
    given = np.where(np.isfinite(points.coordinates), points.coordinates, solution)
    return ReducedSurvey(
        labels=tuple(labels),
        values=coordinates[located],
        design=condensed.design,
        misclosures=misclosures,
        fit=Fit(held.squares - float(misclosures @ misclosures), held.degrees_of_freedom - len(misclosures)),
        fixed=is_fixed[located],
        targets=np.where(points.roles == Role.DATUM, given, np.nan)[located],
    )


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
    followed = adjust(with_estimate(network, ()).with_points(coordinates=moved, roles=held_roles), excluded=~used)
    return followed.normal_equations.coordinates
