"""A point's sheet."""

from dataclasses import dataclass

from fastapi import Response
from markupsafe import Markup

from osnowa.api.serving.browsing import PointSheet
from osnowa.core.users import UserRole
from osnowa.formats.documents.archive import PublicationEntry
from osnowa.formats.documents.network_tree import network_tree
from osnowa.formats.figures.network_tree import draw_network_tree
from osnowa.formats.figures.point_history import draw_history
from osnowa.formats.pages.archive import history_listing
from osnowa.formats.pages.layout import Fact
from osnowa.formats.pages.lineage import ancestry_lines
from osnowa.formats.pages.point_sheet import sheet_page, source_facts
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
    result: str | None = None  # these three only for a user who is signed in
    ancestry: str = ""
    tree: Markup | None = None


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
    if entry["result"] is None or not visit.has_role(UserRole.READER):
        return _Source(title, source_facts(entry))
    lineage = visit.browser.lineage(entry["result"])
    tree = draw_network_tree(network_tree(lineage["holds"]))
    return _Source(title, source_facts(entry), entry["result"], "\n".join(ancestry_lines(lineage)), tree)
