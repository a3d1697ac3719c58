"""The page of the analysis of tie points."""

from collections.abc import Mapping, Sequence

from osnowa.formats.documents.analyses import TiesDocument
from osnowa.formats.pages.layout import Column, Listing, Page, millimetres, per_axis
from osnowa.formats.pages.subtitles import SubtitledListing
from osnowa.formats.units import MM
from osnowa.geodesy.analysis.differences import SHOWN_AXES
from osnowa.geodesy.analysis.ties import MethodOutcome, PairAccuracy, TieAccuracy


def ties_page(document: TiesDocument) -> Page:
    solved = [method for method in document["methods"] if "error" not in method]
    furthest = max(solved, key=lambda method: method["largest_difference"])
    difference = furthest["largest_difference"] / MM
    verdict = f"The choice of method moves coordinates by up to {difference:.1f} mm ({_label(furthest)})."
    facts = [("Parent", document["parent"]), ("Relative to", document["origin"]), ("Deviations", "a priori")]
    listings = [
        _points_listing(document["ties"]),
        _pairs_listing(document["pairs"]),
        _methods_listing(document["methods"]),
        _differences_listing(solved),
    ]
    return Page(f"Tie points of {document['network']}", verdict, facts=facts, listings=listings)


def _label(method: MethodOutcome) -> str:
    if method["tie_factor"] == 1:
        return method["method"]
    return f"{method['method']} × {method['tie_factor']:g}"


def _points_listing(ties: Sequence[TieAccuracy]) -> Listing:
    columns = [
        Column("point", "id"),
        *per_axis("s{}", "absolute.s{}", 2, SHOWN_AXES),
        *per_axis("relative s{}", "relative.s{}", 2, SHOWN_AXES),
    ]
    return Listing("Tie points", columns, ties)


def _pairs_listing(pairs: Sequence[PairAccuracy]) -> Listing:
    columns = [
        Column("from", "from"),
        Column("to", "to"),
        *per_axis("full s{}", "full.s{}", 2, SHOWN_AXES),
        *per_axis("diagonal s{}", "diagonal.s{}", 2, SHOWN_AXES),
    ]
    return SubtitledListing.of("Mutual accuracy", "the full covariance against its diagonal", columns, pairs)


def _methods_listing(methods: Sequence[MethodOutcome]) -> Listing:
    columns = [
        Column("method", _label),
        Column("vᵀC⁻¹v", "weighted_squares", 3),
        Column("f", "degrees_of_freedom", 0),
        millimetres("largest difference", "largest_difference", 2),
        Column("error", "error"),
    ]
    return Listing("Methods", columns, methods)


def _differences_listing(solved: Sequence[MethodOutcome]) -> Listing:
    """A row for each coordinate, and a column for each method but the first, which is the rigorous one."""
    rigorous, *others = solved
    columns = [
        Column("point", "id"),
        Column("axis", "axis"),
        Column("rigorous [m]", "value", 4),
        millimetres("s", "sigma", 2),
        *(Column(_label(method), str(number), 2, MM) for number, method in enumerate(others)),
    ]
    rows = []
    for point, *by_others in zip(rigorous["points"], *(method["points"] for method in others), strict=True):
        rows += [_coordinate_row(axis, point, by_others) for axis in SHOWN_AXES if f"d{axis}" in point]
    return Listing("Differences from rigorous [mm]", columns, rows)


def _coordinate_row(
    axis: str, rigorous: Mapping[str, object], by_others: Sequence[Mapping[str, object]]
) -> dict[str, object]:
    differences = {str(number): point[f"d{axis}"] for number, point in enumerate(by_others)}
    return {
        "id": rigorous["id"],
        "axis": axis,
        "value": rigorous.get(axis),
        "sigma": rigorous[f"s{axis}"],
        **differences,
    }
