"""What a result or a register has under the names of a network's points, and which mark each of them is."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from osnowa.core.components import Component
from osnowa.core.provenance import Origin
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import networks
from osnowa.models.archive import versions
from osnowa.models.archive.lives import lives_of, standing_version
from osnowa.models.archive.versions import Version
from osnowa.models.holdings import IMPORTED, Imported, Mark, TiePoint
from osnowa.surveys.sets.catalog import Catalog, Estimate
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.survey_set import SurveySet

Place = tuple[str, Component]
"""The position or the height of a point, by the asker's name for it."""


@dataclass(frozen=True)
class Asker:
    """The network that looks for tie points."""

    network: str | None  # None to ask on behalf of no network
    names: Sequence[str]
    sheet: Sheet
    stored_at: datetime | None = None  # of its revision, unless that is new


class Offer(NamedTuple):
    tie: TiePoint
    results: tuple[int, ...]  # whose surveys determine it; none for an import
    in_force: tuple[float, ...] | None = None  # its values in a register, on the asker's sheet
    indirect: bool = False  # it does not come from the survey that establishes it, or not from a parent that was named
    unlinked: bool = False  # it is in force, but no survey in force observes it


Offered = dict[Place, list[Offer]]
"""Several offers for one place are namesakes that are different marks."""


