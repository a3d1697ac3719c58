"""The points table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from osnowa.core.codes import Code
from osnowa.formats.readers.messages import shortened
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.vocabulary import ROLES, ListedRole, fold
from osnowa.geodesy.network.draft import Triple
from osnowa.geodesy.reference.frame import Frame

_ROLE_REMEDY = "write fixed, new, datum or weighted"


@dataclass(slots=True)
class ListedPoint:
    """A row of the table, in metres, with NaN for what it does not give."""

    name: str
    coordinates: Triple
    sigmas: Triple
    roles: tuple[ListedRole, ListedRole, ListedRole]  # x and y always share theirs


def list_points(cells: Cells, frame: Frame) -> Iterator[ListedPoint]:
    """Each point, while `cells` is still at its row."""
    by_compass = "north" in cells.columns or "east" in cells.columns
    if by_compass and ("x" in cells.columns or "y" in cells.columns):
        cells.fault("the table has both x, y and north, east; keep one pair", Code.BAD_LAYOUT)
    sigma_axes = _sigma_axes(cells, frame)
    for _ in cells:
        name = cells.text("id")
        if not name:
            if any(cells.text(column) for column in cells.columns):
                cells.fault("the point has no name; give it one", Code.BAD_POINT)
            continue
        cells.set_subject(f"point {name}", (name,))
        x, y, z = map(cells.length, "xyz")
        if by_compass:
            x, y = _in_frame(cells.length("north"), cells.length("east"), frame)
        yield _listed_point(cells, name, (x, y, z), sigma_axes)
    cells.close()


def _sigma_axes(cells: Cells, frame: Frame) -> str:
    """The letters that follow 's' in the columns for the deviations of x, y and z."""
    if "sn" not in cells.columns and "se" not in cells.columns:
        return "xyz"
    if "sx" in cells.columns or "sy" in cells.columns:
        cells.fault("the table has both sx, sy and sN, sE; keep one pair", Code.BAD_LAYOUT)
    return "nez" if frame.axes[0] in "ns" else "enz"


def _in_frame(north: float, east: float, frame: Frame) -> tuple[float, float]:
    """No matrix is used, since it would spread the NaN of one missing coordinate to the other."""
    towards = {"n": north, "s": -north, "e": east, "w": -east}
    return towards[frame.axes[0]], towards[frame.axes[1]]


def _listed_point(cells: Cells, name: str, coordinates: Triple, sigma_axes: str) -> ListedPoint:
    x, _, z = coordinates
    common = cells.length_sigma("sigma")
    sx, sy, sz = (cells.axis_sigma(axis, common) for axis in sigma_axes)
    written = cells.text("role")
    position_role = _role(cells, written, x, sx)
    height_role = _role(cells, cells.text("height_role") or written, z, sz)
    is_known = position_role in (ListedRole.FIXED, ListedRole.WEIGHTED)
    if is_known and all(map(math.isnan, coordinates)):
        cells.fault(f"it is {position_role} but has no coordinates; give them, or make it new", Code.BAD_POINT)
    return ListedPoint(name, coordinates, (sx, sy, sz), (position_role, position_role, height_role))


def _role(cells: Cells, written: str, coordinate: float, sigma: float) -> ListedRole:
    """With no role column, a given coordinate is fixed, or weighted if it has a deviation."""
    if role := ROLES.get(fold(written)):
        return role
    if written:
        cells.fault(f"unknown role {shortened(written)!r}; {_ROLE_REMEDY}", Code.UNREADABLE_VALUE)
    elif "role" in cells.columns and not math.isnan(coordinate):
        cells.fault(f"it has no role; {_ROLE_REMEDY}", Code.BAD_POINT)
    if math.isnan(coordinate):
        return ListedRole.NEW
    return ListedRole.WEIGHTED if sigma > 0 else ListedRole.FIXED
