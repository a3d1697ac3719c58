"""Points as GeoJSON, whose first axis is east and whose second is north."""

from pathlib import Path

import numpy as np
import orjson

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.formats.figures.network import Drawing, DrawnPoint, north_east
from osnowa.formats.writers.files import write_text
from osnowa.geodesy.reference.systems import Projection


def write_geojson(path: Path, drawing: Drawing, crs: str | None) -> list[Finding]:
    """In WGS 84, if `crs` is known. Heights stay properties, as they need not be ellipsoidal."""
    positions = north_east(drawing)
    placed = np.isfinite(positions)
    pairs = np.column_stack([positions.imag, positions.real])
    if crs and placed.any():
        pairs[placed] = np.column_stack(Projection(crs).to_wgs84(positions[placed]))
    features = [
        _feature(point, pair if is_placed else None)
        for point, pair, is_placed in zip(drawing.points, pairs.tolist(), placed.tolist(), strict=True)
    ]
    write_text(path, orjson.dumps({"type": "FeatureCollection", "features": features}).decode())
    if crs:
        return []
    text = "The coordinate system is not known, so the file holds east and north in metres, not WGS 84."
    return [Finding(Code.NO_COORDINATE_SYSTEM, text)]


def _feature(point: DrawnPoint, position: list[float] | None) -> dict[str, object]:
    geometry = None if position is None else {"type": "Point", "coordinates": position}
    return {"type": "Feature", "id": point["id"], "geometry": geometry, "properties": point}
