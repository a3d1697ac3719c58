"""Documents laid out for people. The terminal, the HTML report and spreadsheet exports all show these pages."""

from pkgutil import resolve_name
from typing import Any

from osnowa.formats.pages.layout import Page


def page_for(document: Any) -> Page:
    """The page of a result, or the page that an analysis has registered."""
    if "analysis" in document:
        return resolve_name("osnowa.surveys.analyses.showing:analysis_page")(document)
    page = resolve_name("osnowa.formats.pages.results:result_page")(document)
    page.warnings = document["warnings"]
    return page
