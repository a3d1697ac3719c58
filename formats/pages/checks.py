"""The pages of analyses that check field work and question results."""

import math
from collections.abc import Sequence

from osnowa.core.errors import name_some
from osnowa.formats.documents.analyses import (
    Closures,
    ComparisonDocument,
    FunctionDocument,
    InfluenceEntry,
    MisclosuresDocument,
    ReliabilityDocument,
    TraverseEntry,
)
from osnowa.formats.pages.layout import Column, Listing, Page, counted, millimetres, per_axis
from osnowa.formats.units import MM
from osnowa.geodesy.adjustment.closures.closing import TOLERANCE
from osnowa.geodesy.adjustment.statistics import critical_residual
from osnowa.geodesy.analysis.differences import SHOWN_AXES
from osnowa.geodesy.analysis.functions import Dimension, dimension_of
from osnowa.geodesy.analysis.misclosures import Judged

# A levelling loop may have hundreds of benchmarks, and its row must fit a line.
POINTS_NAMED = 12
# A traverse's row has more columns.
STATIONS_NAMED = 7
# Metres. A smaller misclosure is printed as 0.0 mm, and its ratio to the length is that of rounding.
LEAST_MISCLOSURE = 5e-5

_TRAVERSES_NOTE = (
    "angular: the misclosure of the angles. linear: how far the traverse misses its end, once that is shared out. "
    "Each limit is three times the deviation that the observations give it."
)


def misclosures_page(document: MisclosuresDocument) -> Page:
    verdict, good = closures_verdict(document)
    facts = [("Tolerance", "three times the deviation of each misclosure")]
    ferrero = document["ferrero_error_cc"]
    if ferrero is not None:
        triangles = counted(len(document["triangles"]), "triangle")
        facts.append(("Ferrero", f"angle error {ferrero:.2f} cc, from {triangles}"))
    return Page(f"Misclosures of {document['network']}", verdict, good, facts, closure_listings(document))


def closure_listings(document: Closures) -> list[Listing]:
    points = Column("points", lambda figure: name_some(figure["points"], POINTS_NAMED))
    in_cc = [Column("misclosure [cc]", "misclosure_cc", 1), Column("tolerance [cc]", "tolerance_cc", 1)]
    in_mm = [millimetres("misclosure", "misclosure"), millimetres("tolerance", "tolerance")]
    along_axes = [millimetres(axis, axis) for axis in ("north", "east", "up")]
    return [
        _traverses_listing(document.get("traverses", [])),
        _figures("Triangles", [points, *in_cc], document["triangles"]),
        _figures("Levelling loops and lines", [points, *in_mm], document["loops"]),
        _figures("Loops and lines of baselines", [points, *along_axes, *in_mm], document.get("baseline_loops", [])),
        _figures("Forward against back", [Column("type", "type"), points, *in_mm], document["pairs"]),
    ]


def _traverses_listing(traverses: Sequence[TraverseEntry]) -> Listing:
    columns: list[Column] = [
        Column("points", _route),
        Column("length [m]", "length", 1),
        Column("angular [cc]", "angular_misclosure_cc", 1),
        Column("limit [cc]", "angular_tolerance_cc", 1),
        millimetres("linear", "linear_misclosure"),
        millimetres("limit", "linear_tolerance"),
        Column("relative", _relative_misclosure),
    ]
    listing = _figures("Traverses", columns, traverses)
    listing.note = _TRAVERSES_NOTE
    return listing


def _route(traverse: TraverseEntry) -> str:
    """A long traverse is known by its ends, so it is the middle that is left out."""
    points = traverse["points"]
    if len(points) > STATIONS_NAMED:
        at_each_end = STATIONS_NAMED // 2
        points = [*points[:at_each_end], "…", *points[-at_each_end:]]
    return ", ".join(points)


def _relative_misclosure(traverse: TraverseEntry) -> str | None:
    if traverse["linear_misclosure"] < LEAST_MISCLOSURE:
        return None
    return f"1 : {traverse['length'] / traverse['linear_misclosure']:,.0f}"


def _figures(title: str, columns: list[Column], figures: Sequence[Judged]) -> Listing:
    return Listing(title, [*columns, Column("within", "within")], figures, flagged=lambda figure: not figure["within"])


