"""Places on WGS 84, for maps that know no other datum. They are good to a few metres at best.

Where PROJ knows no shift from a datum, it silently takes the latitudes and longitudes as they are. It calls that a
ballpark transformation, and for a classical datum it is wrong by up to several hundred metres.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.arrays import Floats

if TYPE_CHECKING:
    import pyproj

SAME_PLACE = 1e-7  # degrees, about a centimetre: far below any shift of a datum, and far above PROJ's rounding

_WGS84 = "OGC:CRS84"


class OnWgs84(NamedTuple):
    longitude: Floats  # degrees
    latitude: Floats
    findings: list[Finding]


def on_wgs84(system: "pyproj.CRS", name: str, first: Floats, second: Floats) -> OnWgs84:
    """From the system's own two coordinates, with a warning if its datum's shift is not known at these places.

    Raises InputError if nothing at all leads there, as from another planet.
    """
    published = _transformed(system, first, second, allow_ballpark=False)
    places = _transformed(system, first, second, allow_ballpark=True)
    if places is None:
        text = f"no transformation leads from {name} to WGS 84; name a system such as EPSG:2178"
        raise InputError(Finding(Code.NO_TRANSFORMATION, text))
    if published is not None and np.allclose(places, published, rtol=0, atol=SAME_PLACE, equal_nan=True):
        return OnWgs84(places[0], places[1], [])
    text = (
        f"No shift from the datum of '{name}' to WGS 84 is known here, so none is applied, and the positions may be "
        "off by hundreds of metres. Name the system by its EPSG code, or add +towgs84 to its PROJ string."
    )
    return OnWgs84(places[0], places[1], [Finding(Code.NO_TRANSFORMATION, text)])


def _transformed(system: "pyproj.CRS", first: Floats, second: Floats, *, allow_ballpark: bool) -> Floats | None:
    import pyproj  # noqa: PLC0415

    try:
        transformer = pyproj.Transformer.from_crs(system, _WGS84, allow_ballpark=allow_ballpark)
    except pyproj.exceptions.ProjError:
        return None
    return np.array(transformer.transform(first, second))
