"""Which results and surveys are in force, and which were withdrawn, at one moment."""

from functools import cached_property

from osnowa.geodesy.arrays import texts
from osnowa.models.archive import registers, versions
from osnowa.models.archive.fates import Fates, load_fates
from osnowa.models.archive.registers import Publication, Register
from osnowa.models.holdings import Held, Seen, Survey, TiePoint
from osnowa.surveys.sets.catalog import Catalog


class InForce:
    """The registers as they stood at the moment `seen`, by default now: all of them, or the `only` one."""

    def __init__(self, catalog: Catalog, seen: Seen | None = None, only: str | None = None) -> None:
        self._catalog = catalog
        with catalog.database.reading() as connection:
            self.seen = registers.last_publications(connection) if seen is None else seen
            chosen = [registers.require_register(connection, only)] if only else registers.list_registers(connection)
            self.registers: dict[str, Register] = {each.name: each for each in chosen if each.name in self.seen}
            self.entries = {
                name: registers.list_publications(connection, register, self.seen[name])
                for name, register in self.registers.items()
            }
        self._publications: dict[str, list[Publication]] = {}
        for entry in sorted((entry for of in self.entries.values() for entry in of.values()), key=lambda each: each.id):
            if entry.network is not None:
                self._publications.setdefault(entry.network, []).append(entry)

    @cached_property
    def results(self) -> dict[str, int]:
        """Each network's result in force."""
        return _results_of([entry for entries in self._publications.values() for entry in entries])

    @cached_property
    def fates(self) -> dict[str, Fates]:
        """By register."""
        with self._catalog.database.reading() as connection:
            return {
                name: Fates(load_fates(connection, register, self.entries[name]))
                for name, register in self.registers.items()
            }

    def results_in(self, register: str) -> dict[str, int]:
        return _results_of(list(self.entries[register].values()))

    def is_withdrawn(self, result_id: int) -> bool:
        """Its publications all are, or it was never published and its own survey is withdrawn."""
        entries = self._publications_of(result_id)
        if entries:
            return all(entry.withdrawn for entry in entries)
        return self.survey_is_withdrawn(self._catalog.own_survey(result_id))

    def was_published(self, result_id: int) -> bool:
        return bool(self._publications_of(result_id))

    def survey_is_withdrawn(self, survey: Survey) -> bool:
        """It was published, and its network's publications of it all are withdrawn."""
        if not any(entry.withdrawn for entry in self._publications.get(survey.network, [])):
            return False
        entries = self._publications_of_survey(survey)
        return bool(entries) and all(entry.withdrawn for entry in entries)

    def successor(self, result_id: int) -> int | None:
        """Another result of its network that is in force in its place. One that awaits publication has none."""
        current = self.results.get(self._catalog.basis(result_id).network)
        if current is None or current == result_id:
            return None
        awaits = result_id > current and not self._publications_of(result_id) and not self.is_withdrawn(result_id)
        return None if awaits else current

    def survey_successor(self, survey: Survey, held: Held) -> Held | None:
        """Another survey of its network that is in force in its place, as it would be held."""
        current = self.results.get(survey.network)
        if current is None:
            return None
        own = self._catalog.basis(current).own
        if held.alone:
            successor = own._replace(factor=held.factor)
            is_same = own.survey == held.survey
            was_published = bool(self._publications_of(held.survey))
        else:
            successor = Held(own.survey, held.factor)
            is_same = self._catalog.survey(own.survey).checksum == survey.checksum
            was_published = is_same or bool(self._publications_of_survey(survey))
        rival = self._catalog.survey(own.survey)
        awaits = survey.recency > rival.recency and not was_published
        return None if is_same or awaits else successor

    def withdrawn_imports(self, survey: Survey) -> list[TiePoint]:
        """Its tie points whose import was withdrawn, and that have no coordinates in force."""
        lost = []
        for name, entries in self.entries.items():
            for tie in survey.terms.ties:
                entry = entries.get(tie.imported.publication) if tie.imported else None
                if entry and entry.withdrawn and not self._is_in_force(name, tie, entry):
                    lost.append(tie)
        return lost

    def _is_in_force(self, register: str, tie: TiePoint, imported_by: Publication) -> bool:
        names = texts([self.fates[register].present_name(tie.mark.name, imported_by.id)])
        with self._catalog.database.reading() as connection:
            states = versions.states_of(connection, self.registers[register], names, self.seen[register])
        return bool(states[tie.component.source_column][0] != versions.NO_SOURCE)

    def _publications_of(self, result_id: int) -> list[Publication]:
        network = self._catalog.basis(result_id).network
        return [entry for entry in self._publications.get(network, []) if entry.result_id == result_id]

    def _publications_of_survey(self, survey: Survey) -> list[Publication]:
        return [
            entry
            for entry in self._publications.get(survey.network, [])
            if entry.result_id and self._catalog.own_survey(entry.result_id).checksum == survey.checksum
        ]


def _results_of(entries: list[Publication]) -> dict[str, int]:
    """Of each network's entries, which come oldest first, the last that stands."""
    return {entry.network: entry.result_id for entry in entries if entry.network and entry.result_id and entry.stands}
