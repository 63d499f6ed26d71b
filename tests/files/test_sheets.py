"""Run sheets as other programs lay them out, and the advice in the messages about them."""

import json
import re

import pytest

import imspe_sym as im
from tests.files.test_formats import workbook
from tests.support import DATA

SHEETS = DATA / "sheets"
BOX = "--lengthscale 40,1 --domain 300:400,1:3"
UNIT = "--theta 2 --domain 0:1"
THREE = [[0.21, 0.34], [0.72, 0.93], [0.95, 0.15]]
TWO = [[0.5, 0.25], [0.75, 1]]


@pytest.mark.parametrize(
    ("command", "value"),
    [
        ("count-line.txt --lengthscale 2 --domain 0:5 --header", "0.274378089296"),
        ("minitab.csv --theta 1", "0.329322697292"),
        ("dakota.dat --theta 2,2 --domain 0:1 --columns x1,x2", "0.181899445275"),
        ("dakota.dat --theta 2,2 --domain 0:1 --columns 3,4", "0.181899445275"),
        ("dakota-prerun.dat --theta 2,2 --domain 0:1 --columns x1,x2", "0.181899445275"),
        ("dakota-prerun.dat --theta 2,2 --domain 0:1", "0.181899445275"),
    ],
)
def test_values(imspe, command, value):
    name, *options = command.split()
    assert value in imspe("eval", SHEETS / name, *options, "--digits", 12).out


@pytest.mark.parametrize(
    ("command", "rows", "names"),
    [
        (f"side-table.xlsx {UNIT} --columns A,B", THREE, ["A", "B"]),
        (f"side-table.xlsx {UNIT} --columns 1,2", THREE, ["A", "B"]),
        (f"r-print.txt {UNIT}", THREE, ["x1", "x2"]),
        (f"jmp.csv {BOX}", [[300, 1], [300, 3], [400, 1], [400, 3], [350, 2]], ["T", "P"]),
        *(
            (f"design-expert.csv {BOX} {more}", [[400, 1], [300, 1], [300, 3]], names)
            for more in ("", "--columns 3,4", "--columns A:Temp,B:Pressure")
            for names in [["A:Temp (K)", "B:Pressure (bar)"]]
        ),
        (f"units-row.csv {BOX}", [[310, 1.5], [390, 1.25], [350, 2.75]], ["T (K)", "P (bar)"]),
    ],
)
def test_designs(imspe, command, rows, names):
    name, *options = command.split()
    found = imspe("eval", SHEETS / name, *options, "--json").json
    assert (im.Design(found["design"]), found["names"]) == (im.Design(rows), names)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("count-line.txt --lengthscale 2 --domain 0:5", ["Line 1: '3 2'", "--header"]),
        (f"na.csv {BOX}", ["Row 2, column 1 ('T', line 3)", "the value is missing"]),
        ("dakota.dat --theta 2,2 --domain 0:1", ["'x1', 'x2', 'response_fn_1'", "--columns"]),
        (f"side-table.xlsx {UNIT}", ["--columns"]),
        ("units-row.csv --theta 1", ["Row 1, column 1 ('T (K)')", "outside the domain"]),
    ],
)
def test_messages(imspe, command, words):
    name, *options = command.split()
    outcome = imspe("eval", SHEETS / name, *options)
    assert outcome.status == 2
    assert [word for word in words if word not in outcome.err] == []


