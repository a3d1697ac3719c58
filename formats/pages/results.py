"""The page of an adjustment, and the listings that a planned network shares with it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, NotRequired

from typing_extensions import ReadOnly, TypedDict

from osnowa.core.provenance import Origin
from osnowa.formats.documents.entries import OrientationEntry, PointEntry, SideEntry
from osnowa.formats.documents.results import AccuracyDocument, ResultDocument
from osnowa.formats.pages.layout import (
    Column,
    Fact,
    Listing,
    Page,
    coordinate_columns,
    counted,
    millimetres,
    named,
    per_axis,
)
from osnowa.formats.pages.observations import observations_listing, rejections_listing
from osnowa.formats.units import MM
from osnowa.geodesy.adjustment.details import SuspectPoint, Tie, TieTest, TransformedPoint, VarianceComponent

__all__ = ["coordinates_listing", "observations_listing", "result_page", "sides_listing", "summary_facts"]

WORST_SHOWN = 5  # residuals, on a page that does not list every observation

_POSITIONS_NOTE = "s: standard deviation. mp: position error. a, b, bearing: the standard error ellipse."
_HEIGHTS_NOTE = "sz: standard deviation."
_ORIGIN_NOTE = (
    "origin: own if this network establishes it, tie if another answers for it, given if the file fixes or weights it."
)
_UNCHECKED_NOTE = "unchecked: one wrong observation would move the point, and no test would show it."
_CONTROL_NOTE = "The likeliest first. shift: how far from its given place the observations put the point."
_TIES_NOTE = (
    "d: adjusted less the higher order's. s: the higher order's deviation. "
    "misfit: where this network's own observations put the point."
)
_OBSERVATIONS_NOTE = (
    "v: adjusted less observed. s: a priori deviation. r: redundancy number. w: standardised residual. "
    "Observed values are in metres, gon or degrees; the unit column is that of v, s and the detectable error."
)

_ORIGIN_OF_ROLE = {"fixed": Origin.GIVEN, "tie": Origin.TIE}  # what a reader takes for granted; otherwise, own


class _Verdict(NamedTuple):
    text: str
    good: bool | None


class _WithSides(TypedDict):
    sides: ReadOnly[NotRequired[list[SideEntry]]]


def result_page(document: ResultDocument, *, selection: str = "") -> Page:
    """`selection` tells the reader which observations the document lists, and in what order."""
    verdict = _verdict(document)
    transformed = document["transformation"]["points"] if "transformation" in document else []
    listings: list[Listing] = [
        _control_listing(_suspect_control(document)),
        *_point_listings(document),
        _ties_listing(document.get("ties", [])),
        _transformation_listing(transformed),
        rejections_listing(document.get("rejected", [])),
        _components_listing(document.get("variance_components", [])),
        _residuals_listing(document, selection),
        _orientations_listing(document.get("orientations", [])),
        sides_listing(document),
    ]
    return Page(
        title=f"Adjustment {document['result']}" if "result" in document else "Adjustment",
        verdict=verdict.text,
        good=verdict.good,
        facts=_result_facts(document),
        listings=listings,
        warnings=document["warnings"],
    )


def _verdict(document: ResultDocument) -> _Verdict:
    """A suspect observation or tie point makes the news bad, whatever the global test says."""
    global_test = _global_verdict(document)
    suspect_observations = document["suspect_count"]
    suspect_ties = sum(tie["suspect"] for tie in document.get("ties", ()))
    suspect_control = len(_suspect_control(document))
    counts = {
        "suspect control point": suspect_control,
        "suspect observation": suspect_observations,
        "suspect tie point": suspect_ties,
        "unchecked point": _unchecked_count(document),
        "warning": len(document["warnings"]),
    }
    sentences = [global_test.text, *(f"{counted(count, noun)}." for noun, count in counts.items() if count)]
    good = False if suspect_control or suspect_observations or suspect_ties else global_test.good
    return _Verdict(" ".join(sentences), good)


def _unchecked_count(document: ResultDocument) -> int:
    """With no redundancy at all, the verdict has said it already."""
    return sum("unchecked" in point for point in document["points"]) if document["global_test"] else 0


def _suspect_control(document: ResultDocument) -> list[SuspectPoint]:
    """Without the suspect tie points, which have their own table."""
    ties = {tie["id"] for tie in document.get("ties", ()) if tie["suspect"]}
    return [point for point in document.get("suspect_points", ()) if point["id"] not in ties]


def _control_listing(suspects: Sequence[SuspectPoint]) -> Listing[SuspectPoint]:
    columns: list[Column[SuspectPoint]] = [Column("point", "id"), millimetres("shift", "shift")]
    return Listing("Suspect control points", columns, suspects, flagged=lambda _: True, note=_CONTROL_NOTE)


def _global_verdict(document: ResultDocument) -> _Verdict:
    test = document["global_test"]
    ratio = document["sigma0_ratio"]
    if test is None or ratio is None:
        return _Verdict("UNCHECKED: there is no redundancy, so no error in the observations can show.", None)
    bounds = f"{test['lower']:.3f} to {test['upper']:.3f} ({document['confidence'] * 100:g} %)"
    if test["passed"]:
        return _Verdict(f"PASSED: the sigma ratio {ratio:.3f} lies within {bounds}.", True)
    if ratio > test["upper"]:
        cause = "there is a blunder, or the deviations are too small"
        return _Verdict(f"FAILED: the sigma ratio {ratio:.3f} lies above {bounds}; {cause}.", False)
    cause = "the observations fit better than their deviations say"
    return _Verdict(f"FAILED: the sigma ratio {ratio:.3f} lies below {bounds}; {cause}.", None)


def summary_facts(document: AccuracyDocument, connection: Sequence[Fact] = ()) -> list[Fact]:
    """The network's size and system, any facts of its `connection`, and the kind of its deviations."""
    size = [
        counted(len(document["points"]), "point"),
        counted(document["observation_count"], "observation"),
        counted(document["unknown_count"], "unknown"),
        f"redundancy {document['degrees_of_freedom']:,}",
    ]
    if document["defect"]:
        size.append(f"datum defect {document['defect']}")
    facts = [("Network", ", ".join(size))]
    if document["crs"]:
        facts.append(("System", document["crs"]))
    facts += connection
    facts.append(("Deviations", "a posteriori (scaled by the sigma ratio)" if document["aposteriori"] else "a priori"))
    return facts


