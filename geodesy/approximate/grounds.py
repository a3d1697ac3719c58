"""The ground on which some of a network's observations hold: the ellipsoid, or the plane of one map."""

from dataclasses import dataclass

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.joined import Section, sections_of
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.charts import Chart, reprojected
from osnowa.geodesy.reference.ellipsoid import Geographic
from osnowa.geodesy.reference.places import Places


@dataclass(frozen=True, eq=False)
class Ground:
    """A section, seen from its network. Its arrays have a row for each of the section's `points`."""

    network: Network
    section: Section

    @property
    def points(self) -> Ints:
        return self.section.points

    @property
    def chart(self) -> Chart:
        return Chart(self.section.crs, self.network.frame.axes)

    @property
    def globe(self) -> Globe:
        assert self.section.earth is not None, "it is on the ellipsoid"
        return Globe(self.chart, self.section.earth)

    def numbers_of(self, points: Ints) -> Ints:
        """The section's own numbers of these points of the network."""
        numbers = np.zeros(len(self.network.points), dtype=np.int64)
        numbers[self.points] = np.arange(len(self.points))
        return numbers[points]

    def own_coordinates(self, coordinates: Floats) -> Floats:
        """From those of the whole network."""
        return on_map(
            self.section.coordinates_in(coordinates), str(self.network.crs), self.section.crs, self.network.frame.axes
        )

    def places(self, coordinates: Floats) -> Places:
        return self.globe.placed(self.own_coordinates(coordinates)).places

    def coordinates_of(self, observed: Geographic) -> Floats:
        """The network's x, y and z of places in the frame of the observations."""
        globe = self.globe
        positions = globe.positions(observed)
        own = np.column_stack([positions, observed.height - globe.earth.geoid.heights_at(positions)])
        return on_map(own, self.section.crs, str(self.network.crs), self.network.frame.axes)

    def fill(self, coordinates: Floats, found: Floats) -> None:
        """Put what was `found` of its points where the network's `coordinates` are NaN."""
        before = coordinates[self.points]
        coordinates[self.points] = np.where(np.isnan(before), found, before)


def grounds_of(network: Network) -> list[Ground]:
    """Of a network with sections. Observations that are in none hold on its own map."""
    sections = list(sections_of(network))
    others: Flags = ~np.logical_or.reduce([section.rows for section in sections])
    if others.any():
        sections.append(Section(others, np.arange(len(network.points)), str(network.crs), None))
    return [Ground(network, section) for section in sections]


def assumed_heights(network: Network) -> Floats:
    """For each point, the z at which it stands while it has none."""
    heights = np.zeros(len(network.points))
    for section in sections_of(network):
        if section.earth is not None:
            heights[section.points] = section.earth.assumed_height
    return heights


def on_map(coordinates: Floats, source: str, target: str, axes: str) -> Floats:
    """A copy of (n, 3) coordinates, taken from one coordinate system to another."""
    moved = coordinates.copy()
    if source != target:
        placed = np.isfinite(coordinates[:, 0])
        moved[placed, :2], _ = reprojected(coordinates[placed, :2], Chart(source, axes), Chart(target, axes))
    return moved
