"""Running a registered analysis on what a request stored."""

from collections.abc import Mapping, Sequence
from pkgutil import resolve_name

from osnowa.core.progress import Progress
from osnowa.formats.documents.analyses import AnalysisDocument, analysis_document
from osnowa.surveys.analyses.declarations import Analysis, Formula
from osnowa.surveys.analyses.subjects import StoredResult, Survey


def run_analysis(
    analysis: Analysis,
    subjects: Sequence[Survey | StoredResult],
    arguments: Mapping[str, object],
    reference: str,
    progress: Progress,
) -> AnalysisDocument:
    """The document to store under `reference`.

    An analysis of a network or of results takes just its options from the `arguments`. One that was added since
    they were stored has its default.
    """
    run = resolve_name(analysis.run)
    if isinstance(analysis, Formula):
        outcome = run(**arguments)
    else:
        own = {name: arguments[name] for name in analysis.keywords if name in arguments}
        outcome = run(*subjects, progress, **(analysis.defaults | own))
    return analysis_document(resolve_name(analysis.document), analysis.name, reference, outcome)
