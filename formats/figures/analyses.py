"""The analyses that are drawn as networks."""

from itertools import pairwise

from markupsafe import Markup

from osnowa.core.codes import Code
from osnowa.formats.documents.analyses import Closures, ComparisonDocument, DesignDocument
from osnowa.formats.documents.readjustment import ReadjustmentDocument
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.geodesy.reference.frame import Frame


def draw_design(document: DesignDocument) -> Markup:
    frame = Frame(document["axes"], document["clockwise"])
    sights = [(side["from"], side["to"]) for side in document["sides"]]
    crs = document["crs"] if "model" in document else None
    return draw_network(Drawing(frame, document["points"], sights, crs=crs))


def draw_traverses(document: Closures, *, standalone: bool = True) -> Markup | None:
    """One beyond its tolerance is red, and the points of its blunder are ringed. None if there is no traverse."""
    points = document.get("traverse_points")
    if not points:
        return None
    traverses = document["traverses"]
    legs = [leg for traverse in traverses for leg in pairwise(traverse["points"])]
    failed = [leg for traverse in traverses if not traverse["within"] for leg in pairwise(traverse["points"])]
    blunders = [finding for finding in document["findings"] if finding["code"] == Code.TRAVERSE_BLUNDER]
    blamed = {name for finding in blunders for name in finding["points"]}
    frame = Frame(document["axes"])
    drawing = Drawing(frame, points, legs, suspect=failed, flagged=blamed, flagged_as="likely blunder")
    return draw_network(drawing, standalone=standalone)


def draw_shifts(document: ComparisonDocument) -> Markup | None:
    """None if any point is compared by its height alone."""
    points = document["points"]
    if not all("x" in point or "latitude_deg" in point for point in points):
        return None
    return draw_network(Drawing(Frame(document["axes"]), points, sights=[], flagged=set(document["moved"])))


def draw_readjustment(document: ReadjustmentDocument) -> Markup | None:
    """The shifts of the points that have a position. None if there is no such point."""
    placed = [point for point in document["shifts"] if "x" in point or "latitude_deg" in point]
    if not placed:
        return None
    return draw_network(Drawing(Frame(document["axes"]), placed, sights=[]))
