"""The report of an analysis."""

from markupsafe import Markup

from osnowa.formats.pages.layout import Page
from osnowa.formats.writers.report import render_page


def analysis_report(page: Page, figure: Markup | None) -> str:
    """The HTML of its page and figure. It has no histogram, description or provenance, as a result's has."""
    return render_page(page, figure, None, "", [])
