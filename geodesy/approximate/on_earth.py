"""Approximate coordinates on the ellipsoid, and in a network whose surveys are on several maps.

Observed places are taken as they are, and baselines are added up in space. What is still missing is looked for in the
flat twin. That twin is rough at first, so it is made again at the coordinates that it gave, until those settle.
"""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.baselines import Baselines
from osnowa.geodesy.approximate.grounds import Ground, assumed_heights, grounds_of, on_map
from osnowa.geodesy.approximate.search import Search, take_observed_coordinates
from osnowa.geodesy.approximate.twin import FLAT_KINDS, flat_twin, twin_map
from osnowa.geodesy.arrays import Flags, Floats, group_medians
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.wholes import whole_measurements
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.ellipsoid import Geographic, horizons, pointing_of, pulled_back

# Metres. A search that moves no point further is the last. Its own error is smaller again by about the ratio of the
# network's size to the Earth's radius, or to the distance from the pole if azimuths orient it.
SETTLED = 0.5
# Two or three are usual. A blunder may keep the search from settling, and the adjustment then names it.
MOST_SEARCHES = 8
# Metres. A rough twin takes a baseline to be as flat as the map, which puts the end of a longer one over 0.2 km high.
LONG_BASELINE = 50_000.0
# Beyond this latitude, the meridian turns by over 0.1° in 2 km. An azimuth then needs its station's place.
POLAR_LATITUDE = np.radians(80)


def find_on_earth(network: Network, used: Flags, given: Floats, needed: Flags, *, may_invent: bool) -> Floats:
    """The arguments are those of `approximate_coordinates`. Each step is taken only if those before it are stuck."""
    search = _EarthSearch(network, used & np.isfinite(network.observations.value), given.copy(), needed)
    search.take_observed_places()
    search.fill_until_stuck(is_cautious=True)
    search.fill_until_stuck()
    if search.take_astronomic_places():
        search.fill_until_stuck()
    if may_invent:
        search.fill_until_stuck(may_invent=True)
    return np.where(np.isnan(search.coordinates), search.provisional, search.coordinates)


