"""The page and the figure of a stored analysis, as its registration names them."""

from pkgutil import resolve_name

from markupsafe import Markup

from osnowa.core.errors import OsnowaError
from osnowa.formats.documents.analyses import AnalysisDocument
from osnowa.formats.pages.layout import Page
from osnowa.surveys.analyses.declarations import Analysis
from osnowa.surveys.analyses.registry import ANALYSES


def analysis_page(document: AnalysisDocument) -> Page:
    page: Page = resolve_name(_registration_of(document).page)(document)
    page.warnings = document["warnings"]
    page.facts.append(("Stored as", document["result"]))
    return page


def analysis_figure(document: AnalysisDocument) -> Markup | None:
    figure = _registration_of(document).figure
    return resolve_name(figure)(document) if figure else None


def _registration_of(document: AnalysisDocument) -> Analysis:
    """A later version, on the same database, may have stored a kind that this one lacks."""
    name = document["analysis"]
    if name not in ANALYSES:
        raise OsnowaError(f"this version cannot show an analysis of kind {name}; upgrade it, or use --json")
    return ANALYSES[name]