def closures_verdict(document: Closures) -> tuple[str, bool | None]:
    """Among many sound figures, some exceed the tolerance by chance. So many, and none far beyond, is no failure."""
    figures: list[Judged] = [
        *document.get("traverses", []),
        *document["triangles"],
        *document["loops"],
        *document.get("baseline_loops", []),
        *document["pairs"],
    ]
    exceeded = document["exceeded"]
    checked = counted(len(figures), "misclosure")
    if not figures:
        return "Nothing to check.", None
    if not exceeded:
        return f"PASSED: {checked}, all within the tolerance.", True

    by_chance = len(figures) * math.erfc(TOLERANCE / math.sqrt(2))
    are_few = exceeded <= by_chance + 3 * math.sqrt(by_chance)  # three deviations of a Poisson count
    worst_in_deviations = TOLERANCE * max(figure["ratio"] for figure in figures)
    beyond = f"{exceeded:,} of {checked} beyond the tolerance."
    if are_few and worst_in_deviations < critical_residual(len(figures)):
        return f"{beyond} Chance alone would give about {by_chance:.1f}.", None
    return f"FAILED: {beyond}", False


def function_page(document: FunctionDocument) -> Page:
    facts = [("Result", document["of"]), ("Points", name_some(document["points"]))]
    if "meaning" in document:
        facts.append(("Meaning", document["meaning"]))
    if document["depends_on_datum"]:
        facts.append(("Datum", "the network is free, and this quantity depends on its datum"))
    title = document["function"].replace("-", " ").capitalize()
    return Page(title, _value_with_error(document), facts=facts)


def _value_with_error(document: FunctionDocument) -> str:
    match dimension_of(document["function"]):
        case Dimension.LENGTH:
            return f"{document['value']:.4f} m ± {document['sigma'] / MM:.2f} mm"
        case Dimension.ANGLE:
            return f"{document['value_gon']:.5f} gon ± {document['sigma_cc']:.2f} cc"
        case Dimension.AREA:
            return f"{document['value_m2']:.3f} m² ± {document['sigma_m2']:.3f} m²"


def reliability_page(document: ReliabilityDocument) -> Page:
    influences = document["observations"]
    verdict = "No observation is checked."
    if influences:
        worst = influences[0]
        verdict = f"An error too small to be detected can move {worst['point']} by {worst['shift'] / MM:.1f} mm."
    columns = [
        Column("observation", "observation"),
        Column("r", "redundancy", 2),
        Column("detectable [mm, cc]", _detectable, 1),
        Column("external", "external", 1),
        Column("moves most", "point"),
        millimetres("by", "shift"),
    ]
    listings = [
        Listing("The least reliable observations", columns, influences),
        Listing("Checked by no other observation", [Column("observation", str)], document["unchecked"]),
    ]
    return Page(f"External reliability of {document['of']}", verdict, listings=listings)


def _detectable(influence: InfluenceEntry) -> float | None:
    """A length in millimetres, or an angle in cc."""
    metres = influence.get("detectable")
    return influence.get("detectable_cc") if metres is None else metres / MM


def comparison_page(document: ComparisonDocument) -> Page:
    verdict, good = _comparison_verdict(document)
    facts = [("Datum", document["datum"]), ("Deviations", f"a priori × {document['sigma_scale']:.3f}")]
    columns = [
        Column("point", "id"),
        *per_axis("d{}", "d{}", axes=SHOWN_AXES),
        *per_axis("s{}", "s{}", axes=SHOWN_AXES),
        millimetres("shift", "shift"),
        Column("χ²", "statistic", 1),
        Column("limit", "critical", 1),
        Column("moved", "significant"),
    ]
    moved_first = sorted(document["points"], key=lambda point: (not point["significant"], -point["shift"]))
    shifts = Listing("Shifts", columns, moved_first, flagged=lambda point: point["significant"])
    return Page(f"From {document['first']} to {document['second']}", verdict, good, facts, [shifts])


def _comparison_verdict(document: ComparisonDocument) -> tuple[str, bool | None]:
    points = document["points"]
    if not document["test_applies"]:
        largest = max(point["shift"] for point in points)
        return f"NOT TESTED: the results share observations. The largest shift is {largest / MM:.1f} mm.", None
    if document["moved"]:
        return f"MOVED: {name_some(document['moved'])}; of {counted(len(points), 'point')} compared.", False
    return f"No point has moved significantly, of {len(points):,} compared.", True
