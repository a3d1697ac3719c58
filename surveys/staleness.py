"""Which results are out of date: what they stand on is no longer what is in force."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from osnowa.core.errors import name_some
from osnowa.core.provenance import Action, Change, Reason
from osnowa.formats.documents.archive import StaleEntry
from osnowa.models import surveys
from osnowa.models.archive import versions
from osnowa.models.archive.fates import Fate
from osnowa.models.archive.registers import Publication
from osnowa.models.holdings import IMPORTED, Basis, Seen, Survey, TiePoint
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce


class Outdated(NamedTuple):
    reason: Reason
    stands_on: str  # a result's reference, or a register's
    successor: str | None
    detail: str


class Stale(NamedTuple):
    """A network's result that is out of date."""

    basis: Basis
    cause: Outdated
    awaiting: Basis | None  # a later result that is up to date, and not yet published

    def entry(self) -> StaleEntry:
        return {
            "network": self.basis.network,
            "result": self.basis.ref,
            "parent": self.cause.stands_on,
            "in_force": self.cause.successor,
            "reason": self.cause.reason,
            "detail": self.cause.detail,
            "awaiting": self.awaiting.ref if self.awaiting else None,
        }


class Staleness:
    def __init__(self, catalog: Catalog, in_force: InForce) -> None:
        self._catalog = catalog
        self._in_force = in_force
        self._changed_by: dict[int, set[str]] = {}

    @cached_property
    def subjects(self) -> dict[str, list[int]]:
        """Each network's result in force, and the later ones that are not withdrawn; or else its latest such result."""
        with self._catalog.database.reading() as connection:
            result_ids = surveys.result_ids(connection)
        current = self._in_force.results
        recent = {
            name: [each for each in ids if each >= current.get(name, ids[-1])] for name, ids in result_ids.items()
        }
        self._catalog.read_ahead([each for ids in recent.values() for each in ids])
        standing = {
            name: [each for each in ids if not self._in_force.is_withdrawn(each)] for name, ids in recent.items()
        }
        return {name: ids for name, ids in sorted(standing.items()) if ids}

    def stale(self) -> list[Stale]:
        """By the networks' names."""
        found = []
        for first, *later in self.subjects.values():
            basis = self._catalog.basis(first)
            if cause := self.cause(basis):
                awaiting = (each for each in map(self._catalog.basis, reversed(later)) if not self.cause(each))
                found.append(Stale(basis, cause, next(awaiting, None)))
        return found

    def cause(self, basis: Basis) -> Outdated | None:
        """A withdrawal with no successor comes first, since computing again is no remedy for it."""
        causes = [*self._of_parents(basis), *self._of_surveys(basis), *self._of_ties(basis)]
        return next((cause for cause in causes if cause.reason is Reason.WITHDRAWN), causes[0] if causes else None)

    def cause_in(self, basis: Basis, network: str) -> Outdated | None:
        """Why the result's survey of that network is not the one in force."""
        held = basis.holding.surveys[network]
        survey = self._catalog.survey(held.survey)
        if self._in_force.survey_successor(survey, held):
            current = self._catalog.basis(self._in_force.results[network]).ref
            return Outdated(Reason.REPLACED, survey.ref, current, f"{current} has replaced the survey of {survey.ref}")
        if self._in_force.survey_is_withdrawn(survey):
            return Outdated(Reason.WITHDRAWN, survey.ref, None, f"the survey of {survey.ref} was withdrawn")
        return None

    def changed_imports(self, basis: Basis) -> tuple[str, ...]:
        """Its imported tie points that have changed in the register since its survey took them."""
        survey = self._catalog.survey(basis.own.survey)
        changed = self._changed_ties(basis, survey, self._catalog.basis(survey.id).seen)
        return tuple(dict.fromkeys(tie.point for tie, _ in changed if tie.imported))

    def _of_parents(self, basis: Basis) -> Iterator[Outdated]:
        for parent in map(self._catalog.basis, basis.parents):
            successor = self._in_force.successor(parent.id)
            if parent.network in basis.readjusted:
                yield from self._of_readjusted_parent(basis, parent)
            elif successor is None:
                if self._in_force.is_withdrawn(parent.id):
                    yield Outdated(Reason.WITHDRAWN, parent.ref, None, f"its parent {parent.ref} was withdrawn")
            elif not self._is_own_feed_back(basis, parent, successor):
                current = self._catalog.basis(successor).ref
                yield Outdated(
                    Reason.PARENT_CHANGED, parent.ref, current, f"{current} is in force in place of {parent.ref}"
                )

    def _of_readjusted_parent(self, basis: Basis, former: Basis) -> Iterator[Outdated]:
        """It stands on the result that was made with it, to replace the `former`, or on any with the same surveys."""
        current = self._in_force.results.get(former.network)
        if current is None:
            if self._in_force.is_withdrawn(former.id):
                yield Outdated(Reason.WITHDRAWN, former.ref, None, f"its parent {former.ref} was withdrawn")
            return
        both_await_publication = current == former.id and not self._in_force.was_published(basis.id)
        if both_await_publication or self._checksums(current) == self._checksums(basis.id):
            return
        ref = self._catalog.basis(current).ref
        detail = f"{ref} is in force, which does not hold the surveys that it was readjusted with"
        yield Outdated(Reason.PARENT_CHANGED, former.ref, ref, detail)

    def _is_own_feed_back(self, child: Basis, parent: Basis, successor: int) -> bool:
        """The parent's result in force has gained the child's survey, and nothing else that the child lacks."""
        if child.own.alone or child.network not in self._catalog.basis(successor).holding.surveys:
            return False
        before, now, held = (self._checksums(each, but=child.network) for each in (parent.id, successor, child.id))
        return before <= now <= held

    def _checksums(self, result_id: int, but: str | None = None) -> set[tuple[str, int | None]]:
        surveys = self._catalog.basis(result_id).holding.surveys
        return {
            (self._catalog.survey(held.survey).checksum, held.survey if held.alone else None)
            for network, held in surveys.items()
            if network != but
        }

    def _of_surveys(self, basis: Basis) -> Iterator[Outdated]:
        for network in basis.holding.surveys:
            if network != basis.network and (cause := self.cause_in(basis, network)):
                yield cause

    def _of_ties(self, basis: Basis) -> Iterator[Outdated]:
        survey = self._catalog.survey(basis.own.survey)
        seen = self._catalog.basis(survey.id).seen  # a feed-back takes the tie points as its survey has them
        if lost := self._in_force.withdrawn_imports(survey):
            detail = f"the import of its tie points {name_some([tie.point for tie in lost])} was withdrawn"
            yield Outdated(Reason.WITHDRAWN, lost[0].mark.owner, None, detail)
        changed = self._changed_ties(basis, survey, seen)
        if basis.readjusted:  # it took the other surveys' marks anew, but the imports as its survey has them
            changed = [(tie, entry) for tie, entry in changed if tie.imported]
            changed += self._changed_ties(basis, survey, basis.seen)
        if changed:
            names = name_some(list(dict.fromkeys(tie.point for tie, _ in changed)))
            entry = changed[0][1]
            register = IMPORTED + next(name for name, entries in self._in_force.entries.items() if entry.id in entries)
            yield Outdated(
                Reason.TIE_CHANGED, register, register, f"publication {entry.id} changed its tie points {names}"
            )

    def _changed_ties(self, basis: Basis, survey: Survey, seen: Seen) -> list[tuple[TiePoint, Publication]]:
        lost = [(tie, fate.entry) for tie, fate in changed_ties(self._in_force, survey, seen)]
        return [*lost, *self._other_versions(basis, survey, seen)]

    def _other_versions(self, basis: Basis, survey: Survey, seen: Seen) -> Iterator[tuple[TiePoint, Publication]]:
        """Tie points from a register that an import or an adoption of ties has given other coordinates."""
        register = basis.register
        if register is None:
            return
        for entry, origin in self._side_entries.get(register, []):
            if entry.id > seen.get(register, 0) and origin.network != basis.network:
                names = self._points_changed_by(register, entry)
                for tie in survey.terms.ties:
                    if self._in_force.fates[register].present_name(tie.point, 0) in names or tie.point in names:
                        yield tie, entry

    @cached_property
    def _side_entries(self) -> dict[str, list[tuple[Publication, Publication]]]:
        """By register: imports, adoptions of ties and their withdrawals, each with the entry that it is about."""
        found: dict[str, list[tuple[Publication, Publication]]] = {}
        for register, entries in self._in_force.entries.items():
            for entry in entries.values():
                origin = entries[entry.withdraws_id] if entry.withdraws_id else entry
                if origin.action is Action.IMPORT or origin.adopts_ties:
                    found.setdefault(register, []).append((entry, origin))
        return found

    def _points_changed_by(self, register: str, entry: Publication) -> set[str]:
        if entry.id not in self._changed_by:
            with self._catalog.database.reading() as connection:
                names = versions.points_changed_by(connection, entry.id)
            fates = self._in_force.fates[register]
            self._changed_by[entry.id] = {fates.present_name(name, entry.id) for name in names}
        return self._changed_by[entry.id]


def changed_ties(in_force: InForce, survey: Survey, since: Seen) -> Iterator[tuple[TiePoint, Fate]]:
    """The tie points that were retired, or taken from their owners, after that moment."""
    for register, fates in in_force.fates.items():
        if not fates.losses:
            continue
        for tie in survey.terms.ties:
            owner = None if tie.imported else tie.mark.owner
            for name in {tie.mark.name, fates.present_name(tie.mark.name, 0)}:
                for fate in fates.losses_of(name, tie.component):
                    is_new = fate.entry.id > since.get(register, 0) and fate.entry.network != survey.network
                    if is_new and fate.former_owner == owner and fate.change is not Change.PASSED_ON:
                        yield tie, fate
