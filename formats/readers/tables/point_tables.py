"""A table of coordinates on its own."""

from pathlib import Path

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.registry import source_at
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.locating import tables_in_file
from osnowa.formats.readers.tables.place_columns import has_positions_on_earth, leave_places
from osnowa.formats.readers.tables.points import list_points
from osnowa.formats.readers.tables.settling import settle_together
from osnowa.formats.readers.tables.sheets import Kind, Sheet
from osnowa.formats.readers.tables.vocabulary import PLACES
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.coordinate_list import CoordinateList
from osnowa.geodesy.network.draft import NO_ROLES, Draft
from osnowa.geodesy.network.validation import LARGEST_SIGMA
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.systems import canonical_crs


def read_coordinate_list(path: Path, options: ReadOptions) -> CoordinateList:
    """The one table of points in a text file or workbook, in metres.

    Roles are ignored, and so are points with no coordinates. Raises InputError with every fault of the table.
    """
    sheet = _only_table_of_points(path, options)
    _leave_places_on_earth(sheet)
    settle_together([sheet], options)
    frame = Frame(options.axes)
    draft = Draft()
    sigmas = _define_points(sheet, frame, draft)
    points = draft.checked_points()
    given = np.isfinite(points.coordinates)
    kept = given.any(axis=1)
    if not kept.any():
        raise InputError(Finding(Code.BAD_POINT, f"{path}: no point has coordinates; add some"))
    return CoordinateList(
        ids=points.ids[kept],
        coordinates=points.coordinates[kept],
        sigmas=np.where(given, sigmas, np.nan)[kept],
        frame=frame,
        crs=canonical_crs(options.crs) if options.crs else options.crs,
        file=sheet.file,
        findings=draft.findings,
    )


def _only_table_of_points(path: Path, options: ReadOptions) -> Sheet:
    sheets = [sheet for sheet in tables_in_file(source_at(path), options) if sheet.kind is Kind.POINTS]
    if len(sheets) != 1:
        text = f"{path}: one table of points is needed, with a header such as id, x, y, z, or as Nr X Y H"
        raise InputError(Finding(Code.BAD_LAYOUT, text))
    return sheets[0]


def _leave_places_on_earth(sheet: Sheet) -> None:
    reason = "a list of coordinates holds only x, y and z"
    if has_positions_on_earth(sheet) and "z" not in sheet.known_columns:
        raise error_at(sheet.name, sheet.header.line, f"{reason}; project the points, or give SINEX", Code.BAD_LAYOUT)
    leave_places(sheet, PLACES, reason)


def _define_points(sheet: Sheet, frame: Frame, draft: Draft) -> Floats:
    """Returns their deviations, in the draft's order. A point that is listed twice keeps the larger ones."""
    for position in sheet.positions(["role", "height_role"]):
        sheet.leave_column(position, "a list of coordinates has no roles")
    cells = Cells(sheet, draft)
    sigmas: dict[str, Floats] = {}
    for point in list_points(cells, frame):
        draft.define_point(point.name, point.coordinates, NO_ROLES, cells.file, cells.line)
        sigmas[point.name] = np.fmax(sigmas.get(point.name, np.nan), point.sigmas)
        if any(sigma < 0 or sigma >= LARGEST_SIGMA for sigma in point.sigmas):
            cells.fault("its deviation is negative or absurd; correct it", Code.BAD_POINT)
    return np.array(list(sigmas.values()))
