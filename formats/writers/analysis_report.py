"""The report of an analysis."""

from osnowa.formats.documents.values import Document
from osnowa.formats.figures.analyses import analysis_figure
from osnowa.formats.pages import page_for
from osnowa.formats.writers.report import render_page


def analysis_report(document: Document) -> str:
    return render_page(page_for(document), analysis_figure(document), None, "", [])
