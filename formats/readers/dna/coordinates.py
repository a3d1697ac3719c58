"""The four forms in which stations and observed positions give their coordinates."""

import re
from collections.abc import Sequence

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.dna.cells import Cells
from osnowa.geodesy.arrays import Floats, Texts, texts, wrap
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.ellipsoid import GRS80

# Metres. No mark lies so far from the ellipsoid, while coordinates of another form, read as X, Y and Z, lie far beyond.
FARTHEST_FROM_SURFACE = 100_000.0
UTM_ZONES = 60
# Metres. These take in the neighbouring zones, and both poles; an easting and a northing that changed places fail.
UTM_EASTINGS = (-500_000.0, 1_500_000.0)
UTM_NORTHINGS = (-10_000_000.0, 20_000_000.0)

_ZONE = re.compile(r"(?P<hemisphere>[NS]?) *(?P<number>[0-9]{1,2})")
_UNKNOWN_FORM = "?"


def forms_in(cells: Cells, allowed: Sequence[str], default: str | None = None) -> Texts:
    """The form of each record's coordinates. Letter case matters only where it tells two forms apart."""

    def parse(written: str) -> str:
        form = written or default or ""
        if form not in allowed and form.upper() != schema.ORTHOMETRIC:
            form = form.upper()
        if form not in allowed:
            raise ValueError(f"is no type of coordinates; write one of {', '.join(allowed)}")
        return form

    forms, which = cells.meanings(parse, _UNKNOWN_FORM)
    return texts(forms)[which]


def from_packed(coordinates: Sequence[Cells]) -> Floats:
    """(n, 3): latitude and longitude in radians, and the height as it is given."""
    latitudes, longitudes, heights = coordinates
    latitude = latitudes.packed_angles()
    latitudes.refuse(np.abs(latitude) > np.pi / 2, "is a latitude beyond 90°; give the latitude first", Code.BAD_POINT)
    height = heights.numbers()
    heights.refuse(np.abs(height) > FARTHEST_FROM_SURFACE, "is no height on the Earth; give metres", Code.BAD_POINT)
    return np.column_stack([latitude, wrap(longitudes.packed_angles()), height])


def from_geocentric(geocentric: Floats, first: Cells) -> Floats:
    """(n, 3): latitude, longitude and h. A fault is put down to the `first` coordinate."""
    places = np.column_stack(GRS80.geographic(geocentric))
    complaint = "and the next two coordinates are far from the Earth's surface; check them, and their type"
    first.refuse(np.abs(places[:, 2]) > FARTHEST_FROM_SURFACE, complaint, Code.BAD_POINT)
    return places


def from_utm(coordinates: Sequence[Cells], zones: Cells) -> Floats:
    """(n, 3): latitude, longitude and the height as it is given."""
    eastings, northings, heights = coordinates
    positions = np.column_stack([_within(eastings, UTM_EASTINGS), _within(northings, UTM_NORTHINGS)])
    places = np.full((len(zones), 3), np.nan)
    places[:, 2] = heights.numbers()
    maps, which = zones.meanings(_map_of_zone, None)
    for number, crs in enumerate(maps):
        if crs is not None:
            inside = which == number
            places[inside, 0], places[inside, 1], _ = Chart(crs, "en").located(positions[inside])
    return places


def _within(cells: Cells, limits: tuple[float, float]) -> Floats:
    numbers = cells.numbers()
    outside = (numbers < limits[0]) | (numbers > limits[1])
    cells.refuse(outside, "lies far outside its UTM zone; give the easting first, in metres", Code.BAD_POINT)
    return np.where(outside, np.nan, numbers)


def _map_of_zone(written: str) -> str:
    """The formats are Australian, so a bare number is in the south."""
    zone = _ZONE.fullmatch(written.upper())
    if zone is None or not 1 <= int(zone["number"]) <= UTM_ZONES:
        raise ValueError("is no UTM zone; write it as in 55 or S55 for the south, and N34 for the north")
    hemisphere = "" if zone["hemisphere"] == "N" else " +south"
    return f"+proj=utm +zone={int(zone['number'])}{hemisphere} +ellps=GRS80 +type=crs"
