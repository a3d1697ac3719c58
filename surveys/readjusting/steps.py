"""The steps of a readjustment. Each is one job's work, and reads and writes only its workspace."""

from collections.abc import Sequence

from osnowa.core.errors import AdjustmentError, name_some
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.connection.junction import MOST_ROUNDS
from osnowa.geodesy.connection.nodes import merge_up, solve_top, spread_down
from osnowa.geodesy.connection.reduced import ReducedSurvey
from osnowa.geodesy.connection.tree import LARGEST_TOP, plan_tree
from osnowa.geodesy.connection.validity import first_values, still_holds
from osnowa.models.holdings import Seen
from osnowa.models.new_results import NewResult
from osnowa.surveys.readjusting import summary
from osnowa.surveys.readjusting.finishing import finish_part
from osnowa.surveys.readjusting.planning import plan_readjustment
from osnowa.surveys.readjusting.reducing import reduce_part, roots_of
from osnowa.surveys.readjusting.workspace import Workspace
from osnowa.surveys.sets.in_force import InForce


def plan(space: Workspace, register: str, seen: Seen) -> None:
    space.put_plan(plan_readjustment(space.catalog, InForce(space.catalog, seen), register))


def reduce(space: Workspace, survey: int, *, again: bool) -> None:
    """As it stands, or `again` at the values that were put for it."""
    near = space.near(survey) if again else None
    reduced, reused = reduce_part(space.catalog, space.plan, space.surveys[survey], near)
    times_before = space.times_reduced(survey) if again else 0
    space.put_reduced(survey, reduced)
    space.put_outline(survey, reduced.outline)
    space.put_times_reduced(survey, times_before if reused else times_before + 1)


def arrange(space: Workspace, largest_top: int | None) -> list[int]:
    """Plan the tree. Returns the surveys that lie too far from those above them to be added as they were reduced."""
    outlines = [space.outline(survey) for survey in range(len(space.surveys))]
    roots = roots_of(space.catalog, space.plan)
    rooted = {label for root in roots for label in root.block.labels}
    space.put_tree(plan_tree(outlines, rooted, LARGEST_TOP if largest_top is None else largest_top))
    misplaced = []
    for survey, values in enumerate(first_values(outlines, roots)):
        if values is not None:
            space.put_near(survey, values)
            misplaced.append(survey)
    return misplaced


def go_up(space: Workspace, node: int) -> None:
    children = [space.reduced(child) for child in space.shape.children[node]]
    space.put_reduced(node, merge_up(children, space.kept(node)))


def solve(space: Workspace) -> None:
    children = [space.reduced(child) for child in space.shape.top]
    pins, targets = space.pins_and_targets()
    on_ellipsoid = space.catalog.set_of(space.plan.holding).is_on_ellipsoid
    top = solve_top(children, roots_of(space.catalog, space.plan), pins, targets, on_ellipsoid=on_ellipsoid)
    space.put_fit(top.fit)
    _hand_down(space, space.shape.top, children, top.blocks)


def go_down(space: Workspace, node: int) -> None:
    numbers = space.shape.children[node]
    children = [space.reduced(child) for child in numbers]
    _hand_down(space, numbers, children, spread_down(children, space.joint(node)))


def unsettled(space: Workspace, rounds: int) -> list[int]:
    """The surveys to reduce again after so many rounds. Raises AdjustmentError if those have been too many."""
    surveys = [survey for survey in range(len(space.surveys)) if not space.holds(survey)]
    if surveys and rounds >= MOST_ROUNDS:
        names = name_some([space.surveys[survey] for survey in surveys])
        raise AdjustmentError(
            f"the surveys do not settle on one solution in {rounds} rounds, as the shared points of {names} still "
            "move; look for a misnamed or displaced point among those, and withdraw the survey that has it"
        )
    return surveys


def finish(space: Workspace, survey: int, progress: Progress) -> NewResult:
    network = space.surveys[survey]
    finished = finish_part(
        space.catalog, space.plan, network, space.reduced(survey), space.joint(survey), space.fit(), progress
    )
    summary.put_account(space, survey, finished)
    return finished.result


def _hand_down(
    space: Workspace, numbers: Sequence[int], children: Sequence[ReducedSurvey], joints: Sequence[Block]
) -> None:
    for number, reduced, joint in zip(numbers, children, joints, strict=True):
        space.put_joint(number, joint)
        if number < len(space.surveys):
            space.put_holds(number, bool(still_holds(reduced, joint.values)))
            space.put_near(number, joint.values)
