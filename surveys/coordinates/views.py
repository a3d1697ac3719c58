"""A register's coordinates as they are listed: on its own map, on the ellipsoid, or in another system."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from osnowa.core.errors import InputError
from osnowa.formats.documents.archive import ListedPlace, Shift
from osnowa.formats.options import ReadOptions
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.ellipsoid import horizons
from osnowa.geodesy.reference.views import View
from osnowa.models.archive.registers import Register
from osnowa.models.archive.versions import Version

_DEVIATIONS = ("sx", "sy", "sn", "se")
_KEPT = ("x", "y", "z", "sx", "sy", "sxy", "geoid_height")


def view_of(register: Register, crs: str | None, epoch: str | None) -> View | None:
    """None for a plane register in its own system, which is listed as it is stored."""
    if epoch is not None and crs is None:
        raise InputError("--epoch is that of another reference frame; name that with --crs")
    if register.footing is None and crs in (None, register.crs):
        return None
    return View(register.party, crs, ReadOptions(epoch=epoch).decimal_epoch)


def table_of(life: Sequence[Version]) -> Table:
    return {name: np.array([getattr(version, name) for version in life], dtype=float) for name in _KEPT}


def listed_columns(view: View, states: Table) -> Table:
    """Those of a `ListedPlace` that the view has."""
    positions = np.column_stack([states["x"], states["y"]])
    covariances = np.column_stack([states["sx"] ** 2, states["sxy"], states["sxy"], states["sy"] ** 2])
    seen = view.of(positions, covariances.reshape(-1, 2, 2), states["z"], states["geoid_height"])
    columns: Table = {}
    if view.map:
        columns |= dict(zip(("x", "y", "sx", "sy"), [*seen.positions.T, *seen.sigmas.T], strict=True))
    if view.has_latitudes:
        columns["latitude_deg"] = np.degrees(seen.places.latitude)
        columns["longitude_deg"] = np.degrees(seen.places.longitude)
        columns["sn"], columns["se"] = seen.local_sigmas.T
        columns["ellipsoidal_height"] = seen.places.height
    return columns


def listed_positions(view: View | None, states: Table) -> Floats:
    """(n, 2): x and y as they are listed, or latitude and longitude if there is no x. Areas are given in these."""
    listed = listed_columns(view, states) if view else states
    names = ("x", "y") if "x" in listed else ("latitude_deg", "longitude_deg")
    return np.array([listed[name] for name in names]).T  # each column in one piece, which is searched quicker


def within(positions: Floats, area: Sequence[float]) -> Flags:
    if len(area) != 4 or not (area[0] <= area[2] and area[1] <= area[3]):
        raise InputError("an area is four numbers: the least x and y, and then the greatest")
    least_x, least_y, greatest_x, greatest_y = area
    x, y = positions.T
    within_x = (least_x <= x) & (x <= greatest_x)
    within_y = (least_y <= y) & (y <= greatest_y)
    return within_x & within_y


def listed_places(view: View, states: Table) -> list[ListedPlace]:
    """What a point lacks is left out, but for the deviations of a position, which are then null."""
    columns = listed_columns(view, states)
    places = []
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        place = {name: value for name, value in zip(columns, row, strict=True) if not math.isnan(value)}
        if "x" in place or "latitude_deg" in place:
            place = {name: place.get(name) for name in columns if name in place or name in _DEVIATIONS}
        places.append(cast(ListedPlace, place))
    return places


def local_shift(view: View, before: ListedPlace, after: ListedPlace) -> Shift:
    """Metres north and east, if both have a latitude."""
    if "latitude_deg" not in before or "latitude_deg" not in after:
        return {}
    latitude, longitude = np.radians([(each["latitude_deg"], each["longitude_deg"]) for each in (before, after)]).T
    start, end = view.ellipsoid.geocentric(latitude, longitude, np.zeros(2))
    moved: Floats = horizons(latitude, longitude)[0] @ (end - start)
    return {"north": float(moved[0]), "east": float(moved[1])}
