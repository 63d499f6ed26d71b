"""Long lists of points, and columns of weights and noise."""

import io
import json
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

import imspe_sym as im
from imspe_sym.files import source
from imspe_sym.files.continuing import add_runs
from imspe_sym.files.grid import Line, Table
from imspe_sym.files.models import read_model
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.points import read_list
from imspe_sym.files.responses import noise_of
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.tables.decimal_marks import are_plain
from imspe_sym.files.tables.numbers import numbers_in
from imspe_sym.files.tables.values import design_of
from imspe_sym.problem import limits
from imspe_sym.problem.notices import collect_notices

ROWS = ((F(1, 2), F(3)), (F(-1, 4), F(5, 2)))


@pytest.fixture
def over(saved):
    def call(content, factors=("a", "b"), **options):
        with collect_notices():
            return read_list(saved(content), factors, ReadOptions(**options), weighted=True)

    return call


def workbook(rows):
    book, data = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def array(rows):
    np.save(data := io.BytesIO(), np.array(rows))
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("a,b,w\n0.5,3,2\n-0.25,2.5,0.1\n", "w"),
        ("site,W (kg),depth,B,a\nn,2,7,3,1/2\ns,.1,8,2.5,-.25\n", "w"),
        ("Sites\n\na;w;b\n0,5;2;3\n-0,25;0,1;2,5\n", "2"),
        ("2 0.5 3\n0.1 -0.25 2.5\n", "1"),
        ('[{"b": 3, "a": 0.5, "w": 2}, {"b": 2.5, "a": -0.25, "w": 0.1}]', "w"),
        (array([[2, 0.5, 3], [0.1, -0.25, 2.5]]), "1"),
        (workbook([["w", "b", "a"], [2, 3, 0.5], [0.1, 2.5, -0.25]]), "w"),
    ],
    ids=range(7),
)
def test_columns_go_by_name_or_else_by_position(over, content, column):
    points = over(content, weights=column)
    assert (points.rows, points.values) == (ROWS, (2, F(1, 10)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b,w\n0,0,1\n1,1,-2\n", r"Row 2, column 3 \('w', line 3\): The weight is negative"),
        ("a,b,w\n0,0,1\n1,1,\n", r"Row 2, column 3 .*empty\. Write a plain number\.$"),
        ("a,b,w\n0,0,1\n1,δ,1\n", "Row 2, column 2 .* is not a number"),
        ("a,b\n0,0\n", "weights: There is no column 'w'"),
        ("a,c,w\n0,0,1\n", "The columns are 'a, c', but the factors are 'a, b'"),
        ("a;b;w\n1;2;1,500\n", "ambiguous"),
        ("a;b;w\n0,5;0,5;0.5\n", "one decimal mark"),
    ],
)
def test_a_bad_list(over, content, cause):
    with pytest.raises(im.InputError, match=cause):
        over(content, weights="w")


@given(
    cells=st.lists(
        st.sampled_from(["1", "-0.5", " 0,5", "1,234", "1.234", "-1,234e2", "012,345", "2E-3"]),
        min_size=1,
        max_size=3,
    ),
    decimal=st.sampled_from([None, ".", ","]),
    semicolons=st.booleans(),
)
def test_the_quick_way_reads_what_a_design_would(cells, decimal, semicolons):
    table, options = Table(None, [Line(0, [x]) for x in cells]), ReadOptions(decimal=decimal)
    if are_plain(cells, decimal, semicolons):
        design = design_of(table, [0], options, semicolons)
        [numbers] = numbers_in(table, [0], [0], options, semicolons)
        assert [[x] for x in numbers] == design.points()


@pytest.mark.parametrize(
    "write",
    [
        lambda n: "0.5\n" * n,
        lambda n: json.dumps([[0.5]] * n),
        lambda n: "{" + ",".join(["{.5}"] * n) + "}",
        lambda n: array([0.5] * n),
    ],
)
def test_a_list_may_be_longer_than_a_design(over, saved, write):
    assert len(over(write(limits.POINTS + 200), ("a",))) == limits.POINTS + 200
    with pytest.raises(im.LimitError, match="5,000"):
        im.read_design(saved(write(limits.POINTS + 200)))
    with pytest.raises(im.LimitError, match="100,000"):
        over(write(3 * limits.LISTED_POINTS), ("a",))


def test_a_document_has_room_for_two_full_lists(saved, monkeypatch):
    monkeypatch.setattr(source.limits, "FILE_BYTES", 1_000)
    rows = [["0"] * 7] * limits.LISTED_POINTS
    model = im.Model(1).to_json()
    document = {"schema": 1, "model": model, "design": [["0"]], "over": rows, "candidates": rows}
    path = saved(json.dumps(document))
    assert read_model(path).model == im.Model(1)
    monkeypatch.setattr(source, "DOCUMENT_BYTES", 2_000)
    with pytest.raises(im.LimitError, match="larger"):
        read_model(path)


def test_empty_noise_is_remarked_only_beside_a_response(saved):
    path = saved("a,noise,y\n0,0.5,1\n1,,2\n2,,\n3,NA,failed\n")
    with collect_notices() as notes:
        noise = noise_of(RunSheet.read(path, ReadOptions(response="y", noise="noise")))
    assert noise == (F(1, 2), 0, 0, 0)
    assert notes == ["The noise is empty, and was taken as 0, in row 2."]


@pytest.mark.parametrize(
    "content",
    [
        "a,noise,status\n0.5,0.25,new\n",
        "noise;a;remark\n0,25;0,5;first\n",
        "a noise\n0.5 0.25\n",
        '[{"noise": 0.25, "a": 0.5}]',
        workbook([["a", "noise"], [0.5, 0.25]]),
    ],
    ids=range(5),
)
def test_a_continued_sheet_gets_the_noise_of_its_new_runs(saved, content):
    path, options = saved(content), ReadOptions(columns="a", noise="noise")
    design, noise = im.Design([0.5, 0.75, 1]), (F(1, 4), F(0), F(1, 8))
    add_runs(RunSheet.read(path, options), design, noise)
    again = RunSheet.read(path, options)
    assert (again.design, again.design.names, noise_of(again)) == (design, ("a",), noise)
