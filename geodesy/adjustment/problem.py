"""Deciding what can be adjusted: which observations are used, which coordinates they determine, and the datum."""

from dataclasses import dataclass, field

import numpy as np

from osnowa.core.errors import InputError, name_some
from osnowa.core.progress import Progress
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.datum import Datum, choose_datum, list_conditions
from osnowa.geodesy.adjustment.defect import find_motions
from osnowa.geodesy.adjustment.equations import Equations, Estimate, node_graph
from osnowa.geodesy.adjustment.prior import Prior, locate
from osnowa.geodesy.adjustment.system import System
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.graphs import connected_parts
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.solver.structure import Structure

WEAK_PIVOT = 1e-7  # below this, look for motions that no observation notices

NO_DATUM = (
    "fix or observe the coordinates of enough points (two for positions, one for heights), mark datum points "
    "for a free network, or connect to a stored result"
)


@dataclass(eq=False)
class Problem:
    """Equations that have a solution, ready to be linearised again and again."""

    equations: Equations
    structure: Structure
    datum: Datum
    prior: Prior
    tied: Ints
    floating: Flags  # (n, 3): heights that only serve to reduce slope observations
    warnings: list[str] = field(default_factory=list)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.equations) + self.prior.rank - len(self.equations.unknowns) + self.datum.defect

    def normal(self, design: Sparse, weight: Sparse | None = None) -> Sparse:
        return design.T.tocsr() @ ((self.equations.weights.matrix if weight is None else weight) @ design)

    def system(self, normal: Sparse) -> System:
        return System(self.structure, normal, self.equations.unknowns, self.datum, self.prior, self.tied)

    def squares(self, misclosures: Floats, estimate: Estimate) -> float:
        """vᵀC⁻¹v, the prior's share included."""
        shifts = self.equations.unknowns.gather(estimate.coordinates)[self.tied] - self.prior.values
        return self.equations.weights.squares(misclosures) + max(float(shifts @ self.prior.weight @ shifts), 0.0)


def usable_observations(network: Network, excluded: Flags) -> tuple[Flags, list[str]]:
    """Those that are not excluded and touch only fixed and adjusted coordinates, with a warning of the rest."""
    idle = network.points.roles == Role.UNUSED
    unusable = network.touching(idle) & ~excluded
    if not unusable.any():
        return ~excluded, []
    points = name_coordinates(network, idle & network.observed_axes(unusable))
    text = f"Neither fixed nor adjusted, yet observed: {points}. Give them a role. {not_used(network, unusable)}"
    return ~excluded & ~unusable, [text]


def pose(
    network: Network, used: Flags, coordinates: Floats, prior: Prior, origin: int | None, progress: Progress
) -> tuple[Problem, Estimate, list[System]]:
    """Leave out what the observations do not determine, with a warning for each cause, until the rest is regular.

    The point `origin` comes first among the datum points. The list holds the first factored system; it is
    a list so that its taker can free that memory.
    """
    points = network.points
    adjusted, used, warnings = points.roles >= Role.ADJUSTED, used.copy(), []
    informed = np.zeros_like(adjusted)
    informed[locate(prior.labels, points.index)] = True
    wanted = adjusted.any()

    def leave_out(lost: Flags, cause: str) -> None:
        lost = lost & adjusted & ~informed
        lost[:, :2] = lost[:, :2].any(axis=1, keepdims=True) & adjusted[:, :2] & ~informed[:, :2]
        if lost.any():
            dropped = used & network.touching(lost)
            warnings.append(
                f"Left out, {cause}: {name_coordinates(network, lost)}. {not_used(network, dropped)}".strip()
            )
            adjusted[lost], used[dropped] = False, False

    unobserved = "as no observation determines them"
    leave_out(~network.observed_axes(used), unobserved)
    leave_out(
        np.isnan(coordinates),
        "as the observations do not determine them, or allow two mirror solutions (add observations, or give "
        "approximate coordinates)",
    )
    while True:
        leave_out(~network.observed_axes(used), unobserved)
        if not used.any() or (wanted and not adjusted.any()):
            raise InputError(_nothing_left(network, warnings))
        before = adjusted.sum()
        equations = Equations(network, used, adjusted)
        unknowns, estimate = equations.unknowns, equations.start(coordinates)
        design, _ = equations.linearise(estimate)
        tied = unknowns.columns[locate(prior.labels, points.index)]
        datum, adrift, arbitrary = _find_datum(equations, design, coordinates, prior, tied, origin)
        if adrift[:, :2].any() or ((adrift == adjusted).all() and wanted):
            # Heights adrift together with positions may yet be held by a smaller problem, so positions go first.
            lost = adrift & [True, True, not adrift[:, :2].any()]
            leave_out(lost, f"as they have no datum or too few observations (add observations, or {NO_DATUM})")
        else:
            progress("ordering")
            structure = Structure(unknowns.node, node_graph(equations, tied))
            problem = Problem(equations, structure, datum, prior, tied, adrift, warnings)
            progress("factoring")
            system = problem.system(problem.normal(design))
            loose = unknowns.flagged(_loose_unknowns(problem, system, design))
            if not loose.any():
                break
            leave_out(loose, "as the observations do not determine them (add observations to them)")
        if adjusted.sum() == before:
            raise InputError(f"too few tie points for the datum; add tie points, or {NO_DATUM}")
    if adrift.any():
        warnings.append(f"Left out, as there is no datum for them: {name_coordinates(network, adrift)}. Fix a height.")
    if arbitrary:
        warnings.append("Datum points without coordinates position this free network, so its position is arbitrary.")
    warnings.extend(_separate_parts(network, used, adjusted & ~adrift, informed))
    return problem, estimate, [system]


