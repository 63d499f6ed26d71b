"""No command destroys a user's work, and each replaces its own output without a trace."""

import io
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from matplotlib.figure import Figure

import imspe_sym as im
from imspe_sym.files.own_output import is_own_output
from imspe_sym.planning import descent
from imspe_sym.planning.plan import _Planner
from imspe_sym.plots.saving import rendered
from tests.support import DATA, DESIGNS

BOX = "--domain 10:50,10:80"
NAMED = f"{BOX} --names speed,angle --response distance"
RUNS = "speed,angle,distance\n15,69,15.9\n40,27,138.6\n29,41,90\n22,12,20.1\n48,75,117\n"
SLIP = (DATA / "awkward" / "slip.csv").read_text()  # One result has a unit.
THETA = "--theta 0.128,0.00016"
MORE = f"plan runs.csv --response distance {BOX} --add"
PREDICT = f"predict runs.csv --response distance --at at.csv {BOX} --theta"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(descent, "_MOST_STEPS", 4)
    Path("runs.csv").write_text(RUNS)
    Path("at.csv").write_text("speed,angle\n20,20\n15,69\n")
    shutil.copy(DESIGNS / "fig5.csv", "d.csv")


def kept():
    return [path.read_bytes() for path in sorted(Path().glob("*.old*"))]


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (f"plan --n 4 {NAMED} --seed {{}} -o", "a.csv"),
        (f"plan --n {{}} {BOX} -o", "a.json"),
        (f"plan --n {{}} {BOX} --plot", "a.svg"),
        (f"{MORE} {{}} -o", "a.csv"),
        ("optimize --n 2 --theta {} --starts 1 --names a,b -o", "a.csv"),
        ("optimize --n 2 --theta 1 --starts 1 --dim {} -o", "a.json"),
        (f"fit runs.csv --response distance {BOX} --kernel gaussian --nugget 0.{{}} -o", "a.json"),
        (f"{PREDICT} 0.0{{}} -o", "a.csv"),
        (f"prove local d.csv {THETA} --digits {{}} -o", "a.json"),
        ("plot design d.csv --dpi {}0 -o", "a.png"),
        ("plot variance d.csv --theta {} --steps 4 -o", "a.pdf"),
        ("plot separation d.csv --theta 1 --steps 4 --order {} -o p.svg --data", "a.csv"),
    ],
)
def test_each_output_keeps_a_users_file_and_replaces_its_own(imspe, line, name):
    mine = "load,strain\n1,0.5\n"
    Path(name).write_text(mine)
    first = imspe(*line.format(2).split(), name)
    written = Path(name).read_bytes()
    assert (first.status, "a.old." in first.err, kept()) == (0, True, [mine.encode()])
    second = imspe(*line.format(3).split(), name)
    assert (second.status, kept()) == (0, [mine.encode()])
    assert Path(name).read_bytes() != written


@pytest.mark.parametrize(
    ("mine", "options"),
    [
        (SLIP, NAMED),
        (RUNS, BOX),
        (RUNS, "--domain 0:1 --names speed,angle,distance --dim 3"),
    ],
)
def test_a_first_plan_never_takes_the_place_of_results(imspe, mine, options):
    Path("a.csv").write_text(mine)
    imspe("plan", "--n", 4, *options.split(), "-o", "a.csv")
    assert mine.encode() in [*kept(), Path("a.csv").read_bytes()]


@pytest.mark.parametrize("line", [f"plan --n 4 {NAMED}", f"{MORE} 1"])
def test_results_that_are_saved_during_the_search_are_kept(imspe, monkeypatch, line):
    def saving(*arguments):
        Path("a.csv").write_text(mine)
        return whole(*arguments)

    assert imspe(*line.split(), "-o", "a.csv").status == 0
    mine, whole = Path("a.csv").read_text().removesuffix("\n") + "90\n", _Planner.search
    monkeypatch.setattr(_Planner, "search", saving)
    assert (imspe(*line.split(), "-o", "a.csv").status, kept()) == (0, [mine.encode()])


def test_an_earlier_copy_of_a_sheet_is_kept_only_if_something_was_added_to_it(imspe):
    Path("runs.csv").write_text("Throws\n" + RUNS.replace(",", ";") + "# by Ann\n")
    for added in 1, 2:
        assert (imspe(*f"{MORE} {added} -o a.csv".split()).status, kept()) == (0, [])
    Path("a.csv").write_text(mine := Path("a.csv").read_text() + "# ask Ann\n")
    assert (imspe(*f"{MORE} 1 -o a.csv".split()).status, kept()) == (0, [mine.encode()])


def test_the_same_for_a_workbook(imspe):
    book = openpyxl.Workbook()
    for row in RUNS.split():
        book.active.append(row.split(","))
    book.save("runs.xlsx")
    more = MORE.replace(".csv", ".xlsx").split()
    for added in 1, 2:
        assert (imspe(*more, added, "-o", "a.xlsx").status, kept()) == (0, [])
    book = openpyxl.load_workbook("a.xlsx")
    book.create_sheet()["A1"] = "Ask Ann"
    book.save("a.xlsx")
    mine = Path("a.xlsx").read_bytes()
    assert (imspe(*more, 1, "-o", "a.xlsx").status, kept()) == (0, [mine])


