"""``imspe plan``."""

import json
from pathlib import Path

import openpyxl
import pytest

import imspe_sym as im
from imspe_sym.jobs.pools import WorkersLost
from imspe_sym.planning import descent

FORMATS = Path(__file__).parent.parent / "data" / "formats"
BOX = "--domain", "0:1,300:400"
SHEET = """P (bar);yield;T (K);notes
0,1;1,5;310;ok
0,9;2,5;330;=again
0,5;failed;350;no mesh
0,2;0,25;390;
0,8;;380;queued
"""
MORE = "--response", "yield", "--add", 2, *BOX


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(descent, "_MOST_STEPS", 32)
    Path("runs.csv").write_text(SHEET)


def test_a_first_sheet_reads_back_and_its_imspe_can_be_repeated(imspe):
    first = "plan", "--n", 5, *BOX, "--names", "=P (bar),run"
    result = imspe(*first, "-o", "new.csv", "--plot", "new.svg", "--json")
    Path("plan.json").write_text(result.out)
    header, *rows = Path("new.csv").read_text().splitlines()
    assert header == "'=P (bar),'run,response"
    assert rows == [",".join([*row, ""]) for row in result.json["design"]]
    assert result.json["new_rows"] == [0, 1, 2, 3, 4]
    assert "=P (bar)" in Path("new.svg").read_text()
    again = imspe("eval", "new.csv", "--model", "plan.json", "--digits", 6, "--json")
    assert again.json["imspe"] == result.json["imspe"]
    more = imspe("plan", "new.csv", "--add", 1, *BOX, "-o", "new.csv")
    assert "5 in progress" in more.out
    assert Path("new.csv").read_text().splitlines()[:-1] == [header, *rows]


@pytest.mark.parametrize("output", ["runs.csv", "other.csv"])
def test_every_row_and_column_is_kept(imspe, output):
    result = imspe("plan", "runs.csv", *MORE, "-o", output, "--json")
    new = [f"{p};;{t};\n".replace(".", ",") for p, t in result.json["design"][5:]]
    assert Path(output).read_text() == SHEET + "".join(new)
    assert (result.json["new_rows"], result.json["informed"]) == ([5, 6], True)


def test_a_workbook_is_copied_as_one_or_as_csv(imspe):
    book = openpyxl.Workbook()
    for row in ["P", "T", "yield"], [0.1, 310, -1.5], [0.9, 330, 2], [0.2, 390, 3]:
        book.active.append(row)
    book.save("runs.xlsx")
    for name in "next.xlsx", "next.csv":
        assert imspe("plan", "runs.xlsx", *MORE, "-o", name).status == 0
    assert openpyxl.load_workbook("next.xlsx").active.max_row == 6
    assert Path("next.csv").read_text().startswith("P,T,yield\n0.1,310,-1.5\n")
    assert im.read_design("next.csv", "P,T") == im.read_design("next.xlsx", "P,T")


@pytest.mark.parametrize(
    "arguments",
    [
        ("--n", 4, *BOX, "--response", "yield"),
        ("--n", 4, *BOX, "--names", "P (bar),T (K)"),
        ("older.csv", *MORE),
    ],
)
def test_responses_are_never_overwritten(imspe, arguments):
    Path("older.csv").write_text(SHEET.replace("0,25", ""))
    result = imspe("plan", *arguments, "-o", "runs.csv")
    assert (result.status, Path("runs.csv").read_text()) == (2, SHEET)
    assert "holds responses or notes" in result.err


def test_runs_with_no_column_of_responses(imspe):
    assert "give only --columns" in imspe("plan", "runs.csv", "--add", 1, *BOX).err
    result = imspe("plan", "runs.csv", "--add", 1, *BOX, "--columns", "1,3")
    assert "that are assumed" in result.out


@pytest.mark.parametrize(("stop", "status"), [(KeyboardInterrupt, 130), (WorkersLost("Gone."), 3)])
def test_ctrl_c_or_lost_workers_leave_the_plan_so_far(imspe, monkeypatch, stop, status):
    def interrupted(*arguments):
        for step, points in enumerate(whole(*arguments)):
            if step == 20:
                raise stop
            yield points

    whole = descent.descend
    monkeypatch.setattr(descent, "descend", interrupted)
    result = imspe("plan", "--n", 6, *BOX, "-o", "new.csv", "--json")
    assert (result.status, result.json["ending"]) == (status, "interrupted")
    if status == 130:
        assert float(result.json["imspe"]["mid"]) < float(result.json["hypercube_imspe"]["mid"])
    assert im.read_design("new.csv", "1,2").to_json() == result.json["design"]


def store(model):
    document = {"schema": 1, "model": model.to_json(), "names": ["P (bar)", "T (K)"]}
    Path("model.json").write_text(json.dumps(document))


@pytest.mark.parametrize("kernel", ["gaussian", "exponential"])
@pytest.mark.parametrize("arguments", [("--n", 4), ("runs.csv", *MORE[:4])])
def test_a_stored_model_is_the_only_one(imspe, kernel, arguments):
    model = im.Model([3, 0.002], kernel=kernel, nugget=0.01, domain=[(0, 1), (300, 400)])
    store(model)
    result = imspe("plan", *arguments, "--model", "model.json", "--json")
    named = model.to_json() | {"names": ["P (bar)", "T (K)"]}
    assert all(other == named for other in [result.json["model"], *result.json["models"]])
    assert result.json["names"] == ["P (bar)", "T (K)"]
    assert "that one model" in result.err


def test_a_stored_model_outside_the_family_gives_way_to_the_nearest(imspe):
    store(im.Model([3, 0], trend="linear", domain=(0, 1)))
    result = imspe("plan", "--n", 4, "--model", "model.json", "--json")
    assert im.Model(**result.json["model"]) == im.Model(
        [3, "2e-12"], nugget="1e-8", domain=[(0, 1)] * 2, names=["P (bar)", "T (K)"]
    )
    assert all(words in result.err for words in ("constant trend", "The nugget is"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("plan", "--n", 3), "Give the factors' ranges"),
        (("plan", "--n", 3, *BOX, "--model", FORMATS / "fit-1.json"), "cannot go with --domain"),
        (("plan", *BOX), "exactly one of --n"),
        (("plan", "runs.csv", *MORE, "--names", "a,b"), "--names is for a new sheet"),
        (("plan", "--n", 3, *BOX, "--response", "x2"), "a name of its own"),
        (("plan", "--n", 3, *BOX, "-o", "new.xlsx"), "Write a .csv"),
        (("optimize", "--n", 3, *BOX), "imspe plan"),
    ],
)
def test_bad_input(imspe, arguments, cause):
    result = imspe(*arguments)
    assert result.status == 2
    assert cause in result.err


def test_a_stored_plan_still_opens(imspe):
    path = FORMATS / "plan-1.json"
    again = imspe("eval", path, "--model", path, "--digits", 6, "--json").json
    stored = json.loads(path.read_text())
    assert im.Ball.from_json(again["imspe"]).overlaps(im.Ball.from_json(stored["imspe"]))
