"""Warnings and faults as values. Logic reads a finding's code, and only people read its text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from typing_extensions import TypedDict

from osnowa.core.codes import Code


class Place(NamedTuple):
    """A line of an input file. Either part is None if it is not known."""

    file: str | None
    line: int | None


class PlaceEntry(TypedDict):
    """A line of an input file."""

    file: str | None
    line: int | None


class FindingEntry(TypedDict):
    """A warning, for programs."""

    code: Code
    text: str
    points: list[str]
    """All the points concerned, though the text may name only some."""
    lines: list[PlaceEntry]


class Warned(TypedDict):
    """The keys of every document that can carry warnings."""

    warnings: list[str]
    """The texts of `findings`."""
    findings: list[FindingEntry]


@dataclass(frozen=True)
class Finding:
    """Something that the user should know. `text` is complete in itself: it names the place and the remedy."""

    code: Code
    text: str
    points: tuple[str, ...] = ()
    lines: tuple[Place, ...] = ()

    def entry(self) -> FindingEntry:
        return {
            "code": self.code,
            "text": self.text,
            "points": list(self.points),
            "lines": [{"file": place.file, "line": place.line} for place in self.lines],
        }

    @classmethod
    def of_entry(cls, entry: FindingEntry) -> "Finding":
        lines = tuple(Place(place["file"], place["line"]) for place in entry["lines"])
        return cls(Code(entry["code"]), entry["text"], tuple(entry["points"]), lines)


def as_findings(items: Iterable[Finding | str], code: Code = Code.UNCLASSIFIED) -> tuple[Finding, ...]:
    """The findings as they are, and each bare text as a finding with this `code`."""
    return tuple(Finding(code, item) if isinstance(item, str) else item for item in items)


def texts_of(findings: Iterable[Finding]) -> list[str]:
    return [finding.text for finding in findings]


def warned(findings: Sequence[Finding] = ()) -> Warned:
    """The two keys under which a document lists these findings."""
    return {"warnings": texts_of(findings), "findings": [finding.entry() for finding in findings]}


def findings_in(document: Warned) -> tuple[Finding, ...]:
    return tuple(map(Finding.of_entry, document["findings"]))


def stored_findings(texts: Sequence[str], entries: Sequence[FindingEntry] | None) -> tuple[Finding, ...]:
    """Findings as they were stored. The first release stored their texts, and no entries."""
    return as_findings(texts) if entries is None else tuple(map(Finding.of_entry, entries))
