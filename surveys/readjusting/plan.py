"""What a readjustment is made of. Its jobs share this as JSON, in the version VERSION."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from osnowa.core.findings import Finding
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.holdings import Holding, Seen
from osnowa.models.versioning import of_version

VERSION = 1


class Part(NamedTuple):
    """One survey, as a block."""

    network: str
    result: int  # in force in the register, or else the record of its survey
    junction: Mapping[str, str]  # the keys of the marks that it shares, by its names for them
    published: bool  # if not, it takes part because a result in force holds it, and gets no result

    def key(self, point: str) -> str:
        """A point that is not shared is a mark of its own."""
        return self.junction.get(point) or f"{self.network}@{point}"


class LeftOut(NamedTuple):
    network: str
    reason: str


@dataclass(frozen=True)
class Readjustment:
    register: str
    seen: Seen
    holding: Holding
    sheet: Sheet  # on which the blocks are added
    parts: Mapping[str, Part]  # by network, from the highest order down
    left_out: tuple[LeftOut, ...]
    findings: tuple[Finding, ...]

    @property
    def networks(self) -> list[str]:
        """Those that get a result, parents first."""
        return [network for network, part in self.parts.items() if part.published]

    def as_json(self) -> dict[str, object]:
        return {
            "version": VERSION,
            "register": self.register,
            "seen": dict(self.seen),
            "holding": self.holding.as_json(),
            "sheet": [self.sheet.axes, self.sheet.crs],
            "parts": [list(part) for part in self.parts.values()],
            "left_out": [list(each) for each in self.left_out],
            "findings": [finding.entry() for finding in self.findings],
        }

    @classmethod
    def of_json(cls, stored: Mapping[str, Any]) -> "Readjustment":
        return of_version({1: _plan_of_version_1}, stored["version"], "this readjustment")(stored)


def _plan_of_version_1(stored: Mapping[str, Any]) -> Readjustment:
    return Readjustment(
        register=stored["register"],
        seen=stored["seen"],
        holding=Holding.of_json(stored["holding"]),
        sheet=Sheet(*stored["sheet"]),
        parts={part.network: part for part in map(Part._make, stored["parts"])},
        left_out=tuple(map(LeftOut._make, stored["left_out"])),
        findings=tuple(map(Finding.of_entry, stored["findings"])),
    )
