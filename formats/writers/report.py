"""The report: one HTML page that needs nothing beside it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from osnowa.formats.documents.results import observation_entries
from osnowa.formats.documents.values import Document
from osnowa.formats.figures.charts import draw_histogram
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.formats.figures.svg import render
from osnowa.formats.pages.layout import Listing, Page
from osnowa.formats.pages.lineage import describe_options
from osnowa.formats.pages.results import result_page
from osnowa.geodesy.network.tables import Table, take

PAGE_ROWS = 100
MOST_OBSERVATIONS = 20_000

_NOTES = {
    "Coordinates": "s: standard deviation. mp: position error. a, b, bearing: the standard error ellipse.",
    "Tie points": "d: adjusted less the higher order's. s: the higher order's deviation. "
    "misfit: where this network's own observations put the point.",
    "Observations": "v: adjusted less observed. s: a priori deviation. r: redundancy number. w: standardised residual. "
    "Observed values are in metres, gon or degrees; the unit column is that of v, s and the detectable error.",
}


def result_report(document: Document, observations: Table, drawing: Drawing, inputs: Sequence[Document]) -> str:
    """`inputs` describe the revisions that were adjusted, the result's own first."""
    sizes = np.where(observations["status"] == "used", np.nan_to_num(np.abs(observations["standardised"])), np.inf)
    worst = np.argsort(-sizes, kind="stable")[:MOST_OBSERVATIONS]
    page = result_page(document | {"observations": observation_entries(take(observations, worst))})
    for listing in page.listings:
        listing.note = _NOTES.get(listing.title, "")
        if listing.title == "Coordinates" and not any("x" in point for point in listing.rows):
            listing.note = "sz: standard deviation."
        if listing.title == "Observations":
            cut = (
                f"The {MOST_OBSERVATIONS:,} worst of {len(sizes):,}; an export has them all."
                if len(sizes) > len(worst)
                else "The worst first."
            )
            listing.note = f"{cut} {listing.note}"
    tested = observations["standardised"][np.isfinite(observations["standardised"])]
    histogram = draw_histogram(tested) if len(tested) else None
    return render_page(page, draw_network(drawing), histogram, inputs[0]["description"], _provenance(document, inputs))


def render_page(
    page: Page, figure: Markup | None, histogram: Markup | None, description: str, provenance: list[tuple[str, str]]
) -> str:
    tables = [_table(listing) for listing in page.listings if listing.rows]
    parts = {"figure": figure, "histogram": histogram, "description": description, "provenance": provenance}
    return str(render("report.html", page=page, tables=tables, page_rows=PAGE_ROWS, **parts))


def _table(listing: Listing) -> dict[str, Any]:
    columns = listing.filled_columns(listing.rows)
    rows = [[*(column.text(row) for column in columns), int(bool(listing.flagged(row)))] for row in listing.rows]
    return {"title": listing.title, "note": listing.note, "columns": columns, "rows": rows}


def _provenance(document: Document, inputs: Sequence[Document]) -> list[tuple[str, str]]:
    facts = [
        (
            "Result",
            f"{document['result']}, by job {document['job']} at {document['created_at'][:19].replace('T', ' ')} UTC",
        ),
        ("Program", f"Osnowa {document['program_version']}"),
        ("Options", describe_options(document["options"])),
        *(("Parent", f"{parent['result']} ({parent['relation'].replace('-', ' ')})") for parent in document["parents"]),
    ]
    for revision in inputs:
        facts.append(("Input", f"{revision['name']}, revision {revision['number']}"))
        facts += [("File", f"{file['name']}, SHA-256 {file['checksum']}") for file in revision["files"]]
    return facts