@pytest.mark.parametrize(
    "mine",
    [
        "x1,x2,y\n0,0,1.5\n",
        "x1,x2,mean\n0,0,1.5\n",
        "x1,x2\n0,0,1.5\n",
        "x1,x2\n0,0\n# by Ann\n",
        "x1,x2\n0,crashed\n",
        "x1,x2,status\n0,0,done\n",
        "x1,x2,y,notes\n0,0,1.5,\n",
        "x1,x2,mean,mspe,measured\n0,0,1,1,1.5\n",
        "0,0\n1,1\n",
        json.dumps({"schema": 1, "names": ["x1", "y"], "design": [["0", "1.5"]]}),
        json.dumps({"schema": 1, "model": {}, "measured": [1.5]}),
    ],
)
def test_write_design_keeps_what_it_did_not_write_and_only_once(mine):
    Path("a.old.csv").write_text("older")
    for _ in range(2):
        Path("a.csv").write_text(mine)
        with pytest.warns(im.ImspeNotice, match=r"kept in .*a\.old-2\.csv"):
            im.write_design("a.csv", [[1, 1]])
    assert (kept(), Path("a.csv").read_text()) == ([mine.encode(), b"older"], "x1,x2\n1,1\n")


@pytest.mark.parametrize(
    "own", ["", "x1,x2,x3,status\n-δ,1/3,a,new\n", "x1,yield\n0.5,\n", "x1,mean,mspe\n0,1e-9,0\n"]
)
def test_an_output_of_another_command_is_simply_replaced(imspe, own):
    Path("a.csv").write_text(own, encoding="utf-8")
    assert (imspe(*f"plan --n 3 {BOX} -o a.csv".split()).status, kept()) == (0, [])


@pytest.mark.parametrize("path", sorted((DATA / "formats").glob("*.json")), ids=lambda x: x.name)
def test_each_stored_document_is_known_as_output(path):
    names = json.loads(path.read_bytes()).get("names")
    assert is_own_output(path.read_bytes(), json.dumps({"names": names}).encode())


@pytest.mark.parametrize(
    ("suffix", "as_released"),
    [("png", {}), ("svg", {"Date": None}), ("pdf", {"CreationDate": None})],
)
def test_a_users_own_figure_is_told_from_one_of_an_earlier_release(suffix, as_released):
    figure, users, ours = Figure((1, 1)), io.BytesIO(), io.BytesIO()
    figure.subplots()
    figure.savefig(users, format=suffix)
    figure.savefig(ours, format=suffix, dpi=200, metadata=as_released)
    new = rendered(figure, suffix)
    assert [is_own_output(x.getvalue(), new) for x in (users, ours)] == [False, True]


def test_notes_stay_text_in_a_csv_copy_and_values_read_back(imspe):
    notes = ["+A1", "- see log", " -2+3", "+49 30 1234", "－B2"]
    book = openpyxl.Workbook()
    book.active.append(["a", "+gain", "notes"])
    for row in zip(["-δ", "δ", -0.5, 0.5, 1], [1, 1, -1e-9, "-1/3", 2], notes, strict=True):
        book.active.append(row)
    book.save("runs.xlsx")
    options = ["--add", "1", "--domain=-1:1", "--response", "+gain"]
    assert imspe("plan", "runs.xlsx", *options, "-o", "a.csv").status == 0
    header, *rows = (x.split(",") for x in Path("a.csv").read_text(encoding="utf-8").splitlines())
    assert (header[1], [row[2] for row in rows[:5]]) == ("'+gain", [f"'{x}" for x in notes])
    assert [row[:2] for row in rows[:4:3]] == [["-δ", "1"], ["0.5", "-1/3"]]
    assert imspe("plan", "a.csv", *options, "-o", "a.csv").status == 0


@pytest.mark.parametrize(("domain", "added"), [("0:99", 0), (BOX.split()[1], 1)])
def test_a_second_response_gets_no_planned_value(imspe, domain, added):
    before = RUNS.replace("\n", ",3\n").replace(",3", ",time", 1).replace("90,3", "90,4")
    Path("runs.csv").write_text(before)
    result = imspe(
        *f"plan runs.csv --response distance --add 1 --domain {domain} -o runs.csv".split()
    )
    new = Path("runs.csv").read_text().removeprefix(before).splitlines()
    assert (result.status, [x.split(",")[2:] for x in new]) == (
        0 if added else 2,
        [["", ""]] * added,
    )


def test_a_new_run_takes_the_first_row_of_a_formula_that_was_filled_down(imspe):
    shutil.copy(DATA / "awkward" / "filled-down.xlsx", "a.xlsx")
    result = imspe(
        *[
            "plan",
            "a.xlsx",
            "--add",
            "1",
            "--response",
            "y",
            "--domain",
            "0:1",
            "-o",
            "a.xlsx",
            "--json",
        ]
    )
    point = map(float, result.json["design"][3])
    assert list(openpyxl.load_workbook("a.xlsx").active.values)[4:] == [
        (*point, '=IF(A5="","",A5*2)'),
        (None, None, '=IF(A6="","",A6*2)'),
    ]
