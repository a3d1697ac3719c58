"""The map of a network on the ellipsoid, and its points' x, y and z there."""

from dataclasses import replace

import numpy as np

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.charts import Chart, own_map
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.systems import canonical_crs, system_named


def on_map(draft: Draft, network: Network, geodetic: Geodetic, earth: Earth, options: ReadOptions) -> Network:
    latitude, longitude, height = geodetic.places.T
    given = network.points.coordinates
    if options.crs and system_named(options.crs).is_projected:
        crs = canonical_crs(options.crs)
    elif np.isfinite(given[:, :2]).any():
        raise InputError("plane coordinates need their projection on the ellipsoid; name it, as in --crs EPSG:2178")
    else:
        crs = own_map(latitude, longitude, GRS80)
    coordinates = np.column_stack([Chart(crs, network.frame.axes).positions(latitude, longitude), height])
    return replace(network, crs=crs, earth=earth).with_points(coordinates=np.where(np.isnan(given), coordinates, given))
