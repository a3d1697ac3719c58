"""Positions that are kept on one map, as seen in another coordinate system.

A position goes to its latitude and longitude, from there into the other frame if there is one, and onto the other map.
With J = ∂(x, y)/∂(north, east) of each map, its covariance is J⁻¹·K·J⁻ᵀ in north and east, and that times the other J
from both sides on the other map. A change of frame turns by under 1e-6, which no deviation shows.
"""

from dataclasses import dataclass

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.charts import Chart, inverted, is_own_map
from osnowa.geodesy.reference.common_frame import Party, same_ellipsoid
from osnowa.geodesy.reference.ellipsoid import Ellipsoid, Geographic, propagated
from osnowa.geodesy.reference.systems import canonical_crs, system_named
from osnowa.geodesy.reference.terrestrial import ReferenceFrame, frame_of, same_epoch
from osnowa.geodesy.reference.transformations import same_frame, transformation


@dataclass(frozen=True, eq=False)
class Seen:
    """One row for each point, with NaN for what it lacks."""

    places: Geographic
    local_sigmas: Floats  # (n, 2): north and east
    positions: Floats  # (n, 2); NaN throughout if the view has no map
    sigmas: Floats  # likewise


class View:
    """Of the coordinates of `source` in the system `crs`, by default their own, and at this decimal year.

    Raises InputError if the source names no system, or `crs` is unknown or cannot be reached from it.
    """

    def __init__(self, source: Party, crs: str | None = None, epoch: float | None = None) -> None:
        if source.sheet.crs is None:
            raise InputError(f"{source.name} is in an unnamed local system, so it cannot be listed in {crs}")
        self._source = source
        self._chart = Chart(source.sheet.crs, source.sheet.axes)
        self._target = frame_of(crs) if crs else source.frame
        self._epoch = self._checked_epoch(epoch)
        self.ellipsoid = _ellipsoid_of(crs) if crs else self._chart.ellipsoid
        shown = crs or source.sheet.crs
        self.map = canonical_crs(shown) if system_named(shown).is_projected and not is_own_map(shown) else None
        self.has_latitudes = source.footing is not None or self.map is None
        if not ((source.frame and self._target) or same_ellipsoid(self.ellipsoid, self._chart.ellipsoid)):
            text = f"no transformation leads from {source.name} to {crs}, as one of them names no reference frame"
            raise InputError(Finding(Code.NO_TRANSFORMATION, f"{text}; choose a system on the same ellipsoid"))

    @property
    def reference_frame(self) -> ReferenceFrame | None:
        return self._target

    @property
    def epoch(self) -> float | None:
        return self._epoch

    @property
    def findings(self) -> list[Finding]:
        if self._source.frame or not self._target:
            return []
        text = f"It is taken that {self._source.name}, which names no reference frame, is in {self._target.name}."
        return [Finding(Code.NO_TRANSFORMATION, text)]

    def of(self, positions: Floats, covariances: Floats, z: Floats, geoid_heights: Floats) -> Seen:
        """Of (n, 2) positions with their (n, 2, 2) covariances. Raises InputError if no accurate way leads there."""
        latitude, longitude, to_map = self._chart.located(positions)
        local = propagated(inverted(to_map), covariances)
        heights = z + geoid_heights
        # Where h is unknown, z or the ellipsoid itself will do: a kilometre of it changes a transformation by 0.1 mm.
        rough = Geographic(latitude, longitude, np.nan_to_num(np.where(np.isnan(heights), z, heights)))
        moved = self._in_target_frame(rough)
        places = moved._replace(height=heights + (moved.height - rough.height))
        above_surface = 1 + rough.height[:, None] / np.column_stack(self.ellipsoid.radii(latitude))
        local_sigmas = _sigmas(local) * above_surface

        if self.map is None:
            return Seen(places, local_sigmas, np.full_like(positions, np.nan), np.full_like(positions, np.nan))
        if self.map == self._source.sheet.crs and moved is rough:
            return Seen(places, local_sigmas, positions, _sigmas(covariances))
        chart = Chart(self.map, self._source.sheet.axes)
        on_map = chart.positions(places.latitude, places.longitude)
        if (np.isfinite(positions) & np.isnan(on_map)).any():
            raise InputError(f"some points of {self._source.name} have no place in {self.map}; choose another system")
        sigmas = _sigmas(propagated(chart.jacobians(places.latitude, places.longitude), local))
        return Seen(places, local_sigmas, on_map, sigmas)

    def _checked_epoch(self, asked: float | None) -> float | None:
        """A frame that is fixed to a plate leads to any epoch of a dynamic one. Others hold only at their own."""
        own = self._source.epoch
        frame = self._source.frame
        if (frame is None or frame.is_dynamic) and not same_epoch(own, asked):
            text = f"{self._source.name} holds at {own:.3f}, and has no velocities to move it; leave out --epoch"
            raise InputError(Finding(Code.OTHER_EPOCH, text))
        return own if asked is None else asked

    def _in_target_frame(self, places: Geographic) -> Geographic:
        source, target = self._source.frame, self._target
        is_placed = np.isfinite(places.latitude)
        if source is None or target is None or not is_placed.any() or same_frame(source.code, target.code):
            return places
        geocentric = self._chart.ellipsoid.geocentric(*places)
        way = transformation(source, target, self._epoch, geocentric[is_placed][is_placed.sum() // 2])
        if not way.is_in_area:
            text = f"{way.operation} is not made for where {self._source.name} lies; choose another system"
            raise InputError(Finding(Code.NO_TRANSFORMATION, text))
        return self.ellipsoid.geographic(way.helmert.apply(geocentric) if way.helmert else geocentric)


def _ellipsoid_of(crs: str) -> Ellipsoid:
    geod = system_named(crs).get_geod()
    if geod is None:
        raise InputError(f"{crs} has no positions; name a projected or a geographic system, as EPSG:2180 or EPSG:9702")
    return Ellipsoid(geod.a, geod.f)


def _sigmas(covariances: Floats) -> Floats:
    return np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2), 0))
