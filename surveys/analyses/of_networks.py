"""The analyses of a network."""

from collections.abc import Mapping, Sequence

from osnowa.core.errors import InputError, OsnowaError
from osnowa.core.progress import Progress
from osnowa.formats.documents.design import design_document
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.analysis.arguments import require_in_range
from osnowa.geodesy.analysis.design import analyse_design
from osnowa.geodesy.analysis.misclosures import find_misclosures
from osnowa.geodesy.analysis.rosette_computation import compute_rosette_chain
from osnowa.geodesy.analysis.ties import Trial, compare_methods, mutual_accuracy
from osnowa.geodesy.connection.connecting import Connected, connect
from osnowa.geodesy.connection.methods import Method
from osnowa.surveys.analyses.subjects import Survey
from osnowa.surveys.options import CENTROID, TIE_FACTORS, AdjustOptions


def misclosures(survey: Survey, progress: Progress) -> Mapping[str, object]:
    return {"network": survey.name, **find_misclosures(survey.network)}


def rosette_computation(survey: Survey, progress: Progress, principal: Sequence[str]) -> Mapping[str, object]:
    return compute_rosette_chain(survey.network, principal)


def design(survey: Survey, progress: Progress) -> Mapping[str, object]:
    connected = Connected(survey.network)
    parent = None
    if survey.link:
        tie_points = survey.tie_points(survey.link, progress)
        parent = tie_points.parent
        # The rigorous method gives this network the accuracy of the joint one, without the parent's observations.
        method = Method.RIGOROUS if survey.link.method == Method.JOINT else Method(survey.link.method)
        connected = connect(survey.network, tie_points.block, method, survey.link.origin)
    adjustment = analyse_design(connected, survey.excluded, progress)
    return {"network": survey.name, "parent": parent, **design_document(adjustment)}


def check_ties(options: AdjustOptions, origin: str | None, factors: Sequence[float]) -> None:
    if options.connect_to is None or options.method:
        raise InputError("analysing tie points needs --connect-to, and tries every method itself")
    for factor in factors:
        require_in_range("tie factor", factor, *TIE_FACTORS)


def ties(survey: Survey, progress: Progress, origin: str | None, factors: Sequence[float]) -> Mapping[str, object]:
    """Every method is tried, and the weighted one also with each of the `factors`. Only the rigorous must succeed."""
    link = survey.link
    if link is None:
        raise InputError("analysing tie points needs --connect-to")
    tie_points = survey.tie_points(link, progress)
    origin_point = None if origin == CENTROID else origin
    if origin_point is not None and origin_point not in tie_points.block.names:
        raise InputError(f"the origin {origin_point} is not a tie point; choose one that is, or centroid")

    def adjusted(method: Method, factor: float) -> Adjustment:
        progress(f"method {method}")
        held = origin_point if method.has_origin else None
        return survey.adjusted_by(method, factor, held)

    def tried(method: Method, factor: float) -> Trial:
        try:
            return Trial(method, factor, adjusted(method, factor))
        except OsnowaError as error:
            return Trial(method, factor, str(error))

    rigorous = adjusted(Method.RIGOROUS, 1.0)
    other_methods = [tried(method, 1.0) for method in Method if method is not Method.RIGOROUS]
    other_factors = [tried(Method.WEIGHTED, factor) for factor in factors if factor != 1]
    return {
        "network": survey.name,
        "parent": tie_points.parent,
        **mutual_accuracy(tie_points.block, origin_point, survey.network.sheet),
        **compare_methods(rigorous, [*other_methods, *other_factors]),
    }
