"""The points table."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.vocabulary import ROLES, fold
from osnowa.geodesy.network.draft import Triple
from osnowa.geodesy.reference.frame import Frame


class ListedPoint(NamedTuple):
    name: str
    coordinates: Triple
    sigmas: Triple
    roles: tuple[str, str]  # of the position and of the height: fixed, new, datum or weighted
    line: int


def list_points(cells: Cells, frame: Frame) -> Iterator[ListedPoint]:
    """With no role column, a point with coordinates is fixed, or weighted if it has deviations."""
    by_compass = "north" in cells.columns or "east" in cells.columns
    if by_compass and ("x" in cells.columns or "y" in cells.columns):
        cells.fault("the table has both x, y and north, east; keep one pair")
    (x_north, y_north), (x_east, y_east) = frame.to_north_east.tolist()
    for line in cells:
        if not (name := cells.text("id")):
            if any(cells.text(column) for column in cells.columns):
                cells.fault("the point has no name; give it one")
            continue
        cells.subject = f"point {name}"
        x, y, z = cells.length("x"), cells.length("y"), cells.length("z")
        if by_compass:
            north, east = cells.length("north"), cells.length("east")
            x, y = (north * x_north, east * y_east) if x_north else (east * x_east, north * y_north)
        common = cells.length("sigma", "mm")
        sx, sy, sz = (common if math.isnan(own := cells.length(column, "mm")) else own for column in ("sx", "sy", "sz"))
        written = cells.text("role")
        roles = (_role(cells, written, x, sx), _role(cells, cells.text("height_role") or written, z, sz))
        if written and roles[0] in ("fixed", "weighted") and math.isnan(x) and math.isnan(y) and math.isnan(z):
            cells.fault(f"it is {roles[0]} but has no coordinates; give them, or make it new")
        yield ListedPoint(name, (x, y, z), (sx, sy, sz), roles, line)


def _role(cells: Cells, written: str, coordinate: float, sigma: float) -> str:
    if fold(written) in ROLES:
        return ROLES[fold(written)]
    if written or ("role" in cells.columns and not math.isnan(coordinate)):
        cells.fault(
            f"{f'unknown role {written[:40]!r}' if written else 'it has no role'}; write fixed, new, datum or weighted"
        )
    return "new" if math.isnan(coordinate) else "weighted" if sigma > 0 else "fixed"
