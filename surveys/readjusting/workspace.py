"""What the steps of one readjustment pass to each other, through the database.

A *block* is a survey or a node of the tree. The surveys are numbered from the highest order down, and the nodes go on
from there. A later round's arrays replace those of the one before.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import Connection

from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.reduced import Outline, ReducedSurvey
from osnowa.geodesy.connection.tree import Tree
from osnowa.models import array_sets, interim
from osnowa.models.storage.arrays import ArraySet
from osnowa.models.storage.database import Database
from osnowa.surveys.readjusting.plan import Readjustment
from osnowa.surveys.sets.catalog import Catalog


class Shape(NamedTuple):
    """The tree, without its labels."""

    children: dict[int, list[int]]  # of each node; children come before their parents
    top: list[int]


class Workspace:
    """What a step puts here is stored only by `save`, in the transaction that ends its job."""

    def __init__(self, database: Database, job_id: int) -> None:
        self.catalog = Catalog(database)
        self._job_id = job_id
        self._unsaved: dict[str, ArraySet] = {}

    def save(self, connection: Connection) -> None:
        for name, content in self._unsaved.items():
            interim.store(connection, self._job_id, name, content)

    def put(self, name: str, content: ArraySet) -> None:
        self._unsaved[name] = content

    def get(self, name: str) -> ArraySet:
        if name in self._unsaved:
            return self._unsaved[name]
        with self.catalog.database.reading() as connection:
            return interim.load(connection, self._job_id, name)

    @cached_property
    def plan(self) -> Readjustment:
        return Readjustment.of_json(self._noted("plan"))

    def put_plan(self, plan: Readjustment) -> None:
        self._note("plan", plan.as_json())
        self._note("surveys", list(plan.parts))

    @cached_property
    def surveys(self) -> list[str]:
        """Their networks, by number."""
        return self._noted("surveys")

    def put_tree(self, tree: Tree) -> None:
        """Each node's labels are kept apart, as only its own jobs need them."""
        nodes = dict(enumerate(tree.nodes, len(self.surveys)))
        self._note("shape", {"children": [node.children for node in tree.nodes], "top": tree.top})
        self._note("datum", {"pins": list(tree.pins.items()), "targets": list(tree.targets.items())})
        for number, node in nodes.items():
            self._note(f"kept {number}", node.kept)

    @cached_property
    def shape(self) -> Shape:
        noted = self._noted("shape")
        children = {number: list(each) for number, each in enumerate(noted["children"], len(self.surveys))}
        return Shape(children, list(noted["top"]))

    def kept(self, node: int) -> tuple[Label, ...]:
        return array_sets.labels_from(self._noted(f"kept {node}"))

    def pins_and_targets(self) -> tuple[dict[Label, float], dict[Label, float]]:
        noted = self._noted("datum")
        return _by_label(noted["pins"]), _by_label(noted["targets"])

    def put_reduced(self, block: int, reduced: ReducedSurvey) -> None:
        self.put(f"reduced {block}", array_sets.arrays_of_reduced(reduced))

    def reduced(self, block: int) -> ReducedSurvey:
        return array_sets.reduced_from(self.get(f"reduced {block}"))

    def put_outline(self, survey: int, outline: Outline) -> None:
        arrays = {"values": outline.values, "fixed": outline.fixed, "targets": outline.targets}
        self.put(f"outline {survey}", ArraySet(dict(arrays), outline.labels))

    def outline(self, survey: int) -> Outline:
        stored = self.get(f"outline {survey}")
        return Outline(labels=array_sets.labels_from(stored.extra), **stored.arrays)

    def put_times_reduced(self, survey: int, times: int) -> None:
        self._note(f"times reduced {survey}", times)

    def times_reduced(self, survey: int) -> int:
        """A reduction that was found in the cache does not count."""
        return self._noted(f"times reduced {survey}")

    def put_joint(self, block: int, joint: Block) -> None:
        self.put(f"joint {block}", ArraySet(array_sets.arrays_of_block(joint).arrays, joint.labels))

    def joint(self, block: int) -> Block:
        stored = self.get(f"joint {block}")
        return array_sets.block_from(stored, array_sets.labels_from(stored.extra), array_sets.VERSION)

    def put_near(self, survey: int, values: Floats) -> None:
        self.put(f"near {survey}", ArraySet({"values": values}))

    def near(self, survey: int) -> Floats:
        """The values of its labels at which to reduce it again."""
        return self.get(f"near {survey}").arrays["values"]

    def put_holds(self, survey: int, holds: bool) -> None:
        self._note(f"holds {survey}", holds)

    def holds(self, survey: int) -> bool:
        """Whether its reduction holds at its joint values."""
        return self._noted(f"holds {survey}")

    def put_fit(self, fit: Fit) -> None:
        self._note("fit", [float(fit.squares), int(fit.degrees_of_freedom)])

    def fit(self) -> Fit:
        """Of the whole."""
        return Fit(*self._noted("fit"))

    def _note(self, name: str, value: object) -> None:
        self.put(name, ArraySet({}, value))

    def _noted(self, name: str) -> Any:
        return self.get(name).extra


def _by_label(pairs: Sequence[tuple[tuple[str, int], float]]) -> dict[Label, float]:
    return {(name, axis): value for (name, axis), value in pairs}
