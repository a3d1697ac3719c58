"""The field work behind a result, as its report shows it: stations and rounds, closures, and what was read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from osnowa.formats.documents.analyses import Closures
from osnowa.formats.documents.reading import SetUpEntry, UnusedEntry
from osnowa.formats.pages.checks import closure_listings, closures_verdict
from osnowa.formats.pages.layout import Column, Fact, Listing, Page, counted
from osnowa.formats.pages.reading import set_ups_listing

_SET_UPS_NOTE = (
    "collimation, index: the instrument's errors, which the mean of both faces is free of. "
    "s: the standard deviation of one round, from the scatter of the rounds."
)


@dataclass(frozen=True)
class CheckedClosures:
    """The closures of a result's own observations."""

    as_measured: Closures
    left_out: int = 0  # how many observations the adjustment did not use
    as_used: Closures | None = None  # without those; None if there are none, or if all closes with them


class _UnusedGroup(NamedTuple):
    file: str
    column: str | None
    reason: str
    lines: list[int]


def stations_page(set_ups: Sequence[SetUpEntry]) -> Page:
    listing = set_ups_listing(set_ups)
    listing.note = _SET_UPS_NOTE
    return Page("Stations and rounds", listings=[listing])


def field_work_fact(set_ups: Sequence[SetUpEntry]) -> Fact:
    stations = counted(len({set_up["station"] for set_up in set_ups}), "station")
    fewest = min(set_up["rounds"] for set_up in set_ups)
    most = max(set_up["rounds"] for set_up in set_ups)
    rounds = counted(most, "round") if fewest == most else f"{fewest} to {most} rounds"
    return "Field work", f"{counted(len(set_ups), 'set-up')} at {stations}, in {rounds}"


def closures_page(closures: CheckedClosures) -> Page:
    measured = closures.as_measured
    verdict, good = closures_verdict(measured)
    facts = [
        ("Checked", "every observation as measured, before the adjustment, and on the control that the input gives"),
        ("Tolerance", "three times the deviation of each misclosure"),
    ]
    if measured["ferrero_error_cc"] is not None:
        facts.append(("Ferrero", f"the triangles show an angle error of {measured['ferrero_error_cc']:.2f} cc"))
    if closures.as_used:
        facts.append(("As adjusted", _verdict_as_used(closures.as_used, closures.left_out)))
    return Page("Closures", verdict, good, facts, closure_listings(measured), measured["warnings"])


def closures_fact(closures: CheckedClosures) -> Fact:
    verdict, _ = closures_verdict(closures.as_measured)
    if closures.as_used:
        verdict += f" {_verdict_as_used(closures.as_used, closures.left_out)}"
    return "Closures", verdict


def _verdict_as_used(closures: Closures, left_out: int) -> str:
    verdict, _ = closures_verdict(closures)
    return f"Without the {counted(left_out, 'observation')} that the adjustment left out: {verdict}"


def unused_by_reason_listing(unused: Sequence[UnusedEntry]) -> Listing[_UnusedGroup]:
    """An instrument may record thousands of lines of one kind, so those with one reason share a row."""
    lines_of: dict[tuple[str, str | None, str], list[int]] = defaultdict(list)
    for entry in unused:
        lines = lines_of[entry["file"], entry["column"], entry["reason"]]
        if entry["line"] is not None:
            lines.append(entry["line"])
    columns: list[Column[_UnusedGroup]] = [
        Column("file", lambda group: group.file),
        Column("lines", lambda group: _as_ranges(group.lines) or None),
        Column("column", lambda group: group.column),
        Column("reason", lambda group: group.reason),
    ]
    return Listing("Not used", columns, [_UnusedGroup(*key, lines) for key, lines in lines_of.items()])


def _as_ranges(lines: Sequence[int]) -> str:
    """As in 3, 7–9, 12. Along a run of lines, each is as far from its own rank as the first."""
    ranges = []
    for _, ranked in groupby(enumerate(sorted(set(lines))), key=lambda pair: pair[1] - pair[0]):
        run = [line for _, line in ranked]
        ranges.append(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]))
    return ", ".join(ranges)
