"""Between a network's x, y and z and places on the Earth."""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.charts import Chart, inverted
from osnowa.geodesy.reference.ellipsoid import Geographic, horizons
from osnowa.geodesy.reference.places import Places


@dataclass(frozen=True, eq=False)
class Placed:
    places: Places  # in the frame of the observations
    from_map: Floats  # (n, 3, 3): ∂(north, east, up)/∂(x, y, z)


class Globe:
    """The map, geoid and frame of one survey on the ellipsoid."""

    def __init__(self, chart: Chart, earth: Earth) -> None:
        self.chart = chart
        self.earth = earth

    @classmethod
    def of(cls, network: Network) -> "Globe":
        """The network must be on the ellipsoid."""
        assert network.earth is not None and network.crs is not None
        return cls(Chart(network.crs, network.frame.axes), network.earth)

    def placed(self, coordinates: Floats) -> Placed:
        """Of the (n, 3) coordinates of all its points. One with no z stands at the assumed height."""
        earth = self.earth
        ellipsoid = self.chart.ellipsoid
        positions = coordinates[:, :2]
        geoid_height = earth.geoid.heights_at(positions)
        height = np.nan_to_num(coordinates[:, 2], nan=earth.assumed_height) + geoid_height

        latitude, longitude, to_map = self.chart.located(positions)
        from_surface = inverted(to_map)
        if earth.to_observed is not None:
            before = horizons(latitude, longitude)[:, :2]
            observed = earth.to_observed.apply(ellipsoid.geocentric(latitude, longitude, height))
            latitude, longitude, _ = ellipsoid.geographic(observed)
            # Near a pole, a shift of a metre turns the meridian noticeably.
            from_surface = horizons(latitude, longitude)[:, :2] @ before.transpose(0, 2, 1) @ from_surface
        places = Places(ellipsoid, latitude, longitude, height, geoid_height, earth.geoid.deflection)

        from_map = np.zeros((len(coordinates), 3, 3))
        from_map[:, :2, :2] = from_surface / places.to_surface[:, :, None]
        from_map[:, 2, :2] = earth.geoid.slope
        from_map[:, 2, 2] = 1
        return Placed(places, from_map)

    def in_result_frame(self, places: Places) -> Geographic:
        if self.earth.to_observed is None:
            return Geographic(places.latitude, places.longitude, places.height)
        return places.ellipsoid.geographic(self.earth.to_observed.undo(places.geocentric))

    def positions(self, observed: Geographic) -> Floats:
        """(n, 2): x and y of places in the frame of the observations."""
        if self.earth.to_observed is None:
            return self.chart.positions(observed.latitude, observed.longitude)
        ellipsoid = self.chart.ellipsoid
        height = np.nan_to_num(observed.height, nan=self.earth.assumed_height)
        geocentric = ellipsoid.geocentric(observed.latitude, observed.longitude, height)
        latitude, longitude, _ = ellipsoid.geographic(self.earth.to_observed.undo(geocentric))
        return self.chart.positions(latitude, longitude)
