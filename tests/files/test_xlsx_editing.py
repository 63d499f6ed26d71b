"""What a spreadsheet program finds in a workbook to which runs were added."""

import io
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation

import imspe_sym as im
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.run_sheet import RunSheet

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [["T", "P", "Y", "status"], *([t, 1, 7, "fixed"] for t in (300, 310, 320))]:
        book.active.append(row)
    return book


def continued(book, old=b"", new=b""):
    """The book, with ``old`` changed to ``new`` in its XML, after one run was added."""
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive, zipfile.ZipFile(edited := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, re.sub(old, new, archive.read(name)))
    sheet = RunSheet.parse("log.xlsx", ReadOptions(columns="T,P"), edited.getvalue())
    return io.BytesIO(sheet.extended_to(im.Design([*sheet.design.rows, [350, 2]])))


@pytest.mark.parametrize(
    "settings",
    ["", '<calcPr fullCalcOnLoad="0"/>', "<calcPr/>", f'<x:calcPr xmlns:x="{MAIN}" calcId="1"/>'],
)
def test_recalculation_is_asked_for(book, notes, settings):
    book.defined_names["first"] = DefinedName("first", attr_text="Sheet!$A$2")
    data = continued(book, rb"<calcPr[^>]*>", settings.encode() + b"<extLst/>")
    children = list(ElementTree.fromstring(zipfile.ZipFile(data).read("xl/workbook.xml")))
    expected = [f"{{{MAIN}}}{name}" for name in ("definedNames", "calcPr", "extLst")]
    assert [child.tag for child in children[-3:]] == expected
    assert children[-2].get("fullCalcOnLoad") == "1"


def test_new_cells_look_like_their_column(book, notes):
    sheet = book.active
    sheet.column_dimensions["B"].number_format = "0.000"
    for row in 2, 3, 4:
        sheet.cell(row, 1).number_format = "0.0" if row < 4 else "[Red]0"
        sheet.cell(row, 3).number_format = "0.00"
    added = openpyxl.load_workbook(continued(book)).active[5]
    assert [cell.number_format for cell in added] == ["0.0", "0.000", "0.00", "General"]
    assert [cell.value for cell in added] == [350, 2, None, "new"]
    assert not any("stored as text" in note for note in notes)


def test_line_breaks_in_attributes_survive(book, notes):
    prompt = "In kelvin.\r\n\tAt most 400."
    book.active.add_data_validation(DataValidation(sqref="A2:A9", prompt=prompt))
    (rule,) = openpyxl.load_workbook(continued(book)).active.data_validations.dataValidation
    assert rule.prompt == prompt
