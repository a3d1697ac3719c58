"""What to draw of a result."""

from collections.abc import Mapping

import numpy as np

from osnowa.formats.documents.entries import PointEntry
from osnowa.formats.documents.results import ResultDocument
from osnowa.formats.figures.network import Drawing, DrawnPoint
from osnowa.geodesy.adjustment.details import Tie
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.frame import Frame


def result_drawing(
    document: ResultDocument, sides: Table, observations: Table, positions: Mapping[str, tuple[float, float]]
) -> Drawing:
    """`positions` place the points that the adjustment gave only a height."""
    ties = {tie["id"]: tie for tie in document.get("ties", ())}
    points = [*document["points"], *document.get("other_points", ())]
    return Drawing(
        frame=Frame(document["axes"], document["clockwise"]),
        points=[_drawn(point, positions.get(point["id"]), ties.get(point["id"])) for point in points],
        sights=_pairs(sides, "first", "second"),
        suspect=_suspect_sights(observations, document["critical_residual"]),
        ties=set(ties),
        flagged={name for name, tie in ties.items() if tie["suspect"]},
    )


def _drawn(point: PointEntry, given: tuple[float, float] | None, tie: Tie | None) -> DrawnPoint:
    """The point at its adjusted position, or else at the given one; a tie point with its shift."""
    drawn: dict[str, object] = {}
    if given:
        drawn["x"], drawn["y"] = given
    drawn.update(point)
    if tie:
        drawn.update((key, shift) for key, shift in tie.items() if key in ("dx", "dy"))
    return drawn


def _suspect_sights(observations: Table, critical_residual: float) -> list[tuple[str, str]]:
    """Those of suspect and rejected observations. An angle has two."""
    suspect = np.abs(observations["standardised"]) > critical_residual
    doubted = take(observations, suspect | (observations["status"] == "rejected"))
    return _pairs(doubted, "station", "target") + _pairs(doubted, "station", "backsight")


def _pairs(table: Table, start: str, end: str) -> list[tuple[str, str]]:
    return list(zip(table[start].tolist(), table[end].tolist(), strict=True))
