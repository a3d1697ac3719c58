"""A network from its tables of points and observations."""

import math
from pathlib import Path

import numpy as np

from osnowa.core.errors import name_some
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.defaults import complete
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.finding import find_tables
from osnowa.formats.readers.tables.observations import ObservationRows
from osnowa.formats.readers.tables.points import ListedPoint, list_points
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import NO_COORDINATES, Draft
from osnowa.geodesy.network.network import Network, Role, Settings
from osnowa.geodesy.reference.frame import Frame

_ROLES = {"fixed": Role.FIXED, "new": Role.ADJUSTED, "weighted": Role.ADJUSTED, "datum": Role.DATUM}


def read_tables(path: Path, options: ReadOptions) -> Network:
    draft, frame = Draft(), Frame(options.axes, not options.counterclockwise)
    point_sheets, observation_sheets, notes = find_tables(path, options.encoding)
    draft.notes += notes
    rows, roles_stated = ObservationRows(draft, options), False
    for cells in (Cells(sheet, draft) for sheet in point_sheets):
        roles_stated |= "role" in cells.columns
        for point in list_points(cells, frame):
            _define(point, cells, draft, rows)
    for sheet in observation_sheets:
        rows.read(Cells(sheet, draft))
    rows.finish()
    if not roles_stated and (new := draft.undefined_points()):
        # A list with no roles holds the known points, so all others are new.
        draft.notes.append(f"Not in the point list, so taken as new points: {name_some(new)}.")
        for name in new:
            draft.define_point(name, NO_COORDINATES, (Role.ADJUSTED, Role.ADJUSTED, Role.ADJUSTED))
    network = draft.network(frame=frame, settings=Settings(aposteriori=not options.apriori))
    return draft.checked(complete(_observed_axes_only(network), options), planned=options.planned)


def _define(point: ListedPoint, cells: Cells, draft: Draft, rows: ObservationRows) -> None:
    """A fixed point's missing coordinates are adjusted. A weighted point's given ones become observations."""
    names = (point.roles[0], *point.roles)
    a, b, c = (
        Role.ADJUSTED if name == "fixed" and math.isnan(v) else _ROLES[name]
        for name, v in zip(names, point.coordinates, strict=True)
    )
    if earlier := draft.definition(point.name):
        twice = np.isfinite(earlier[0]) & np.isfinite(point.coordinates)
        if (twice & (np.not_equal(earlier[1], (a, b, c)) | (np.array(names) == "weighted"))).any():
            cells.fault("it is listed twice, weighted or with different roles; keep one row")
    draft.define_point(point.name, point.coordinates, (a, b, c), cells.file, point.line)
    for kind, name, value, sigma in zip(types.COORDINATE, names, point.coordinates, point.sigmas, strict=True):
        if name == "weighted" and not math.isnan(value):
            rows.add(kind, point.name, value, sigma, cells.file, point.line)
        elif name == "fixed" and sigma > 0:
            draft.notes.append(
                f"{cells.sheet.name}: fixed points are errorless, so their deviations are not used; the role "
                "'weighted' uses them."
            )


def _observed_axes_only(network: Network) -> Network:
    """A role covers the whole point, so it is dropped for axes that nothing in the network observes."""
    observed = network.observed_axes()
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)
    roles = network.points.roles
    kept = np.where(
        roles == Role.FIXED,
        observed.any(axis=0),
        observed | (~observed.any(axis=1, keepdims=True) & observed.any(axis=0)),
    )
    return network.with_points(roles=np.where(kept, roles, Role.UNUSED).astype(np.int8))
