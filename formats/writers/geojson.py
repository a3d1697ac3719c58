"""Points as GeoJSON, whose first axis is east and whose second is north."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.core.json_text import json_of
from osnowa.formats.figures.drawing import Drawing, DrawnPoint, north_east, values_of
from osnowa.formats.figures.mapping import lacks_map
from osnowa.formats.writers.files import write_bytes
from osnowa.geodesy.arrays import Complexes, Floats
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.common_frame import same_ellipsoid
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.systems import Projection, geographic_on_wgs84
from osnowa.geodesy.reference.terrestrial import frame_of


def write_geojson(path: Path, drawing: Drawing, crs: str | None, datum: str | None = None) -> list[Finding]:
    """In WGS 84, if `crs` is known. Heights stay properties, as they need not be ellipsoidal.

    Points with no map have latitudes and longitudes on the datum of the system `datum`.
    """
    if lacks_map(drawing):
        pairs, findings = from_ellipsoid(values_of(drawing, ("longitude_deg", "latitude_deg")), datum)
    else:
        # On the ellipsoid nothing is reduced to the map, so a national network may well reach beyond its zone.
        is_on_ellipsoid = any("latitude_deg" in point for point in drawing.points)
        pairs, findings = from_map(north_east(drawing), crs, anywhere=is_on_ellipsoid)
    write_bytes(path, json_of({"type": "FeatureCollection", "features": features_of(drawing.points, pairs)}))
    return findings


def features_of(points: Sequence[DrawnPoint], pairs: Floats) -> list[dict[str, object]]:
    """`pairs` are their longitudes and latitudes. A point that lacks them has no geometry."""
    placed = np.isfinite(pairs.sum(axis=1))
    return [
        {
            "type": "Feature",
            "id": point["id"],
            "geometry": {"type": "Point", "coordinates": pair} if is_placed else None,
            "properties": point,
        }
        for point, pair, is_placed in zip(points, pairs.tolist(), placed.tolist(), strict=True)
    ]


def from_ellipsoid(pairs: Floats, datum: str | None) -> tuple[Floats, list[Finding]]:
    """Longitudes and latitudes of a modern frame stay, as WGS 84 is defined no better than such frames agree."""
    if datum is None or _is_modern(datum):
        return pairs, []
    placed = np.isfinite(pairs[:, 0])
    longitude, latitude, findings = geographic_on_wgs84(datum, *pairs[placed].T)
    moved = pairs.copy()
    moved[placed] = np.column_stack([longitude, latitude])
    return moved, findings


def from_map(positions: Complexes, crs: str | None, *, anywhere: bool) -> tuple[Floats, list[Finding]]:
    """From north + i·east. Unless `anywhere`, raises InputError far outside the system's area."""
    placed = np.isfinite(positions)
    pairs = np.column_stack([positions.imag, positions.real])
    if not crs:
        text = "The coordinate system is not known, so the file holds east and north in metres, not WGS 84."
        return pairs, [Finding(Code.NO_COORDINATE_SYSTEM, text)]
    if not placed.any():
        return pairs, []
    longitude, latitude, findings = Projection(crs).to_wgs84(positions[placed], anywhere=anywhere)
    pairs[placed] = np.column_stack([longitude, latitude])
    return pairs, findings


def _is_modern(datum: str) -> bool:
    frame = frame_of(datum)
    if frame is not None:
        return frame.is_geocentric and same_ellipsoid(frame.ellipsoid, GRS80)
    return same_ellipsoid(Chart(datum, "ne").ellipsoid, GRS80)
