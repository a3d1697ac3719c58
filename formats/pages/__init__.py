"""Documents laid out for people. The terminal, the HTML report and spreadsheet exports all show these pages."""

from osnowa.formats.documents.values import Document
from osnowa.formats.pages import checks, planning, results
from osnowa.formats.pages.layout import Page

_ANALYSES = {
    "design": planning.design_page,
    "intersection": planning.single_point_page,
    "resection": planning.single_point_page,
    "tables": planning.tables_page,
    "map": planning.map_page,
    "rosette-chain": planning.rosette_chain_page,
    "rosette-computation": planning.rosette_computation_page,
    "misclosures": checks.misclosures_page,
    "ties": checks.ties_page,
    "function": checks.function_page,
    "reliability": checks.reliability_page,
    "compare": checks.compare_page,
}


def page_for(document: Document) -> Page:
    """The page of a result or an analysis."""
    page = _ANALYSES.get(document.get("analysis", ""), results.result_page)(document)
    page.warnings = document["warnings"]
    if "analysis" in document:
        page.facts.append(("Stored as", document["result"]))
    return page
