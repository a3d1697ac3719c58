"""A point's sheet."""

from dataclasses import dataclass

from fastapi import Response

from osnowa.api.serving.browsing import PointSheet
from osnowa.core.users import UserRole
from osnowa.formats.documents.archive import PublicationEntry
from osnowa.formats.figures.point_history import draw_history
from osnowa.formats.pages.archive import history_listing
from osnowa.formats.pages.layout import Fact
from osnowa.formats.pages.point_sheet import lineage_facts, sheet_page, source_facts
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.parameters import (
    DEFAULT_REGISTER,
    RegisterName,
    moment_or_now,
)
from osnowa.web.routing import Routes
from osnowa.web.visits import Visit, Visiting

routes = Routes()


@dataclass
class _Source:
    title: str
    facts: list[Fact]
    result: str | None = None  # whose report this user may read


@routes.get("/point", Access.PUBLISHED)
def point_page(visit: Visiting, id: str, register: RegisterName = DEFAULT_REGISTER, as_of: str = "") -> Response:
    sheet = visit.browser.sheet(register, id, moment_or_now(as_of))
    return answers.page(
        visit,
        "point.html",
        page=sheet_page(id, sheet.shown, sheet.history[-1], sheet.register),
        point=id,
        register=register,
        as_of=as_of,
        place=_place(sheet),
        plot=draw_history(sheet.history),
        history=history_listing(id, sheet.history, sheet.register["axes"]),
        sources=_sources(visit, sheet),
    )


def _place(sheet: PointSheet) -> str | None:
    """As the search for the nearest points takes it."""
    shown = sheet.shown
    if "x" in shown:
        return f"{shown['x']:.3f},{shown['y']:.3f}"
    return f"{shown['latitude_deg']:.8f},{shown['longitude_deg']:.8f}" if "latitude_deg" in shown else None


def _sources(visit: Visit, sheet: PointSheet) -> list[_Source]:
    entries = list(sheet.sources.values())
    if len(entries) == 2 and entries[0]["publication"] == entries[1]["publication"]:
        return [_source(visit, "Position and height", entries[0])]
    return [_source(visit, component.capitalize(), entry) for component, entry in sheet.sources.items()]


def _source(visit: Visit, title: str, entry: PublicationEntry) -> _Source:
    """The public is not shown the results behind it, which need not have been published."""
    lineage = visit.browser.lineage(entry) if visit.has_role(UserRole.READER) else None
    if lineage is None:
        return _Source(title, source_facts(entry))
    return _Source(title, [*source_facts(entry), *lineage_facts(lineage)], entry["result"])
