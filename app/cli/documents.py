"""Printing a stored result or analysis. Unless it is wanted `whole`, its long tables are cut short."""

from typing import TYPE_CHECKING

from osnowa.cli.output import print_json, print_page, warn

if TYPE_CHECKING:
    from osnowa.formats.documents.analyses import AnalysisDocument
    from osnowa.formats.documents.results import ResultDocument


def print_result(document: "ResultDocument", as_json: bool, whole: bool) -> None:
    from osnowa.formats.pages.results import result_page

    if as_json:
        print_json(document)
        warn(document["warnings"])
    else:
        print_page(result_page(document), _hint(document["result"], whole))


def print_analysis(document: "AnalysisDocument", as_json: bool, whole: bool) -> None:
    from osnowa.surveys.analyses.showing import analysis_page

    if as_json:
        print_json(document)
        warn(document["warnings"])
    else:
        print_page(analysis_page(document), _hint(document["result"], whole))


def _hint(reference: str, whole: bool) -> str | None:
    return None if whole else f"'osnowa show {reference} --all' prints them"
