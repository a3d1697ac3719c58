"""The report: one HTML page that needs nothing beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from osnowa.formats.documents.entries import observation_entries
from osnowa.formats.documents.network_tree import MOST_NETWORKS, network_tree
from osnowa.formats.documents.results import ResultDocument
from osnowa.formats.documents.stored import HeldEntry
from osnowa.formats.figures.charts import draw_histogram
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.formats.figures.network_tree import draw_network_tree
from osnowa.formats.figures.svg import render
from osnowa.formats.pages.layout import Column, Fact, Listing, Page, to_the_second
from osnowa.formats.pages.lineage import describe_options, holds_listing
from osnowa.formats.pages.results import result_page
from osnowa.geodesy.arrays import Ints
from osnowa.geodesy.network.network import SourceFile
from osnowa.geodesy.network.tables import Table, take

PAGE_ROWS = 100  # a table shows so many at a time; the rest wait as JSON, which a browser need not lay out
MOST_OBSERVATIONS = 20_000  # so that their table keeps to a few megabytes


@dataclass(frozen=True)
class AdjustedInput:
    """A revision of a network that went into a result."""

    network: str
    revision: int
    description: str
    files: Sequence[SourceFile]


class _Table(NamedTuple):
    title: str
    note: str
    columns: list[Column]
    rows: list[list[str | int]]  # the cells, and then 1 if the row is flagged or else 0


def result_report(
    document: ResultDocument,
    observations: Table,
    drawing: Drawing,
    inputs: Sequence[AdjustedInput],
    holds: Sequence[HeldEntry],
) -> str:
    """The report of a stored result. The first of the `inputs` is its own network's."""
    order = _worst_first(observations)
    selection = "The worst first."
    if len(order) > MOST_OBSERVATIONS:
        selection = f"The {MOST_OBSERVATIONS:,} worst of {len(order):,}; an export has them all."
    listed = document.copy()
    listed["observations"] = observation_entries(take(observations, order[:MOST_OBSERVATIONS]))

    page = result_page(listed, selection=selection)
    if len(holds) > MOST_NETWORKS:
        page.listings.append(holds_listing(holds))

    tested = observations["standardised"][np.isfinite(observations["standardised"])]
    return render_page(
        page,
        figure=draw_network(drawing),
        histogram=draw_histogram(tested) if len(tested) else None,
        description=inputs[0].description,
        provenance=_provenance(document, inputs),
        tree=draw_network_tree(network_tree(holds)) if _is_worth_a_tree(holds) else None,
    )


def render_page(
    page: Page,
    figure: Markup | None,
    histogram: Markup | None = None,
    description: str = "",
    provenance: Sequence[Fact] = (),
    *,
    tree: Markup | None = None,
) -> str:
    html = render(
        "report.html",
        page=page,
        tables=[_table(listing) for listing in page.listings if listing.rows],
        page_rows=PAGE_ROWS,
        figure=figure,
        histogram=histogram,
        description=description,
        provenance=provenance,
        tree=tree,
    )
    return str(html)


def _is_worth_a_tree(holds: Sequence[HeldEntry]) -> bool:
    """One network that stands alone, and is up to date, makes no picture."""
    return len(holds) > 1 or any(survey["stale"] or survey["hangs_on"] for survey in holds)


def _worst_first(observations: Table) -> Ints:
    """The rows that were left out, and then the used ones by the size of their standardised residuals."""
    sizes = np.nan_to_num(np.abs(observations["standardised"]))
    badness = np.where(observations["status"] == "used", sizes, np.inf)
    return np.argsort(-badness, kind="stable")


def _table(listing: Listing) -> _Table:
    columns = listing.filled_columns(listing.rows)
    rows: list[list[str | int]] = []
    for row in listing.rows:
        flag = 1 if listing.flagged(row) else 0
        rows.append([*(column.text(row) for column in columns), flag])
    return _Table(listing.title, listing.note, columns, rows)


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
