"""The reader's options, as a user types them."""

import io
import subprocess
import sys

import pytest

from tests.support import DESIGNS


@pytest.mark.parametrize(
    ("text", "options", "design"),
    [
        ("0,5\n0,25", ["--theta", "1", "--decimal", "comma"], [["0.5"], ["0.25"]]),
        ("0,0", ["--theta", "1,2"], [["0", "0"]]),
        ("0,1\n0.5,0.25", ["--theta", "1", "--header"], [["0.5", "0.25"]]),
        ("0,1\n0.5,0.25", ["--theta", "1", "--no-header"], [["0", "1"], ["0.5", "0.25"]]),
        ("A,B,Y\n0.5,0,7", ["--theta", "1", "--columns", "B,1"], [["0", "0.5"]]),
    ],
)
def test_options(imspe, saved, text, options, design):
    assert imspe("eval", saved(text), *options, "--json").json["design"] == design


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B,Y\n0.5,0,0.7", "3 columns but there are 2 theta values"),
        ("x1,x2\n0,0\n0.5,a", "Row 2, column 2"),
        ("", "empty"),
    ],
)
def test_bad_input(imspe, saved, text, message):
    outcome = imspe("eval", saved(text), "--theta", "1,2")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_missing_file(imspe, tmp_path):
    for path in tmp_path / "absent.csv", tmp_path:
        outcome = imspe("eval", path, "--theta", "1")
        assert (outcome.status, str(path) in outcome.err) == (2, True)


def test_output_reads_back_from_standard_input(imspe, monkeypatch):
    first = imspe("eval", DESIGNS / "five-excel-unicode.txt", "--theta", "1", "--json")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(first.out.encode())))
    again = imspe("eval", "-", "--theta", "1", "--json").json
    assert (again["imspe"], again["names"]) == (first.json["imspe"], ["Länge", "Höhe"])


def test_a_text_file_loads_no_heavy_library():
    code = (
        "import sys, imspe_sym as im; im.read_design(sys.argv[1]); "
        "print({'numpy', 'openpyxl', 'charset_normalizer', 'sympy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, DESIGNS / "five.csv"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"
