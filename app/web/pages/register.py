"""The register: a map and a search."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np
from fastapi import Response
from markupsafe import Markup

from osnowa.api.serving.browsing import Found
from osnowa.core.errors import InputError
from osnowa.formats.documents.archive import RegisterEntry
from osnowa.formats.figures.register_map import Window, draw_register
from osnowa.formats.pages.archive import in_force_listing
from osnowa.formats.pages.layout import Column, Listing, counted
from osnowa.formats.pages.point_sheet import describe_system
from osnowa.surveys.coordinates.searching import Search, distances, ground_of
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.pages.paging import ROWS, pager
from osnowa.web.parameters import (
    DEFAULT_REGISTER,
    Names,
    Offset,
    moment_or_now,
    numbers_in,
)
from osnowa.web.refusals import status_of
from osnowa.web.rendering import link
from osnowa.web.routing import Lane, Routes
from osnowa.web.visits import Visiting

routes = Routes()

NEAREST_SHOWN = 20  # the map of a search for the nearest points is fitted to so many
DEGREE_DECIMALS = 6  # of an area's corners: a decimetre
METRE_DECIMALS = 1


@dataclass(frozen=True)
class _Asked:
    """The search form, as it was filled in."""

    register: str
    name: str
    near: str
    area: str
    as_of: str

    def search(self) -> Search:
        return Search(
            as_of=moment_or_now(self.as_of.strip()),
            name=self.name.strip(),
            near=numbers_in(self.near.strip(), "a place", (2,)),
            area=numbers_in(self.area.strip(), "an area", (4,)),
        )

    def link_to_page(self, offset: int) -> str:
        return link("/", **asdict(self), offset=offset)

    def link_to_window(self, window: Window) -> str:
        decimals = DEGREE_DECIMALS if window.ground.is_geographic else METRE_DECIMALS
        return replace(self, area=",".join(f"{corner:.{decimals}f}" for corner in window.area)).link_to_page(0)

    def link_to_point(self, point: str) -> str:
        return link("/point", id=point, register=self.register, as_of=self.as_of)


@routes.get("/", Access.PUBLISHED, Lane.SLOW)
def register_page(
    visit: Visiting,
    register: str = "",
    name: str = "",
    near: str = "",
    area: str = "",
    as_of: str = "",
    point: Names = None,
    offset: Offset = 0,
) -> Response:
    registers = {each["register"]: each for each in visit.project.registers()}
    if not registers:
        return answers.page(visit, "no-register.html")
    asked = _Asked(register or usual_register(list(registers)), name, near, area, as_of)
    index = visit.browser.index(asked.register)
    chosen = list(dict.fromkeys(point or ()))
    show = partial(
        answers.page,
        visit,
        "register.html",
        asked=asked,
        registers=list(registers),
        system=describe_system(registers[asked.register]),
        is_geographic=ground_of(index).is_geographic,
        formats=_formats_of(registers[asked.register]),
        chosen=chosen,
    )
    try:
        search = asked.search()
        found = visit.browser.search(asked.register, search)
    except InputError as error:
        return show(status_of(error), problems=error.problems, found=None)
    listing = _listing(found, search, offset)
    window = _window(found, search)
    return show(
        problems=[],
        found=counted(len(found.rows), "point"),
        moment=found.moment,
        listing=listing,
        point_link=lambda row: asked.link_to_point(row["id"]),
        chosen_elsewhere=[each for each in chosen if each not in {row["id"] for row in listing.rows}],
        pager=pager(len(found.rows), offset, asked.link_to_page),
        map=_map(found, window, asked) if window else None,
        moves=_moves(window, asked) if window else [],
    )


def usual_register(names: Sequence[str]) -> str:
    return DEFAULT_REGISTER if DEFAULT_REGISTER in names or not names else names[0]


def _formats_of(register: RegisterEntry) -> dict[str, str]:
    """Gama XML needs x and y, and SINEX the ellipsoid."""
    formats = {"csv": "CSV"}
    if register["crs"] or "model" not in register:
        formats["gkf"] = "Gama XML"
    if "model" in register:
        formats["snx"] = "SINEX"
    return formats


def _listing(found: Found, search: Search, offset: int) -> Listing:
    rows = found.rows[offset : offset + ROWS]
    entries = found.entries(rows)
    listing = in_force_listing(entries, found.index.register.axes)
    if search.near is not None:
        apart = dict(zip(found.index.names_at(rows), distances(found.index, rows, search.near).tolist(), strict=True))
        listing.columns.insert(1, Column("distance [m]", lambda row: apart[row["id"]], 0))
    return listing


def _window(found: Found, search: Search) -> Window | None:
    """None if no point that was found has a position."""
    ground = ground_of(found.index)
    if search.area is not None:
        return Window.around(ground, np.reshape(search.area, (2, 2)), margin=1)
    positions = found.index.listed[found.rows if search.near is None else found.rows[:NEAREST_SHOWN]]
    placed = positions[np.isfinite(positions[:, 0])]
    return Window.around(ground, placed) if len(placed) else None


def _map(found: Found, window: Window, asked: _Asked) -> Markup:
    index = found.index
    return draw_register(
        window,
        index.listed[found.rows],
        lambda drawn: index.names_at(found.rows[drawn]),
        asked.link_to_point,
        asked.link_to_window,
    )


def _moves(window: Window, asked: _Asked) -> list[tuple[str, str, str]]:
    """The sign, meaning and link of each button of the map."""
    windows = (
        ("+", "Zoom in", window.zoomed(2)),
        ("−", "Zoom out", window.zoomed(0.5)),
        ("←", "West", window.moved(-0.5, 0)),
        ("↑", "North", window.moved(0, -0.5)),
        ("↓", "South", window.moved(0, 0.5)),
        ("→", "East", window.moved(0.5, 0)),
    )
    moves = [(sign, meaning, asked.link_to_window(other)) for sign, meaning, other in windows]
    return [*moves, ("All", "All of the register's area", replace(asked, area="").link_to_page(0))]
