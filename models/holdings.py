"""Surveys, and the sets of them that results hold. These values are stored as JSON, in the version VERSION.

A *survey* is one revision of a network with all that decides its equations. A *mark* is a thing in the ground: a
point of a survey is the mark (its network, its name), and also every mark that it was tied to.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from osnowa.core.components import Component
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.reference.common_frame import Party
from osnowa.geodesy.reference.footing import Footing
from osnowa.geodesy.reference.sheet import Sheet

VERSION = 1

READJUSTED_VERSION = 2
"""Of a holding that comes from a readjustment, and has the keys `readjusted` and `aside` too. Others keep VERSION."""

NEW = 0
"""In place of an id: the survey of a result that is not yet stored."""

IMPORTED = "register:"
"""With a register's name, the owner of the marks that were imported into it. No network can be named so."""

Seen = Mapping[str, int]
"""A moment in the registers: the id of each one's newest entry."""


class Mark(NamedTuple):
    owner: str
    name: str


class Imported(NamedTuple):
    """A position or height that was imported, on its register's map and in the axes of the survey that is tied."""

    publication: int
    values: tuple[float, ...]
    sigmas: tuple[float, ...]  # zero if none was given


class TiePoint(NamedTuple):
    """The position or height of a survey's point, as it was tied."""

    point: str
    component: Component
    mark: Mark
    imported: Imported | None = None


@dataclass(frozen=True)
class Terms:
    """What a survey makes of its file's points."""

    ties: tuple[TiePoint, ...] = ()
    anew: tuple[tuple[str, Component], ...] = ()  # adjusted, whatever role the file gives them
    apart: tuple[tuple[str, Mark], ...] = ()  # points that are not their namesakes
    removed: tuple[str, ...] = ()

    def as_json(self) -> dict[str, object]:
        ties = [[tie.point, tie.component, *tie.mark, tie.imported] for tie in self.ties]
        apart = [[point, *mark] for point, mark in self.apart]
        return {"ties": ties, "anew": self.anew, "apart": apart, "removed": self.removed}

    @classmethod
    def of_json(cls, stored: Mapping[str, Any]) -> "Terms":
        ties = tuple(
            TiePoint(point, Component(component), Mark(owner, name), _imported_of_json(imported))
            for point, component, owner, name, imported in stored["ties"]
        )
        apart = tuple((point, Mark(owner, name)) for point, owner, name in stored["apart"])
        anew = tuple((point, Component(component)) for point, component in stored["anew"])
        return cls(ties, anew, apart, tuple(stored["removed"]))


@dataclass(frozen=True, eq=False)
class Survey:
    id: int  # of the result that holds its exclusions, weights and solution
    network: str
    number: int  # of that result
    revision_id: int
    sheet: Sheet  # of that result, which may have taken its map from a parent
    checksum: str
    terms: Terms
    hangs_on: tuple[str, ...]  # the networks of its parents and of its tie points
    footing: Footing | None = None  # None in the local model

    @property
    def party(self) -> Party:
        return Party(self.network if self.id == NEW else self.ref, self.sheet, self.footing)

    @property
    def recency(self) -> tuple[int, int]:
        """Greater for the newer of a network's surveys: by its revision, and then by its result."""
        return self.revision_id, self.id

    @property
    def ref(self) -> str:
        return f"{self.network}@{self.number}"


class Held(NamedTuple):
    """A survey in a result."""

    survey: int
    factor: float = 1.0  # on the deviations of all its observations
    alone: bool = False  # it counts as it was connected, by a method that is not rigorous, and not by its ties' marks


@dataclass(frozen=True)
class Holding:
    """A set of surveys, one of each network, and the pairs of marks that were found to be one."""

    surveys: Mapping[str, Held] = field(default_factory=dict)
    same: tuple[tuple[Mark, Mark], ...] = ()

    def only(self, networks: set[str]) -> "Holding":
        return Holding({name: held for name, held in self.surveys.items() if name in networks}, self.same)

    def without(self, networks: set[str]) -> "Holding":
        return self.only(self.surveys.keys() - networks)

    def with_survey(self, network: str, held: Held) -> "Holding":
        return Holding({**self.surveys, network: held}, self.same)

    def as_json(self) -> dict[str, object]:
        return {"surveys": dict(self.surveys), "same": [[*one, *other] for one, other in self.same]}

    @classmethod
    def of_json(cls, stored: Mapping[str, Any]) -> "Holding":
        surveys = {network: Held(*held) for network, held in stored["surveys"].items()}
        return cls(surveys, tuple((Mark(*pair[:2]), Mark(*pair[2:])) for pair in stored["same"]))


@dataclass(frozen=True)
class Basis:
    """What a result stands on. models/tables/surveys.py says what each field is."""

    id: int  # the result's
    network: str
    number: int
    sheet: Sheet
    holding: Holding
    adjusted: tuple[str, ...]
    fed_back: tuple[str, ...]
    point_names: Mapping[str, Mapping[str, str]]  # by network, and then by the name in its survey
    parents: tuple[int, ...]
    register: str | None
    seen: Seen
    fit: Fit
    is_exact: bool
    readjusted: tuple[str, ...] = ()  # if it is a result of a readjustment: all the networks that got one
    aside: tuple[str, ...] = ()  # the networks that it holds only because a readjustment did

    @property
    def ref(self) -> str:
        return f"{self.network}@{self.number}"

    @property
    def own(self) -> Held:
        return self.holding.surveys[self.network]


def _imported_of_json(stored: list[Any] | None) -> Imported | None:
    if stored is None:
        return None
    publication, values, sigmas = stored
    return Imported(publication, tuple(values), tuple(sigmas))
