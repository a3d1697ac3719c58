"""Analyses as plain functions, with no database. Each returns a dict, in metres and radians (keys in _rad)."""

from collections.abc import Sequence

from osnowa.api.results import Result
from osnowa.formats.documents.design import Design, design_document
from osnowa.geodesy.analysis.design import analyse_design
from osnowa.geodesy.analysis.error_map import error_map
from osnowa.geodesy.analysis.functions import FunctionValue, check_function, evaluate
from osnowa.geodesy.analysis.influence import ExternalReliability, external_reliability
from osnowa.geodesy.analysis.intersection_tables import tables
from osnowa.geodesy.analysis.intersections import intersection, resection
from osnowa.geodesy.analysis.misclosures import find_misclosures as misclosures
from osnowa.geodesy.analysis.rosette_computation import compute_rosette_chain as rosette_computation
from osnowa.geodesy.analysis.rosettes import photo_base, rosette_chain
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.network import Network

__all__ = [
    "design",
    "error_map",
    "function",
    "intersection",
    "misclosures",
    "photo_base",
    "reliability",
    "resection",
    "rosette_chain",
    "rosette_computation",
    "tables",
]


def design(network: Network) -> Design:
    """The accuracy and reliability of a planned network, with the keys and units of `Result.to_dict`.

    Observed values are not needed. If there are any, they only place the points that have no coordinates.

    Raises InputError if a point cannot be placed, and AdjustmentError if the plan has no solution.
    """
    return design_document(analyse_design(Connected(network)))


def reliability(network: Network) -> ExternalReliability:
    """How far an undetected error in each of the 200 least reliable observations can move a point. Metres and radians.

    Raises InputError or AdjustmentError if the network cannot be adjusted.
    """
    return external_reliability(Task.of(Connected(network)).run())


def function(result: Result, name: str, points: Sequence[str]) -> FunctionValue:
    """The value and error of a quantity between any `points` of a result, observed or not.

    The `name` distance, slope-distance or height-difference takes two points, and gives `value` and `sigma` in
    metres. A bearing or zenith-angle takes two, and an angle its station, backsight and foresight; they give
    `value_rad` and `sigma_rad`. An area takes its corners in order, and gives `value_m2` and `sigma_m2`.

    Raises InputError for an unknown name, or for points that do not suit it or that the result lacks.
    """
    check_function(name, points)
    return evaluate(name, points, result._block(points), result._tables.summary)
