"""The report: one HTML page that needs nothing beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from osnowa.formats.documents.entries import observation_entries
from osnowa.formats.documents.network_tree import MOST_NETWORKS, network_tree
from osnowa.formats.documents.reading import ReadingSummary
from osnowa.formats.documents.results import ResultDocument
from osnowa.formats.documents.stored import HeldEntry
from osnowa.formats.figures.analyses import draw_traverses
from osnowa.formats.figures.charts import draw_histogram
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.formats.figures.network_tree import draw_network_tree
from osnowa.formats.figures.svg import render
from osnowa.formats.pages import field_work
from osnowa.formats.pages.field_work import CheckedClosures
from osnowa.formats.pages.layout import Fact, Listing, Page, to_the_second
from osnowa.formats.pages.lineage import describe_options, holds_listing
from osnowa.formats.pages.reading import understood_listing
from osnowa.formats.pages.results import result_page
from osnowa.formats.writers.report_tables import report_table
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.tables import judged_sizes_in
from osnowa.geodesy.arrays import Ints
from osnowa.geodesy.network.network import SourceFile
from osnowa.geodesy.network.tables import Table, take

PAGE_ROWS = 100  # a table shows so many at a time; the rest wait as JSON, which a browser need not lay out
MOST_OBSERVATIONS = 20_000  # so that their table keeps to a few megabytes

_TREE_NOTE = (
    "Each network stands under its parent. Ring: this result's own. Diamond: stale when this report was written."
)


@dataclass(frozen=True)
class AdjustedInput:
    """A revision of a network that went into a result."""

    network: str
    revision: int
    description: str
    files: Sequence[SourceFile]
    reading: ReadingSummary


class _Figure(NamedTuple):
    title: str
    svg: Markup
    note: str = ""


class _Chapter(NamedTuple):
    """A page of the report after its summary. The figures follow its tables."""

    page: Page
    figures: Sequence[_Figure] = ()


def result_report(
    document: ResultDocument,
    observations: Table,
    points: Table,
    drawing: Drawing,
    inputs: Sequence[AdjustedInput],
    holds: Sequence[HeldEntry],
    closures: CheckedClosures | str | None,
    *,
    standalone: bool = True,
) -> str:
    """The report of a stored result. The first of the `inputs` is its own network's.

    In place of the `closures`, a text says why they are not computed, and None that the network has none. Unless
    it is `standalone`, it is only the body, with no style or script in it.
    """
    page = _page_with_observations(document, observations, points)
    facts = list(page.facts)
    chapters = []
    if set_ups := inputs[0].reading["set_ups"]:
        facts.append(field_work.field_work_fact(set_ups))
        chapters.append(_Chapter(field_work.stations_page(set_ups)))
    if isinstance(closures, CheckedClosures):
        facts.append(field_work.closures_fact(closures))
        chapters.append(_closures_chapter(closures, standalone=standalone))
    elif closures:
        facts.append(("Closures", closures))
    chapters.append(_adjustment_chapter(page.listings, observations))
    chapters.append(_provenance_chapter(document, inputs, holds))

    summary = replace(page, facts=facts, listings=[])
    figure = draw_network(drawing, standalone=standalone)
    return _render(summary, figure, inputs[0].description, chapters, standalone=standalone)


def render_page(page: Page, figure: Markup | None) -> str:
    """The report of an analysis."""
    return _render(page, figure, description="", chapters=[], standalone=True)


def _render(
    page: Page, figure: Markup | None, description: str, chapters: Sequence[_Chapter], *, standalone: bool
) -> str:
    html = render(
        "report.html" if standalone else "report-body.html",
        standalone=standalone,
        page=page,
        figure=figure,
        description=description,
        chapters=chapters,
        table_of=report_table,
        page_rows=PAGE_ROWS,
    )
    return str(html)


def _page_with_observations(document: ResultDocument, observations: Table, points: Table) -> Page:
    order = _worst_first(observations)
    selection = "The worst first."
    if len(order) > MOST_OBSERVATIONS:
        selection = f"The {MOST_OBSERVATIONS:,} worst of {len(order):,}; an export has them all."
    listed = document.copy()
    listed["observations"] = observation_entries(take(observations, order[:MOST_OBSERVATIONS]), points)
    return result_page(listed, selection=selection)


def _closures_chapter(closures: CheckedClosures, *, standalone: bool) -> _Chapter:
    plot = draw_traverses(closures.as_measured, standalone=standalone)
    figures = [_Figure("Plot of the traverses", plot)] if plot else []
    return _Chapter(field_work.closures_page(closures), figures)


def _adjustment_chapter(listings: list[Listing], observations: Table) -> _Chapter:
    tested = observations["standardised"][np.isfinite(observations["standardised"])]
    figures = [_Figure("Distribution of residuals", draw_histogram(tested))] if len(tested) else []
    return _Chapter(Page("Adjustment", listings=listings), figures)


def _provenance_chapter(
    document: ResultDocument, inputs: Sequence[AdjustedInput], holds: Sequence[HeldEntry]
) -> _Chapter:
    understood = [entry for adjusted in inputs for entry in adjusted.reading["understood"]]
    unused = [entry for adjusted in inputs for entry in adjusted.reading["unused"]]
    listings: list[Listing] = [understood_listing(understood), field_work.unused_by_reason_listing(unused)]
    if len(holds) > MOST_NETWORKS:
        listings.append(holds_listing(holds))
    figures = []
    if _is_worth_a_tree(holds):
        figures.append(_Figure("What this result holds", draw_network_tree(network_tree(holds)), _TREE_NOTE))
    return _Chapter(Page("Provenance", facts=_provenance(document, inputs), listings=listings), figures)


def _is_worth_a_tree(holds: Sequence[HeldEntry]) -> bool:
    """One network that stands alone, and is up to date, makes no picture."""
    return len(holds) > 1 or any(survey["stale"] or survey["hangs_on"] for survey in holds)


def _worst_first(observations: Table) -> Ints:
    """The rows that were left out, and then the used ones by the size of their standardised residuals."""
    sizes = np.nan_to_num(judged_sizes_in(observations))
    badness = np.where(observations["status"] == "used", sizes, np.inf)
    for vector in _vector_rows(observations):  # its components stay together
        badness[vector] = badness[vector].max(axis=1, keepdims=True)
    return np.argsort(-badness, kind="stable")


def _vector_rows(observations: Table) -> Iterator[Ints]:
    """(n, 3): the rows of the baselines, and then those of the observed positions."""
    names = observations["type"]
    for kinds in (types.BASELINE, types.POSITION):
        x, y, z = types.NAMES[list(kinds)]
        firsts = np.flatnonzero((names[:-2] == x) & (names[1:-1] == y) & (names[2:] == z))
        yield firsts[:, None] + np.arange(3)


def _provenance(document: ResultDocument, inputs: Sequence[AdjustedInput]) -> list[Fact]:
    facts = [
        ("Result", f"{document['result']}, by job {document['job']} at {to_the_second(document['created_at'])} UTC"),
        ("Program", f"Osnowa {document['program_version']}"),
        ("Options", describe_options(dict(document["options"]))),
    ]
    for parent in document["parents"]:
        facts.append(("Parent", f"{parent['result']} ({parent['relation'].replace('-', ' ')})"))
    for adjusted in inputs:
        facts.append(("Input", f"{adjusted.network}, revision {adjusted.revision}"))
        facts += [("File", f"{file.name}, SHA-256 {file.checksum}") for file in adjusted.files]
    return facts
