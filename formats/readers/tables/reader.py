"""Tables of points and observations, added to a draft."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.options import ELLIPSOID, ReadOptions
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.gathering import ObservationRows
from osnowa.formats.readers.tables.locating import Tables
from osnowa.formats.readers.tables.place_columns import has_positions_on_earth, leave_places
from osnowa.formats.readers.tables.places import ListedRow
from osnowa.formats.readers.tables.points import ListedPoint, list_points
from osnowa.formats.readers.tables.settling import settle_together
from osnowa.formats.readers.tables.sheets import Sheet
from osnowa.formats.readers.tables.vocabulary import ELLIPSOIDAL_HEIGHT, ListedRole
from osnowa.formats.readers.tables.weighted import observed_coordinates
from osnowa.geodesy.network.draft import Draft, Roles, Triple
from osnowa.geodesy.network.network import Role
from osnowa.geodesy.reference.ellipsoid import GRS80, Ellipsoid
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.systems import system_named

_ROLE_IN_ADJUSTMENT = {
    ListedRole.FIXED: Role.FIXED,
    ListedRole.NEW: Role.ADJUSTED,
    ListedRole.WEIGHTED: Role.ADJUSTED,
    ListedRole.DATUM: Role.DATUM,
}


def add_tables(draft: Draft, tables: Tables, frame: Frame, options: ReadOptions) -> list[ListedRow]:
    """The draft must have no observations yet. Returns the rows of points, if the tables are on the ellipsoid."""
    for warning in tables.warnings:
        draft.warn(warning)
    draft.unused += tables.unused

    lists = [*tables.control, *tables.points]
    on_ellipsoid = options.model == ELLIPSOID or any(map(has_positions_on_earth, lists))
    if not on_ellipsoid:
        for sheet in lists:
            leave_places(sheet, (ELLIPSOIDAL_HEIGHT,), f"ellipsoidal heights need --model {ELLIPSOID}")
    settle_together([*lists, *tables.observations], options)
    observations = ObservationRows(draft, options)
    control: dict[str, Triple] = {}
    rows = []
    for sheet in lists:
        cells = Cells(sheet, draft)
        is_control = any(sheet is each for each in tables.control)
        for listed in list_points(cells, frame, _ellipsoid_of(sheet, options)):
            point = listed if is_control else _yielding_to(control, listed, cells, draft)
            _define_point(point, cells, draft)
            _use_deviations(point, cells, observations)
            if is_control:
                control[point.name] = point.coordinates
            if on_ellipsoid:
                rows.append(ListedRow(point, cells.file, cells.line))
    for sheet in tables.observations:
        observations.read(Cells(sheet, draft))
    observations.finish()
    return rows


def _ellipsoid_of(sheet: Sheet, options: ReadOptions) -> Ellipsoid:
    """That on which the table's points are taken to lie."""
    shape = system_named(options.crs).get_geod() if options.crs and has_positions_on_earth(sheet) else None
    return Ellipsoid(shape.a, shape.f) if shape else GRS80


def _yielding_to(control: dict[str, Triple], point: ListedPoint, cells: Cells, draft: Draft) -> ListedPoint:
    """The point without the coordinates that the table of control gives it."""
    if point.name not in control:
        return point
    overruled = np.isfinite(control[point.name])
    if np.isfinite(point.coordinates)[overruled].any():
        draft.leave_unused(cells.file, f"the table of control gives {point.name} its coordinates", line=cells.line)
    x, y, z = np.where(overruled, np.nan, point.coordinates).tolist()
    position_role = ListedRole.NEW if overruled[0] else point.roles[0]
    height_role = ListedRole.NEW if overruled[2] else point.roles[2]
    return replace(point, coordinates=(x, y, z), roles=(position_role, position_role, height_role))


def _define_point(point: ListedPoint, cells: Cells, draft: Draft) -> None:
    x, y, z = point.coordinates
    roles = _roles_in_adjustment(point.roles, (math.isnan(x), math.isnan(y), math.isnan(z)))
    if _repeats_unclearly(point, roles, draft):
        cells.fault("it is listed twice, weighted or with different roles; keep one row", Code.BAD_POINT)
    draft.define_point(point.name, point.xyz, roles, cells.file, cells.line)


@cache
def _roles_in_adjustment(listed: tuple[ListedRole, ...], missing: tuple[bool, ...]) -> Roles:
    """A fixed point's missing coordinates are adjusted."""
    x_role, y_role, z_role = (
        Role.ADJUSTED if role is ListedRole.FIXED and is_missing else _ROLE_IN_ADJUSTMENT[role]
        for role, is_missing in zip(listed, missing, strict=True)
    )
    return x_role, y_role, z_role


def _repeats_unclearly(point: ListedPoint, roles: Roles, draft: Draft) -> bool:
    """Whether the row gives a coordinate again, and either changes its role or would observe it a second time."""
    earlier = draft.definition(point.name)
    if earlier is None:
        return False
    earlier_coordinates, earlier_roles = earlier
    given_twice = np.isfinite(earlier_coordinates) & np.isfinite(point.xyz)
    weighted = np.array([role is ListedRole.WEIGHTED for role in point.roles])
    return bool((given_twice & (np.not_equal(earlier_roles, roles) | weighted)).any())


def _use_deviations(point: ListedPoint, cells: Cells, observations: ObservationRows) -> None:
    """A weighted point's coordinates become observations."""
    for observation in observed_coordinates(point, cells):
        observations.add(observation)
    if ListedRole.FIXED not in point.roles:
        return
    for role, sigma in zip(point.roles, point.sigmas, strict=True):
        if role is ListedRole.FIXED and sigma > 0:
            text = "fixed points are errorless, so their deviations are not used; the role 'weighted' uses them."
            cells.warn_of_sheet(text, Code.IGNORED_INPUT)
