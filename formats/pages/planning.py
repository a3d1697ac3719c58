"""The pages of analyses made before a survey."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

from osnowa.formats.documents.analyses import (
    DesignDocument,
    IntersectionDocument,
    MapDocument,
    ResectionDocument,
    SinglePointDocument,
    TableAEntry,
    TableBEntry,
    TableCEntry,
    TablesDocument,
)
from osnowa.formats.documents.entries import PlannedObservationEntry, PointEntry
from osnowa.formats.pages.layout import Column, Fact, Listing, Page, coordinate_columns, counted
from osnowa.formats.pages.observations import observations_listing
from osnowa.formats.pages.results import coordinates_listing, sides_listing, summary_facts
from osnowa.formats.pages.subtitles import SubtitledListing
from osnowa.formats.units import MM

# Under this redundancy number, more than nine tenths of an observation's error go unseen into the coordinates.
POORLY_CHECKED = 0.1

# About so many of a map's rows and columns are listed, which fit a terminal.
MAP_LINES_SHOWN = 10

_KILOMETRE = 1000


def design_page(document: DesignDocument) -> Page:
    used = [observation for observation in document["observations"] if observation["status"] == "used"]
    verdict = f"{_weakest_point(document['points'])} {_how_well_checked(used)}"
    facts = summary_facts(document)
    if document["parent"]:
        facts.append(("Connected to", document["parent"]))
    least_checked_first = sorted(used, key=itemgetter("redundancy"))
    listings = [
        coordinates_listing(document, "Expected accuracy"),
        observations_listing(document, "Reliability, the least checked first", least_checked_first),
        sides_listing(document),
    ]
    return Page(f"Design of {document['network']}", verdict, facts=facts, listings=listings)


def _weakest_point(points: Sequence[PointEntry]) -> str:
    def error(point: PointEntry) -> float:
        return max(point.get("position_error", 0), point.get("sz", 0))

    weakest = max(points, key=error)
    return f"The weakest point is {weakest['id']}, with an error of {error(weakest) / MM:.1f} mm."


def _how_well_checked(used: Sequence[PlannedObservationEntry]) -> str:
    poorly_checked = sum((observation["redundancy"] or 0.0) < POORLY_CHECKED for observation in used)
    if not poorly_checked:
        return "Every observation will be checked."
    return f"{counted(poorly_checked, 'observation')} will be poorly checked (r < {POORLY_CHECKED})."


def intersection_page(document: IntersectionDocument) -> Page:
    return _single_point_page("Intersection", document, ("Base", f"{document['base']:g} m"))


def resection_page(document: ResectionDocument) -> Page:
    sights = ", ".join(f"{sight:g} m" for sight in document["sights"])
    return _single_point_page("Resection", document, ("Sights", sights))


def _single_point_page(title: str, document: SinglePointDocument, lengths: Fact) -> Page:
    error = document["position_error"]
    verdict = f"Position error {error:.4f} m, with the coefficient k = {document['coefficient']:.4f}."
    angles = f"{document['alpha_gon']:g} and {document['beta_gon']:g} gon, each ± {document['angle_sigma_cc']:g} cc"
    return Page(title, verdict, facts=[("Angles", angles), lengths])


@dataclass(frozen=True)
class _Grid:
    """Values by two numbers, which head the rows and the columns."""

    corner: str
    row_headings: Sequence[float]
    column_headings: Sequence[float]
    values: Sequence[Sequence[float | None]]

    def columns(self, decimals: int) -> list[Column]:
        numbered = enumerate(self.column_headings, 1)
        cells = [Column(f"{heading:.10g}", itemgetter(number), decimals) for number, heading in numbered]
        return [Column(self.corner, lambda row: f"{row[0]:.10g}"), *cells]

    def rows(self) -> list[list[float | None]]:
        return [[heading, *row] for heading, row in zip(self.row_headings, self.values, strict=True)]


def tables_page(document: TablesDocument) -> Page:
    verdict = "Position error = table A × k. The length is an intersection's base, or a resection's middle sight."
    listings = [_table_a(document["A"]), _table_b(document["B"]), *map(_table_c, document["C"])]
    return Page("Accuracy of intersections and resections", verdict, listings=listings)


def _table_a(table: TableAEntry) -> Listing:
    kilometres = [length / _KILOMETRE for length in table["lengths"]]
    grid = _Grid("cc \\ km", table["angle_sigma_cc"], kilometres, table["values"])
    return SubtitledListing.of("Table A", "angle error × length [m]", grid.columns(decimals=3), grid.rows())


def _table_b(table: TableBEntry) -> Listing:
    grid = _Grid("α \\ β [gon]", table["alpha_gon"], table["beta_gon"], table["values"])
    return SubtitledListing.of("Table B", "k of an intersection", grid.columns(decimals=2), grid.rows())


def _table_c(table: TableCEntry) -> Listing:
    subtitle = f"k of a resection, α = {table['alpha_gon']:g}, β = {table['beta_gon']:g} gon"
    grid = _Grid("d1/d2 \\ d3/d2", table["ratios"], table["ratios"], table["values"])
    return SubtitledListing.of(f"Table {table['name']}", subtitle, grid.columns(decimals=2), grid.rows())


def map_page(document: MapDocument) -> Page:
    best = document["best"]
    place = f"x = {best['x']:.0f}, y = {best['y']:.0f}"
    verdict = f"The least position error, {best['position_error'] / MM:.1f} mm, is at {place}."
    facts = [("Angle error", f"{document['angle_sigma_cc']:g} cc")]
    known = Listing("Known points", [Column("point", "id"), *coordinate_columns(document["axes"])], document["points"])
    listings = [known, _sampled_errors(document)]
    return Page(f"Where to stand: {document['method']}", verdict, facts=facts, listings=listings)


def _sampled_errors(document: MapDocument) -> Listing:
    step = max(len(document["x"]) // MAP_LINES_SHOWN, 1)
    errors = [[None if error is None else error / MM for error in row[::step]] for row in document["errors"][::step]]
    xs = [round(x) for x in document["x"][::step]]
    ys = [round(y) for y in document["y"][::step]]
    grid = _Grid("x \\ y", xs, ys, errors)
    return Listing("Position error [mm]", grid.columns(decimals=0), grid.rows())
