"""The parts that queue others."""

from collections.abc import Sequence

from sqlalchemy import Connection

from osnowa.core.progress import Progress
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue.changes import Job
from osnowa.jobs.queue.parts import Parts
from osnowa.models.networks import network_ids
from osnowa.models.storage.database import Database
from osnowa.surveys.readjusting import steps
from osnowa.surveys.readjusting.workspace import Shape, Workspace


def plan(database: Database, job: Job, progress: Progress) -> Store:
    space = Workspace(database, job.arguments["whole"])
    steps.plan(space, job.arguments["register"], job.arguments["seen"])
    surveys = space.surveys

    def store(connection: Connection) -> None:
        space.save(connection)
        first = _Round(connection, job, surveys, 1)
        first.arrange_after_reducing(job.arguments["largest_top"])

    return store


def arrange(database: Database, job: Job, progress: Progress) -> Store:
    space = Workspace(database, job.arguments["whole"])
    misplaced = steps.arrange(space, job.arguments["largest_top"])
    surveys = space.surveys
    shape = space.shape

    def store(connection: Connection) -> None:
        space.save(connection)
        _Round(connection, job, surveys, 1).solve(shape, misplaced)

    return store


def check(database: Database, job: Job, progress: Progress) -> Store:
    space = Workspace(database, job.arguments["whole"])
    rounds = job.arguments["round"]
    surveys = space.surveys
    if unsettled := steps.unsettled(space, rounds):
        shape = space.shape
        return lambda connection: _Round(connection, job, surveys, rounds + 1).solve(shape, unsettled)
    networks = space.plan.networks
    return lambda connection: _Round(connection, job, surveys, rounds).finish(networks)


class _Round:
    """Queues the jobs of one round, on behalf of the job that decided on them."""

    def __init__(self, connection: Connection, deciding: Job, surveys: list[str], number: int) -> None:
        self._parts = Parts(connection, deciding.arguments["whole"], added_by=deciding.id)
        self._network_ids = network_ids(connection)
        self._surveys = surveys
        self._number = number

    def arrange_after_reducing(self, largest_top: int | None) -> None:
        everyone = range(len(self._surveys))
        reducing = [self._add("reduce", "reducing the surveys", survey=survey, again=False) for survey in everyone]
        self._add("arrange", "arranging the blocks", after=reducing, largest_top=largest_top)

    def solve(self, shape: Shape, to_reduce: Sequence[int]) -> None:
        """Reduce these surveys again, solve the junction system, and check the outcome."""
        made_by = {each: self._add("reduce", "reducing surveys again", survey=each, again=True) for each in to_reduce}
        for node, children in shape.children.items():
            awaited = [made_by[child] for child in children if child in made_by]
            if awaited or self._number == 1:  # or else the last round's equations of this node stand
                made_by[node] = self._add("up", "merging blocks", after=awaited, node=node)

        awaited = [made_by[child] for child in shape.top if child in made_by]
        top = self._add("top", "solving the junctions", after=awaited)
        solved_by = dict.fromkeys(shape.top, top)
        for node, children in reversed(shape.children.items()):
            down = self._add("down", "spreading the solution", after=[solved_by[node]], node=node)
            solved_by |= dict.fromkeys(children, down)
        self._add("check", "checking the reductions", after=list(solved_by.values()))

    def finish(self, networks: Sequence[str]) -> None:
        for network in networks:
            self._add("finish", "finishing the surveys", survey=self._surveys.index(network))

    def _add(
        self, step: str, doing: str, *, after: Sequence[int] = (), survey: int | None = None, **arguments: object
    ) -> int:
        network_id = None
        if survey is not None:
            arguments["survey"] = survey
            network_id = self._network_ids[self._surveys[survey]]
        return self._parts.add(
            f"readjust-{step}",
            f"round {self._number}: {doing}",
            {**arguments, "round": self._number},
            after=after,
            network_id=network_id,
        )
