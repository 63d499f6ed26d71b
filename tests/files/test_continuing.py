"""Runs are added to a sheet, and nothing else in it changes."""

import errno
import io
import json
import os
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference

import imspe_sym as im
from imspe_sym.files.continuing import add_runs, require_room
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.problem.spelling import spelling_flags
from tests.files.test_formats import array, edited, workbook
from tests.support import DATA, DESIGNS

LOG = "Run,T,P,Yield\n1,310,1.5,71.2\n2,390,1.25,\n"
NEW = ["350.125", "2+δ"]


@pytest.fixture
def opened(saved, notes):
    def open_sheet(content, name="log.csv", **options):
        return RunSheet.read(saved(content, name), ReadOptions(free_names=False, **options))

    return open_sheet


def longer(sheet, *rows):
    return im.Design([*sheet.design.rows, *rows], sheet.design.names)


def continued(sheet, *rows):
    require_room(sheet, len(rows))
    add_runs(sheet, longer(sheet, *rows))
    return RunSheet.read(sheet.path, sheet.options)


@pytest.mark.parametrize(
    ("before", "added", "after", "columns"),
    [
        (LOG, ",350.125,2+delta,\n", "", "T,P"),
        ("Y,P,T\r\n7,1,300", "\r\n,2+delta,350.125\r\n", "", "T,P"),
        ("Plan;;\rT;P;Y\rK;bar;%\r300;1,5;\r", "350,1250;2+delta;\r", "\rMade by Ann\r", None),
        ("T\tP\tY\n300\t1\t7,5\n", "350,125" + "0\t2+delta\t\n", "# end\n\x1a", "T,P"),
        ("T;P\n300;1.5\n", "350.1250;2+delta\n", "", None),
        ('T,P\n300,"1,5+δ"\n', '"350,1250",2+δ\n', "", None),
        ('T,P,Notes\n300,1,"one\ntwo"\n', "350.125,2+delta,\n", "", None),
        ("Run T P Y\n1 300 1 7 # first\n", "NA 350.125 2+delta NA\n", "", "T,P"),
        ("|T|P|Y|\n|-|-|-|\n|300|1|7|\n", "| 350.125 | 2+delta |  |\n", "\nSee above.", "T,P"),
        ("T,P,status,Y\n300,1,new,7\n", "350.125,2+delta,new,\n", ",,,7\n", "T,P"),
        ("[\n [300, 1]", ',\n [350.125, "2+\\u03b4"]', "\n]\n", None),
        ('[{"T": 3, "P": 1, "Y": 7}', ', {"T": 350.125, "P": "2+\\u03b4", "Y": null}', "]", "T,P"),
    ],
)
def test_only_the_new_rows_are_added(opened, before, added, after, columns):
    sheet = continued(opened(before + after, columns=columns), NEW)
    assert sheet.data.decode() == before + added + after


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("\ufeff", "utf-8"), ("\ufeff", "utf-16-be"), ("", "utf-16-le"), ("", "cp1252")],
)
def test_the_encoding_is_kept(opened, mark, encoding):
    text = f"{mark}Höhe;T (°C)\r\n0,5;1\r\n"
    sheet = continued(opened(f"{text}# Ende".encode(encoding)), [0.25, "δ"])
    assert sheet.data == f"{text}0,25;delta\r\n# Ende".encode(encoding)


SAMPLES = [*DESIGNS.glob("five*"), *(DATA / "sheets").iterdir()]
REFUSED = ("five-maple.txt", "count-line.txt", "na.csv", "side-table.xlsx")


@pytest.mark.parametrize(
    "path", sorted(p for p in SAMPLES if p.name not in REFUSED), ids=lambda path: path.name
)
def test_each_sample_can_be_continued_again_and_again(opened, path):
    sheet = first = opened(path.read_bytes())
    rows = [[f"0.{k}5"] * sheet.design.dim for k in range(9)]
    sheet = continued(continued(sheet, rows[0]), *rows[1:])
    assert sheet.design == longer(first, *rows)
    assert sheet.data.startswith(first.data.rstrip(b"\x1a"))


@pytest.mark.parametrize("name", ["next.csv", "next.json"])
def test_the_marks_of_an_untouched_output_move_on(tmp_path, opened, name):
    im.write_design(tmp_path / name, [[0], [1]], new_rows=[1])
    sheet = continued(opened((tmp_path / name).read_bytes(), name), ["δ"])
    im.write_design(tmp_path / name, [[0], [1], ["δ"]], new_rows=[2])
    assert sheet.data == (tmp_path / name).read_bytes()


def test_another_columns_cells(opened):
    assert opened(LOG, columns="T,P").column("yield") == ["71.2", ""]


def test_a_workbook_keeps_its_other_parts_and_its_formulas_values(opened, notes):
    rows = [["Run", "T", "P", None, "Sum"], [1, 300, "=B2/200", None, 7], [2, None, None, None, 8]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(plan=rows, about=[["Read me"]])))
    chart = BarChart()
    chart.add_data(Reference(book["plan"], 2, 2, 2, 2))
    book["plan"].add_chart(chart)
    book.save(stream := io.BytesIO())
    data = edited(stream.getvalue(), b"<v />", b"<v>1.5</v>")
    long = "0.12345678901234567891"
    sheet = continued(opened(data, "log.xlsx", columns="T,P"), NEW, [long, 1])
    assert list(openpyxl.load_workbook(sheet.path, read_only=True)["plan"].values) == [
        *map(tuple, rows[:2]),
        (2, 350.125, "2+δ", None, 8),
        (None, long, 1, None, None),
    ]
    assert any("stored as text" in note for note in notes)
    old, new = zipfile.ZipFile(io.BytesIO(data)), zipfile.ZipFile(io.BytesIO(sheet.data))
    changed = {name for name in old.namelist() if old.read(name) != new.read(name)}
    assert changed == {"xl/worksheets/sheet1.xml"}


