"""Results as JSON documents: metres, in the network's own axes, with any other unit in the key's name."""

from collections.abc import Mapping
from functools import partial
from typing import NotRequired, cast

from typing_extensions import TypedDict

from osnowa.core.collector import collector_paused
from osnowa.core.findings import Warned
from osnowa.core.provenance import FEED_BACK, Provenance, Relation
from osnowa.core.quantities import Cc, Metres, Moment
from osnowa.formats.documents.entries import (
    ObservationEntry,
    OrientationEntry,
    PlannedObservationEntry,
    PointEntry,
    SideEntry,
    is_angular,
    observation_entries,
    orientation_entries,
    side_entries,
)
from osnowa.formats.documents.places import EarthKeys, earth_keys, shown_crs
from osnowa.formats.documents.point_entries import point_entries
from osnowa.formats.documents.ties import TieEntry, TransformationEntry, ties_off_map, transformation_off_map
from osnowa.formats.documents.values import in_units_of
from osnowa.geodesy.adjustment.details import (
    Details,
    EstimatedParameter,
    ObservationName,
    Rejection,
    RobustCounts,
    SurveyFit,
    SuspectPoint,
    TieTest,
    VarianceComponent,
)
from osnowa.geodesy.adjustment.tables import ResultTables, Summary
from osnowa.geodesy.network.tables import take
from osnowa.geodesy.reference.charts import is_own_map

__all__ = [
    "AccuracyDocument",
    "ObservationEntry",
    "OrientationEntry",
    "PlannedObservationEntry",
    "PointEntry",
    "RejectionEntry",
    "ResultDocument",
    "SideEntry",
    "observation_entries",
    "point_entries",
    "result_document",
    "side_entries",
]


class ParentEntry(TypedDict):
    """A result that another is made from."""

    result: str
    relation: Relation


class ProvenanceKeys(TypedDict, total=False):
    """Where a result comes from. A stored result has all of these keys, and one adjusted in memory has none."""

    result: str
    """Its reference, NAME@N."""
    network: str
    revision: int
    """The number of the network's input that was adjusted."""
    method: str | None
    """How it is connected to its parent, or `feed-back`."""
    parents: list[ParentEntry]
    options: Mapping[str, object]
    """As they were asked for."""
    program_version: str
    job: int
    created_at: Moment


class GlobalTest(TypedDict):
    """The two-sided test of `sigma0_ratio`, and the bounds within which it passes."""

    passed: bool
    lower: float
    upper: float


class RejectionEntry(ObservationName):
    """An observation that data snooping left out."""

    backsight: str | None
    line: int
    statistic: float
    """The size of its standardised residual when it was rejected."""
    error: NotRequired[Metres]
    """Its estimated error, or for a whole vector the length of that. An angle has `error_cc` instead."""
    error_cc: NotRequired[Cc]
    reason: str


class DetailKeys(TypedDict, total=False):
    """What a method of connecting or estimating adds to a result."""

    parameters: list[EstimatedParameter]
    """The extra unknowns of `--estimate`."""
    suspect_points: list[SuspectPoint]
    """Control points that disagree with the observations, the likeliest first."""
    ties: list[TieEntry]
    tie_test: TieTest
    transformation: TransformationEntry
    rejected: list[RejectionEntry]
    robust: RobustCounts
    variance_components: list[VarianceComponent]
    own_fit: SurveyFit
    """In a result of `readjust`."""


class LongLists(TypedDict, total=False):
    """The keys that a result has only when they are asked for."""

    observations: list[ObservationEntry]
    """With `--residuals`."""
    orientations: list[OrientationEntry]
    """With `--residuals`."""
    sides: list[SideEntry]
    """With `--sides`."""


class AccuracyDocument(Warned, EarthKeys):
    """The keys that an adjusted network shares with one that is only planned."""

    axes: str
    """Where x and y point, such as `ne` for north and east."""
    clockwise: bool
    """The sense of the angles."""
    crs: str | None
    observation_count: int
    """Of those that were used."""
    unknown_count: int
    defect: int
    """The number of motions that the observations leave free, and the datum removes."""
    degrees_of_freedom: int
    sigma0_ratio: float | None
    """The a posteriori over the a priori deviation of unit weight."""
    confidence: float
    aposteriori: bool
    """Whether deviations and ellipses are scaled by `pooled_ratio`."""
    critical_residual: float
    """A standardised residual above this is suspect."""
    points: list[PointEntry]


