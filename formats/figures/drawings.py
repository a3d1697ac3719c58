"""What to draw for each kind of document."""

import numpy as np

from osnowa.formats.documents.values import Document
from osnowa.formats.figures.network import Drawing
from osnowa.geodesy.network.tables import Table, take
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
