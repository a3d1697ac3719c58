"""The page of an adjustment, and the listings that a planned network shares with it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from osnowa.formats.documents.entries import OrientationEntry
from osnowa.formats.documents.results import AccuracyDocument, ResultDocument
from osnowa.formats.documents.ties import TieEntry, TransformedEntry
from osnowa.formats.pages.earth import earth_facts, frame_changes_listing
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
from osnowa.formats.pages.parameters import parameters_listing
from osnowa.formats.pages.points import coordinates_listing, point_listings, sides_listing
from osnowa.formats.pages.vectors import vector_listings, without_vectors
from osnowa.formats.units import MM
from osnowa.geodesy.adjustment.details import SuspectPoint, TieTest, VarianceComponent

__all__ = ["coordinates_listing", "observations_listing", "result_page", "sides_listing", "summary_facts"]

WORST_SHOWN = 5  # residuals, on a page that does not list every observation

_CONTROL_NOTE = "The likeliest first. shift: how far from its given place the observations put the point."
_TIES_NOTE = (
    "d: adjusted less the higher order's. s: the higher order's deviation. "
    "misfit: where this network's own observations put the point."
)
_OBSERVATIONS_NOTE = (
    "v: adjusted less observed. s: a priori deviation. r: redundancy number. w: standardised residual. "
    "Observed values are in metres, gon or degrees; the unit column is that of v, s and the detectable error."
)


class _Verdict(NamedTuple):
    text: str
    good: bool | None


def result_page(document: ResultDocument, *, selection: str = "") -> Page:
    """`selection` tells the reader which observations the document lists, and in what order."""
    verdict = _verdict(document)
    transformed = document["transformation"]["points"] if "transformation" in document else []
    listings: list[Listing] = [
        _control_listing(_suspect_control(document)),
        frame_changes_listing(document.get("frame_changes", [])),
        *point_listings(document),
        parameters_listing(document.get("parameters", [])),
        _ties_listing(document.get("ties", [])),
        _transformation_listing(transformed),
        rejections_listing(document.get("rejected", [])),
        _components_listing(document.get("variance_components", [])),
        *_residuals_listings(document, selection),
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
    facts += earth_facts(document)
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


def _residuals_listings(document: ResultDocument, selection: str) -> list[Listing]:
    if "observations" not in document:
        worst = document["worst_residuals"][:WORST_SHOWN]
        return [observations_listing(document, "Worst residuals", worst, brief=True)]
    others, vectors = without_vectors(document["observations"])
    scalars = replace(observations_listing(document, "Observations", others), note=_OBSERVATIONS_NOTE)
    listings = [*vector_listings(vectors, document["critical_residual"]), scalars]
    return [replace(listing, note=f"{selection} {listing.note}".lstrip()) for listing in listings]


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


def _ties_listing(ties: Sequence[TieEntry]) -> Listing[TieEntry]:
    columns: list[Column[TieEntry]] = [
        Column("point", "id"),
        *_north_and_east("d{}", "d{}"),
        *per_axis("d{}", "d{}"),
        *per_axis("s{}", "s{}"),
        Column("shift / s", "shift_ratio", 2),
        *_north_and_east("misfit {}", "misfit_{}"),
        *per_axis("misfit {}", "misfit_{}"),
        Column("χ²", "statistic", 1),
        Column("limit", "critical", 1),
        Column("remark", lambda tie: "suspect" if tie["suspect"] else None),
    ]
    return Listing("Tie points", columns, ties, flagged=lambda tie: tie["suspect"], note=_TIES_NOTE)


def _transformation_listing(points: Sequence[TransformedEntry]) -> Listing[TransformedEntry]:
    columns: list[Column[TransformedEntry]] = [
        Column("point", "id"),
        *coordinate_columns(None, "local"),
        *coordinate_columns(None, "national"),
        *_north_and_east("v{}", "residual_{}"),
        *per_axis("v{}", "residual.{}"),
    ]
    return Listing("Local and national coordinates", columns, points)


def _north_and_east(title: str, source: str) -> list[Column]:
    """They stand in for x and y where a result has no map."""
    return [millimetres(title.format(axis), source.format(axis)) for axis in "ne"]
