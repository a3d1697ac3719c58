"""Headings that mean one thing here and another there. The other columns decide, or the numbers under them.

A meaning that --column gave is never changed.
"""

from statistics import median

from osnowa.formats.readers.tables.headings import sigma_column
from osnowa.formats.readers.tables.notation import decimals
from osnowa.formats.readers.tables.sheets import Sheet
from osnowa.formats.readers.tables.vocabulary import (
    ANGLE_UNITS,
    ELEVATION_ANGLE,
    FEET,
    LENGTH_UNITS,
    ROLES,
    VALUE_COLUMNS,
    VERTICAL_ANGLE,
    ListedRole,
    Variant,
    fold,
)

# In mm or cc. A deviation is seldom greater and has at most a decimal or two, whereas a sight is seldom shorter in
# metres and is written to the millimetre.
USUAL_SIGMA = 50
# Metres. Under it, a number with three decimals is rather a deviation in metres, or a computed one in millimetres.
SHORT_SIGHT = 10

_VERTICAL = ("zenith-angle", VERTICAL_ANGLE, ELEVATION_ANGLE)
_HORIZONTAL = ("direction", "angle", "azimuth")
_DISTANCES = ("distance", "slope-distance")

# Symbols for a deviation, each with the columns that it may belong to.
_SIGMA_SYMBOLS = {
    **dict.fromkeys(("mk", "mhz", "shz", "mkier", "mbeta", "sdir"), _HORIZONTAL),
    **dict.fromkeys(("md", "ms", "ml", "modl"), _DISTANCES),
    **dict.fromkeys(("mz", "mv", "sz", "sv"), _VERTICAL),
    **dict.fromkeys(("mh", "mdh", "sh", "sdh"), ("height-difference",)),
    **dict.fromkeys(("m", "ma"), (*_HORIZONTAL, *_VERTICAL, *_DISTANCES, "height-difference")),
}
_WORDS_FOR_ANY_KIND = ("type", "kind", "typ", "rodzaj", "typpunktu")


def settle_point_columns(sheet: Sheet) -> None:
    _tell_descriptions_from_roles(sheet)
    _find_unheaded_roles(sheet)


def settle_observation_columns(sheet: Sheet) -> None:
    if sheet.known_columns & {"value", "type", "dx"}:
        _find_line_lengths(sheet)
        return
    _find_vertical_angles(sheet)
    _find_signal_heights(sheet)
    _tell_distances_from_deviations(sheet)
    _find_line_lengths(sheet)
    _find_distances(sheet)
    _tell_directions_from_angles(sheet)
    _leave_means(sheet)
    _assign_deviations(sheet)


def _headed(sheet: Sheet, *names: str) -> list[int]:
    """The columns with one of these titles, whose meaning was neither stated nor settled."""
    return [
        position
        for position, heading in enumerate(sheet.headings)
        if heading.name in names and not heading.is_stated and not heading.left_because
    ]


def _has(sheet: Sheet, *columns: str) -> bool:
    return not sheet.known_columns.isdisjoint(columns)


def _tell_descriptions_from_roles(sheet: Sheet) -> None:
    """A 'Type' in which no cell is a role says what the monuments are."""
    for position in _headed(sheet, *_WORDS_FOR_ANY_KIND):
        if sheet.sample(position) and not any(fold(cell) in ROLES for cell in sheet.cells(position)):
            sheet.leave_column(position, "it describes the points")
            if not _has(sheet, "role"):
                text = f"the column '{sheet.title(position)}' holds no roles, so all listed coordinates are control"
                sheet.decide(text, "if some are not, write fixed or new there")


def _find_unheaded_roles(sheet: Sheet) -> None:
    """Passing over a column that calls some points new would hold them fixed."""
    if _has(sheet, "role"):
        return
    for position in sheet.positions([None]):
        roles = [ROLES.get(fold(cell)) for cell in sheet.sample(position)]
        are_roles = 2 * roles.count(None) < len(roles)
        if are_roles and set(roles) - {ListedRole.FIXED, None} and not sheet.headings[position].is_stated:
            sheet.take_column(position, "role")
            text = f"the column '{sheet.title(position)}' holds words such as new, and is taken as the points' roles"
            sheet.decide(text, f"{sheet.column_option(position, 'ignore')} leaves it out, under a header")
            return


