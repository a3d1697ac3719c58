"""The analyses that are drawn as networks."""

from markupsafe import Markup

from osnowa.formats.documents.analyses import ComparisonDocument, DesignDocument
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.geodesy.reference.frame import Frame


def draw_design(document: DesignDocument) -> Markup:
    frame = Frame(document["axes"], document["clockwise"])
    sights = [(side["from"], side["to"]) for side in document["sides"]]
    return draw_network(Drawing(frame, document["points"], sights))


def draw_shifts(document: ComparisonDocument) -> Markup | None:
    """None if any point is compared by its height alone."""
    points = document["points"]
    if not all("x" in point for point in points):
        return None
    return draw_network(Drawing(Frame(document["axes"]), points, sights=[], flagged=set(document["moved"])))
