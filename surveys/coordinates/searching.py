"""Finding points in a register's index."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from osnowa.core.errors import InputError
from osnowa.formats.figures.register_map import Ground
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.tables import take
from osnowa.geodesy.reference.views import View
from osnowa.surveys.coordinates.index import RegisterIndex
from osnowa.surveys.coordinates.views import listed_positions, within


@dataclass(frozen=True, kw_only=True)
class Search:
    """A point must meet all the conditions that are given."""

    as_of: datetime | None = None  # by default now
    since: datetime | None = None  # adds the points that were in force then or later, each as it last was
    points: Sequence[str] | None = None  # whole names
    name: str | None = None  # a part of the name, in either case
    network: str | None = None  # that published it
    area: Sequence[float] | None = None  # as `within` takes it
    bbox: Sequence[float] | None = None  # west, south, east and north on WGS 84
    near: Sequence[float] | None = None  # a listed position; the nearest come first, and bare heights are left out


def found_rows(index: RegisterIndex, search: Search, view: View | None) -> Ints:
    """One version of each point, by name unless the search is for the nearest. An area is as `view` lists it."""
    rows = _last_in_force(index, search)
    if search.bbox is not None:
        rows = rows[_in_box(index.on_wgs84, search.bbox)[rows]]
    if search.network is not None:
        rows = rows[index.ledger.published_by(search.network, index.columns)[rows]]
    if search.area is not None:
        rows = rows[_in_area(index, rows, search.area, view)]
    if search.name:
        part = search.name.casefold()
        matches = np.array([part in name for name in index.folded_names], dtype=bool)
        rows = rows[matches[index.columns["point"][rows]]]
    if search.near is not None:
        apart = distances(index, rows, search.near)
        placed = np.isfinite(apart)
        rows = rows[placed][np.argsort(apart[placed], kind="stable")]
    return rows


def distances(index: RegisterIndex, rows: Ints, position: Sequence[float]) -> Floats:
    """In metres, to choose control by: on the map, or between latitudes on a plane that touches at `position`."""
    if len(position) != 2 or not np.isfinite(position).all():
        raise InputError("a place is two numbers: its x and y, or its latitude and longitude")
    with np.errstate(over="ignore", invalid="ignore"):  # from a place that is absurdly far, nothing is near
        return np.abs(ground_of(index).metres(index.listed[rows] - position, latitude=position[0]))


def ground_of(index: RegisterIndex) -> Ground:
    return Ground(index.register.axes, is_geographic=index.view is not None and index.view.map is None)


def _last_in_force(index: RegisterIndex, search: Search) -> Ints:
    last = index.entry_at(search.as_of)
    first = last if search.since is None else index.entry_at(search.since)
    in_force = index.in_force(first.id if first else 0, last.id if last else 0)
    if search.points is None:
        rows = np.flatnonzero(in_force)
    else:
        named = sorted({row for name in search.points for row in index.rows_of(name)})
        rows = np.array([row for row in named if in_force[row]], dtype=np.int64)
    if first == last:
        return rows
    point = index.columns["point"][rows]
    return rows[np.diff(point, append=-1) != 0]


def _in_box(places: Floats, box: Sequence[float]) -> Flags:
    """A box whose west lies east of its east spans the date line."""
    west, south, east, north = box
    longitude, latitude = places.T
    combined = np.logical_and if west <= east else np.logical_or
    return combined(west <= longitude, longitude <= east) & (south <= latitude) & (latitude <= north)


def _in_area(index: RegisterIndex, rows: Ints, area: Sequence[float], view: View | None) -> Flags:
    if view is index.view:
        return within(index.listed, area)[rows]
    return within(listed_positions(view, take(index.columns, rows)), area)
