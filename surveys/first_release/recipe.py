"""What a result was computed from, as its JSON recipe of version 1 has it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from osnowa.geodesy.connection.methods import Method
from osnowa.models.references import ResultHead
from osnowa.models.versioning import of_version


@dataclass(frozen=True)
class Link:
    """Where tie coordinates come from, and how they are used.

    The source is a `result`, a `register` as it stood after `publication`, or else the `points` that the
    network's own file gives.
    """

    method: Method
    result: int | None = None
    register: str | None = None
    publication: int | None = None
    points: list[str] | None = None
    origin: str | None = None
    factor: float = 1.0
    sigma: float | None = None

    @property
    def carries_covariance(self) -> bool:
        """Whether the two orders together are one estimate, with covariances between them."""
        return self.method == Method.RIGOROUS and self.sigma is None


@dataclass(frozen=True)
class Part:
    """One network's observations in an adjustment."""

    revision: int
    treated_in: int | None = None  # the result whose exclusions and weights they keep
    aliases: dict[str, str] = field(default_factory=dict)  # points kept apart from their namesakes above, by owner


@dataclass(frozen=True)
class Recipe:
    """`parts`, from the highest order down, are adjusted together and hung on `base`."""

    parts: list[Part]
    own: list[int]  # the result's own revision, and then those fed back into it
    base: Link | None = None
    joined: Link | None = None  # for a joint adjustment: the parent whose parts it took in

    @property
    def primary(self) -> int:
        """The place of the result's own revision among the parts."""
        return [part.revision for part in self.parts].index(self.own[0])


def recipe_of(head: ResultHead) -> Recipe:
    return of_version({1: _recipe_of_version_1}, head.recipe_version, head.ref)(head.recipe)


def _part_of_version_1(stored: Mapping[str, Any]) -> Part:
    return Part(stored["revision"], stored["treated_in"], stored["aliases"])


def _recipe_of_version_1(stored: Mapping[str, Any]) -> Recipe:
    return Recipe(
        parts=[_part_of_version_1(part) for part in stored["parts"]],
        own=stored["own"],
        base=_link_of_version_1(stored["base"]),
        joined=_link_of_version_1(stored["joined"]),
    )


def _link_of_version_1(stored: Mapping[str, Any] | None) -> Link | None:
    if stored is None:
        return None
    return Link(
        method=Method(stored["method"]),
        result=stored["result"],
        register=stored["register"],
        publication=stored["publication"],
        points=stored["points"],
        origin=stored["origin"],
        factor=stored["factor"],
        sigma=stored["sigma"],
    )