def _find_vertical_angles(sheet: Sheet) -> None:
    """'V' also heads residuals, and 'Z' is Polish for 'from'. Beside a slope distance they are what goes with it."""
    has_slopes = _has(sheet, "slope-distance") or bool(_headed(sheet, "sd") and _has(sheet, "direction", "angle"))
    if _has(sheet, *_VERTICAL) or not has_slopes:
        return
    for position in _headed(sheet, "v", "z"):
        heading = sheet.headings[position]
        is_only_station = heading.column == "from" and len(sheet.positions(["station", "from"])) == 1
        is_residual = not {"cc", "arcsec", "mm"}.isdisjoint(heading.units)
        are_angles = any(decimals(cell) > 2 or "°" in cell or cell.count("-") > 1 for cell in sheet.sample(position))
        if are_angles and not is_only_station and not is_residual:
            sheet.take_column(position, VERTICAL_ANGLE)
            return


def _find_signal_heights(sheet: Sheet) -> None:
    """Polish books write i for the instrument's height, and s for that of the signal."""
    if not _headed(sheet, "i") or _has(sheet, "to_dh") or not _has(sheet, *_VERTICAL):
        return
    for position in _headed(sheet, "s"):
        numbers = sheet.sampled_numbers(position)
        are_heights = numbers and max(numbers) < SHORT_SIGHT and max(map(decimals, sheet.sample(position))) >= 2
        if are_heights and set(sheet.headings[position].units) <= {"m"}:
            sheet.take_column(position, "to_dh")
            remedy = f"{sheet.column_option(position, 'MEANING')} says otherwise"
            sheet.decide(f"beside 'i', the column '{sheet.title(position)}' holds the targets' heights", remedy)


def _tell_distances_from_deviations(sheet: Sheet) -> None:
    """'SD' is a standard deviation or a slope distance, and 'S' a deviation or a side."""
    if _has(sheet, "slope-distance"):
        return
    for position in _headed(sheet, "sd", "s"):
        if sheet.headings[position].column != "sigma":
            continue
        is_slope = sheet.headings[position].name == "sd" or _has(sheet, *_VERTICAL)
        column = "slope-distance" if is_slope else "distance"
        are_distances = _holds_distances(sheet, position)
        as_sigma = sheet.column_option(position, "sigma")
        if are_distances is None:
            problem = f"the column '{sheet.title(position)}' may hold distances or deviations"
            sheet.refuse_header(f"{problem}; give {sheet.column_option(position, column)} or {as_sigma}")
        elif are_distances:
            sheet.take_column(position, column)
            text = f"by its numbers, the column '{sheet.title(position)}' holds {column.replace('-', ' ')}s"
            sheet.decide(text, f"{as_sigma} takes it as deviations")


def _holds_distances(sheet: Sheet, position: int) -> bool | None:
    """None if the numbers could be either."""
    units = set(sheet.headings[position].units)
    numbers = sheet.sampled_numbers(position)
    if not numbers or units - {"m", *FEET}:
        return False
    typical = median(numbers)
    is_fine = max(map(decimals, sheet.sample(position))) >= 3
    is_only_length = not _has(sheet, *_DISTANCES, "height-difference")
    if units:
        return is_only_length or typical > SHORT_SIGHT
    if (is_fine and typical > SHORT_SIGHT) or (typical > USUAL_SIGMA and len(set(numbers)) > len(numbers) / 4 + 1):
        has_fractions = not all(number.is_integer() for number in numbers)
        return True if has_fractions else None
    may_be_short_sights = is_fine and typical > 1 and is_only_length
    return None if may_be_short_sights else False


def _find_line_lengths(sheet: Sheet) -> None:
    """In a levelling, 'L' is no left arm of an angle, and a distance in km is no observation."""
    if _has(sheet, "length"):
        return
    is_levelling = sheet.known_columns & VALUE_COLUMNS == {"height-difference"}
    for position in _headed(sheet, "l"):
        if is_levelling or LENGTH_UNITS.keys() & sheet.headings[position].units:
            sheet.take_column(position, "length")
            return
    if is_levelling:
        for position in _headed(sheet, "d")[:1]:
            sheet.take_column(position, "length")
    elif sheet.known_columns & VALUE_COLUMNS == {"height-difference", "distance"} and not _has(sheet, "value"):
        _tell_line_lengths_from_distances(sheet)


def _tell_line_lengths_from_distances(sheet: Sheet) -> None:
    position = sheet.positions(["distance"])[0]
    heading = sheet.headings[position]
    if heading.is_stated:
        return
    has_runs = any(other.variant is Variant.BACK for other in sheet.headings)
    if "km" in heading.units or (has_runs and not heading.variant):
        sheet.take_column(position, "length")
        return
    problem = f"it is unclear what the columns mean: '{sheet.title(position)}' may be the length of a levelled line"
    options = [sheet.column_option(position, meaning) for meaning in ("length", "distance")]
    sheet.refuse_header(f"{problem}; give {' or '.join(options)}")


