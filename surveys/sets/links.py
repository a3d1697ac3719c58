"""How a survey uses its tie points. It is stored with its result, as the recipe.

The reader of a released version never changes. A new field needs a new VERSION, and a reader for it. Version 1 is
in first_release/recipe.py.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from osnowa.geodesy.connection.methods import Method
from osnowa.models.holdings import Holding, Survey, TiePoint
from osnowa.models.new_results import Versioned
from osnowa.models.references import ResultHead
from osnowa.models.versioning import of_version

VERSION = 2
FIRST_RELEASE = 1
READJUSTED = 3
"""The version for a result of a readjustment. It has no link, and names the tie points that became its own."""


@dataclass(frozen=True)
class Link:
    """A rigorous or joint link has only its method: its result holds the surveys that it stands on.

    Any other takes its tie points from the set `source`, or else they are `points` that its own file gives.
    """

    method: Method
    origin: str | None = None
    factor: float = 1.0
    sigma: float | None = None
    points: tuple[str, ...] = ()
    source: Holding | None = None
    in_force: tuple[tuple[str, int, float], ...] = ()  # point, axis and the value that a register has for it

    @property
    def is_exact(self) -> bool:
        return self.method in (Method.RIGOROUS, Method.JOINT)


def stored_link(link: Link | None) -> Versioned:
    if link is None:
        return Versioned({"link": None}, VERSION)
    source = link.source.as_json() if link.source else None
    return Versioned({"link": {**vars(link), "source": source}}, VERSION)


def link_of(head: ResultHead) -> Link | None:
    if head.recipe_version == READJUSTED:
        return None
    return of_version({2: _link_of_version_2}, head.recipe_version, head.ref)(head.recipe)


def stored_orphans(ties: Sequence[TiePoint]) -> Versioned:
    return Versioned({"orphans": [[tie.point, tie.component] for tie in ties]}, READJUSTED)


def orphans_of(head: ResultHead, survey: Survey) -> list[TiePoint]:
    """Of a result of a readjustment, whose own survey that is."""
    orphans = {(point, component) for point, component in head.recipe["orphans"]}
    return [tie for tie in survey.terms.ties if (tie.point, tie.component) in orphans]


def _link_of_version_2(recipe: Mapping[str, Any]) -> Link | None:
    stored = recipe["link"]
    if stored is None:
        return None
    return Link(
        method=Method(stored["method"]),
        origin=stored["origin"],
        factor=stored["factor"],
        sigma=stored["sigma"],
        points=tuple(stored["points"]),
        source=Holding.of_json(stored["source"]) if stored["source"] else None,
        in_force=tuple((point, axis, value) for point, axis, value in stored["in_force"]),
    )
