"""GeoJSON and DXF. Both have east as their first axis and north as their second."""

from pathlib import Path

import numpy as np
import orjson

from osnowa.core.errors import InputError
from osnowa.formats.figures.network import Drawing, north_east
from osnowa.formats.figures.svg import round_length
from osnowa.formats.units import GON
from osnowa.formats.writers.files import replacing, write_text


def write_geojson(path: Path, drawing: Drawing, crs: str | None) -> list[str]:
    """Heights stay properties: they need not be ellipsoidal. Returns warnings."""
    places = north_east(drawing)
    placed = np.isfinite(places)
    pairs = np.column_stack([places.imag, places.real])
    if crs and placed.any():
        from osnowa.geodesy.reference.systems import Projection

        pairs[placed] = np.column_stack(Projection(crs).to_wgs84(places[placed]))
    features = [
        {
            "type": "Feature",
            "id": point["id"],
            "geometry": {"type": "Point", "coordinates": pair} if has else None,
            "properties": point,
        }
        for point, pair, has in zip(drawing.points, pairs.tolist(), placed.tolist(), strict=True)
    ]
    write_text(path, orjson.dumps({"type": "FeatureCollection", "features": features}).decode())
    return (
        [] if crs else ["The coordinate system is not known, so the file holds east and north in metres, not WGS 84."]
    )


def write_dxf(path: Path, drawing: Drawing) -> list[str]:
    """Layers of points by role, names, sights, and ellipses whose layer's name gives their magnification."""
    from ezdxf.filemanagement import new

    places = {
        p["id"]: (c.imag, c.real, p.get("z", 0.0))
        for p, c in zip(drawing.points, north_east(drawing).tolist(), strict=True)
        if np.isfinite(c)
    }
    if not places:
        raise InputError("these points have no positions to draw; export them as CSV")
    sights = [(places[a], places[b]) for a, b in drawing.sights if a in places and b in places]
    extent = float(np.ptp(np.array(list(places.values()))[:, :2], axis=0).max()) or 100.0
    spacing = (
        float(np.median([np.hypot(a[0] - b[0], a[1] - b[1]) for a, b in sights] or [extent / np.sqrt(len(places))]))
        or extent
    )
    largest = max(point.get("ellipse", {}).get("a", 0) for point in drawing.points)
    factor = round_length(max(spacing / 4 / largest, 1)) if largest > 1e-9 else 1
    document = new(units=6)  # metres
    space, ellipses = document.modelspace(), f"ELLIPSES_X{factor:.0f}"
    for layer, colour in {
        "FIXED": 1,
        "TIE": 30,
        "ADJUSTED": 7,
        "DATUM": 3,
        "NAMES": 7,
        "SIGHTS": 8,
        ellipses: 5,
    }.items():
        document.layers.add(layer, color=colour)
    for start, end in sights:
        space.add_line(start, end, dxfattribs={"layer": "SIGHTS"})
    for point in (point for point in drawing.points if point["id"] in places):
        place, ellipse = places[point["id"]], point.get("ellipse", {})
        space.add_point(
            place, dxfattribs={"layer": "TIE" if point["id"] in drawing.ties else point.get("role", "adjusted").upper()}
        )
        name = point["id"].replace("%%", "%%%%%%").replace("^", "^ ")  # DXF's own control codes
        space.add_text(name, height=spacing / 25, dxfattribs={"layer": "NAMES", "insert": place})
        if ellipse.get("a", 0) > 1e-9:
            arm = (
                factor
                * ellipse["a"]
                * np.exp(1j * ellipse["bearing_gon"] * GON * (1 if drawing.frame.clockwise else -1))
            )
            space.add_ellipse(
                place, (arm.imag, arm.real, 0), max(ellipse["b"] / ellipse["a"], 1e-4), dxfattribs={"layer": ellipses}
            )
    document.set_modelspace_vport(1.2 * extent, tuple(np.mean(list(places.values()), axis=0)[:2]))
    with replacing(path) as scratch:
        document.saveas(scratch)
    left_out = len(drawing.points) - len(places)
    return [f"{left_out} points have no position, and are not drawn."] if left_out else []
