"""Points as GeoJSON, whose first axis is east and whose second is north."""

from pathlib import Path

import numpy as np
import orjson

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.formats.figures.drawing import Drawing, DrawnPoint, north_east, values_of
from osnowa.formats.figures.mapping import lacks_map
from osnowa.formats.writers.files import write_text
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.systems import Projection


def write_geojson(path: Path, drawing: Drawing, crs: str | None) -> list[Finding]:
    """In WGS 84, if `crs` is known. Heights stay properties, as they need not be ellipsoidal.

    Points with no map keep their latitudes and longitudes, as WGS 84 is defined no better than the frames agree.
    """
    is_geographic = lacks_map(drawing)
    pairs = values_of(drawing, ("longitude_deg", "latitude_deg")) if is_geographic else _from_map(drawing, crs)
    placed = np.isfinite(pairs[:, 0])
    features = [
        _feature(point, pair if is_placed else None)
        for point, pair, is_placed in zip(drawing.points, pairs.tolist(), placed.tolist(), strict=True)
    ]
    write_text(path, orjson.dumps({"type": "FeatureCollection", "features": features}).decode())
    if crs or is_geographic:
        return []
    text = "The coordinate system is not known, so the file holds east and north in metres, not WGS 84."
    return [Finding(Code.NO_COORDINATE_SYSTEM, text)]


def _from_map(drawing: Drawing, crs: str | None) -> Floats:
    positions = north_east(drawing)
    placed = np.isfinite(positions)
    pairs = np.column_stack([positions.imag, positions.real])
    if crs and placed.any():
        # On the ellipsoid nothing is reduced to the map, so a national network may well reach beyond its zone.
        is_on_ellipsoid = any("latitude_deg" in point for point in drawing.points)
        pairs[placed] = np.column_stack(Projection(crs).to_wgs84(positions[placed], anywhere=is_on_ellipsoid))
    return pairs


def _feature(point: DrawnPoint, position: list[float] | None) -> dict[str, object]:
    geometry = None if position is None else {"type": "Point", "coordinates": position}
    return {"type": "Feature", "id": point["id"], "geometry": geometry, "properties": point}
