"""Finding the causes that explain many observations' misfit, and taking them out before any observation is blamed.

The contest of hypotheses is linear. A large cause bends the figure, so it is taken out, the network is adjusted again,
and only then is the rest judged.
"""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.details import SuspectPoint
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.estimation.candidates import worth_testing
from osnowa.geodesy.estimation.contest import Contest, Rival, Step
from osnowa.geodesy.estimation.control import control_coordinates, control_findings
from osnowa.geodesy.estimation.figure import Figure
from osnowa.geodesy.estimation.hypotheses import Hypothesis, MovedPoint, Systematic
from osnowa.geodesy.estimation.task import Task, is_gross
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.solver.threads import one_blas_thread

# In deviations. A cause whose effect departs from the linear one by more is removed before the rest is judged.
BENT = 1.0
# Each round is an adjustment. A gross cause takes three or four.
MOST_ROUNDS = 16
RIVALS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Cause:
    hypothesis: Hypothesis
    size: Floats
    rivals: list[Rival]


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The causes, the likeliest first, and the task with their effects taken out."""

    causes: list[Cause]
    task: Task
    systematic_errors: Floats  # what the causes other than control points added to each observation

    @property
    def suspects(self) -> list[SuspectPoint]:
        """Points that the data cannot tell apart share the shift that was found for the first of them."""
        network = self.task.connected.network
        squares: dict[int, float] = {}
        for cause in self.causes:
            if isinstance(cause.hypothesis, MovedPoint):
                alike = [cause.hypothesis, *(rival.hypothesis for rival in cause.rivals if rival.is_alike)]
                for point in dict.fromkeys(each.point for each in alike if isinstance(each, MovedPoint)):
                    squares[point] = squares.get(point, 0.0) + cause.hypothesis.length(network, cause.size) ** 2
        ids = network.points.ids
        return [{"id": ids[point], "shift": float(np.sqrt(square))} for point, square in squares.items()]

    @property
    def findings(self) -> list[Finding]:
        network = self.task.connected.network
        findings = control_findings(self.suspects)
        for cause in self.causes:
            if isinstance(cause.hypothesis, Systematic):
                findings.append(_cause_finding(network, cause.hypothesis, cause))
            elif isinstance(cause.hypothesis, MovedPoint):
                findings += _alternatives_to_point(network, cause.hypothesis.point, cause)
        return findings


def find_causes(task: Task, adjustment: Adjustment, ties: Flags | None = None) -> Diagnosis:
    """Of the misfit of `adjustment`, which is the task's. `ties` (n, 3) adds tie points that have no prior."""
    search = _Search(task, control_coordinates(adjustment, ties))
    for _ in range(MOST_ROUNDS):
        with one_blas_thread():
            is_settled = search.judge(adjustment)
        if is_settled:
            break
        adjustment = replace(search.cleared(adjustment), status=search.status).run()
    return Diagnosis(search.causes, search.cleared(adjustment), search.systematic_errors)


