"""The tie points of a result and its similarity, as entries of a document. They never show a map that Osnowa chose."""

from collections.abc import Mapping
from typing import Any, NotRequired, cast

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.quantities import Gon, Metres
from osnowa.formats.documents.places import ON_MAP
from osnowa.geodesy.adjustment.details import Coordinates, Tie, TransformedPoint
from osnowa.geodesy.adjustment.place_table import local_jacobians
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.tables import Table


class TieEntry(Tie):
    """A tie point, with the higher order's coordinates. On the ellipsoid with no `crs`, it has no keys of x and y."""

    dn: NotRequired[Metres]
    """With `de`, in place of `dx` and `dy`: along true north and east."""
    de: NotRequired[Metres]
    misfit_n: NotRequired[Metres]
    misfit_e: NotRequired[Metres]


class TransformedEntry(TransformedPoint):
    """A point of an independent adjustment, before and after the similarity."""

    residual_n: NotRequired[Metres]
    """On the ellipsoid with no `crs`: with `residual_e`, in place of the x and y of `residual`."""
    residual_e: NotRequired[Metres]


class TransformationEntry(TypedDict):
    """The similarity from an independent adjustment onto its tie points."""

    scale: float
    rotation_gon: Gon
    shift: Coordinates
    points: list[TransformedEntry]


def ties_off_map(ties: list[TieEntry], points: Table) -> list[TieEntry]:
    jacobians = _jacobians_by_name(points)
    entries = []
    for tie in ties:
        entry = _off_map(tie)
        for prefix in ("d", "misfit_"):
            offset = entry.pop(f"{prefix}x", None), entry.pop(f"{prefix}y", None)
            entry |= _true_offset(prefix, offset, jacobians.get(tie["id"]))
        entries.append(cast(TieEntry, entry))
    return entries


def transformation_off_map(similarity: TransformationEntry, points: Table) -> TransformationEntry:
    jacobians = _jacobians_by_name(points)
    entries = []
    for point in similarity["points"]:
        entry = {key: _off_map(value) if isinstance(value, dict) else value for key, value in point.items()}
        residual = point.get("residual", {})
        entry |= _true_offset("residual_", (residual.get("x"), residual.get("y")), jacobians.get(point["id"]))
        entries.append(cast(TransformedEntry, entry))
    return {**similarity, "shift": cast(Coordinates, _off_map(similarity["shift"])), "points": entries}


def _jacobians_by_name(points: Table) -> dict[str, Floats]:
    return dict(zip(points["point"].tolist(), local_jacobians(points)[:, :2, :2], strict=True))


def _off_map(entry: Mapping[str, object]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key not in ON_MAP}


def _true_offset(
    prefix: str, along_map: tuple[float | None, float | None], jacobian: Floats | None
) -> dict[str, float]:
    if jacobian is None or None in along_map:
        return {}
    north, east = (jacobian @ np.array(along_map)).tolist()
    return {f"{prefix}n": north, f"{prefix}e": east}
