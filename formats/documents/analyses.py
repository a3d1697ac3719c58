"""Analyses as they are stored and printed: what geodesy/analysis/ returns, with its angles in gon and cc."""

from collections.abc import Mapping
from typing import Any, NotRequired, cast

from typing_extensions import TypedDict

from osnowa.core.findings import Warned, as_findings, warned
from osnowa.core.quantities import Cc, Gon, Metres
from osnowa.formats.documents.design import Design
from osnowa.formats.documents.values import in_units_of, plain
from osnowa.geodesy.analysis.baseline_loops import BaselineLoop
from osnowa.geodesy.analysis.epochs import Comparison
from osnowa.geodesy.analysis.error_map import ErrorGrid
from osnowa.geodesy.analysis.functions import FunctionOfPoints
from osnowa.geodesy.analysis.influence import InfluenceOnPoints
from osnowa.geodesy.analysis.intersections import PointAccuracy
from osnowa.geodesy.analysis.misclosures import ForwardAndBack, Judged, Loop, find_misclosures
from osnowa.geodesy.analysis.rosette_computation import RosetteComputation
from osnowa.geodesy.analysis.rosettes import ChainErrors
from osnowa.geodesy.analysis.ties import MethodComparison, MutualAccuracy
from osnowa.geodesy.analysis.traverses import TraverseFigures, TraversePoint
from osnowa.geodesy.network.network import Network


class AnalysisDocument(Warned):
    """The keys of every stored analysis."""

    analysis: str
    """Its name, which is also the kind of its job."""
    result: str
    """Its reference, job:ID."""


def analysis_document(
    declared: type[AnalysisDocument], name: str, reference: str, outcome: Mapping[str, object]
) -> AnalysisDocument:
    """What an analysis returned, as the document that is `declared` for it."""
    return in_units_of(declared, {"analysis": name, "result": reference, **warned(), **plain(outcome)})


def read_analysis(stored: Mapping[str, Any]) -> AnalysisDocument:
    """The document of an analysis that any version stored. Version 0.1 kept its warnings as texts alone."""
    if "findings" not in stored:
        stored = {**stored, **warned(as_findings(stored["warnings"]))}
    return cast(AnalysisDocument, stored)


class DesignDocument(AnalysisDocument, Design):
    """The accuracy and reliability of a planned network."""

    network: str
    parent: str | None
    """What it is connected to."""


class SinglePointDocument(AnalysisDocument, PointAccuracy):
    """The accuracy of a point from two angles."""

    alpha_gon: Gon
    beta_gon: Gon
    angle_sigma_cc: Cc


class IntersectionDocument(SinglePointDocument):
    """The accuracy of a forward intersection."""

    base: Metres


class ResectionDocument(SinglePointDocument):
    """The accuracy of a resection."""

    sights: list[Metres]


class TableAEntry(TypedDict):
    """Angle error times length, with a row for each angle error."""

    angle_sigma_cc: list[Cc]
    lengths: list[Metres]
    values: list[list[Metres]]


class TableBEntry(TypedDict):
    """k of an intersection, with a row for each alpha. A cell is null where the rays do not meet."""

    alpha_gon: list[Gon]
    beta_gon: list[Gon]
    values: list[list[float | None]]


class TableCEntry(TypedDict):
    """k of a resection with one pair of angles. A cell is null on the danger circle."""

    name: str
    alpha_gon: Gon
    beta_gon: Gon
    ratios: list[float]
    """Of the first sight to the middle one in the rows, and of the third to the middle one in the columns."""
    values: list[list[float | None]]


class TablesDocument(AnalysisDocument):
    """The accuracy of intersections and resections. A position error is a cell of A times one of B or of a C."""

    A: TableAEntry
    B: TableBEntry
    C: list[TableCEntry]


class MapDocument(AnalysisDocument, ErrorGrid):
    """The position error of a new point, on a square grid around known ones."""

    angle_sigma_cc: Cc


class RosetteChainDocument(AnalysisDocument, ChainErrors):
    """The errors along a planned rosette chain."""

    angle_sigma_cc: Cc


class RosetteComputationDocument(AnalysisDocument, RosetteComputation):
    """An observed rosette chain, computed the classical way and adjusted."""


class TriangleEntry(Judged):
    """By how much the three inner angles exceed 200 gon."""

    misclosure_cc: Cc
    tolerance_cc: Cc


class TraverseEntry(TraverseFigures):
    """A traverse between known points, or a closed one."""

    angular_misclosure_cc: Cc | None
    """Null unless both ends are oriented."""
    angular_tolerance_cc: Cc | None


class Closures(Warned):
    """The misclosures of a network, each list with the worst first."""

    traverses: NotRequired[list[TraverseEntry]]
    """An analysis that version 0.1 stored lacks this key and the next two."""
    traverse_points: NotRequired[list[TraversePoint]]
    axes: NotRequired[str]
    """Those of `traverse_points`."""
    triangles: list[TriangleEntry]
    loops: list[Loop]
    baseline_loops: NotRequired[list[BaselineLoop]]
    """Only if GNSS baselines close any."""
    pairs: list[ForwardAndBack]
    ferrero_error_cc: Cc | None
    """The error of one angle, as the triangles show it."""
    exceeded: int
    """How many are beyond their tolerance."""


class MisclosuresDocument(AnalysisDocument, Closures):
    """The misclosures of a network, each list with the worst first."""

    network: str


def closures_document(network: Network) -> Closures:
    """The closures of an observed network, for a report. Nothing is stored."""
    return in_units_of(Closures, plain(find_misclosures(network)))


class TiesDocument(AnalysisDocument, MutualAccuracy, MethodComparison):
    """The mutual accuracy of a network's tie points, and every method of connection side by side."""

    network: str
    parent: str


class FunctionDocument(AnalysisDocument, FunctionOfPoints):
    """A function of adjusted coordinates. It has one value and one sigma, whose keys name their unit."""

    of: str
    """The result that the coordinates come from."""
    value_gon: NotRequired[Gon]
    sigma_cc: NotRequired[Cc]


class InfluenceEntry(InfluenceOnPoints):
    """What an error just too small to be detected in one observation would do."""

    detectable_cc: NotRequired[Cc]
    """The minimal detectable error of an angle."""


class ReliabilityDocument(AnalysisDocument):
    """The least reliable observations of a result."""

    of: str
    """The result."""
    observations: list[InfluenceEntry]
    """The largest shift first."""
    unchecked: list[str]
    """The observations that no other checks, in which an error of any size goes unseen."""


class ComparisonDocument(AnalysisDocument, Comparison):
    """The shifts of the points from one result to another."""

    first: str
    second: str
    axes: str
    """Those of the first, in which all is given."""
