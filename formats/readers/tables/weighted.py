"""The coordinates of a weighted point, as observations."""

import math

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.listed import ListedObservation
from osnowa.formats.readers.tables.points import ListedPoint
from osnowa.formats.readers.tables.vocabulary import ListedRole
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Triple
from osnowa.geodesy.reference.ellipsoid import GRS80


def observed_coordinates(point: ListedPoint, cells: Cells) -> list[ListedObservation]:
    """None for the axes that are not weighted."""
    if ListedRole.WEIGHTED not in point.roles:
        return []
    kinds, values, sigmas = point.kinds, point.coordinates, point.sigmas
    has_geocentric_sigmas = not cells.columns.keys().isdisjoint(("sx", "sy"))
    if point.geocentric and has_geocentric_sigmas:
        kinds, values = types.POSITION, point.geocentric
        if len(set(point.roles)) > 1:
            text = "deviations of geocentric X, Y and Z weight the whole point; for a part of it, give sN, sE and sU"
            cells.fault(text, Code.BAD_POINT)
    elif types.TYPES[kinds[0]].angular:
        sigmas = _in_radians(point)
    return [
        ListedObservation(
            kind, cells.file, cells.line, point.name, value=value, sigma=sigma, in_degrees=types.TYPES[kind].angular
        )
        for kind, role, value, sigma in zip(kinds, point.roles, values, sigmas, strict=True)
        if role is ListedRole.WEIGHTED and not math.isnan(value)
    ]


def _in_radians(point: ListedPoint) -> Triple:
    """The deviations of latitude and longitude, from metres north and east at the point's height."""
    latitude, _, height = point.coordinates
    north, east, up = point.sigmas
    meridian, transverse = (float(radius + np.nan_to_num(height)) for radius in GRS80.radii(np.array(latitude)))
    return north / meridian, east / (transverse * math.cos(latitude)), up
