"""A table of coordinates on its own."""

from pathlib import Path

import numpy as np

from osnowa.core.errors import InputError
from osnowa.core.findings import as_findings
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.finding import tables_in_file
from osnowa.formats.readers.tables.points import list_points
from osnowa.geodesy.network.coordinate_list import CoordinateList
from osnowa.geodesy.network.draft import NO_ROLES, Draft
from osnowa.geodesy.reference.frame import Frame


def read_coordinate_list(path: Path, options: ReadOptions) -> CoordinateList:
    """Roles are ignored, and so are points with no coordinates."""
    sheets = [sheet for sheet in tables_in_file(path, options.encoding) if sheet.kind == "points"]
    if len(sheets) != 1:
        raise InputError(f"{path}: one table of points is needed, with a header such as id, x, y, z, or as Nr X Y H")
    draft, frame, crs = Draft(), Frame(options.axes), options.crs
    cells = Cells(sheets[0], draft)
    cells.columns = {name: number for name, number in cells.columns.items() if name not in ("role", "height_role")}
    sigmas: dict[str, list[float]] = {}
    for point in list_points(cells, frame):
        draft.define_point(point.name, point.coordinates, NO_ROLES, cells.file, point.line)
        sigmas[point.name] = np.fmax(sigmas.get(point.name, np.nan), point.sigmas).tolist()
        if any(not 0 <= sigma < 1e7 for sigma in point.sigmas if not np.isnan(sigma)):
            cells.fault("its deviation is negative or absurd; correct it")
    points = draft.checked_points()
    given = np.isfinite(points.coordinates)
    if not (kept := given.any(axis=1)).any():
        raise InputError(f"{path}: no point has coordinates; add some")
    if crs:
        from osnowa.geodesy.reference.systems import canonical_crs

        crs = canonical_crs(crs)
    deviations = np.where(given, np.array(list(sigmas.values())), np.nan)
    return CoordinateList(
        points.ids[kept],
        points.coordinates[kept],
        deviations[kept],
        frame,
        crs,
        draft.files[0],
        as_findings(dict.fromkeys(draft.notes)),
    )