class ResultDocument(ProvenanceKeys, AccuracyDocument, DetailKeys, LongLists):
    """An adjusted network."""

    weighted_squares: float
    """vᵀPv."""
    pooled_ratio: float | None
    """The sigma ratio of all the surveys that it holds, as one adjustment of them would have it."""
    suspect_count: int
    iterations: int
    final_check: Metres
    """The most by which an observation, computed from the final coordinates, differs from its adjusted value."""
    global_test: GlobalTest | None
    """Null if there is no redundancy."""
    other_points: NotRequired[list[PointEntry]]
    """After a feed-back, the points of the lower orders."""
    worst_residuals: list[ObservationEntry]
    """The observations with the largest standardised residuals, the worst first."""


def result_document(tables: ResultTables, *, residuals: bool = False, sides: bool = False) -> ResultDocument:
    """`residuals` adds every observation and orientation, and `sides` the relative ellipses."""
    summary = tables.summary
    with collector_paused():
        return {
            **_provenance(tables.provenance),
            "axes": summary["axes"],
            "clockwise": summary["clockwise"],
            "crs": shown_crs(summary["crs"]),
            **earth_keys(summary),
            "observation_count": summary["observation_count"],
            "unknown_count": summary["unknown_count"],
            "defect": summary["defect"],
            "degrees_of_freedom": summary["degrees_of_freedom"],
            "weighted_squares": summary["weighted_squares"],
            "sigma0_ratio": summary["sigma0_ratio"],
            "pooled_ratio": summary["pooled_ratio"],
            "confidence": summary["confidence"],
            "aposteriori": summary["aposteriori"],
            "critical_residual": summary["critical_residual"],
            "suspect_count": summary["suspect_count"],
            "iterations": summary["iterations"],
            "final_check": summary["final_check"],
            "warnings": summary["warnings"],
            "findings": summary["findings"],
            "global_test": _global_test(summary),
            **_shown_details(tables),
            **_points(tables),
            "worst_residuals": observation_entries(tables.worst, tables.points),
            **_long_lists(tables, residuals, sides),
        }


def _provenance(stored: Provenance | None) -> ProvenanceKeys:
    if stored is None:
        return {}
    return {
        "result": stored.result,
        "network": stored.network,
        "revision": stored.revision,
        "method": stored.method,
        "parents": [{"result": parent.result, "relation": parent.relation} for parent in stored.parents],
        "options": stored.options,
        "program_version": stored.program_version,
        "job": stored.job,
        "created_at": stored.created_at.isoformat(),
    }


def _global_test(summary: Summary) -> GlobalTest | None:
    if summary["sigma0_ratio"] is None:
        return None
    test = {"passed": summary["passed"], "lower": summary["ratio_lower"], "upper": summary["ratio_upper"]}
    return cast(GlobalTest, test)


def _shown_details(tables: ResultTables) -> DetailKeys:
    details = _details(tables.summary["details"])
    if not is_own_map(tables.summary["crs"]):
        return details
    if "ties" in details:
        details["ties"] = ties_off_map(details["ties"], tables.points)
    if "transformation" in details:
        details["transformation"] = transformation_off_map(details["transformation"], tables.points)
    return details


def _details(details: Details) -> DetailKeys:
    named: dict[str, object] = {"parameters": [], "suspect_points": [], **details}
    if "rejected" in details:
        named["rejected"] = [_with_unit_of_error(rejection) for rejection in details["rejected"]]
    return in_units_of(DetailKeys, named)


def _with_unit_of_error(rejection: Rejection) -> Mapping[str, object]:
    """The stored `error` is in metres or radians, whichever its type has."""
    if not is_angular(rejection["type"]):
        return rejection
    return {"error_rad" if key == "error" else key: value for key, value in rejection.items()}


class _PointKeys(TypedDict):
    points: list[PointEntry]
    other_points: NotRequired[list[PointEntry]]


def _points(tables: ResultTables) -> _PointKeys:
    """A feed-back is a result of the higher order, so the lower orders' points are listed apart."""
    entries_of = partial(
        point_entries, confidence_factor=tables.summary["confidence_factor"], crs=tables.summary["crs"]
    )
    own = tables.points["own"]
    fed_back = tables.provenance is not None and tables.provenance.method == FEED_BACK
    if not fed_back or own.all():
        return {"points": entries_of(tables.points)}
    return {
        "points": entries_of(take(tables.points, own)),
        "other_points": entries_of(take(tables.points, ~own)),
    }


def _long_lists(tables: ResultTables, residuals: bool, sides: bool) -> LongLists:
    lists: LongLists = {}
    if residuals:
        lists["observations"] = observation_entries(tables.observations(), tables.points)
        lists["orientations"] = orientation_entries(tables.orientations())
    if sides:
        lists["sides"] = side_entries(tables.sides())
    return lists
