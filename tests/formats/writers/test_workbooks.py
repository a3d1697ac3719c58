"""Workbooks, as two other libraries read them."""

import math

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from osnowa import InputError
from osnowa.formats.writers import workbooks
from osnowa.formats.writers.spreadsheets import grid_of
from osnowa.formats.writers.workbooks import write_workbook

TEXTS = ["0012", "=A1", "{=A1}", "1e5", "TRUE", "#N/A", "2020-01-02", "mailto:a", " a ", "<b>&", "_x0041_", "a\r\nż"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.mark.parametrize("last", ["a text", 1.5], ids=["among texts", "among numbers"])
def test_text_stays_text(path, last):
    assert write_workbook(path, {"names": grid_of([{"id": cell} for cell in [*TEXTS, last]])}) == []
    assert CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0).to_python() == [
        [cell] for cell in ["id", *TEXTS, last]
    ]
    *texts, last_cell = openpyxl.load_workbook(path)["names"]["A"]
    assert {(cell.data_type, cell.number_format, cell.hyperlink) for cell in texts} == {("s", "@", None)}
    assert last_cell.number_format == ("General" if last == 1.5 else "@")


def test_numbers_keep_every_digit_and_what_is_no_number_stays_empty(path):
    row = [5_800_000.123456789, 0.1 + 0.2, 1e-300, 7, np.float64(0.5), np.int64(3), True, None, math.nan, math.inf]
    write_workbook(path, {"numbers": [["same heading"] * len(row), row]})
    _, cells = openpyxl.load_workbook(path)["numbers"].rows
    assert [cell.value for cell in cells] == [*row[:-2], None, None]
    assert "".join(cell.data_type for cell in cells) == "nnnnnnbnnn"


def test_the_header_is_bold_and_stays_in_view_and_names_yet_to_be_typed_are_text(path):
    write_workbook(path, {"points": [["id", "x"]]}, text_columns=["id"])
    sheet = openpyxl.load_workbook(path)["points"]
    assert (sheet.freeze_panes, sheet["B1"].value, sheet["B1"].font.bold) == ("A2", "x", True)
    assert [sheet.column_dimensions[letter].number_format for letter in "AB"] == ["@", "General"]


def test_any_title_gives_a_sheet_of_its_own(path):
    titles = ["table: A", "Table: B", "a/b", "'quoted'", ": nothing", "x" * 40]
    write_workbook(path, {title: grid_of([]) for title in titles})
    assert openpyxl.load_workbook(path).sheetnames == ["table", "Table1", "a b", "quoted", "Sheet", "x" * 28]


def test_what_a_cell_cannot_hold_is_spelled_out_or_cut_with_a_warning(path):
    findings = write_workbook(path, {"names": [["id"], ["a\x07"], ["b" * 40_000]]})
    assert list(openpyxl.load_workbook(path)["names"].values)[1:] == [("a\\x07",), ("b" * 32_766 + "…",)]
    assert ["spelled out" in findings[0].text, "cut short" in findings[1].text] == [True, True]


def test_a_table_too_long_for_a_sheet_is_refused(path, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="'long' has more rows"):
        write_workbook(path, {"short": [["x"], [1]], "long": [["x"], [1], [2], [3]]})
    assert not path.exists()
    write_workbook(path, {"full": [["x"], [1], [2]]})
    assert openpyxl.load_workbook(path)["full"].max_row == 3