def _find_distances(sheet: Sheet) -> None:
    """Where nothing is levelled, a 'Length' is a measured distance, and so is a 'D'."""
    if _has(sheet, *_DISTANCES, "height-difference"):
        return
    lengths = [position for position in sheet.positions(["length"]) if not sheet.headings[position].is_stated]
    symbols = [position for position in _headed(sheet, "d") if _holds_distances(sheet, position)]
    for position in lengths or symbols:
        if _has(sheet, *_VERTICAL):
            options = [sheet.column_option(position, meaning) for meaning in _DISTANCES]
            problem = f"the column '{sheet.title(position)}' may hold horizontal or slope distances"
            sheet.refuse_header(f"{problem}; give {' or '.join(options)}")
        sheet.take_column(position, "distance")


def _tell_directions_from_angles(sheet: Sheet) -> None:
    """Instruments call the circle's reading a horizontal angle. A true angle has three points."""
    ends = sheet.known_columns & {"station", "from", "to", "backsight", "foresight"}
    if len(ends) != 2 or "backsight" in ends or _has(sheet, "direction"):
        return
    for position in sheet.positions(["angle"]):
        if not sheet.headings[position].is_stated:
            sheet.take_column(position, "direction")
            text = f"the table names no backsights, so the column '{sheet.title(position)}' holds directions"
            sheet.decide(text, "for angles, add a column 'backsight'")


def _leave_means(sheet: Sheet) -> None:
    """Beside both faces or both runs, a third column of the same quantity is computed from them."""
    for column in sheet.known_columns & VALUE_COLUMNS:
        variants = {position: sheet.headings[position].variant for position in sheet.positions([column])}
        found = set(variants.values())
        has_pair = {Variant.FACE_I, Variant.FACE_II} <= found or {Variant.FORWARD, Variant.BACK} <= found
        for position, variant in variants.items():
            if (variant is Variant.MEAN and len(found) > 1) or (variant is Variant.ONLY and has_pair):
                sheet.leave_column(position, "it is the mean of readings that are used themselves")


def _assign_deviations(sheet: Sheet) -> None:
    """A column of deviations goes with the values that it names, or with those before it."""
    values = sheet.positions(VALUE_COLUMNS)
    plain = sheet.positions(["sigma"])
    symbols = _headed(sheet, *_SIGMA_SYMBOLS)
    for position in symbols:
        candidates = [
            value for value in values if sheet.headings[value].column in _SIGMA_SYMBOLS[sheet.headings[position].name]
        ]
        is_in_place = position - 1 in candidates or sheet.headings[position].name not in ("m", "ma")
        if candidates and is_in_place and not (plain and len(values) == 1):
            _give_deviations(
                sheet, position, max((value for value in candidates if value < position), default=candidates[0])
            )

    if len(sheet.known_columns & VALUE_COLUMNS) < 2:
        return
    for position in plain:
        candidates = _in_same_unit(sheet, position, values)
        if len({sheet.headings[value].column for value in candidates}) == 1:
            _give_deviations(sheet, position, candidates[0])
        elif len(plain) + len(symbols) > 1 and _previous_column(sheet, position) in candidates:
            _give_deviations(sheet, position, _previous_column(sheet, position))
        else:
            option = sheet.column_option(position, sigma_column(str(sheet.headings[values[0]].column)))
            problem = f"it is unclear what the columns mean: '{sheet.title(position)}' may go with several values"
            sheet.refuse_header(f"{problem}; put a deviation after each value, or give an option such as {option}")


def _in_same_unit(sheet: Sheet, position: int, values: list[int]) -> list[int]:
    """The columns of values that deviations in this column's unit could belong to."""
    units = sheet.headings[position].units
    is_angular = bool(ANGLE_UNITS.keys() & units)
    if is_angular == bool(LENGTH_UNITS.keys() & units):
        return values
    return [value for value in values if (sheet.headings[value].column in _HORIZONTAL + _VERTICAL) == is_angular]


def _previous_column(sheet: Sheet, position: int) -> int:
    return max((other for other in sheet.positions(sheet.known_columns) if other < position), default=-1)


def _give_deviations(sheet: Sheet, position: int, values: int) -> None:
    sheet.take_column(position, sigma_column(str(sheet.headings[values].column)))
