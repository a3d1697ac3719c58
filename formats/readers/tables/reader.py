"""A network from its tables of points and observations."""

import math

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.completion import finished
from osnowa.formats.readers.recognition import Reader, Source
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.locating import find_tables
from osnowa.formats.readers.tables.naming import TEXT_FORMAT, TEXT_SUFFIXES, WORKBOOK_FORMAT, WORKBOOK_SUFFIXES
from osnowa.formats.readers.tables.observations import ListedObservation, ObservationRows
from osnowa.formats.readers.tables.points import ListedPoint, list_points
from osnowa.formats.readers.tables.vocabulary import ListedRole
from osnowa.formats.readers.tables.workbooks import is_workbook
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import NO_COORDINATES, Draft, Roles
from osnowa.geodesy.network.network import Network, Role, Settings
from osnowa.geodesy.reference.frame import Frame

_ROLE_IN_ADJUSTMENT = {
    ListedRole.FIXED: Role.FIXED,
    ListedRole.NEW: Role.ADJUSTED,
    ListedRole.WEIGHTED: Role.ADJUSTED,
    ListedRole.DATUM: Role.DATUM,
}


def read_tables(source: Source, options: ReadOptions) -> Network:
    frame = Frame(options.axes, clockwise=not options.counterclockwise)
    tables = find_tables(source, options.encoding)
    draft = Draft()
    for warning in tables.warnings:
        draft.warn(warning)

    observations = ObservationRows(draft, options)
    for sheet in tables.points:
        cells = Cells(sheet, draft)
        for point in list_points(cells, frame):
            _define_point(point, cells, draft)
            _use_deviations(point, cells, observations)
    for sheet in tables.observations:
        observations.read(Cells(sheet, draft))
    observations.finish()
    if not any("role" in sheet.known_columns for sheet in tables.points):
        _define_unlisted_as_new(draft)

    network = draft.network(frame=frame, settings=Settings(aposteriori=not options.apriori))
    return finished(draft, _with_observed_axes_only(network), options)


def _define_point(point: ListedPoint, cells: Cells, draft: Draft) -> None:
    x_role, y_role, z_role = map(_role_in_adjustment, point.roles, point.coordinates)
    roles = (x_role, y_role, z_role)
    if _repeats_unclearly(point, roles, draft):
        cells.fault("it is listed twice, weighted or with different roles; keep one row", Code.BAD_POINT)
    draft.define_point(point.name, point.coordinates, roles, cells.file, cells.line)


def _role_in_adjustment(listed: ListedRole, coordinate: float) -> Role:
    """A fixed point's missing coordinates are adjusted."""
    if listed is ListedRole.FIXED and math.isnan(coordinate):
        return Role.ADJUSTED
    return _ROLE_IN_ADJUSTMENT[listed]


def _repeats_unclearly(point: ListedPoint, roles: Roles, draft: Draft) -> bool:
    """Whether the row gives a coordinate again, and either changes its role or would observe it a second time."""
    earlier = draft.definition(point.name)
    if earlier is None:
        return False
    earlier_coordinates, earlier_roles = earlier
    given_twice = np.isfinite(earlier_coordinates) & np.isfinite(point.coordinates)
    weighted = np.array([role is ListedRole.WEIGHTED for role in point.roles])
    return bool((given_twice & (np.not_equal(earlier_roles, roles) | weighted)).any())


def _use_deviations(point: ListedPoint, cells: Cells, observations: ObservationRows) -> None:
    """A weighted point's coordinates become observations."""
    for kind, role, value, sigma in zip(types.COORDINATE, point.roles, point.coordinates, point.sigmas, strict=True):
        if role is ListedRole.WEIGHTED and not math.isnan(value):
            observations.add(ListedObservation(kind, cells.file, cells.line, point.name, value=value, sigma=sigma))
        elif role is ListedRole.FIXED and sigma > 0:
            text = "fixed points are errorless, so their deviations are not used; the role 'weighted' uses them."
            cells.warn_of_sheet(text, Code.IGNORED_INPUT)


def _define_unlisted_as_new(draft: Draft) -> None:
    """A list with no roles holds the known points, so all others are new."""
    unlisted = draft.undefined_points()
    if unlisted:
        text = f"Not in the point list, so taken as new points: {name_some(unlisted)}."
        draft.warn(Finding(Code.UNLISTED_POINTS, text, points=tuple(unlisted)))
    for name in unlisted:
        draft.define_point(name, NO_COORDINATES, (Role.ADJUSTED, Role.ADJUSTED, Role.ADJUSTED))


def _with_observed_axes_only(network: Network) -> Network:
    """A table's role covers the whole point, so it is dropped for the axes that are not observed.

    A fixed point keeps the axes that are observed anywhere in the network. So does a point that is not observed at
    all, so that the adjustment will name it as undetermined.
    """
    observed = network.observed_axes()
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)  # x and y go together
    observed_anywhere = observed.any(axis=0)
    point_is_unobserved = ~observed.any(axis=1, keepdims=True)
    roles = network.points.roles
    kept = np.where((roles == Role.FIXED) | point_is_unobserved, observed_anywhere, observed)
    return network.with_points(roles=np.where(kept, roles, Role.UNUSED).astype(np.int8))


WORKBOOK = Reader(
    name=WORKBOOK_FORMAT,
    description="a workbook (.xlsx)",
    recognises=is_workbook,
    read=read_tables,
    suffixes=WORKBOOK_SUFFIXES,
)

# Nearly any text could pass for a list of points, so a text table is known by its suffix alone, and gives way to every
# format that recognises its content.
TABLES = Reader(
    name=TEXT_FORMAT,
    description="a folder of tables",
    recognises=lambda source: source.is_folder,
    read=read_tables,
    suffixes=TEXT_SUFFIXES,
)
