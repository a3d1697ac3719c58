"""The geoid at a network's points, which turns the ellipsoidal heights that were given into z."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.geoids.grids import GriddedGeoid
from osnowa.formats.readers.geoids.reader import read_geoid
from osnowa.formats.readers.geoids.sample import Geoid
from osnowa.formats.readers.text import unreadable
from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import NO_FILE, Network, Role, SourceFile
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.charts import inverted
from osnowa.geodesy.reference.ellipsoid import GRS80, horizons, pulled_back
from osnowa.geodesy.reference.geoid import GeoidValues


class Undulations:
    """The geoid that the options name: a file, a constant, or the ellipsoid itself."""

    def __init__(self, options: ReadOptions) -> None:
        self._path = Path(options.geoid) if options.geoid else None
        self._model: Geoid | None = read_geoid(self._path, options.encoding) if self._path else None
        self._constant = options.geoid_height

    @property
    def source(self) -> str | None:
        if self._model is not None:
            return self._model.name
        return None if self._constant is None else f"a constant of {self._constant:g} m"

    def with_raised_positions(self, network: Network, first_rows: tuple[int, ...]) -> Network:
        """These observed positions were computed with H in place of h. Each rises by N at its own place."""
        if not first_rows:
            return network
        rows = np.array(first_rows)[:, None] + np.arange(3)
        value = network.observations.value.copy()
        latitude, longitude, _ = GRS80.geographic(value[rows])
        heights = np.full(len(rows), self._constant or 0.0)
        if self._model is not None:
            ids = network.points.ids[network.observations.station[rows[:, 0]]]
            heights = self._model.sample(ids, latitude, longitude).height
        value[rows] += heights[:, None] * horizons(latitude, longitude)[:, 2]
        return network.with_observations(value=value)

    def applied(self, draft: Draft, network: Network, is_ellipsoidal: Flags, *, is_sound: bool) -> Network:
        """With the geoid's values, and H in place of each h. Only in a sound network are positions looked for."""
        assert network.earth is not None
        points = network.points
        geoid = GeoidValues.constant(len(points), self._constant or 0.0)
        if self._model is not None and self._path is not None:
            geoid = _sampled(draft, network, self._model, is_sound)
            network = replace(network, files=(*network.files, _source_file(self._path)))
            if is_sound:
                _require_heights(network, geoid, is_ellipsoidal)
        if self.source is not None:
            draft.understand(NO_FILE, f"The geoid is {self.source}.")

        coordinates = points.coordinates.copy()
        coordinates[is_ellipsoidal, 2] -= geoid.height[is_ellipsoidal]
        roles = points.roles.copy()
        roles[is_ellipsoidal & np.isnan(geoid.height), 2] = Role.UNUSED
        # Its z is held, so h = z + N stays as given only if N does not follow the position.
        geoid.slope[is_ellipsoidal & (roles[:, 2] == Role.FIXED)] = 0
        earth = replace(Globe.of(network).earth, geoid=geoid, geoid_source=self.source)
        return replace(network, earth=earth).with_points(coordinates=coordinates, roles=roles)


def _sampled(draft: Draft, network: Network, model: Geoid, is_sound: bool) -> GeoidValues:
    """N is NaN where it is not known, and no observation needs it."""
    is_grid = isinstance(model, GriddedGeoid)
    observed = network.observed_axes()
    is_sighted = observed[:, :2].any(axis=1)
    coordinates = network.points.coordinates
    if is_grid and is_sound and np.isnan(coordinates[is_sighted, 0]).any():
        used = np.isfinite(network.observations.value)
        coordinates = approximate_coordinates(network, used, coordinates, may_invent=False)
    placed = Globe.of(network).placed(coordinates)
    latitude, longitude = placed.places.latitude, placed.places.longitude
    wanted = np.isfinite(latitude) | (not is_grid)
    wanted &= ~_idle_without_value(draft, network, model, wanted & ~observed.any(axis=1), latitude, longitude)
    sample = model.sample(network.points.ids[wanted], latitude[wanted], longitude[wanted])

    geoid = GeoidValues.constant(len(coordinates), np.nan)
    geoid.height[wanted] = sample.height
    geoid.deflection[wanted] = sample.deflection
    if not is_grid:
        return geoid
    geoid.sampled_at[wanted] = coordinates[wanted, :2]
    to_map = Globe.of(network).chart.jacobians(latitude[wanted], longitude[wanted])
    geoid.slope[wanted] = pulled_back(sample.slope, inverted(to_map))
    return _lent(geoid, np.flatnonzero(wanted), is_sighted & ~wanted)


def _lent(geoid: GeoidValues, sampled: Ints, unplaced: Flags) -> GeoidValues:
    """A point that only a higher order can place takes the values of the one amid the others.

    It keeps that point's `sampled_at` too, so the adjustment will warn of how far they were carried.
    """
    if not (len(sampled) and unplaced.any()):
        return geoid
    positions = geoid.sampled_at[sampled]
    middle = sampled[np.linalg.norm(positions - positions.mean(axis=0), axis=1).argmin()]
    return geoid.take(np.where(unplaced, middle, np.arange(len(unplaced))))


def _idle_without_value(
    draft: Draft, network: Network, model: Geoid, is_idle: Flags, latitude: Floats, longitude: Floats
) -> Flags:
    """A list of stations may hold many that this survey does not observe. The geoid need not reach those."""
    points = network.points
    lacking = np.zeros(len(points), dtype=bool)
    try:
        model.sample(points.ids[is_idle], latitude[is_idle], longitude[is_idle])
    except InputError as error:
        names = tuple(dict.fromkeys(name for finding in error.findings for name in finding.points))
        lacking[[points.index[name] for name in names]] = True
        text = f"{model.name} has no value for these points, which nothing observes: {name_some(names)}."
        draft.warn(Finding(Code.OUTSIDE_GEOID, text, names))
    return lacking


def _require_heights(network: Network, geoid: GeoidValues, is_ellipsoidal: Flags) -> None:
    """Levelling alone needs no N, and so no position."""
    of_ellipsoid = network.observed_axes(types.ELLIPSOID_ONLY[network.observations.kind])
    observed = network.observed_axes()
    needed = observed[:, :2].any(axis=1) | of_ellipsoid[:, 2] | (is_ellipsoidal & observed[:, 2])
    rows = np.flatnonzero(needed & np.isnan(geoid.height)).tolist()
    if rows:
        names = tuple(network.points.ids[rows].tolist())
        text = (
            f"the geoid cannot be read at {name_some(names)}, whose position is not known; "
            "give approximate coordinates, or --geoid-height"
        )
        raise InputError(Finding(Code.OUTSIDE_GEOID, text, names, network.places_of_points(rows)))


def _source_file(path: Path) -> SourceFile:
    """A grid can be larger than the memory, so it is not read at once."""
    try:
        with path.open("rb") as file:
            return SourceFile(path.name, hashlib.file_digest(file, "sha256").hexdigest())
    except OSError as error:
        raise unreadable(path, error) from None
