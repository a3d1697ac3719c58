"""The page and the figure of a stored analysis, as its registration names them."""

from pkgutil import resolve_name
from typing import NamedTuple

from markupsafe import Markup

from osnowa.core.errors import OsnowaError
from osnowa.core.provenance import READJUST
from osnowa.formats.documents.analyses import AnalysisDocument
from osnowa.formats.pages.layout import Page
from osnowa.surveys.analyses.registry import ANALYSES


class _Views(NamedTuple):
    page: str
    figure: str | None


# A readjustment is stored and shown as an analysis is, but it is not run as one.
_OF_READJUSTMENT = _Views(
    "osnowa.formats.pages.readjustment:readjustment_page", "osnowa.formats.figures.analyses:draw_readjustment"
)


def analysis_page(document: AnalysisDocument) -> Page:
    page: Page = resolve_name(_views_of(document).page)(document)
    page.warnings = document["warnings"]
    page.facts.append(("Stored as", document["result"]))
    return page


def analysis_figure(document: AnalysisDocument) -> Markup | None:
    figure = _views_of(document).figure
    return resolve_name(figure)(document) if figure else None


def _views_of(document: AnalysisDocument) -> _Views:
    """A later version, on the same database, may have stored a kind that this one lacks."""
    name = document["analysis"]
    if name == READJUST:
        return _OF_READJUSTMENT
    if name not in ANALYSES:
        raise OsnowaError(f"this version cannot show an analysis of kind {name}; upgrade it, or use --json")
    return _Views(ANALYSES[name].page, ANALYSES[name].figure)
