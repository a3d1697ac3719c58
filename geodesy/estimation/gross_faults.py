"""The first adjustment, and the faults too gross for a linear test: they bend the figure, or stop the iteration.

They are looked for in the order of their reach: a misread file, approximate coordinates, names, an angle.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError
from osnowa.core.findings import Finding, texts_of
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.closures.blunders import Blunder, traverse_blunders
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.estimation.control import misplaced_control
from osnowa.geodesy.estimation.hints import find_misreadings
from osnowa.geodesy.estimation.names import Fault, is_confirmed
from osnowa.geodesy.estimation.odd_sights import faults_in_names, faults_in_names_left_out, robust_misses
from osnowa.geodesy.estimation.snooping import is_one_measurement
from osnowa.geodesy.estimation.starts import restarted
from osnowa.geodesy.estimation.task import HOPELESS_RATIO, Task, fits_roughly, is_gross
from osnowa.geodesy.network.wholes import with_whole_vectors

# If more observations than this keep a network from converging, they have a cause that was not found.
MOST_BLUNDERS = 3


@dataclass(frozen=True, eq=False)
class Opening:
    """What the first adjustment showed."""

    task: Task  # with a better start, if it needed one
    as_given: Adjustment | None  # None if the faults keep it from converging
    sound: Adjustment  # without the faults' observations
    faults: list[Fault] = field(default_factory=list)
    hints: list[Finding] = field(default_factory=list)
    failure: str | None = None  # of the iteration, if the faults have no more to tell

    @property
    def faulty_rows(self) -> Ints:
        return np.flatnonzero(with_whole_vectors(self.sound.network.observations, _rows_of(self.faults)))

    @property
    def is_misread(self) -> bool:
        return any(hint.code is Code.LIKELY_MISREADING for hint in self.hints)

    @property
    def findings(self) -> list[Finding]:
        return [*self.hints, *(fault.finding for fault in self.faults)]


def open_adjustment(task: Task) -> Opening:
    """Run the task. If it fails and no fault can be left out, the AdjustmentError tells what is known."""
    try:
        first = task.run()
    except AdjustmentError as error:
        return _with_names_left_out(_after_failure(task, error))
    return _with_names_left_out(Opening(task, first, first) if fits_roughly(first) else _after_misfit(task, first))


def _after_misfit(task: Task, first: Adjustment) -> Opening:
    task.progress("looking for the cause")
    ratio = first.test.ratio if first.test else 0.0
    if ratio > HOPELESS_RATIO and (hints := find_misreadings(task, ratio)):
        return Opening(task, first, first, hints=hints)
    opening = _from_new_start(task, first)
    if opening is None and is_gross(first):
        opening = _without_names(task, first, robust_misses(task)) or _without_angles(task, first)
    return opening or Opening(task, first, first)


def _after_failure(task: Task, error: AdjustmentError) -> Opening:
    if hints := find_misreadings(task, ratio=np.inf):
        raise AdjustmentError("\n".join([*texts_of(hints), str(error)])) from None
    if opening := _from_new_start(task, None):
        return opening
    misses = robust_misses(task)
    if opening := _without_names(task, None, misses) or _without_angles(task, None):
        return opening
    findings = misplaced_control(task, misses)
    if not findings and (opening := _without_blunders(task, misses)):
        return replace(opening, failure=str(error))
    findings = findings or [blunder.finding for blunder in _traverse_blunders(task)]
    if findings:
        raise AdjustmentError("\n".join(["the adjustment does not converge.", *texts_of(findings)])) from None
    raise error


def _from_new_start(task: Task, first: Adjustment | None) -> Opening | None:
    restart = restarted(task, first)
    if restart is None:
        return None
    findings = tuple(each for each in restart.adjustment.findings if each.code is not Code.BAD_START)
    adjustment = replace(restart.adjustment, findings=findings)
    return Opening(restart.task, adjustment, adjustment, hints=[restart.finding])


def _without_names(task: Task, first: Adjustment | None, misses: Floats) -> Opening | None:
    faults = faults_in_names(task, misses)
    sound = task.without(_rows_of(faults)).attempt() if faults else None
    return None if sound is None else Opening(task, first, sound, faults)


def _without_angles(task: Task, first: Adjustment | None) -> Opening | None:
    """A wrong side of a traverse hardly bends it, and is left to the linear tests."""
    network = task.connected.network
    faults = []
    for blunder in _traverse_blunders(task):
        rows = np.array(blunder.rows, dtype=int)
        if len(rows) and task.own[rows].all() and types.ANGULAR[network.observations.kind[rows]].all():
            chosen = rows[-1:] if is_one_measurement(network, rows) else rows
            faults.append(Fault(blunder.finding, chosen, "the traverse closes without it"))
    return _if_cured(task, first, faults)


def _without_blunders(task: Task, misses: Floats) -> Opening | None:
    """Blunders of no known cause, such as a reading in the other face, that keep a braced network from converging."""
    network = task.connected.network
    rows = np.flatnonzero(task.own & (misses > network.settings.gross_misclosure))
    if len(rows) > MOST_BLUNDERS:
        return None
    faults = []
    for row in rows.tolist():
        text = f"The {network.describe(row)} is off by {misses[row]:.3f} m, and keeps the adjustment from converging."
        finding = Finding(Code.GROSS_MISCLOSURE, text, network.points_of([row]), network.places_of([row]))
        faults.append(Fault(finding, np.array([row]), "the adjustment converges only without it"))
    opening = _if_cured(task, None, faults)
    # Where nothing is left to check a point, another of its observations could as well be the wrong one.
    points = (network.points.index[name] for name in network.points_of(rows))
    return opening if opening and all(is_confirmed(opening.sound, point) for point in points) else None


def _if_cured(task: Task, first: Adjustment | None, faults: list[Fault]) -> Opening | None:
    """Observations are blamed only if all is well without them."""
    sound = task.without(_rows_of(faults)).attempt() if faults else None
    return Opening(task, first, sound, faults) if sound and fits_roughly(sound) else None


def _traverse_blunders(task: Task) -> list[Blunder]:
    return traverse_blunders(task.connected.network, task.usable, task.tied[:, 0])


def _with_names_left_out(opening: Opening) -> Opening:
    found = faults_in_names_left_out(opening.task, opening.sound)
    # Nothing of them was adjusted, so nothing is to be set aside.
    faults = [replace(fault, finding=_left_out(fault.finding), rows=fault.rows[:0]) for fault in found]
    return replace(opening, faults=[*opening.faults, *faults])


def _left_out(finding: Finding) -> Finding:
    return replace(finding, text=f"{finding.text} Until then {finding.points[0]} and its observations are left out.")


def _rows_of(faults: list[Fault]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, dtype=int), *(fault.rows for fault in faults)]))
