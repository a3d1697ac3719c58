"""What to draw for each kind of document."""

import numpy as np
from markupsafe import Markup

from osnowa.formats.documents.results import Document
from osnowa.formats.figures import charts
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.geodesy.adjustment.tables import Table, take
from osnowa.geodesy.reference.frame import Frame


def result_drawing(
    document: Document, sides: Table, observations: Table, positions: dict[str, tuple[float, float]]
) -> Drawing:
    """`positions` place the points that the adjustment gave only a height."""
    shifts = {tie["id"]: {key: tie[key] for key in ("dx", "dy") if key in tie} for tie in document.get("ties", ())}
    points = [
        dict(zip("xy", positions.get(point["id"], ()), strict=False)) | point | shifts.get(point["id"], {})
        for point in (*document["points"], *document.get("other_points", ()))
    ]
    bad = take(
        observations,
        (np.abs(observations["standardised"]) > document["critical_residual"]) | (observations["status"] == "rejected"),
    )
    return Drawing(
        Frame(document["axes"], document["clockwise"]),
        points,
        list(zip(sides["first"].tolist(), sides["second"].tolist(), strict=True)),
        [
            pair
            for end in ("target", "backsight")
            for pair in zip(bad["station"].tolist(), bad[end].tolist(), strict=True)
        ],
        set(shifts),
        {tie["id"] for tie in document.get("ties", ()) if tie["suspect"]},
    )


def analysis_figure(document: Document) -> Markup | None:
    kind = document["analysis"]
    if kind == "map":
        return charts.draw_error_map(document)
    if kind == "rosette-chain":
        return charts.draw_rosette_curves(document)
    if kind == "design":
        sights = [(side["from"], side["to"]) for side in document["sides"]]
        return draw_network(Drawing(Frame(document["axes"], document["clockwise"]), document["points"], sights))
    if kind == "compare" and all("x" in point for point in document["points"]):
        return draw_network(Drawing(Frame(document["axes"]), document["points"], [], flagged=set(document["moved"])))
    return None
