"""Workbooks, arrays and JSON."""

import datetime
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import imspe_sym as im
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.writing import read_json
from tests.support import DATA, FIG5

POINTS = [[0.1, -0.25], [1e-20, 3]]


def workbook(percent=False, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if percent:
        sheet["A1"].number_format = "0%"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def edited(book, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(stream, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new), zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def array(values):
    np.save(stream := io.BytesIO(), values)
    return stream.getvalue()


def test_a_sheet_as_people_fill_it(read):
    rows = [["Plan"], [], ["Run", "T (K)", "P", "Loss"], [1, 1.125, "0,5+δ"], [2, 1e-20, 3]]
    design = read(workbook(plan=rows))
    assert (design.to_json(), design.names) == (
        [["1.125", "0.5+δ"], ["1e-20", "3"]],
        ("T (K)", "P"),
    )


@pytest.mark.parametrize("names", [None, ["A", "B"]])
def test_what_pandas_writes(tmp_path, notes, names):
    frame = pd.DataFrame(POINTS, columns=names)
    frame.to_excel(tmp_path / "a.xlsx")
    frame.to_csv(tmp_path / "a.csv")
    frame.to_csv(tmp_path / "b.csv", sep=";", decimal=",")
    frame.to_json(tmp_path / "a.json", orient="values", double_precision=15)
    for path in tmp_path.iterdir():
        assert im.read_design(path) == im.Design(POINTS)


def test_several_sheets(read, notes):
    assert read(workbook(about=[["Read me"]], plan=POINTS)) == im.Design(POINTS)
    assert "'plan'" in notes[0]
    book = workbook(old=[[0.5]], new=POINTS)
    with pytest.raises(im.InputError, match=r"'old', 'new'.*sheet="):
        read(book)
    assert read(book, sheet="New") == read(book, sheet=2) == im.Design(POINTS)
    with pytest.raises(im.InputError, match="no sheet 'newer'"):
        read(book, sheet="newer")


def test_a_formula_gives_its_saved_value_or_an_error(read):
    book = workbook(plan=[["A", "B"], [0.5, "=A2/2"]])
    with pytest.raises(im.InputError, match=r"Row 1, column 2.*no saved value"):
        read(book)
    assert read(edited(book, b"<v />", b"<v>0.25</v>")) == im.Design([[0.5, 0.25]])


@pytest.mark.parametrize("value", [datetime.datetime(2024, 1, 2), datetime.time(1), True, "#REF!"])
def test_a_cell_that_a_spreadsheet_changed_is_refused(read, value):
    with pytest.raises(im.InputError, match="Row 2, column 1"):
        read(workbook(plan=[["A", "B"], [0, 0], [value, 1]]))


def test_per_cent_is_pointed_out(read, notes):
    assert read(workbook(percent=True, plan=[[0.5]])) == im.Design([0.5])
    assert "per cent" in notes[0]


def test_a_wrong_recorded_size_loses_no_row(read):
    assert read(edited(workbook(plan=POINTS), b'"A1:B2"', b'"A1:A1"')) == im.Design(POINTS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 2**26, "unpacked size"),
        (b"<sheetData>", b"<sheetData>" + b"<row/>" * 10**6, "more rows"),
        (b'<row r="2"', b'<row r="2000000000"', "number of lines"),
        (b"<fonts", b"<a/>" * 10**6 + b"<fonts", "XML tags"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "damaged"),
        (b"</sheetData>", b"", "damaged"),
    ],
    ids=["size", "rows", "gap", "styles", "entity", "broken"],
)
def test_oversized_and_damaged_workbooks(read, old, new, message):
    with pytest.raises(im.InputError, match=message):
        read(edited(workbook(plan=POINTS), old, new))


@pytest.mark.parametrize("kind", ["<f8", ">f8", "<f4"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_float_means_its_shortest_decimal(read, kind, order):
    assert read(array(np.array(POINTS, kind, order=order))) == im.Design(POINTS)


def test_other_arrays(read):
    assert read(array(np.array([1, 2, 3]))) == im.Design([1, 2, 3])
    assert read(array(np.array([[1, 5], [2, 5], [3, 7]]))).dim == 2
    assert read(array(np.array([(0.5, 2)], [("T", "f8"), ("P", "i4")]))).names == ("T", "P")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (array(np.array([{}], object)), "never loaded"),
        (array(np.zeros((2, 2), complex)), "real numbers"),
        (array(np.zeros((2, 2, 2))), "shape"),
        (array(np.zeros((0, 2))), "empty"),
        (array(np.array([[0, np.nan], [1, np.nan]])), "Row 1, column 2"),
        (array(np.zeros((2, 2)))[:-1], "cut short"),
        (array(np.zeros((2, 2))).replace(b"(2, 2), }" + b" " * 9, b"(2000000000, 2), }"), "limit"),
    ],
    ids=range(7),
)
def test_bad_arrays(read, data, message):
    with pytest.raises(im.InputError, match=message):
        read(data)


@pytest.mark.parametrize("name", ["design-1.csv", "design-1.json"])
def test_stored_designs_stay_readable(name, notes):
    design = im.read_design(DATA / "formats" / name)
    assert design == im.Design([[300, "0.5+δ"], [300, "0.5-δ"], ["1000/3", 1]])
    assert design.names == ("Temp, inlet (K)", "=ratio")


def test_the_commands_documents(read):
    assert set(im.read_design(DATA / "formats" / "design-eval-1.json").rows) == set(FIG5.rows)
    assert read(json.dumps({"schema": 1, "best": {"design": FIG5.to_json()}})) == FIG5


def test_read_json(saved):
    document = read_json(saved('{"schema": 1, "n": 3, "x": 0.10000000000000000001}'))
    assert document == {"schema": 1, "n": 3, "x": "0.10000000000000000001"}
    for text in "[]", "{}", '{"schema": true}', '{"schema": 1, "schema": 1}', "[" * 5_000, "":
        with pytest.raises(im.InputError):
            read_json(saved(text))


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
@pytest.mark.parametrize("names", [("θ₁", "温度"), ("Höhe", "b")])
def test_field_names_beyond_ascii(read, names):
    assert read(array(np.array([(0.5, 2)], [(name, "f8") for name in names]))).names == names


def test_a_strict_workbook_is_called_what_it_is(read):
    usual = b"schemas.openxmlformats.org/officeDocument/2006"
    with pytest.raises(im.InputError, match="Strict OOXML"):
        read(edited(workbook(plan=POINTS), usual, b"purl.oclc.org/ooxml/officeDocument"))


@pytest.mark.parametrize("further", [0, 5200])
def test_rows_of_formulas_that_give_empty_text_are_empty(further, notes):
    rows = "".join(
        f'<row r="{i}"><c r="C{i}" t="str"><f>IF(A{i}="","",1)</f><v/></c></row>'
        for i in range(7, 7 + further)
    )
    data = (DATA / "awkward" / "filled-down.xlsx").read_bytes()
    data = edited(data, b"</sheetData>", f"{rows}</sheetData>".encode())
    sheet = RunSheet.parse("runs.xlsx", ReadOptions(response="y"), data)
    assert sheet.design == im.Design([[0.1, 0.2], [0.5, 0.9], [0.8, 0.3]])
    if not further:
        longer = openpyxl.load_workbook(
            io.BytesIO(sheet.extended_to(im.Design([*sheet.design, [1, 0]])))
        )
        assert [cell.value for cell in longer.active[5]] == [1, 0, '=IF(A5="","",A5*2)']