def _result_facts(document: ResultDocument) -> list[Fact]:
    iterations = counted(document["iterations"], "iteration")
    solution = f"{iterations}; final check {document['final_check'] / MM:.4f} mm"
    return [*summary_facts(document, _connection_facts(document)), *_pooled_facts(document), ("Solution", solution)]


def _pooled_facts(document: ResultDocument) -> list[Fact]:
    ratio = document["pooled_ratio"]
    if not document["aposteriori"] or ratio is None or ratio == document["sigma0_ratio"]:
        return []
    return [("Pooled ratio", f"{ratio:.3f}, of all the surveys that it holds; this is what scales the deviations")]


def _connection_facts(document: ResultDocument) -> list[Fact]:
    facts = []
    method = document.get("method")
    if method:
        parents = [f"{parent['relation'].replace('-', ' ')} {parent['result']}" for parent in document["parents"]]
        facts.append(("Method", f"{method}; {', '.join(parents)}" if parents else method))
    if "tie_test" in document and document["tie_test"]["critical"]:
        facts.append(("Tie test", _tie_test_outcome(document["tie_test"])))
    if "transformation" in document:
        similarity = document["transformation"]
        parts_per_million = (similarity["scale"] - 1) * 1e6
        rotation = similarity["rotation_gon"]
        facts.append(("Similarity", f"scale {parts_per_million:+z.1f} ppm, rotation {rotation:+z.5f} gon"))
    return facts


def _tie_test_outcome(test: TieTest) -> str:
    outcome = "passed" if test["passed"] else "FAILED"
    return f"{outcome}: χ² = {test['statistic']:.2f}, limit {test['critical']:.2f}, f = {test['degrees_of_freedom']}"


def _point_listings(document: ResultDocument) -> list[Listing[PointEntry]]:
    ties = {tie["id"] for tie in document.get("ties", ())}
    own = coordinates_listing(document, "Coordinates", ties)
    suspects = {point["id"] for point in document.get("suspect_points", ())}
    own.flagged = lambda point: point["id"] in suspects
    others = replace(own, title="Other points adjusted with them", rows=document.get("other_points", []))
    own.note = _POSITIONS_NOTE if any("x" in point for point in own.rows) else _HEIGHTS_NOTE
    if not all(_role_tells_origin(ties, point) for point in own.rows):
        point, role, *numbers = own.columns
        own.columns = [point, role, Column("origin", _origin), *numbers]
        own.note += f" {_ORIGIN_NOTE}"
    if any("unchecked" in point for point in own.rows):
        own.note += f" {_UNCHECKED_NOTE}"
    return [own, others]


