"""What to draw of a result."""

from collections.abc import Mapping

import numpy as np

from osnowa.formats.documents.entries import PointEntry
from osnowa.formats.documents.results import ResultDocument
from osnowa.formats.documents.ties import TieEntry
from osnowa.formats.figures.drawing import Drawing, DrawnPoint
from osnowa.formats.figures.mapping import GEOGRAPHIC_KEYS
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.tables import judged_sizes_in
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.charts import Chart, is_own_map
from osnowa.geodesy.reference.frame import Frame


def result_drawing(
    document: ResultDocument,
    sides: Table,
    observations: Table,
    positions: Mapping[str, tuple[float, float]],
    crs: str | None,
) -> Drawing:
    """`positions` place the points that the adjustment gave only a height. They are on the result's map, `crs`."""
    ties = {tie["id"]: tie for tie in document.get("ties", ())}
    points = [*document["points"], *document.get("other_points", ())]
    given = _given_places({point["id"] for point in points if "ellipse" not in point}, positions, document, crs)
    sights = _pairs(sides, "first", "second")
    return Drawing(
        frame=Frame(document["axes"], document["clockwise"]),
        points=[_drawn(point, given.get(point["id"], {}), ties.get(point["id"])) for point in points],
        sights=sights,
        suspect=_suspect_sights(observations, document["critical_residual"]),
        ties=set(ties),
        flagged={name for name, tie in ties.items() if tie["suspect"]},
        baselines=_baselines(observations, sights),
        crs=document["crs"] if "model" in document else None,
    )


def _given_places(
    wanted: set[str], positions: Mapping[str, tuple[float, float]], document: ResultDocument, crs: str | None
) -> dict[str, dict[str, float]]:
    """Under the keys by which the document places its other points."""
    names = [name for name in positions if name in wanted]
    pairs = np.array([positions[name] for name in names]).reshape(-1, 2)
    keys = ("x", "y")
    if names and crs and is_own_map(crs):
        latitude, longitude, _ = Chart(crs, document["axes"]).located(pairs)
        pairs = np.degrees(np.column_stack([latitude, longitude]))
        keys = GEOGRAPHIC_KEYS
    return {name: dict(zip(keys, pair, strict=True)) for name, pair in zip(names, pairs.tolist(), strict=True)}


def _baselines(observations: Table, sights: list[tuple[str, str]]) -> set[tuple[str, str]]:
    is_first_component = observations["type"] == types.NAMES[types.BASELINE[0]]
    observed = set(_pairs(take(observations, is_first_component), "station", "target"))
    return {sight for sight in sights if sight in observed or sight[::-1] in observed} if observed else set()


def _drawn(point: PointEntry, given: Mapping[str, float], tie: TieEntry | None) -> DrawnPoint:
    """The point at its adjusted position, or else at the given one; a tie point with its shift."""
    drawn: dict[str, object] = {**given, **point}
    if tie:
        drawn.update((key, shift) for key, shift in tie.items() if key in ("dx", "dy", "dn", "de"))
    return drawn


def _suspect_sights(observations: Table, critical_residual: float) -> list[tuple[str, str]]:
    """Those of suspect and rejected observations. An angle has two."""
    suspect = judged_sizes_in(observations) > critical_residual
    doubted = take(observations, suspect | (observations["status"] == "rejected"))
    return _pairs(doubted, "station", "target") + _pairs(doubted, "station", "backsight")


def _pairs(table: Table, start: str, end: str) -> list[tuple[str, str]]:
    return list(zip(table[start].tolist(), table[end].tolist(), strict=True))
