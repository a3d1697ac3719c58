"""The figures of analyses."""

from markupsafe import Markup

from osnowa.formats.documents.values import Document
from osnowa.formats.figures.analysis_charts import draw_error_map, draw_rosette_curves
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.geodesy.reference.frame import Frame


def analysis_figure(document: Document) -> Markup | None:
    kind = document["analysis"]
    if kind == "map":
        return draw_error_map(document)
    if kind == "rosette-chain":
        return draw_rosette_curves(document)
    if kind == "design":
        sights = [(side["from"], side["to"]) for side in document["sides"]]
        return draw_network(Drawing(Frame(document["axes"], document["clockwise"]), document["points"], sights))
    if kind == "compare" and all("x" in point for point in document["points"]):
        return draw_network(Drawing(Frame(document["axes"]), document["points"], [], flagged=set(document["moved"])))
    return None