def _origin(point: PointEntry) -> str:
    """That of the position, and that of the height if it has another."""
    origins = (point.get("position_origin"), point.get("height_origin"))
    return "/".join(dict.fromkeys(filter(None, origins)))


def _role_tells_origin(ties: Collection[str], point: PointEntry) -> bool:
    implied = (_ORIGIN_OF_ROLE.get(role, Origin.OWN) for role in _role(ties, point).split("/"))
    return _origin(point) in ("", "/".join(dict.fromkeys(implied)))


def coordinates_listing(document: AccuracyDocument, title: str, ties: Collection[str] = ()) -> Listing[PointEntry]:
    """`ties` names the tie points. A fixed coordinate is shown without a deviation."""
    sx, sy, sz = per_axis("s{}", "s{}")
    columns: list[Column[PointEntry]] = [
        Column("point", "id"),
        Column("role", partial(_role, ties)),
        *coordinate_columns(document["axes"]),
        _blank_where(_position_is_fixed, sx),
        _blank_where(_position_is_fixed, sy),
        _blank_where(_height_is_fixed, sz),
        _blank_where(_position_is_fixed, millimetres("mp", "position_error")),
        *(_blank_where(_position_is_fixed, column) for column in _ellipse_columns()),
        Column("remark", lambda point: "unchecked" if "unchecked" in point else None),
    ]
    return Listing(title, columns, document["points"])


def _role(ties: Collection[str], point: PointEntry) -> str:
    if point["id"] in ties:
        return "tie"
    height_role = point.get("height_role", point["role"])
    return point["role"] if height_role == point["role"] else f"{point['role']}/{height_role}"


def _position_is_fixed(point: PointEntry) -> bool:
    return point["role"] == "fixed"


def _height_is_fixed(point: PointEntry) -> bool:
    return point.get("height_role", point["role"]) == "fixed"


def _blank_where(is_fixed: Callable[[PointEntry], bool], column: Column[PointEntry]) -> Column[PointEntry]:
    return Column(column.title, lambda point: None if is_fixed(point) else column.value(point), column.decimals)


def _ellipse_columns() -> list[Column]:
    return [
        millimetres("a", "ellipse.a"),
        millimetres("b", "ellipse.b"),
        Column("bearing [gon]", "ellipse.bearing_gon", 1),
    ]


def sides_listing(document: _WithSides) -> Listing[SideEntry]:
    columns = [*named("from", "to"), *_ellipse_columns(), millimetres("sz", "sz")]
    return Listing("Relative accuracy of sides", columns, document.get("sides", []))


def _residuals_listing(document: ResultDocument, selection: str) -> Listing:
    if "observations" not in document:
        return observations_listing(document, "Worst residuals", document["worst_residuals"][:WORST_SHOWN], brief=True)
    listing = observations_listing(document, "Observations", document["observations"])
    listing.note = f"{selection} {_OBSERVATIONS_NOTE}".lstrip()
    return listing


def _orientations_listing(orientations: Sequence[OrientationEntry]) -> Listing[OrientationEntry]:
    columns = [*named("station"), Column("orientation [gon]", "orientation_gon", 5), Column("s [cc]", "sigma_cc", 1)]
    return Listing("Orientations", columns, orientations)


def _components_listing(components: Sequence[VarianceComponent]) -> Listing[VarianceComponent]:
    columns: list[Column[VarianceComponent]] = [
        Column("type", "type"),
        Column("observations", "observations", 0),
        Column("redundancy", "redundancy", 1),
        Column("deviations × ", "sigma_factor", 3),
        Column("its error", "sigma_factor_error", 3),
    ]
    return Listing("Variance components", columns, components)


def _ties_listing(ties: Sequence[Tie]) -> Listing[Tie]:
    columns: list[Column[Tie]] = [
        Column("point", "id"),
        *per_axis("d{}", "d{}"),
        *per_axis("s{}", "s{}"),
        Column("shift / s", "shift_ratio", 2),
        *per_axis("misfit {}", "misfit_{}"),
        Column("χ²", "statistic", 1),
        Column("limit", "critical", 1),
        Column("remark", lambda tie: "suspect" if tie["suspect"] else None),
    ]
    return Listing("Tie points", columns, ties, flagged=lambda tie: tie["suspect"], note=_TIES_NOTE)


def _transformation_listing(points: Sequence[TransformedPoint]) -> Listing[TransformedPoint]:
    columns: list[Column[TransformedPoint]] = [
        Column("point", "id"),
        *coordinate_columns(None, "local"),
        *coordinate_columns(None, "national"),
        *per_axis("v{}", "residual.{}"),
    ]
    return Listing("Local and national coordinates", columns, points)
