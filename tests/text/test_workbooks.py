"""Spreadsheets saved as .xlsx, in both directions."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
import sympy

import polymatrix as pm
from polymatrix import symbolic

pytestmark = pytest.mark.filterwarnings("error")
XY = pm.PolyMatrix([["x", 1], [2, "y"]])


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def with_stored_value(data, value):
    """As a spreadsheet saves a formula. openpyxl stores no value."""
    source, result = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, source.read(name)))
    return result.getvalue()


def test_text_and_numbers_anywhere_on_a_sheet():
    assert pm.parse(workbook(A=[[], ["# a note", 5], [None, "x", 1.0], [None, "2", "y"]], Empty=[])) == XY
    assert symbolic.parse(workbook(A=[[0.1, "0,25", 1e-20]]), decimal=",") == symbolic.parse(
        "[0.1, 0.25, 1e-20]"
    )
    labelled = workbook(A=[[None, "a", "b"], ["r", "x", 1], ["s", 2, "y"]])
    assert pm.parse(labelled, header=True, row_labels=True) == XY


def test_a_formula_is_its_stored_value():
    data = workbook(A=[["x", 1], ["=B1+1", "y"]])
    assert pm.parse(with_stored_value(data, 2)) == XY
    with pytest.raises(pm.ParseError, match="cell A2: this formula has no stored value"):
        pm.parse(data)


def test_several_sheets():
    data = workbook(First=[[5]], Second=[["x", 1], [2, "y"]])
    assert pm.parse(data, sheet="Second") == pm.parse(data, sheet=1) == XY
    with pytest.raises(pm.ParseError, match=r"'First', 'Second' with sheet= \(--sheet\)"):
        pm.parse(data)
    assert pm.parse(workbook(Notes=[["Made on Monday"]], Data=[["x", 1], [2, "y"]])) == XY
    with pytest.raises(pm.ArgumentError, match="no sheet 'Third'"):
        pm.parse(data, sheet="Third")


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        (datetime.datetime(2024, 1, 2), "is a date"),
        (datetime.time(1, 2), "is a date"),
        (None, "empty"),
        (True, "no value"),
        ("#DIV/0!", "error mark"),
        ("x +", "missing"),
    ],
)
def test_a_bad_cell_is_named_by_its_address(cell, reason):
    with pytest.raises(pm.ParseError, match=f"sheet 'Data', cell C3: .*{reason}"):
        pm.parse(workbook(Data=[[], [None, 1, 2], [None, 3, cell]]))


def test_a_number_that_a_spreadsheet_may_have_rounded():
    with pytest.warns(pm.ReadingWarning, match="cell B1: .*15 digits"):
        pm.parse(workbook(A=[[1, 1234567890123456]]))


def test_a_damaged_workbook():
    data = workbook(A=[[1]])
    with pytest.raises(pm.ParseError, match="damaged"):
        pm.parse(data[:-30])


@pytest.mark.parametrize("text", ["[[-x + 1, 1/2], [10^30, NA]]", "[[a, b], [1, 2]]", "zeros(0, 3)", "[[5]]"])
def test_what_we_write_is_text_and_reads_back(tmp_path, text):
    matrix = symbolic.parse(text)
    pm.write(matrix, tmp_path / "a.xlsx")
    assert symbolic.read(tmp_path / "a.xlsx") == matrix
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active for cell in row]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    if matrix:
        assert sympy.sympify([cell.value for cell in cells]) == list(matrix)


def test_an_entry_too_long_for_a_cell_is_not_cut(tmp_path):
    with pytest.raises(pm.ArgumentError, match="32,767 characters"):
        pm.write(pm.Polynomial("10^40000"), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())
