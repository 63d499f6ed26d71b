"""Responses, from a sheet and from Python."""

from fractions import Fraction

import numpy as np
import pytest

from imspe_sym import Design, InputError
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.responses import runs_of
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.responses import as_runs


def read(text, response="y", **options):
    with collect_notices():
        options = ReadOptions(free_names=False, response=response, **options)
        return runs_of(RunSheet.parse("runs.csv", options, text.encode()))


def shown(runs):
    return [str(getattr(y, "value", y)) for y in runs.responses]


@pytest.mark.parametrize(
    ("text", "response", "responses"),
    [
        ("a,b,y\n1,2,3.5\n3,4,\n5,7,FAILED\n", "y", ["3.5", "in progress", "failed"]),
        ("y,a,b\nfailed,1,2\nNA,3,4\n1+2δ,5,7\n", "y", ["failed", "in progress", "1+2*δ"]),
        ("a,b,y\n1,2,3\n3,4\n5,7\n", "y", ["3", "in progress", "in progress"]),
        ("a,b,y\n1,2,\n3,4,\n5,7,\n", "y", ["in progress"] * 3),
        ("1,9,2\n3,8,4\n5,,7\n", "2", ["9", "8", "in progress"]),
        (
            "run;a;b;load;note\n;K;bar;kN;\n1;1;2;1,234;ok\n2;3;4;2,5;\n3;5;7;crashed;no mesh\n",
            "load",
            ["1.234", "2.5", "failed"],
        ),
    ],
)
def test_the_response_is_no_factor(text, response, responses):
    runs = read(text, response)
    assert runs.design == Design([[1, 2], [3, 4], [5, 7]])
    assert shown(runs) == responses


def test_factors_and_responses_share_a_decimal_mark():
    assert shown(read("a;y\n0,5;1,234\n0,7;2\n")) == ["1.234", "2"]
    assert read("a;y\n1,234;0,5\n2;2\n").design == Design(["1.234", 2])
    with pytest.raises(InputError, match="one decimal mark"):
        read("a;y\n0,5;1.25\n0,7;2\n")


@pytest.mark.parametrize("cell", ["high", "12 kN", "inf", "#DIV/0!", "2024-01-02", "<0.1", "(3)"])
def test_other_text_is_refused_with_its_place(cell):
    with pytest.raises(InputError, match=r"runs.csv: Row 2, column 2 \('y', line 3\).*failed"):
        read(f"a,y\n0.1,1\n0.2,{cell}\n0.3,2\n")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n", {}, "response: There is no column 'y'"),
        ("y\n1\n2\n", {}, "no column but the response"),
        ("a,y\n1,2\n", {"columns": "a,y"}, "both a factor and the response"),
    ],
)
def test_a_wrong_column_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_python_responses():
    runs = as_runs(range(5), [0.1, None, float("nan"), "failed", "1+δ"])
    assert shown(runs) == ["0.1", "in progress", "in progress", "failed", "1+δ"]
    with collect_notices() as notes:
        design, values = runs.finished()
    assert (design, values[0].constant) == (Design([0, 4]), Fraction(1, 10))
    assert notes == [
        "Left out 2 runs in progress: rows 2, 3.",
        "Left out 1 run that failed: row 4.",
    ]
    for y in np.array([[1.5], [np.nan]], np.float32), np.ma.array([1.5, 2], mask=[0, 1]):
        assert shown(as_runs([0, 1], y)) == ["1.5", "in progress"]
    with pytest.raises(InputError, match="No run has a response"):
        as_runs([0], [None]).finished()


@pytest.mark.parametrize(
    ("responses", "message"),
    [
        ([1], "2 rows but 1 response"),
        (np.ones((2, 2)), "shape"),
        ([1, "high"], "Response 2: 'high'"),
        ([1, float("inf")], "Response 2"),
        ("y", "a list or an array"),
    ],
)
def test_bad_python_responses(responses, message):
    with pytest.raises(InputError, match=message):
        as_runs([0, 1], responses)
