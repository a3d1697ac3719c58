"""Exporting a stored analysis."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from osnowa.formats.documents.values import Document
from osnowa.formats.figures.analyses import analysis_figure
from osnowa.formats.pages import page_for
from osnowa.formats.writers.analysis_report import analysis_report
from osnowa.formats.writers.exporting import Exportable, export
from osnowa.formats.writers.spreadsheets import Grid, grid_of_listing


def export_analysis(document: Document, path: Path, table: str | None) -> list[str]:
    page = page_for(document)
    grids: dict[str, Callable[[], Grid]] = {
        listing.title.partition(":")[0]: partial(grid_of_listing, listing) for listing in page.listings if listing.rows
    }
    grids["summary"] = lambda: [(page.title, page.verdict), *page.facts]
    return export(
        Exportable(
            grids, lambda: document, None, partial(analysis_figure, document), partial(analysis_report, document)
        ),
        path,
        table,
    )
