"""Points as GeoJSON, whose first axis is east and whose second is north."""

from pathlib import Path

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.core.json_text import json_of
from osnowa.formats.figures.drawing import Drawing, DrawnPoint, north_east, values_of
from osnowa.formats.figures.mapping import lacks_map
from osnowa.formats.writers.files import write_bytes
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.common_frame import same_ellipsoid
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.systems import Projection, geographic_on_wgs84
from osnowa.geodesy.reference.terrestrial import frame_of


def write_geojson(path: Path, drawing: Drawing, crs: str | None, datum: str | None = None) -> list[Finding]:
    """In WGS 84, if `crs` is known. Heights stay properties, as they need not be ellipsoidal.

    Points with no map have latitudes and longitudes on the datum of the system `datum`.
    """
    pairs, findings = _from_ellipsoid(drawing, datum) if lacks_map(drawing) else _from_map(drawing, crs)
    placed = np.isfinite(pairs[:, 0])
    features = [
        _feature(point, pair if is_placed else None)
        for point, pair, is_placed in zip(drawing.points, pairs.tolist(), placed.tolist(), strict=True)
    ]
    write_bytes(path, json_of({"type": "FeatureCollection", "features": features}))
    return findings


def _from_ellipsoid(drawing: Drawing, datum: str | None) -> tuple[Floats, list[Finding]]:
    """Those of a modern frame stay as they are, as WGS 84 is defined no better than such frames agree."""
    pairs = values_of(drawing, ("longitude_deg", "latitude_deg"))
    if datum is None or _is_modern(datum):
        return pairs, []
    placed = np.isfinite(pairs[:, 0])
    longitude, latitude, findings = geographic_on_wgs84(datum, *pairs[placed].T)
    pairs[placed] = np.column_stack([longitude, latitude])
    return pairs, findings


def _is_modern(datum: str) -> bool:
    frame = frame_of(datum)
    if frame is not None:
        return frame.is_geocentric and same_ellipsoid(frame.ellipsoid, GRS80)
    return same_ellipsoid(Chart(datum, "ne").ellipsoid, GRS80)


def _from_map(drawing: Drawing, crs: str | None) -> tuple[Floats, list[Finding]]:
    positions = north_east(drawing)
    placed = np.isfinite(positions)
    pairs = np.column_stack([positions.imag, positions.real])
    if not crs:
        text = "The coordinate system is not known, so the file holds east and north in metres, not WGS 84."
        return pairs, [Finding(Code.NO_COORDINATE_SYSTEM, text)]
    if not placed.any():
        return pairs, []
    # On the ellipsoid nothing is reduced to the map, so a national network may well reach beyond its zone.
    is_on_ellipsoid = any("latitude_deg" in point for point in drawing.points)
    longitude, latitude, findings = Projection(crs).to_wgs84(positions[placed], anywhere=is_on_ellipsoid)
    pairs[placed] = np.column_stack([longitude, latitude])
    return pairs, findings


def _feature(point: DrawnPoint, position: list[float] | None) -> dict[str, object]:
    geometry = None if position is None else {"type": "Point", "coordinates": position}
    return {"type": "Feature", "id": point["id"], "geometry": geometry, "properties": point}
