"""Deciding what can be adjusted: which observations are used, which coordinates they determine, and the datum."""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.datum import Datum, DatumChoice, choose_datum
from osnowa.geodesy.adjustment.doubts import arbitrary_datum, heights_without_datum, separate_parts
from osnowa.geodesy.adjustment.equations import Equations, Estimate, node_graph
from osnowa.geodesy.adjustment.loose import loose_unknowns
from osnowa.geodesy.adjustment.parameters import parameters_of
from osnowa.geodesy.adjustment.parameters.determinacy import idle_parameters, require_determined
from osnowa.geodesy.adjustment.prior import Prior, locate
from osnowa.geodesy.adjustment.selection import (
    ADRIFT,
    DATUM_REMEDY,
    LOOSE,
    UNLEVELLED,
    UNPLACED,
    Cause,
    Selection,
    points_with,
)
from osnowa.geodesy.adjustment.system import System, assemble
from osnowa.geodesy.arrays import Flags, Floats, Ints, Sparse
from osnowa.geodesy.solver.dissection import Dissection
from osnowa.geodesy.solver.structure import Structure


@dataclass(frozen=True, eq=False)
class Problem:
    """Equations with their datum and prior, ready to be linearised again and again."""

    equations: Equations
    structure: Structure
    datum: Datum
    prior: Prior
    tied: Ints  # the unknowns of the prior's labels
    floating: Flags  # (n, 3): heights that only serve to reduce slope observations

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.equations) + self.prior.rank - len(self.equations.unknowns) + self.datum.defect

    def normal(self, design: Sparse, weight: Sparse) -> Sparse:
        """AᵀPA."""
        return design.T.tocsr() @ (weight @ design)

    def system(self, design: Sparse, weight: Sparse) -> System:
        normal = self.normal(design, weight)
        assembled = assemble(self.structure, normal, self.equations.unknowns, self.datum, self.prior, self.tied)
        del normal  # factoring needs the room
        return System(assembled)

    def squares(self, misclosures: Floats, estimate: Estimate) -> float:
        """vᵀC⁻¹v, the prior's share included."""
        shifts = self.equations.unknowns.gather(estimate.coordinates)[self.tied] - self.prior.values
        # The weight of a free higher order is singular, so rounding can make its share negative.
        prior_share = max(float(shifts @ self.prior.weight @ shifts), 0.0)
        return self.equations.weights.squares(misclosures) + prior_share


class Factorisation:
    """A problem's `design` matrix, with the factored `system` that was made from it.

    The factor is the largest thing in memory. This is its only owner, and frees it before making the next,
    so keep no other reference to `system`.
    """

    def __init__(self, problem: Problem, design: Sparse) -> None:
        self._problem = problem
        self._system: System | None = None
        self.renew(design)

    @property
    def system(self) -> System:
        assert self._system is not None, "it was released"
        return self._system

    def renew(self, design: Sparse) -> None:
        self.release()
        self.design = design
        self._system = self._problem.system(design, self._problem.equations.weights.matrix)

    def release(self) -> None:
        self.design = None
        self._system = None


@dataclass(frozen=True, eq=False)
class Posed:
    """A problem that has a solution. Proving that took a factorisation at `start`, which the iteration carries on."""

    problem: Problem
    start: Estimate
    misclosures: Floats  # at `start`
    factorisation: Factorisation
    findings: list[Finding]