class _Search:
    """The causes found so far, and what they add to the observations."""

    def __init__(self, task: Task, control: Flags) -> None:
        self._task = task
        self._control = control
        self._errors: Floats = np.zeros(len(task.status))
        self.systematic_errors: Floats = np.zeros(len(task.status))
        self.causes: list[Cause] = []
        self.status = task.status.copy()  # gross blunders are set aside during the search

    def cleared(self, adjustment: Adjustment) -> Task:
        values = self._task.connected.network.observations.value
        return self._task.after(adjustment).with_values(values - self._errors)

    def judge(self, adjustment: Adjustment) -> bool:
        """One contest, on the adjustment without the causes found so far. False if another must follow."""
        network = adjustment.network
        sights = adjustment.used & self._task.own & (types.ENDS[network.observations.kind] > 1)
        if adjustment.degrees_of_freedom < 1 or not sights.any():
            return True
        control = self._control & network.observed_axes(sights)
        figure = Figure(adjustment, sights, self._control, self._task.connected.network.observations.value)
        known = [cause.hypothesis for cause in self.causes]
        hypotheses = list(dict.fromkeys([*known, *worth_testing(adjustment, figure, control)]))
        if not hypotheses:
            return True

        contest = Contest(adjustment, figure, hypotheses, self._task.own, int(control.any(axis=1).sum()))
        steps = contest.run(known)
        blunders = [step for step in steps if step.hypothesis is None]
        found = [_unsized(step, step.hypothesis) for step in steps if step.hypothesis is not None]
        if not found and not known:
            return True
        # What a gross error leaves unexplained may be the error of the linearisation, and no further cause. So they
        # are taken in turn, up to the first that has yet to settle.
        causes = _resized(self.causes, contest, blunders)
        is_settled = not self._bends(figure, causes)
        if is_settled and found and steps[0].hypothesis is None and is_gross(adjustment):
            self.status[contest.rows_of(steps[0])] = Status.REJECTED
            return False
        for count in range(1, len(found) + 1):
            if not is_settled:
                break
            causes = _resized([*self.causes, *found[:count]], contest, blunders)
            is_settled = not self._bends(figure, causes) and not is_gross(adjustment)
        self._take_out(figure, causes)
        return is_settled

    def _take_out(self, figure: Figure, causes: list[Cause]) -> None:
        """The whole effect is computed anew, since the earlier one rests on coordinates that the misfit distorted."""
        self.causes = causes
        self._errors = _effect(figure, causes)
        self.systematic_errors = _effect(figure, [each for each in causes if isinstance(each.hypothesis, Systematic)])

    def _bends(self, figure: Figure, causes: list[Cause]) -> bool:
        """Whether the causes' true effect is far from that which the contest assumed."""
        assumed = self._errors.copy()
        earlier = {cause.hypothesis: cause.size for cause in self.causes}
        for cause in causes:
            assumed += cause.hypothesis.columns(figure) @ (cause.size - earlier.get(cause.hypothesis, 0.0))
        departure = np.abs(_effect(figure, causes) - assumed)
        return bool((departure > BENT * figure.network.observations.sigma)[figure.sights].any())


def _unsized(step: Step, hypothesis: Hypothesis) -> Cause:
    return Cause(hypothesis, np.zeros(len(step.columns)), step.rivals)


def _resized(causes: list[Cause], contest: Contest, blunders: list[Step]) -> list[Cause]:
    corrections = contest.sizes([cause.hypothesis for cause in causes], blunders)
    return [replace(cause, size=cause.size + more) for cause, more in zip(causes, corrections, strict=True)]


def _effect(figure: Figure, causes: list[Cause]) -> Floats:
    total = np.zeros(len(figure.sights))
    for cause in causes:
        total += cause.hypothesis.effect(figure, cause.size)
    return total


def _cause_finding(network: Network, hypothesis: Systematic, cause: Cause) -> Finding:
    text = (
        f"One cause spoils many observations: {hypothesis.claim(network, cause.size)}."
        f"{_rivals_text(network, cause.rivals)} "
        f"The observations were adjusted as given, and none was blamed for it. {hypothesis.remedy_in(network)}"
    )
    if not hypothesis.is_local:
        return Finding(Code.COMMON_CAUSE, text)
    rows = hypothesis.rows
    text += f" It first occurs in the {network.describe(rows[0])}."
    return Finding(Code.COMMON_CAUSE, text, network.points_of(rows), network.places_of(rows))


def _alternatives_to_point(network: Network, point: int, cause: Cause) -> list[Finding]:
    rivals = [rival for rival in cause.rivals if isinstance(rival.hypothesis, Systematic)]
    if not rivals:
        return []
    text = f"It is not certain that {cause.hypothesis.claim(network, cause.size)}.{_rivals_text(network, rivals)}"
    return [Finding(Code.COMMON_CAUSE, text, (network.points.ids[point],))]


def _rivals_text(network: Network, rivals: list[Rival]) -> str:
    claims = list(dict.fromkeys(rival.hypothesis.claim(network, rival.size) for rival in rivals))
    if not claims:
        return ""
    return f" The data fit about as well if {'; or if '.join(claims[:RIVALS_NAMED])}."