class Offers:
    """A network is offered none of its own points, and none of its descendants'. `withheld` collects the latter."""

    def __init__(self, catalog: Catalog, in_force: InForce, asker: Asker) -> None:
        self._catalog = catalog
        self._in_force = in_force
        self._asker = asker
        self.withheld: dict[Place, str] = {}  # the descendant that has it

        self._own_names = set(asker.names)
        self._own_surveys: dict[int, Offered] = {}  # by result

        self._present: dict[str, str] = {}  # where a point of the asker has been renamed
        self._present_of_mark: dict[Mark, str] = {}
        for fates in in_force.fates.values():
            self._present |= fates.new_names(asker.network or "", asker.stored_at, self._own_names)
            for fate in fates.renamings:
                former = Mark(fate.former_owner or "", fate.former_name or "")
                self._present_of_mark[former] = fates.present_name(fate.point, fate.entry.id)
        self._asked = {self.present_name(name): name for name in asker.names}  # the asker's names, by the present ones
        former_names = [mark.name for mark, name in self._present_of_mark.items() if name in self._asked]
        self._spellings = list(dict.fromkeys([*asker.names, *self._asked, *former_names]))

    def present_name(self, point: str) -> str:
        return self._present.get(point, point)

    def of_result(self, result_id: int) -> Offered:
        """From the surveys that it holds. What they lack may come from the results and the register above them."""
        offered = self._of_held(result_id)
        visited = {result_id}
        above = deque(self._unheld_parents(result_id))
        while above:
            parent = above.popleft()
            if parent not in visited:
                visited.add(parent)
                offered = _as_indirect(self._of_held(parent)) | offered
                above += self._unheld_parents(parent)
        register = self._catalog.basis(result_id).register
        if register in self._in_force.registers:
            offered = _as_indirect(self.of_register(register or "", offered)) | offered
        return offered

    def of_register(self, name: str, but: Collection[Place] = ()) -> Offered:
        """The coordinates in force, each through its owner's result in force."""
        current = self._in_force.results_in(name)
        offered: Offered = {}
        for place, version, responsible in self._versions_of_others(name):
            if place in but:
                continue
            results = list(dict.fromkeys(current[network] for network in responsible if network in current))
            if descendant := next(filter(self.hangs_on_asker, results), None):
                self.withheld[place] = self._catalog.basis(descendant).network
                continue
            found = (offer for result_id in results for offer in self._of_own_survey(result_id).get(place, []))
            offered[place] = [self._in_register(name, place, version, next(found, None), results)]
        return offered

    def _versions_of_others(self, name: str) -> Iterator[tuple[Place, Version, list[str]]]:
        """What would be in force without the asker's publications, with the networks that own it and published it."""
        entries = self._in_force.entries[name]
        others = {each.id: each for each in entries.values() if each.stands and not self._is_asker(each.network)}
        register = self._in_force.registers[name]
        fates = self._in_force.fates[name]
        with self._catalog.database.reading() as connection:
            lives = lives_of(
                partial(versions.versions_of, connection, register), list(self._asked), fates, self._in_force.seen[name]
            )
            network_with: dict[int | None, str] = {
                number: each for each, number in networks.network_ids(connection).items()
            }
        for present, life in lives.items():
            for component in Component:
                version = standing_version(life, component, others)
                if version is None or self._is_asker(network_with.get(life[-1].owner_id(component))):
                    continue
                owner = network_with.get(version.owner_id(component))
                publisher = entries[version.publication_id].network
                yield (self._asked[present], component), version, [each for each in (owner, publisher) if each]

    def _of_own_survey(self, result_id: int) -> Offered:
        if result_id not in self._own_surveys:
            self._own_surveys[result_id] = self._of_held(result_id, only_own=True)
        return self._own_surveys[result_id]

    def hangs_on_asker(self, result_id: int) -> bool:
        """Whether the result's network is the asker, or hangs on it by any method, directly or not."""
        visited = set()
        to_visit = [result_id]
        while to_visit:
            current = to_visit.pop()
            visited.add(current)
            held = self._catalog.held_by(current)
            above = held.with_ancestors([self._catalog.basis(current).network])
            if any(map(self._is_asker, above)):
                return True
            to_visit += [parent for parent in self._unheld_parents(current, above) if parent not in visited]
        return False

    def _is_asker(self, network: str | None) -> bool:
        return network is not None and network == self._asker.network

    def _unheld_parents(self, result_id: int, among: Collection[str] | None = None) -> Iterator[int]:
        """The parents of those of its surveys that were connected by a method that is not rigorous."""
        for network, held in self._catalog.basis(result_id).holding.surveys.items():
            if held.alone and (among is None or network in among):
                yield from self._catalog.basis(held.survey).parents

    def _of_held(self, result_id: int, *, only_own: bool = False) -> Offered:
        """The result's own survey comes first, then its ancestors from the nearest up, and then all others alike."""
        held = self._catalog.held_by(result_id)
        own = self._catalog.basis(result_id).network
        ancestors = held.with_ancestors([own])
        ranks = {network: rank for rank, network in enumerate(held.order, start=1) if network in ancestors}
        barred = held.with_descendants([self._asker.network] if self._asker.network else [])
        surveys = [held.surveys[own]] if only_own else held.surveys.values()
        aside = set(self._catalog.basis(result_id).aside if self._asker.network else ())

        ranked: dict[Place, list[tuple[int, Offer]]] = {}
        for estimate, offer in self._matched(held, self._catalog.estimates(surveys, self._spellings), result_id):
            network = estimate.survey.network
            place = (offer.tie.point, offer.tie.component)
            if network in aside:
                continue
            if network not in barred:
                ranked.setdefault(place, []).append((ranks.get(network, 0), offer))
            elif estimate.origin is not Origin.TIE and not self._is_asker(network):
                self.withheld[place] = network
        return {place: _best(candidates, held) for place, candidates in ranked.items()}

    def _matched(self, held: SurveySet, estimates: list[Estimate], result_id: int) -> Iterator[tuple[Estimate, Offer]]:
        """Each estimate that the asker has a name for, as an offer."""
        ties = {
            (Mark(survey.network, tie.point), tie.component): tie
            for survey in {each.survey for each in estimates if each.origin is Origin.TIE}
            if not held.held(survey.network).alone
            for tie in survey.terms.ties
        }
        present = {each.mark for each in estimates}
        for estimate in estimates:
            is_tied = estimate.origin is Origin.TIE
            tie = ties.get((estimate.mark, estimate.component)) if is_tied else None
            mark = tie.mark if tie else estimate.mark
            point = self._askers_name(estimate, mark, present)
            if point not in self._own_names:
                continue
            axes = estimate.survey.sheet.axes
            imported = self._in_own_axes(tie.imported, estimate.component, axes) if tie and tie.imported else None
            offered = TiePoint(point, estimate.component, mark, imported)
            yield estimate, Offer(offered, (result_id,), indirect=is_tied and tie is None)

    def _askers_name(self, estimate: Estimate, mark: Mark, present: Collection[Mark]) -> str:
        """For a renamed mark, the asker's name for it if it has one, and otherwise the survey's own.

        A survey that has a point with the new name too means another mark by the old one.
        """
        name = self._present_of_mark.get(mark, estimate.point)
        if Mark(estimate.survey.network, name) in present:
            name = estimate.point
        return self._asked.get(name, estimate.point)

    def _in_register(self, name: str, place: Place, version: Version, found: Offer | None, results: list[int]) -> Offer:
        point, component = place
        sheet = self._in_force.registers[name].sheet
        stored = tuple(getattr(version, axis) for axis in component.axes)
        values = self._on_own_sheet(stored, component, sheet)
        if found:
            return Offer(found.tie, tuple(results), values)
        sigmas = tuple(getattr(version, f"s{axis}") or 0.0 for axis in component.axes)
        imported = self._in_own_axes(Imported(version.publication_id, stored, sigmas), component, sheet.axes)
        is_from_a_survey = self._in_force.entries[name][version.publication_id].network is not None
        tie = TiePoint(point, component, Mark(IMPORTED + name, version.point), imported)
        return Offer(tie, (), values, unlinked=is_from_a_survey)

    def _in_own_axes(self, imported: Imported, component: Component, axes: str) -> Imported:
        """It stays on its register's map, as only there are its x and y independent."""
        values = self._on_own_sheet(imported.values, component, Sheet(axes))
        sigmas = self._on_own_sheet(imported.sigmas, component, Sheet(axes))
        return Imported(imported.publication, values, tuple(map(abs, sigmas)))

    def _on_own_sheet(self, values: Iterable[float], component: Component, sheet: Sheet) -> tuple[float, ...]:
        coordinates: Floats = np.full((1, 3), np.nan)
        coordinates[0, component.axis_numbers] = list(values)
        return tuple(sheet.convert(coordinates, self._asker.sheet)[0, component.axis_numbers].tolist())


def distinct(offers: Iterable[Offer], surveys: SurveySet) -> list[Offer]:
    """One offer for each mark."""
    by_key: dict[str, Offer] = {}
    for offer in offers:
        by_key.setdefault(surveys.marks.key(offer.tie.mark), offer)
    return list(by_key.values())


def _best(candidates: list[tuple[int, Offer]], held: SurveySet) -> list[Offer]:
    """A survey that held a point fixed repeats it without its error, so the one that establishes it comes first."""
    candidates = [(rank, offer) for rank, offer in candidates if not offer.indirect] or candidates
    highest = max(rank for rank, _ in candidates)
    return distinct((offer for rank, offer in candidates if rank == highest), held)


def _as_indirect(offered: Mapping[Place, list[Offer]]) -> Offered:
    return {place: [offer._replace(indirect=True) for offer in offers] for place, offers in offered.items()}