def name_coordinates(network: Network, flagged: Flags) -> str:
    """'the positions of A, B; the height of C'."""
    phrases = []
    for what, which in (("position", flagged[:, :2].any(axis=1)), ("height", flagged[:, 2])):
        if names := network.points.ids[which].tolist():
            phrases.append(f"the {what}{'s' * (len(names) > 1)} of {name_some(names, 50)}")
    return "; ".join(phrases)


def not_used(network: Network, dropped: Flags) -> str:
    rows = np.flatnonzero(dropped)
    more = f" and {len(rows) - 5} more observations" if len(rows) > 5 else ""
    return f"Not used: {'; '.join(map(network.describe, rows[:5]))}{more}." if len(rows) else ""


def _find_datum(
    equations: Equations, design: Sparse, coordinates: Floats, prior: Prior, tied: Ints, origin: int | None
) -> tuple[Datum, Flags, bool]:
    """The datum, the coordinates it leaves adrift, and whether it rests on coordinates that we made up."""
    points, unknowns = equations.network.points, equations.unknowns
    given = np.isfinite(points.coordinates)
    tiers = np.where(points.roles == Role.DATUM, np.where(given, 2, 3), 0)
    if origin is not None:
        tiers[origin] = np.minimum(tiers[origin], 1)
    tier, target = unknowns.gather(tiers).astype(np.int8), unknowns.gather(coordinates)
    target = np.where(unknowns.gather(given), unknowns.gather(points.coordinates), target)
    parts = find_motions(equations, design, coordinates, prior)
    conditions = list_conditions(tier, target, prior, tied) if parts else []
    strength = np.bincount(design.indices, minlength=len(unknowns)) + 1
    datum, adrift, needed = choose_datum(parts, unknowns, strength, tier, target, conditions)
    return datum, unknowns.flagged(adrift), bool(0 < needed == len(conditions) and (tier == 3).any())


def _loose_unknowns(problem: Problem, system: System, design: Sparse) -> Flags:
    """Unknowns that can move beyond the datum defect without straining any observation.

    A small pivot alone cannot tell a long, flexible network from a singular one. So a random displacement is
    adjusted away, using A itself for the strains: only what no observation notices remains.
    """
    unknowns = problem.equations.unknowns
    if not system.factor.shifted and system.factor.weakest_pivot > WEAK_PIVOT:
        return np.zeros(len(unknowns), dtype=bool)
    holds = np.concatenate([problem.datum.held, problem.datum.floating])
    displacement = np.random.default_rng(0).standard_normal((len(unknowns), 2))
    displacement[unknowns.coordinate_count :] = displacement[holds] = 0
    for _ in range(6):
        forces = design.T @ (problem.equations.weights.matrix @ (design @ displacement))
        forces[problem.tied] += problem.prior.weight @ displacement[problem.tied]
        forces[holds] += system.scale[holds, None] * displacement[holds]
        displacement -= system.factor.solve(forces)
    size = np.abs(displacement).max(axis=1)
    return size > 1e-5 * max(1.0, size.max())


def _nothing_left(network: Network, warnings: list[str]) -> str:
    anchored = (network.points.roles == Role.FIXED) | (network.points.roles == Role.DATUM)
    has_datum = anchored.any() or np.isin(network.observations.kind, types.COORDINATE).any()
    lacking = not has_datum or any("no datum" in warning for warning in warnings)
    place = f"{network.files[0].name}: " if network.files else ""
    head = f"the network has no datum; {NO_DATUM}" if lacking else "nothing can be adjusted"
    return "\n".join([f"{place}{head}", *network.notes, *warnings])


def _separate_parts(network: Network, used: Flags, adjusted: Flags, informed: Flags) -> list[str]:
    """Parts that no observation joins, even through a fixed point, are often a misnamed point."""
    observations, warnings = network.observations, []
    for what, axis in (("positions", 0), ("heights", 2)):
        rows = used & types.TOUCHES[observations.kind, axis]
        sighted, angles = rows & (observations.target >= 0), rows & (observations.backsight >= 0)
        joined = informed[:, axis].copy()
        joined[observations.station[rows & ~sighted]] = True
        known = np.flatnonzero(joined)
        one = np.concatenate([observations.station[sighted], observations.station[angles], known[:-1]])
        other = np.concatenate([observations.target[sighted], observations.backsight[angles], known[1:]])
        part = connected_parts(len(network.points), one, other)[1]
        numbers, sizes = np.unique(part[adjusted[:, axis]], return_counts=True)
        if len(numbers) > 1:
            listed = [name_some(network.points.ids[part == n].tolist(), 8) for n in numbers[np.argsort(sizes)][:6]]
            text = f"The {what} fall into {len(numbers)} parts that are not connected, each adjusted on its own datum"
            warnings.append(f"{text}: ({'), ('.join(listed)}).")
    return warnings
