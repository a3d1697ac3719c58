"""Exporting a stored analysis."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from osnowa.core.findings import Finding
from osnowa.formats.documents.analyses import AnalysisDocument
from osnowa.formats.pages.layout import Page
from osnowa.formats.pages.subtitles import name_of
from osnowa.formats.writers.exporting import Exportable, write_export
from osnowa.formats.writers.report import render_page
from osnowa.formats.writers.spreadsheets import Grid, grid_of_listing
from osnowa.surveys.analyses.showing import analysis_figure, analysis_page


def write_analysis(document: AnalysisDocument, path: Path, table: str | None) -> list[Finding]:
    """Write it in the format of the path's extension, and return the warnings. `table` chooses one of its tables."""
    page = analysis_page(document)
    subject = Exportable(
        grids=_grids(page),
        document=lambda: document,
        figure=partial(analysis_figure, document),
        report=lambda: render_page(page, analysis_figure(document)),
    )
    return write_export(subject, path, table)


def _grids(page: Page) -> dict[str, Callable[[], Grid]]:
    """Each table that has rows, and last the verdict with the facts."""
    grids: dict[str, Callable[[], Grid]] = {}
    for listing in page.listings:
        if listing.rows:
            grids[name_of(listing)] = partial(grid_of_listing, listing)
    grids["summary"] = lambda: [(page.title, page.verdict), *page.facts]
    return grids
