"""Terrestrial reference frames, by their names and by the coordinate systems that use them."""

import re
from dataclasses import dataclass
from functools import cache

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.geodesy.reference.ellipsoid import GRS80, Ellipsoid
from osnowa.geodesy.reference.systems import system_named

# Years: a little over a day, as a date names midnight and a daily solution noon. No plate moves 0.3 mm in that time.
SAME_EPOCH = 0.003


@dataclass(frozen=True)
class ReferenceFrame:
    code: str  # of its geocentric system, as EPSG:7930; a classical datum has only a geographic one
    name: str
    is_dynamic: bool  # the plates move in it, so its coordinates hold at one epoch only
    ellipsoid: Ellipsoid = GRS80
    is_geocentric: bool = True


def _frames(codes: dict[str, int], *, is_dynamic: bool) -> list[ReferenceFrame]:
    return [ReferenceFrame(f"EPSG:{code}", name, is_dynamic) for name, code in codes.items()]


def _key(name: str) -> str:
    """ITRF1997 and 'itrf 97' are one name."""
    return re.sub(r"(?<=TRF)19(?=\d\d$)", "", re.sub(r"[\s_()-]", "", name.upper()))


# With these at hand, a network in a usual frame does not search PROJ's database.
_ITRF = {"ITRF2020": 9988, "ITRF2014": 7789, "ITRF2008": 5332, "ITRF2005": 4896, "ITRF2000": 4919}
_EARLY_ITRF = {"ITRF97": 4918, "ITRF96": 4917} | {f"ITRF{year}": 4910 + year - 88 for year in range(88, 95)}
_EUROPEAN = {"ETRS89": 4936, "ETRF2000": 7930, "ETRF2014": 8401, "ETRF2000-PL": 9700}
_AUSTRALIAN = {"GDA2020": 7842, "GDA94": 4938}
USUAL_FRAMES = (*_frames(_ITRF | _EARLY_ITRF, is_dynamic=True), *_frames(_EUROPEAN | _AUSTRALIAN, is_dynamic=False))
_USUAL = {_key(word): frame for frame in USUAL_FRAMES for word in (frame.name, frame.code)}


@cache
def frame_named(name: str) -> ReferenceFrame:
    """From its name, as ITRF2014, or from the code of any system that uses it. Raises InputError if it is unknown."""
    if _key(name) in _USUAL:
        return _USUAL[_key(name)]
    # PROJ would take the nearest name that it knows, so it is given only codes.
    code = name.strip() if re.fullmatch(r"\s*(\w+:)?\d+\s*", name) else _geocentric_codes().get(_key(name))
    try:
        frame = frame_of(code) if code else None
    except InputError:
        frame = None
    if frame is None:
        text = f"unknown reference frame '{name}'; name one such as ITRF2020 or ETRF2000, or its code, as EPSG:7930"
        raise InputError(Finding(Code.NO_TRANSFORMATION, text))
    return frame


@cache
def frame_of(crs: str) -> ReferenceFrame | None:
    """The frame of any coordinate system; None if it names none, as a map of Osnowa's own or a PROJ string.

    Raises InputError if the system is unknown.
    """
    if _key(crs) in _USUAL:
        return _USUAL[_key(crs)]
    geodetic = None if is_own_map(crs) else system_named(crs).geodetic_crs
    if geodetic is None or geodetic.datum is None or geodetic.name.lower().startswith(("unknown", "undefined")):
        return None
    if _key(geodetic.name) in _USUAL:
        return _USUAL[_key(geodetic.name)]

    # EPSG gives one name to the geographic and the geocentric system of a frame.
    geocentric = _geocentric_codes().get(_key(geodetic.name))
    geod = geodetic.get_geod()
    code = geocentric or ":".join(geodetic.to_authority() or ())
    if not code or geod is None:
        return None
    is_dynamic = "Dynamic" in geodetic.datum.type_name or geodetic.name == "WGS 84"  # an ensemble of dynamic frames
    return ReferenceFrame(code, geodetic.name, is_dynamic, Ellipsoid(geod.a, geod.f), geocentric is not None)


def same_epoch(one: float | None, other: float | None) -> bool:
    """Of decimal years. One that is not stated contradicts no other."""
    return one is None or other is None or abs(one - other) <= SAME_EPOCH


@cache
def _geocentric_codes() -> dict[str, str]:
    from pyproj.database import query_crs_info  # noqa: PLC0415
    from pyproj.enums import PJType  # noqa: PLC0415

    return {_key(each.name): f"EPSG:{each.code}" for each in query_crs_info("EPSG", PJType.GEOCENTRIC_CRS)}
