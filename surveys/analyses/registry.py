"""Every analysis, in the order in which `osnowa analyse --help` lists them.

A new one takes its mathematics, its document and page, and one `register` here. Its kind of job, the checks at
submission, its place in the API, its command, report and exports all follow. Import nothing heavy here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from osnowa.core.options import REQUIRED, WrittenIn, option, same_as
from osnowa.formats.options import ReadOptions
from osnowa.formats.units import CC, GON
from osnowa.surveys.analyses.declarations import Analysis, Formula, NetworkAnalysis, ResultAnalysis
from osnowa.surveys.options import ESTIMATION, AdjustOptions

ANALYSES: dict[str, Analysis] = {}


def register(analysis: Analysis) -> None:
    if analysis.name in ANALYSES:
        raise ValueError(f"the analysis {analysis.name} is registered twice")
    ANALYSES[analysis.name] = analysis


def _angle() -> float:
    return option(REQUIRED, "In gon.", unit=WrittenIn(None, GON))


def _angle_sigma() -> float:
    return option(REQUIRED, "The deviation of one angle.", unit=WrittenIn("cc", CC))


def _grid(unit: WrittenIn | None = None) -> Sequence[float] | None:
    return option(None, "As 1,2,5 or FIRST:LAST:STEP.", metavar="LIST", unit=unit)


register(
    NetworkAnalysis(
        name="design",
        summary="The accuracy and reliability of a planned network.",
        adjust_options=tuple(each.name for each in fields(AdjustOptions) if each.name not in ESTIMATION),
        planned=True,
        run="osnowa.surveys.analyses.of_networks:design",
        document="osnowa.formats.documents.analyses:DesignDocument",
        page="osnowa.formats.pages.planning:design_page",
        figure="osnowa.formats.figures.analyses:draw_design",
    )
)


@dataclass(frozen=True, kw_only=True)
class IntersectionOptions:
    alpha: float = _angle()
    beta: float = _angle()
    base: float = option(REQUIRED, "In metres.")
    angle_sigma: float = _angle_sigma()


register(
    Formula(
        name="intersection",
        summary="The error of a forward intersection.",
        options=IntersectionOptions,
        run="osnowa.geodesy.analysis.intersections:intersection",
        document="osnowa.formats.documents.analyses:IntersectionDocument",
        page="osnowa.formats.pages.planning:intersection_page",
    )
)


@dataclass(frozen=True, kw_only=True)
class ResectionOptions:
    alpha: float = _angle()
    beta: float = _angle()
    sights: tuple[float, float, float] = option(REQUIRED, "In metres.", metavar="D1 D2 D3")
    angle_sigma: float = _angle_sigma()


register(
    Formula(
        name="resection",
        summary="The error of a resection.",
        options=ResectionOptions,
        run="osnowa.geodesy.analysis.intersections:resection",
        document="osnowa.formats.documents.analyses:ResectionDocument",
        page="osnowa.formats.pages.planning:resection_page",
    )
)


@dataclass(frozen=True, kw_only=True)
class TablesOptions:
    alphas: Sequence[float] | None = _grid(WrittenIn(None, GON))
    betas: Sequence[float] | None = _grid(WrittenIn(None, GON))
    ratios: Sequence[float] | None = _grid()
    lengths: Sequence[float] | None = _grid()
    angle_sigmas: Sequence[float] | None = _grid(WrittenIn("cc", CC))


register(
    Formula(
        name="tables",
        summary="Tables of those errors: A, B and C1 to C35, or other grids.",
        options=TablesOptions,
        run="osnowa.geodesy.analysis.intersection_tables:tables",
        document="osnowa.formats.documents.analyses:TablesDocument",
        page="osnowa.formats.pages.planning:tables_page",
    )
)


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    file: str = option(REQUIRED, "A table of known points.", positional=True)
    angle_sigma: float = _angle_sigma()
    points: Sequence[str] | None = option(None, "Those to sight, in order; by default all.", metavar="A,B,C")
    method: str = option("resection", "resection or intersection.")
    cells: int = option(120, "Along each side of the map.")
    encoding: str | None = same_as(ReadOptions, "encoding")
    axes: str = same_as(ReadOptions, "axes")


register(
    Formula(
        name="map",
        summary="The expected error around known points: where to stand.",
        options=MapOptions,
        to_arguments="osnowa.surveys.analyses.formulas:map_arguments",
        run="osnowa.geodesy.analysis.error_map:error_map",
        document="osnowa.formats.documents.analyses:MapDocument",
        page="osnowa.formats.pages.planning:map_page",
        figure="osnowa.formats.figures.analysis_charts:draw_error_map",
    )
)


@dataclass(frozen=True, kw_only=True)
class RosetteChainOptions:
    angle_sigma: float = _angle_sigma()
    base: float | None = option(None, "In metres; or give --photo-scale.")
    photo_scale: float | None = option(None, "18000 for 1 : 18,000.")
    photo_format_cm: float = option(18, "The side of a photograph.")
    overlap_percent: float = option(60, "Along the strip.")
    start_sigma: float = option(0.0, "Of the two starting points, in metres.")
    rosettes: int = option(11, "How many.")
    tolerance: float | None = option(None, "Find the longest chain within this many metres.")


register(
    Formula(
        name="rosette-chain",
        summary="Errors along a rosette chain: as published, and rigorous.",
        options=RosetteChainOptions,
        to_arguments="osnowa.surveys.analyses.formulas:rosette_chain_arguments",
        run="osnowa.geodesy.analysis.rosettes:rosette_chain",
        document="osnowa.formats.documents.analyses:RosetteChainDocument",
        page="osnowa.formats.pages.rosettes:rosette_chain_page",
        figure="osnowa.formats.figures.analysis_charts:draw_rosette_curves",
    )
)


@dataclass(frozen=True, kw_only=True)
class RosetteComputationOptions:
    principal: Sequence[str] = option(REQUIRED, "The principal points, in order.", metavar="I,II,2,4")


register(
    NetworkAnalysis(
        name="rosette-computation",
        summary="Compute an observed rosette chain, and adjust it.",
        options=RosetteComputationOptions,
        run="osnowa.surveys.analyses.of_networks:rosette_computation",
        document="osnowa.formats.documents.analyses:RosetteComputationDocument",
        page="osnowa.formats.pages.rosettes:rosette_computation_page",
    )
)

register(
    NetworkAnalysis(
        name="misclosures",
        summary="Traverses, triangles, levelling and GNSS loops, forward against back.",
        run="osnowa.surveys.analyses.of_networks:misclosures",
        document="osnowa.formats.documents.analyses:MisclosuresDocument",
        page="osnowa.formats.pages.checks:misclosures_page",
        figure="osnowa.formats.figures.analyses:draw_traverses",
    )
)


@dataclass(frozen=True, kw_only=True)
class TiesOptions:
    origin: str | None = same_as(AdjustOptions, "origin")
    factors: Sequence[float] = option((0.5, 2.0), "Tie factors to try.", metavar="LIST")


register(
    NetworkAnalysis(
        name="ties",
        summary="The tie points' mutual accuracy, and every method side by side.",
        options=TiesOptions,
        adjust_options=("connect_to", "ties"),
        check="osnowa.surveys.analyses.of_networks:check_ties",
        run="osnowa.surveys.analyses.of_networks:ties",
        document="osnowa.formats.documents.analyses:TiesDocument",
        page="osnowa.formats.pages.tie_analysis:ties_page",
    )
)


@dataclass(frozen=True, kw_only=True)
class FunctionOptions:
    function: str = option(
        REQUIRED,
        "distance, slope-distance, bearing, angle, zenith-angle, height-difference or area.",
        metavar="FUNCTION",
        positional=True,
    )
    points: Sequence[str] = option(
        REQUIRED, "For an angle: station, backsight, foresight.", metavar="POINT...", positional=True, repeated=True
    )


register(
    ResultAnalysis(
        name="function",
        summary="The value and error of a quantity between any points.",
        options=FunctionOptions,
        check="osnowa.surveys.analyses.of_results:check_function",
        run="osnowa.surveys.analyses.of_results:function_of_points",
        document="osnowa.formats.documents.analyses:FunctionDocument",
        page="osnowa.formats.pages.checks:function_page",
    )
)

register(
    ResultAnalysis(
        name="reliability",
        summary="How far an undetected error can move the points.",
        run="osnowa.surveys.analyses.of_results:reliability",
        document="osnowa.formats.documents.analyses:ReliabilityDocument",
        page="osnowa.formats.pages.checks:reliability_page",
    )
)

register(
    ResultAnalysis(
        name="compare",
        summary="The shifts between two results, and their significance.",
        result_count=2,
        run="osnowa.surveys.analyses.of_results:compare",
        document="osnowa.formats.documents.analyses:ComparisonDocument",
        page="osnowa.formats.pages.checks:comparison_page",
        figure="osnowa.formats.figures.analyses:draw_shifts",
    )
)