@pytest.mark.parametrize("last", [["Made by Ann"], ["# end"], [None, None, 7.5]])
def test_a_workbook_needs_empty_rows(opened, last):
    rows = [["T", "P", "Y"], [300, 1, 7], [], last]
    with pytest.raises(im.InputError, match=r"below row 2.*Insert 2 empty rows"):
        require_room(opened(workbook(plan=rows), columns="T,P"), 2)
    rows[2:2] = [[], []]
    assert continued(opened(workbook(plan=rows), columns="T,P"), NEW, NEW).design.n == 3


@pytest.mark.parametrize(
    "content",
    [array(np.eye(2)), "X := [[0, 1]];", json.dumps({"schema": 1, "design": [[0]], "imspe": 1})],
    ids=["npy", "matrix", "result"],
)
def test_what_cannot_be_continued_is_refused_beforehand(opened, content):
    with pytest.raises(im.InputError, match=r"-o \S*log-2\.csv"), spelling_flags():
        require_room(opened(content), 1)


def test_results_typed_during_the_search_are_kept(opened, saved):
    sheet = opened(LOG.replace("71.2", ""))
    path = saved(LOG, "log.csv")
    add_runs(sheet, longer(sheet, [350, 2]))
    assert path.read_text() == LOG + ",350,2,\n"


@pytest.mark.parametrize("edit", [LOG + "3,320,2,\n", LOG.replace("310", "311"), ""])
def test_runs_changed_during_the_search_send_the_result_elsewhere(opened, saved, tmp_path, edit):
    sheet = opened(LOG, columns="T,P")
    path, taken = saved(edit, "log.csv"), saved("mine", "log-2.csv")
    with pytest.raises(im.InputError, match=r"changed during the search.*log-3\.csv"):
        add_runs(sheet, longer(sheet, NEW))
    assert (path.read_text(), taken.read_text()) == (edit, "mine")
    assert im.read_design(tmp_path / "log-3.csv") == longer(sheet, NEW)


def test_a_locked_sheet_sends_the_result_elsewhere(opened, tmp_path, monkeypatch):
    sheet, replace = opened(LOG, columns="T,P"), os.replace

    def locked(source, target):
        if target.endswith("log.csv"):
            raise OSError(errno.EACCES, "In use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(im.InputError, match=r"In use.*log-2\.csv"):
        add_runs(sheet, longer(sheet, NEW))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log-2.csv", "log.csv"]
    assert (tmp_path / "log.csv").read_text() == LOG


BOX = ["--lengthscale", "40,1", "--domain", "300:400,1:3", "--starts", "2", "--digits", "8"]


def test_the_command_continues_a_sheet_by_any_of_its_names(imspe, saved, tmp_path):
    before = (DATA / "sheets" / "log.csv").read_text()
    path, link = saved(before, "log.csv"), tmp_path / "link.csv"
    link.symlink_to(path)
    for n, output in (4, path), (6, link):
        options = ["--n", n, "--fixed", path, "--columns", "T,P", "-o", output, "--json"]
        found = imspe("optimize", *options, *BOX).json["design"]
        assert path.read_text() == before + "".join(f",{t},{p},,\n" for t, p in found[3:])
    assert link.is_symlink()


def test_the_command_continues_a_workbook_with_numbers(imspe, saved):
    path = saved(workbook(plan=[["T", "P", "Y"], [310, 1.5, 7]]), "log.xlsx")
    outcome = imspe("optimize", "--n", 3, "--fixed", path, "--columns", "T,P", "-o", path, *BOX)
    assert (outcome.status, "as text" in outcome.err) == (0, False)
    rows = list(openpyxl.load_workbook(path)["plan"].values)
    assert (len(rows), rows[1], type(rows[3][0]), rows[3][2]) == (4, (310, 1.5, 7), float, None)


def test_twins_are_added_as_numbers_with_delta(imspe, saved):
    path = saved("A,B,Y\n-0.767117,0,1\n0.767117,0,2\n")
    options = ["--n", 4, "--theta", "0.128,0.00016", "--columns", "A,B", "--delta", "0.01"]
    found = imspe("optimize", "--fixed", path, "-o", path, *options, "--starts", 4, "--json").json
    assert "limit" in found
    assert im.read_design(path, "A,B") == im.Design(found["design"])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LOG, ["--start"], "more than the design"),
        ("T,P\n310,1.5\n# by Ann\n", ["--start"], "more than the design"),
        ("T,P\nK,bar\n310,1.5\n", ["--start"], "more than the design"),
        ("T,P\n310,2+δ\n310,2-δ\n", ["--delta", "0.1", "--fixed"], "--delta"),
        ("X := [[310, 2]];", ["--fixed"], "another file"),
    ],
)
def test_the_command_refuses_before_the_search(imspe, saved, tmp_path, text, options, message):
    path = saved(text)
    command = ["optimize", "--n", 3, *options, path, "--columns", "T,P" if "T" in text else "1,2"]
    outcome = imspe(*command, *BOX, "-o", path)
    assert (outcome.status, outcome.out, message in outcome.err) == (2, "", True)
    assert path.read_bytes() == text.encode()
    assert imspe(*command, *BOX, "-o", tmp_path / "other.csv").status == 0


def test_a_start_that_is_only_a_design_is_replaced(imspe, saved):
    path = saved("T,P\n310,1.5\n")
    assert imspe("optimize", "--start", path, "-o", path, *BOX).status == 0
    assert im.read_design(path) == im.Design([[350, 2]])
