"""The plain model of a result: the surveys that it holds, by network."""

from dataclasses import dataclass
from functools import cached_property

from tests.surveys.histories.one_piece import OnePiece
from tests.surveys.histories.world import Survey


@dataclass(frozen=True, eq=False)
class Held:
    survey: Survey
    hangs_on: frozenset[str] = frozenset()
    pinned: dict | None = None  # the places of its tie points, if it is held alone, as it was connected
    made_at: int = 0  # the moment at which it was adjusted or refreshed

    @property
    def is_alone(self):
        return self.pinned is not None

    @property
    def equations(self):
        """Equal for two that bring the same equations."""
        return self.survey, self.made_at if self.is_alone else None

    def joined(self):
        return Held(self.survey, self.hangs_on, None, self.made_at)


@dataclass(eq=False)
class Result:
    network: str
    ref: str
    made_at: int
    holds: dict[str, Held]
    parents: list["Result"]
    orphans: set  # its tie points that no parent observes any longer
    on_register: bool
    corrects: "Result | None" = None
    readjusted: frozenset = frozenset()  # the networks that got results together with it
    aside: frozenset = frozenset()  # those that it holds only because a readjustment did

    def __repr__(self):
        return self.ref

    @property
    def own(self):
        return self.holds[self.network]

    @property
    def survey(self):
        return self.own.survey

    @property
    def fed_back(self):
        lower = below(self.holds, {self.network}) - {self.network}
        return lower & self.corrects.fed_back if self.readjusted else lower

    @property
    def established(self):
        return [mark for mark in self.survey.names if self.origin(mark) != "tie"]

    @cached_property
    def solution(self):
        return adjusted(self.holds)

    def place(self, mark):
        return (self.solution.places | (self.own.pinned or {}))[mark]

    def origin(self, mark):
        if mark in self.survey.ties and mark not in self.orphans:
            return "tie"
        return "given" if mark in self.survey.fixed else "own"


def adjusted(holds):
    return OnePiece((held.survey, held.pinned) for held in holds.values())


def above(holds, networks):
    """These networks, and all that they hang on."""
    parents = {parent for name in networks if name in holds for parent in holds[name].hangs_on}
    return set(networks) if parents <= set(networks) else above(holds, {*networks, *parents})


def below(holds, networks):
    """These networks, and all held that hang on them."""
    return set(networks) | {name for name in holds if above(holds, {name}) & set(networks)}


def linked(holds, network):
    """Those held that the network reaches through parents and children alike."""
    found = {network}
    for _ in holds:
        found = below(holds, above(holds, found) & holds.keys())
    return {name: held for name, held in holds.items() if name in found}


def orphans_of(survey, holds):
    return {mark for mark, owner in survey.ties.items() if owner not in holds or mark not in holds[owner].survey.names}