def pose(selection: Selection, coordinates: Floats, prior: Prior, origin: int | None, progress: Progress) -> Posed:
    """Leave out what the observations do not determine, with a warning for each cause, until the rest is regular.

    `coordinates` are approximate, and NaN where none were found. The point `origin` comes first among the datum
    points. Raises InputError if nothing is left,
    if tie points have no datum, or if a parameter is not determined.
    """
    network = selection.network
    selection.do_without_positions()
    selection.leave_out_unobserved()
    selection.leave_out(np.isnan(coordinates) & selection.heights_by_slope_alone(), UNLEVELLED)
    selection.leave_out(np.isnan(coordinates), UNPLACED)
    ties = locate(prior.labels, network.points.index)

    # A coordinate takes its observations with it, and others may have rested on those.
    while True:
        selection.leave_out_unobserved()
        selection.require_something_left()
        equations = Equations(network, selection.used, selection.adjusted)
        tied = equations.unknowns.columns[ties]
        start = equations.start(coordinates)
        design, misclosures = equations.linearise(start)

        choice = choose_datum(equations, equations.flat_design(start, design), coordinates, prior, tied, origin)
        without_datum = _lost_without_datum(choice.adrift, selection.adjusted)
        if without_datum.any():
            _leave_out_or_refuse(selection, without_datum, ADRIFT)
            continue

        progress("ordering")
        structure = Structure(equations.unknowns.node, node_graph(equations, tied))
        problem = Problem(equations, structure, choice.datum, prior, tied, floating=choice.adrift)
        progress("factoring")
        factorisation = Factorisation(problem, design)
        loose = equations.unknowns.flagged(loose_unknowns(equations, design, factorisation.system))
        if loose.any():
            factorisation.release()
            _leave_out_or_refuse(selection, loose, LOOSE)
            continue

        posed = Posed(problem, start, misclosures, factorisation, _warnings(selection, choice))
        return _with_parameters(posed, selection)


def _with_parameters(posed: Posed, selection: Selection) -> Posed:
    """They are added to a problem that is regular without them, so that none can pass for a motion of the datum."""
    parameters = parameters_of(selection.network, selection.used)
    if not parameters:
        return posed
    plain = posed.problem
    equations = Equations(selection.network, selection.used, selection.adjusted, parameters)
    start = equations.start(posed.start.coordinates)
    design, misclosures = equations.linearise(start)
    require_determined(parameters, design, equations.weights.matrix, posed.factorisation.system)
    posed.factorisation.release()

    added = (0, len(parameters))
    datum = replace(plain.datum, tier=np.pad(plain.datum.tier, added), target=np.pad(plain.datum.target, added))
    ordered = plain.structure.dissection
    dissection = Dissection(np.pad(ordered.block, added, constant_values=ordered.count), ordered.count + 1)
    structure = Structure(equations.unknowns.node, node_graph(equations, plain.tied), dissection=dissection)
    problem = replace(plain, equations=equations, structure=structure, datum=datum)
    return Posed(problem, start, misclosures, Factorisation(problem, design), posed.findings)


def _lost_without_datum(adrift: Flags, adjusted: Flags) -> Flags:
    """Which of the coordinates that are adrift must be left out now.

    Positions go first, as heights adrift together with them may yet be held in the smaller problem. Heights alone
    stay and float, since slope observations need their differences, unless nothing else is adjusted.
    """
    positions = adrift.copy()
    positions[:, 2] = False
    only_floating_heights = not positions.any() and (adrift == adjusted).all()
    return adrift if only_floating_heights else positions


def _leave_out_or_refuse(selection: Selection, coordinates: Flags, cause: Cause) -> None:
    """If they are all tied, none can be left out, and the next round would find them again."""
    if not selection.leave_out(coordinates, cause):
        text = f"too few tie points for the datum; add tie points, or {DATUM_REMEDY}"
        raise InputError(Finding(Code.NO_DATUM, text, points_with(selection.network, coordinates)))


def _warnings(selection: Selection, choice: DatumChoice) -> list[Finding]:
    network = selection.network
    findings = [*selection.findings, *idle_parameters(network, selection.used)]
    if choice.adrift.any():
        findings.append(heights_without_datum(network, choice.adrift))
    if choice.arbitrary:
        findings.append(arbitrary_datum(network, selection.adjusted))
    determined = selection.adjusted & ~choice.adrift
    return findings + separate_parts(network, selection.used, determined, selection.tied)
