"""The plain model of a register: a list of entries. What is in force is whatever those that stand said last."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tests.surveys.histories.plain_results import Result
from tests.surveys.histories.world import Mark


class Version(NamedTuple):
    mark: Mark
    result: Result  # its network is the owner


class Loss(NamedTuple):
    mark: Mark
    owner: str
    is_passed_on: bool = False  # and not retired or taken over


@dataclass(eq=False)
class Entry:
    made_at: int  # the same for all that are published together
    result: Result | None = None
    sets: dict = field(default_factory=dict)  # for each point a version, or None to retire it
    losses: list[Loss] = field(default_factory=list)
    is_renaming: bool = False
    stands: bool = True


class PlainRegister:
    def __init__(self):
        self.entries = []
        self.surveyed_at = {}

    @property
    def standing(self):
        return [entry for entry in self.entries if entry.stands]

    @property
    def versions(self):
        """By point."""
        last = {point: version for entry in self.standing for point, version in entry.sets.items()}
        return {point: version for point, version in last.items() if version}

    @property
    def results(self):
        """By network."""
        return {entry.result.network: entry.result for entry in self.standing if entry.result}

    @property
    def losses(self):
        return [loss for entry in self.standing for loss in entry.losses]

    def publications(self, subject):
        """Of a result, or of a survey."""
        return [entry for entry in self.entries if entry.result and subject in (entry.result, entry.result.survey)]

    def is_withdrawn(self, subject):
        """A result that was never published shares the fate of its survey."""
        if entries := self.publications(subject):
            return not any(entry.stands for entry in entries)
        return isinstance(subject, Result) and self.is_withdrawn(subject.survey)

    def in_the_way(self, result):
        """Other owners' versions that publishing it would replace."""
        claimed = [mark for mark in self._offered(result) if mark not in result.orphans]
        found = filter(None, (self.versions.get(mark.point) for mark in claimed))
        return [version for version in found if version.result.network != result.network]

    def publish(self, result, now):
        """It takes over whatever is in the way."""
        entry = Entry(now, result)
        for mark in self._offered(result):
            present = self.versions.get(mark.point)
            owner = present.result.network if present else result.network
            if owner != result.network:
                if mark in result.orphans and owner != result.survey.ties[mark]:
                    continue
                entry.losses.append(Loss(present.mark, owner, is_passed_on=mark in result.orphans))
            entry.sets[mark.point] = Version(mark, result)
        self.entries.append(entry)

    def retire(self, point, now):
        version = self.versions[point]
        self.entries.append(Entry(now, sets={point: None}, losses=[Loss(version.mark, version.result.network)]))

    def rename(self, point, name, now):
        point.name = name
        self.entries.append(Entry(now, is_renaming=True))

    def _offered(self, result):
        """What it establishes, but for the marks that are gone and those that its network has lost."""
        lost = {loss.mark for loss in self.losses if loss.owner == result.network or not loss.is_passed_on}
        owned = {version.mark for version in self.versions.values() if version.result.network == result.network}
        # A register cannot tell which mark of that name an earlier survey observed.
        later = [entry for entry in self.standing if entry.made_at > self.surveyed_at[result.survey]]
        retired = {point for entry in later for point, version in entry.sets.items() if version is None}
        lost |= {mark for mark in result.established if mark.point in retired}
        return [mark for mark in result.established if mark in owned or mark not in lost]
