"""A traverse that lists only its stations, in their order: each is sighted from the rows above and below it."""

from osnowa.formats.readers.tables.headings import Heading
from osnowa.formats.readers.tables.sheets import EMPTY, Row, Sheet
from osnowa.formats.readers.tables.vocabulary import VALUE_COLUMNS


def name_neighbours(sheet: Sheet) -> None:
    """Give the sheet columns of backsights and foresights."""
    station = sheet.position("station")
    angle = sheet.position("angle")
    side = sheet.position("distance")
    if station is None or angle is None or side is None or sheet.known_columns & {"to", "foresight"}:
        return
    for position in sheet.positions(VALUE_COLUMNS - {"angle", "distance"}):
        sheet.leave_column(position, "a traverse's form computes it from the angles and sides")
    for line, _ in sheet.commented_out:
        sheet.layout_faults.append((line, "without this row, its neighbours would be joined; name each foresight"))

    if any(cells[station] in EMPTY for _, cells in sheet.editable_rows()):
        _lift_sides_between_stations(sheet, station, side)
    elif _sides_run_from_above(sheet, angle, side):
        _lift_all_sides(sheet, side)
    names = ["", *(cells[station] for _, cells in sheet.rows), ""]
    sheet.headings += [Heading("row above", "backsight"), Heading("row below", "foresight")]
    sheet.rows = [
        Row(line, [*cells, backsight, foresight])
        for (line, cells), backsight, foresight in zip(sheet.rows, names, names[2:], strict=False)
        if cells[angle] not in EMPTY or cells[side] not in EMPTY
    ]
    sheet.understood.append("It is a traverse: each angle runs clockwise from the station above to the one below.")


def _lift_sides_between_stations(sheet: Sheet, station: int, side: int) -> None:
    """A form has each side on a row of its own, between its ends."""
    stations: list[Row] = []
    sigmas = sheet.positions(["distance-sigma"])
    for row in sheet.rows:
        has_angle = any(row.cells[position] not in EMPTY for position in sheet.positions(["angle"]))
        if row.cells[station] not in EMPTY:
            stations.append(row)
        elif stations and stations[-1].cells[side] in EMPTY and not has_angle:
            for position in sheet.positions(["distance"]) + sigmas:
                stations[-1].cells[position] = row.cells[position]
        else:
            sheet.layout_faults.append((row.line, "the row has no station, and is no side between two; name it"))
    sheet.rows = stations


def _sides_run_from_above(sheet: Sheet, angle: int, side: int) -> bool:
    """A traverse has one side fewer than stations, and the end that lacks its side shows which way they run."""
    with_angles = [row for row in sheet.rows if row.cells[angle] not in EMPTY]
    for rows in (with_angles, sheet.rows):
        if rows and (rows[0].cells[side] in EMPTY) != (rows[-1].cells[side] in EMPTY):
            return rows[0].cells[side] in EMPTY
    sheet.decide("each side is taken to run to the station below", "if it does not, add a column 'foresight'")
    return False


def _lift_all_sides(sheet: Sheet, side: int) -> None:
    if sheet.rows[0].cells[side] not in EMPTY:
        sheet.layout_faults.append((sheet.rows[0].line, "the side has no station above it; add a column 'foresight'"))
    for position in sheet.positions(["distance", "distance-sigma"]):
        lifted = [cells[position] for _, cells in sheet.rows[1:]] + [""]
        for (_, cells), cell in zip(sheet.rows, lifted, strict=True):
            cells[position] = cell
    sheet.understood.append("Each side runs from the station above, since the first has none.")
