"""Analyses as plain functions, with no database. Each returns a dict, in metres and radians (keys in _rad)."""

from collections.abc import Sequence
from typing import Any

from osnowa.api.results import Result
from osnowa.formats.documents.design import design_document
from osnowa.geodesy.analysis import functions
from osnowa.geodesy.analysis.design import analyse_design
from osnowa.geodesy.analysis.influence import external_reliability
from osnowa.geodesy.analysis.intersections import error_map, intersection, resection, tables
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


def design(network: Network) -> dict[str, Any]:
    """The accuracy and reliability of a planned network, with the keys and units of `Result.to_dict`."""
    return design_document(analyse_design(Connected(network)))


def reliability(network: Network) -> dict[str, Any]:
    """How far an undetected error in each of the least reliable observations can move a point."""
    return external_reliability(Task.of(Connected(network)).run())


def function(result: Result, name: str, points: Sequence[str]) -> dict[str, Any]:
    """The value and sigma of a distance, slope-distance, bearing, angle, zenith-angle, height-difference or area."""
    functions.check_function(name, points)
    return functions.evaluate(name, points, result._block(points), result._tables.summary)
