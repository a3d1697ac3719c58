"""Coordinate systems as a GeoPackage lists them."""

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from osnowa.geodesy.reference.systems import system_named

if TYPE_CHECKING:
    import pyproj

OWN_ID = 100_000  # for a system that has no EPSG code; theirs are far lower
UNDEFINED = "undefined"


class SpatialReference(NamedTuple):
    name: str
    srs_id: int
    organization: str
    code: int
    wkt1: str
    wkt2: str


UNDEFINED_PLANE = SpatialReference("Undefined Cartesian SRS", -1, "NONE", -1, UNDEFINED, UNDEFINED)
UNDEFINED_GEOGRAPHIC = SpatialReference("Undefined geographic SRS", 0, "NONE", 0, UNDEFINED, UNDEFINED)


def required_references() -> list[SpatialReference]:
    """Every file has these three."""
    return [UNDEFINED_PLANE, UNDEFINED_GEOGRAPHIC, reference_of(system_named("EPSG:4326"))]


def reference_of(system: "pyproj.CRS") -> SpatialReference:
    code = system.to_epsg(min_confidence=100)
    definitions = _wkt(system, "WKT1_GDAL"), _wkt(system, "WKT2_2015")
    return SpatialReference(system.name, code or OWN_ID, "EPSG" if code else "NONE", code or OWN_ID, *definitions)


def geographic_system(reference_frame: str) -> "pyproj.CRS":
    """Latitudes and longitudes in degrees, in the frame of any other system."""
    from pyproj.crs import GeographicCRS  # noqa: PLC0415
    from pyproj.crs.coordinate_system import Ellipsoidal2DCS  # noqa: PLC0415

    given = system_named(reference_frame)
    system = GeographicCRS(given.name, given.datum, Ellipsoidal2DCS(axis="LATITUDE_LONGITUDE"))
    code = system.to_epsg(min_confidence=90)  # all but its area of use agrees
    return system_named(f"EPSG:{code}") if code else system


def _wkt(system: "pyproj.CRS", version: str) -> str:
    """Some projections have no form in the first version."""
    from pyproj.exceptions import CRSError  # noqa: PLC0415

    with suppress(CRSError):
        return system.to_wkt(version) or UNDEFINED
    return UNDEFINED
