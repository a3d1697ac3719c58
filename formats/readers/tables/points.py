"""The points table."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from operator import itemgetter

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.messages import shortened
from osnowa.formats.readers.tables.batches import Batch, read_in_batches
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.coordinates import Coordinates, Kinds, coordinate_reader
from osnowa.formats.readers.tables.place_columns import has_positions_on_earth
from osnowa.formats.readers.tables.sheets import Row
from osnowa.formats.readers.tables.vocabulary import PLACES, ROLES, ListedRole, fold
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Triple
from osnowa.geodesy.reference.ellipsoid import GRS80, Ellipsoid
from osnowa.geodesy.reference.frame import Frame

_ROLE_REMEDY = "write fixed, new, datum or weighted"


@dataclass(slots=True)
class ListedPoint:
    """A row of the table, in metres and radians, with NaN for what it does not give."""

    name: str
    coordinates: Triple
    sigmas: Triple  # metres
    roles: tuple[ListedRole, ListedRole, ListedRole]  # x and y always share theirs
    kinds: Kinds
    geocentric: Triple | None  # if the table gives these

    @property
    def xyz(self) -> Triple:
        """Its x, y and z, without a latitude, a longitude or an ellipsoidal height."""
        if self.kinds == types.COORDINATE:
            return self.coordinates
        pairs = zip(self.kinds, self.coordinates, strict=True)
        x, y, z = (value if kind in types.COORDINATE else math.nan for kind, value in pairs)
        return x, y, z


def list_points(cells: Cells, frame: Frame, ellipsoid: Ellipsoid = GRS80) -> Iterator[ListedPoint]:
    """Each point, while `cells` is still at its row. Geocentric coordinates become places on the `ellipsoid`."""
    read_coordinates = coordinate_reader(cells, frame, ellipsoid)
    sigma_axes = _sigma_axes(cells, frame)

    def read_row(cells: Cells) -> ListedPoint | None:
        name = cells.text("id")
        if not name:
            if any(cells.text(column) for column in cells.columns):
                cells.fault("the point has no name; give it one", Code.BAD_POINT)
            return None
        cells.set_subject(f"point {name}", (name,))
        return _listed_point(cells, name, read_coordinates(cells), sigma_axes)

    is_plane = cells.columns.keys().isdisjoint(PLACES)
    batches, left = read_in_batches(cells, read_row) if is_plane else ([], None)
    packed = cells.sheet.packed
    single = packed.take(left) if packed and left is not None else cells.sheet.rows
    in_batches = [_points_of(batch, point) for batch, point in batches if point]
    in_order: Iterator[tuple[int, ListedPoint | list[str]]] = heapq.merge(single, *in_batches, key=itemgetter(0))
    for line, entry in in_order:
        if isinstance(entry, ListedPoint):
            cells.line = line
            cells.set_subject(f"point {entry.name}", (entry.name,))
            yield entry
        else:
            cells.move_to(Row(line, entry))
            if point := read_row(cells):
                yield point
    cells.close()


def _points_of(batch: Batch, point: ListedPoint) -> Iterator[tuple[int, ListedPoint]]:
    """Each that `point` stands for, with its line."""

    def by_row(triple: Triple) -> Iterator[Triple]:
        x, y, z = (batch.of_kept(value).tolist() if np.ndim(value) else repeat(value) for value in triple)
        return zip(x, y, z, strict=False)

    codes, names = batch.shapes.names["id"]
    lines = batch.shapes.rows.lines[batch.kept].tolist()
    rows = zip(lines, codes[batch.kept].tolist(), by_row(point.coordinates), by_row(point.sigmas), strict=False)
    for line, code, coordinates, sigmas in rows:
        yield line, ListedPoint(names[code], coordinates, sigmas, point.roles, point.kinds, None)


def _sigma_axes(cells: Cells, frame: Frame) -> str:
    """The letters that follow 's' in the columns for the deviations of the three coordinates."""
    x_is_north = frame.axes[0] in "ns"
    if "sn" not in cells.columns and "se" not in cells.columns:
        return "yxz" if "latitude" in cells.columns and not x_is_north else "xyz"
    if "sx" in cells.columns or "sy" in cells.columns:
        cells.fault("the table has both sx, sy and sN, sE; keep one pair", Code.BAD_LAYOUT)
    return "nez" if x_is_north or has_positions_on_earth(cells.sheet) else "enz"


def _listed_point(cells: Cells, name: str, coordinates: Coordinates, sigma_axes: str) -> ListedPoint:
    x, _, z = coordinates.values
    common = cells.length_sigma("sigma")
    sx, sy, sz = (cells.axis_sigma(axis, common) for axis in sigma_axes)
    written = cells.text("role")
    position_role = _role(cells, written, x, sx)
    height_role = _role(cells, cells.text("height_role") or written, z, sz)
    is_known = position_role in (ListedRole.FIXED, ListedRole.WEIGHTED)
    if is_known and all(map(cells.lacks, coordinates.values)):
        cells.fault(f"it is {position_role} but has no coordinates; give them, or make it new", Code.BAD_POINT)
    roles = (position_role, position_role, height_role)
    return ListedPoint(name, coordinates.values, (sx, sy, sz), roles, coordinates.kinds, coordinates.geocentric)


def _role(cells: Cells, written: str, coordinate: float, sigma: float) -> ListedRole:
    """With no role column, a given coordinate is fixed, or weighted if it has a deviation."""
    if role := ROLES.get(fold(written)):
        return role
    if written:
        cells.fault(f"unknown role {shortened(written)!r}; {_ROLE_REMEDY}", Code.UNREADABLE_VALUE)
    elif "role" in cells.columns and not cells.lacks(coordinate):
        cells.fault(f"it has no role; {_ROLE_REMEDY}", Code.BAD_POINT)
    if cells.lacks(coordinate):
        return ListedRole.NEW
    return ListedRole.WEIGHTED if cells.holds(sigma > 0) else ListedRole.FIXED