class _EarthSearch:
    """Fills in `coordinates`, until none of the `needed` ones is missing."""

    def __init__(self, network: Network, used: Flags, coordinates: Floats, needed: Flags) -> None:
        self.coordinates = coordinates
        self.provisional = coordinates  # with heights that may yet be found better
        self._network = network
        self._used = used
        self._needed = needed
        self._grounds = grounds_of(network)
        self._on_ellipsoid = [ground for ground in self._grounds if ground.section.earth is not None]

    def take_observed_places(self) -> None:
        network = self._network
        of_points = self._used & (types.ENDS[network.observations.kind] == 1)
        if not (of_points.any() and np.isnan(self.coordinates).any()):
            return
        for ground in self._grounds:
            on_its_map = np.full(self.coordinates.shape, np.nan)
            take_observed_coordinates(network.observations.take(of_points & ground.section.rows), on_its_map)
            observed = on_map(on_its_map, ground.section.crs, str(network.crs), network.frame.axes)
            ground.fill(self.coordinates, observed[ground.points])
        for ground in self._on_ellipsoid:
            geocentric = np.column_stack([self._observed(ground, kind) for kind in types.POSITION])
            ground.fill(self.coordinates, ground.coordinates_of(ground.chart.ellipsoid.geographic(geocentric)))
            names = ("latitude", "longitude", "ellipsoidal-height")
            place = Geographic(*(self._observed(ground, types.KINDS[name]) for name in names))
            ground.fill(self.coordinates, ground.coordinates_of(place))

    def take_astronomic_places(self) -> bool:
        """Tells if any was wanted. They come late, as an unknown deflection puts them hundreds of metres off."""
        before = self._missing().sum()
        for ground in self._on_ellipsoid if before else ():
            latitude = self._observed(ground, types.KINDS["astronomic-latitude"])
            longitude = self._observed(ground, types.KINDS["astronomic-longitude"])
            axes = horizons(latitude, longitude)
            normals = axes[:, 2] - pulled_back(ground.globe.earth.geoid.deflection, axes[:, :2])
            place = Geographic(*pointing_of(normals), np.full(len(normals), np.nan))
            ground.fill(self.coordinates, ground.coordinates_of(place))
        return bool(self._missing().sum() < before)

    def fill_until_stuck(self, *, is_cautious: bool = False, may_invent: bool = False) -> None:
        """A cautious search does without the observations that a rough twin restates worst."""
        missing = self._missing().sum()
        while missing:
            for ground in self._on_ellipsoid:
                Baselines(ground, self._used).carry(self.coordinates, may_invent=may_invent)
            if self._missing().any():
                self._search_twin(self._helpful(is_cautious), may_invent)
            still_missing = self._missing().sum()
            if still_missing == missing:
                return
            missing = still_missing

    def _missing(self) -> Flags:
        return np.isnan(self.coordinates) & self._needed

    def _observed(self, ground: Ground, kind: int) -> Floats:
        """For each of the ground's points, the median of its observations of this type."""
        observations = self._network.observations
        rows = self._used & ground.section.rows & (observations.kind == kind)
        points = ground.numbers_of(observations.station[rows])
        return group_medians(points, observations.value[rows], len(ground.points))

    def _helpful(self, is_cautious: bool) -> Flags:
        """The sights at points that lack something, and the angles that may carry a bearing to those."""
        network = self._network
        kind = network.observations.kind
        lacking = np.isnan(self.coordinates).any(axis=1, keepdims=True).repeat(3, axis=1)
        helpful = self._used & (types.ENDS[kind] > 1) & (network.touching(lacking) | types.HORIZONTAL[kind])
        if is_cautious:
            baselines = whole_measurements(network.observations, types.BASELINE, helpful)
            helpful[baselines[np.linalg.norm(network.observations.value[baselines], axis=1) > LONG_BASELINE]] = False
            is_unplaced = np.isnan(self.coordinates[network.observations.station, 0])
            without_meridian = helpful & (FLAT_KINDS[kind] == types.AZIMUTH) & is_unplaced
            if without_meridian.any() and self._is_polar():
                helpful &= ~without_meridian
        return helpful

    def _is_polar(self) -> bool:
        chart = Chart(str(self._network.crs), self._network.frame.axes)
        latitude, _, _ = chart.located(self.coordinates[:, :2])
        return bool((np.abs(latitude) > POLAR_LATITUDE).any())

    def _search_twin(self, rows: Flags, may_invent: bool) -> None:
        if not rows.any():
            return
        known = self.coordinates
        crs = twin_map(self._network, known)
        found = known
        for _ in range(MOST_SEARCHES):
            before, found = found, self._found_in_twin(rows, crs, found, may_invent)
            is_same = (np.abs(found - before) < SETTLED) | (np.isnan(found) & np.isnan(before))
            if is_same.all():
                break
        self.provisional = found
        # A zenith angle is rid of the curvature only once its ends are placed.
        awaits_position = np.isnan(found[:, :1]) & self._needed[:, :1]
        self.coordinates = np.where(awaits_position, known, found)

    def _found_in_twin(self, rows: Flags, crs: str, rough: Floats, may_invent: bool) -> Floats:
        """What follows from the coordinates known so far, in the twin at the `rough` ones."""
        network = self._network
        known = self.coordinates
        axes = network.frame.axes
        twin = flat_twin(network, rows, rough, crs)
        # A height that the plane search invents is zero, so it counts from the assumed one.
        origin = np.array([0, 0, np.median(assumed_heights(network))])
        start = on_map(known, str(network.crs), crs, axes) - origin
        search = Search(twin.network.observations.take(twin.restated), network.frame, start, self._needed)
        search.fill_until_stuck(may_invent=False)
        if may_invent:
            search.fill_until_stuck(may_invent=True)
        found = on_map(search.coordinates + origin, crs, str(network.crs), axes)
        return np.where(np.isnan(known), found, known)
