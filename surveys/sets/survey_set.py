"""A holding with its surveys at hand: their order, their shared marks, and the imported points that they hang on."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from osnowa.core.components import Component
from osnowa.models.holdings import Held, Holding, Imported, Mark, Survey
from osnowa.surveys.sets.marks import Marks


class Stated(NamedTuple):
    """An imported position or height, on its register's map and in these `axes`."""

    imported: Imported
    axes: str


Imports = Mapping[tuple[Mark, Component], Stated]


@dataclass(frozen=True, eq=False)
class SurveySet:
    holding: Holding
    surveys: Mapping[str, Survey]  # by network
    marks: Marks
    imports: Imports

    @classmethod
    def of(cls, holding: Holding, surveys: Mapping[str, Survey]) -> "SurveySet":
        joined = [survey for name, survey in surveys.items() if not holding.surveys[name].alone]
        ties = ((tie.mark, Mark(survey.network, tie.point)) for survey in joined for tie in survey.terms.ties)
        imports = imports_of((survey, holding.surveys[survey.network].factor) for survey in joined)
        return cls(holding, surveys, Marks([*ties, *holding.same]), imports)

    def __contains__(self, network: str) -> bool:
        return network in self.surveys

    @property
    def is_on_ellipsoid(self) -> bool:
        """Whether any of its surveys is."""
        return any(survey.footing for survey in self.surveys.values())

    def held(self, network: str) -> Held:
        return self.holding.surveys[network]

    def identity(self, network: str) -> tuple[object, ...]:
        """Equal in two sets if the network brings the same equations to both."""
        held = self.held(network)
        return self.surveys[network].checksum, held.factor, held.survey if held.alone else None

    def contains_all(self, other: "SurveySet") -> bool:
        return all(name in self and self.identity(name) == other.identity(name) for name in other.surveys)

    def without(self, networks: Collection[str]) -> "SurveySet":
        """The marks and imports stay those of the whole set."""
        holding = self.holding.without(set(networks))
        return replace(self, holding=holding, surveys={name: self.surveys[name] for name in holding.surveys})

    @cached_property
    def order(self) -> list[str]:
        """The networks, each after those that it hangs on."""
        by_age = sorted(self.surveys, key=lambda name: (self.surveys[name].revision_id, name))
        above = {name: [parent for parent in self.surveys[name].hangs_on if parent in self] for name in by_age}
        try:
            return list(TopologicalSorter(above).static_order())
        except CycleError:  # surveys from different years may each hang on the other's network
            return by_age

    def with_descendants(self, networks: Iterable[str]) -> set[str]:
        """These networks, and all here that hang on them, directly or not."""
        below: dict[str, list[str]] = {}
        for name, survey in self.surveys.items():
            for parent in survey.hangs_on:
                below.setdefault(parent, []).append(name)
        return reached(networks, below)

    def with_ancestors(self, networks: Iterable[str]) -> set[str]:
        """These networks, and all that they hang on, directly or through others here."""
        return reached(networks, {name: survey.hangs_on for name, survey in self.surveys.items()})

    def linked_to(self, network: str) -> set[str]:
        """The network, and all here that it reaches through parents and children alike."""
        neighbours: dict[str, list[str]] = {name: [] for name in self.surveys}
        for name, survey in self.surveys.items():
            for parent in filter(self.__contains__, survey.hangs_on):
                neighbours[name].append(parent)
                neighbours[parent].append(name)
        return reached([network], neighbours)


def imports_of(surveys: Iterable[tuple[Survey, float]]) -> Imports:
    """Each survey comes with its factor. An import counts once: by its newest version, and its largest deviation."""
    imports: dict[tuple[Mark, Component], Stated] = {}
    for survey, factor in surveys:
        for tie in survey.terms.ties:
            if tie.imported is None:
                continue
            scaled = tie.imported._replace(sigmas=tuple(sigma * factor for sigma in tie.imported.sigmas))
            earlier = imports.get((tie.mark, tie.component))
            if earlier is None or _precedence(scaled) > _precedence(earlier.imported):
                imports[tie.mark, tie.component] = Stated(scaled, survey.sheet.axes)
    return imports


def reached(start: Iterable[str], neighbours: Mapping[str, Iterable[str]]) -> set[str]:
    found = set(start)
    to_visit = list(found)
    while to_visit:
        new = set(neighbours.get(to_visit.pop(), ())) - found
        found |= new
        to_visit += new
    return found


def _precedence(imported: Imported) -> tuple[int, float]:
    return imported.publication, max(imported.sigmas)