@pytest.mark.parametrize(
    ("text", "options", "is_noted"),
    [
        ("A,Cost\n0.5,0.25", "--theta 1", True),
        ("A,Cost\n0.5,0.25", "--theta 1,1", False),
        ("A,Cost\n0.5,0.25", "--theta 1 --columns 1,2", False),
        ("x1,x2\n0.5,0.25", "--theta 1", False),
    ],
)
def test_the_factors_are_named_where_only_the_file_counts_them(
    imspe, saved, text, options, is_noted
):
    outcome = imspe("eval", saved(text), *options.split())
    assert (outcome.status, "Read 2 factors" in outcome.err) == (0, is_noted)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Flow rate in pipe,Heat\nkg/s,W/m2\n0.5,0.25\n0.75,1", None),
        ("x1;x2\n°C;1/s\n0,5;0,25\n0,75;1", None),
        ("Temp,Flow\nat the inlet,by the meter\nK,-\n0.5,0.25\n0.75,1", None),
        (",Inputs,,Outputs\nRun,T,P,Y\n1,0.5,0.25,\n2,0.75,1,", None),
        ("T,P\n-,-\n0.5,0.25\n0.75,1", None),
        ("Second plan\n\nmm kg\n0.5 0.25\n0.75 1", None),
        ("T,P\n,bar\n0.5,0.25\n0.75,1", None),
        ("A,Operator,B\n0.5,Ann,0.25\n0.75,Ann,1", None),
        ("Date,A,B,Time\n2024-03-05,0.5,0.25,9:30\n2024-03-05,0.75,1,10:05", None),
        ("A,B,Notes\n0.5,0.25,2\n0.75,1,leak", None),
        ("Block,PtType,Rep,A,B\n1,-1,1,0.5,0.25\n2,0,1,0.75,1", None),
        ("     T    P\n[1,] 0.5 0.25\n[2,] 0.75 1", None),
        ("Blocks,A,B\n1.0,0.5,0.25\n2.0,0.75,1", None),
        ("Site,A,B\nNorth,0.5,0.25\nSouth,0.75,1\nTotal,1.25,1.25", None),
        ("Run,A,B\n1,0.5,0.25\n2,0.75,1\nMean,0.625,0.625", "A,B"),
        ("2\n0.5 0.25\n0.75 1", None),
        ("2 2\nA B\n0.5 0.25\n0.75 1", None),
        ("A,B\n0.5,0.25\n0.75,1\nMade by Ann", None),
        ("   A  B\n0  0.5  0.25\n1  0.75  1\n\n[2 rows x 2 columns]", None),
        ("A,B\n0.5,0.25,,min,1\n0.75,1,,max,2\n,,,sd,3", "A,B"),
        ("A,B,,n,2\n0.5,0.25,,min,1\n,,,mean,7\n0.75,1,,max,2", "A,B"),
        ("A,B,,n,2\n0.5,0.25,,min,1\n0.75,1,,max,2", "1,2"),
        (",,,Summary,value\nA,B,,min,1\n0.5,0.25,,max,2\n0.75,1,,,", "A,B"),
        (",,,Summary,value\nA,B,,min,1\n0.5,0.25,,max,2\n0.75,1,,,", "1,2"),
        ("Run,A,B,Y\n1,0.5,0.25,7\n,,,second day\n2,0.75,1,8\n3,,,\nMean,,,7.5", "A,B"),
        ("Name,Ann,Lab\nA,B,Y\n0.5,0.25,7\n0.75,1,failed", "A,B"),
        ("Design in A and B\nA B\n0.5 0.25\n0.75 1", "A,B"),
    ],
)
def test_others_of_their_kind(read, text, columns):
    assert read(text, columns=columns, free_names=False) == im.Design(TWO)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Run,A,B\n1,0.5,0.25\n2,,\n3,0.75,1", "A,B"),
        ("A,B\n0.5,0.25\n0.75,", "A,B"),
        ("A,B\n0.5,0.25\nn/a,n/a", "A,B"),
        ("A,B\n0.5,0.25\nabc,def", "A,B"),
        ("Temp,Flow\na,b\n0.5,0.25", None),
        ("A,B\nfailed,failed\n0.5,0.25", None),
        ("A,B\n0.5,0.25\n0,75,1", "A,B"),
        ("A,B\n0.5,abc\n0.75,def\n1,0.5", None),
    ],
)
def test_a_bad_point_is_not_taken_for_something_else(read, text, columns):
    with pytest.raises(im.InputError, match=r"Row \d"):
        read(text, columns=columns, free_names=False)


def test_what_looks_like_bookkeeping_can_be_a_factor(read, notes):
    assert read("Blocks,A\n1,0.5\n2,0", factors=2).dim == 2
    assert read("2 2\n0.5 1.5\n1.5 0.5", header=False).n == 3
    assert read("2 2\n1 3\n3 1").n == 3
    assert "'2 2' was read as a point" in notes[-1]
    assert read("Run,A,B\n1,0,0\n2,1,1\nBest,0.5,0.5", columns="A,B").n == 3
    assert "'Best'" in notes[-1]


@pytest.mark.parametrize(
    "form",
    [
        lambda rows: "\n".join(",".join(map(str, row)) for row in rows),
        lambda rows: "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows),
        lambda rows: workbook(plan=rows),
    ],
    ids=["csv", "markdown", "xlsx"],
)
@pytest.mark.parametrize("place", [1, 2])
@pytest.mark.parametrize("remark", [["abc", "def"], ["abc", "abc"]])
def test_a_remark_is_skipped_once_it_starts_with_a_hash(read, form, place, remark):
    def sheet(mark):
        rows = [["x1", "x2"], *TWO]
        return form([*rows[:place], [mark + remark[0], remark[1]], *rows[place:]])

    with pytest.raises(im.InputError, match="start it with #"):
        read(sheet(""), free_names=False)
    assert read(sheet("#"), free_names=False) == im.Design(TWO)


def test_the_columns_that_a_message_offers_work(read):
    text = "\n".join(f"{i},ok" + ",0.5" * 8 for i in (1, 2, 3))
    with pytest.raises(im.InputError, match="run numbers") as caught:
        read(text)
    offers = map(json.loads, re.findall(r"columns=(\[.*?])", str(caught.value)))
    assert [read(text, columns=offer).dim for offer in offers] == [8, 9]
