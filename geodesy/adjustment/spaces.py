"""The space in which observations are computed. This is the seam between the local model and the ellipsoid.

The unknowns are always metres along x, y and z. A space turns those into the places that its observations were made
between, computes the observations there, and takes the derivatives back by the chain rule:

    Cartesian      x, y and z themselves
    ellipsoid      the places on the Earth that they name (reference/charts.py)
    another map    x and y in the projection that a plane survey was reduced to, when it is joined to others

One network may have observations in several spaces, as a national network has after a town was fed back into it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.line_unknowns import LineUnknowns
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.joined import Section, reduced_to_marks, sections_of
from osnowa.geodesy.network.network import Network, Observations
from osnowa.geodesy.network.placing import Globe, Placed
from osnowa.geodesy.observations.base import Model, Sights
from osnowa.geodesy.observations.sightlines import Sightlines
from osnowa.geodesy.reference.charts import Chart, reprojected
from osnowa.geodesy.reference.ellipsoid import pulled_back

# A sight that is raised by more than this share of its length is too unlike that between the marks.
STEEPEST_REDUCTION = 0.5
NO_SECTION = -1

Models: TypeAlias = Callable[[int, Ints], Model]
"""Computes these rows, which are all of this type. The derivatives are by the `Spaces.axes_of` that type."""


class Spaces:
    """Computes the `observations`, which are these `rows` of the network, each in its own space."""

    def __init__(self, network: Network, rows: Ints, observations: Observations, lines: LineUnknowns | None) -> None:
        self._network = network
        self._observations = observations
        self._lines = lines
        self._to_marks = reduced_to_marks(network)[rows]
        self._sections = sections_of(network)
        self._section_of_row = np.full(len(rows), NO_SECTION, dtype=np.int32)
        for number, section in enumerate(self._sections):
            self._section_of_row[section.rows[rows]] = number
        self._has_other_maps = any(section.crs != network.crs for section in self._sections)

    @property
    def is_flat(self) -> bool:
        return not self._sections

    def axes_of(self, kind: int) -> tuple[int, ...]:
        """The coordinates that a type depends on. Another map's x depends on both x and y of this one."""
        axes = types.TYPES[kind].axes
        return (0, 1) if self._has_other_maps and axes in ((0,), (1,)) else axes

    def at(self, coordinates: Floats, of_lines: Floats) -> Models:
        """`of_lines` are the values of the lines' unknowns (line_unknowns.py)."""
        flat = self.flat_at(coordinates, of_lines)
        if self.is_flat:
            return flat
        of_sections = [self._section_at(section, coordinates, of_lines) for section in self._sections]
        return partial(self._section_by_section, [*of_sections, flat])  # NO_SECTION picks the last

    def flat_at(self, coordinates: Floats, of_lines: Floats) -> Models:
        """As if every observation were Cartesian."""
        return partial(self._cartesian, coordinates, of_lines)

    def _section_by_section(self, of_sections: list[Models], kind: int, rows: Ints) -> Model:
        section_of_row = self._section_of_row[rows]
        if (section_of_row == section_of_row[0]).all():
            return of_sections[section_of_row[0]](kind, rows)
        values = np.empty(len(rows))
        gradients = np.empty((types.ENDS[kind], len(rows), len(self.axes_of(kind))))
        for number in np.unique(section_of_row):
            inside = section_of_row == number
            values[inside], gradients[:, inside] = of_sections[number](kind, rows[inside])
        return values, list(gradients)

    def _section_at(self, section: Section, coordinates: Floats, of_lines: Floats) -> Models:
        axes = self._network.frame.axes
        chart = Chart(section.crs, axes)
        own = coordinates
        to_own = None
        if section.crs != self._network.crs:
            own, to_own = _on_other_map(coordinates, section.points, Chart(str(self._network.crs), axes), chart)

        models = self.flat_at(own, of_lines)
        if section.earth is not None:
            placed = Globe(chart, section.earth).placed(section.coordinates_in(own))
            own_number = np.zeros(len(coordinates), dtype=np.int32)
            own_number[section.points] = np.arange(len(section.points))
            models = partial(self._on_ellipsoid, placed, own_number, section.earth.refraction, models)
        return models if to_own is None else partial(self._through_map, to_own, models)

    def _on_ellipsoid(
        self, placed: Placed, own_number: Ints, refraction: float, on_map: Models, kind: int, rows: Ints
    ) -> Model:
        model = types.TYPES[kind].on_ellipsoid
        if model is None:
            return on_map(kind, rows)
        observations = self._observations
        lines = Sightlines(
            places=placed.places,
            ends=[own_number[end] for end in self._ends(kind, rows)],
            observed=observations.value[rows],
            station_height=observations.station_height[rows],
            target_height=observations.target_height[rows],
            sense=self._network.frame.sense,
            refraction=refraction,
        )
        values, gradients = model(lines)
        from_map = placed.from_map[:, :, self.axes_of(kind)]
        return values, [pulled_back(by_end, from_map[end]) for by_end, end in zip(gradients, lines.ends, strict=True)]

    def _through_map(self, to_own: Floats, in_own: Models, kind: int, rows: Ints) -> Model:
        values, gradients = in_own(kind, rows)
        if 0 in self.axes_of(kind):
            for by_end, end in zip(gradients, self._ends(kind, rows), strict=True):
                by_end[:, :2] = pulled_back(by_end[:, :2], to_own[end])
        return values, gradients

    def _cartesian(self, coordinates: Floats, of_lines: Floats, kind: int, rows: Ints) -> Model:
        definition = types.TYPES[kind]
        relevant = np.ascontiguousarray(coordinates[:, definition.axes])
        ends = [relevant.take(end, axis=0) for end in self._ends(kind, rows)]
        if self._lines:
            self._lines.stand_in(rows, ends, of_lines)
        sights = Sights(self._network.frame, ends, self._observations.value[rows])
        values, gradients = self._raised(kind, rows, sights) if definition.raised else definition.model(sights)
        if self.axes_of(kind) != definition.axes:
            spread = np.eye(2)[list(definition.axes)]
            gradients = [by_end @ spread for by_end in gradients]
        return values, gradients

    def _raised(self, kind: int, rows: Ints, between_marks: Sights) -> Model:
        """The model of sights from an instrument to a target, which stand above their marks."""
        model = types.TYPES[kind].model
        station, target = between_marks.ends
        lift = np.zeros_like(target)
        lift[:, -1] = self._observations.target_height[rows] - self._observations.station_height[rows]
        values, gradients = model(replace(between_marks, ends=[station, target + lift]))
        to_marks = self._to_marks[rows]
        if lift[to_marks].any():
            # The deviation belongs to the value reduced to the marks, so the derivatives are taken there.
            reducible = np.abs(lift[:, -1]) < STEEPEST_REDUCTION * np.linalg.norm(target - station, axis=1)
            lift[reducible & to_marks] = 0
            _, gradients = model(replace(between_marks, ends=[station, target + lift]))
        return values, gradients

    def _ends(self, kind: int, rows: Ints) -> list[Ints]:
        return [end[rows] for end in self._observations.ends[: types.ENDS[kind]]]


def _on_other_map(coordinates: Floats, points: Ints, source: Chart, target: Chart) -> tuple[Floats, Floats]:
    """The coordinates with those of the `points` on the `target` map, and the (n, 2, 2) derivatives of the change."""
    moved = coordinates.copy()
    jacobians = np.zeros((len(coordinates), 2, 2))
    moved[points, :2], jacobians[points] = reprojected(coordinates[points, :2], source, target)
    return moved, jacobians
