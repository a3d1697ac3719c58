"""From a sheet as it was typed to a tidy one: each column has one meaning, and each row is complete in itself.

Every step looks for one habit of field books, and leaves a sheet without that habit as it is. What a step decides,
leaves out or cannot settle, it notes on the sheet.
"""

from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.tables.angle_parts import join_angle_parts
from osnowa.formats.readers.tables.carrying import carry_down, fill_merged_cells
from osnowa.formats.readers.tables.columns import choose_between_rivals
from osnowa.formats.readers.tables.form_rows import drop_column_numbers, drop_sums
from osnowa.formats.readers.tables.meanings import settle_observation_columns, settle_point_columns
from osnowa.formats.readers.tables.place_columns import settle_place_columns
from osnowa.formats.readers.tables.sheets import Kind, Sheet
from osnowa.formats.readers.tables.traverses import name_neighbours


def tidy(sheet: Sheet, options: ReadOptions) -> None:
    drop_column_numbers(sheet)
    fill_merged_cells(sheet)
    drop_sums(sheet)
    if sheet.kind is Kind.POINTS:
        settle_place_columns(sheet, options)
        settle_point_columns(sheet)
        choose_between_rivals(sheet)
    elif sheet.is_level_book:
        choose_between_rivals(sheet)
    else:
        join_angle_parts(sheet, options.angle_unit)
        settle_observation_columns(sheet)
        choose_between_rivals(sheet)
        name_neighbours(sheet)
        carry_down(sheet)
    sheet.length_unit = options.length_unit
