"""``imspe emulate``, and ``imspe predict`` with its file."""

import csv
import io
import json
import math
import os
from pathlib import Path

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.cli.emulated import sensible
from imspe_sym.emulation import emulate as emulating

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")

X = [[300 + 10 * k, 1 + (7 * k % 11) / 4] for k in range(11)]
AT = [[355, 2.5], [310.5, 3], [380, 1.25]]
PREDICT = "predict e.json --at at.csv"


def simulator(t, p):
    return round(5 + 2 * math.sin(t / 40) * math.log(p + 1), 6)


def write(name, header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows), ""]
    Path(name).write_text("\n".join(lines), encoding="utf-8")


def table(name):
    with open(name, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.fixture(scope="module")
def emulator():
    return im.emulate(im.Design(X, ["T", "P"]), [simulator(*x) for x in X], response="yield")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, emulator):
    monkeypatch.chdir(tmp_path)
    write("runs.csv", "run,T,P,yield,note", ([i, *x, simulator(*x), "ok"] for i, x in enumerate(X)))
    write("at.csv", "P,T", (x[::-1] for x in AT))
    write("test.csv", "Yield,P,cost,T", ([simulator(t, p), p, 7, t] for t, p in AT))
    emulator.save("e.json")


@pytest.fixture
def run(imspe):
    return lambda line: imspe(*line.split())


@pytest.fixture
def asked(monkeypatch, emulator):
    """What the command passes to ``emulate``, which then skips its search."""
    arguments = {}

    def record(x, y, domain, **keywords):
        arguments.update(x=x, y=[getattr(cell, "constant", None) for cell in y], domain=domain)
        arguments.update(keywords)
        return emulator

    monkeypatch.setattr(emulating, "emulate", record)
    return arguments


def refused(outcome, *words):
    assert outcome.status == 2
    assert all(word in outcome.err for word in words), outcome.err


def test_the_sheet_alone_gives_the_emulator_of_python(run, emulator):
    made = run("emulate runs.csv -o e.json --test test.csv --plot check.svg --json")
    assert made.status == 0
    assert "('yield') was taken as the response" in made.err
    assert (im.read_emulator("e.json").predict(AT) == emulator.predict(AT)).all()
    assert made.json["test"] == emulator.score(AT, [simulator(*x) for x in AT]).to_json()
    assert "3 test runs" in Path("check.svg").read_text(encoding="utf-8")
    assert not Path("e.old.json").exists()


@pytest.mark.parametrize(
    ("header", "options", "response"),
    [
        ("a,b,c,d", "", "d"),
        ("a,b,Response (m),d", "--columns a,b", "Response (m)"),
        ("a,b,c,d", "--columns a,d", "c"),
        ("a,b,c,Block", "", "c"),
        ("a,b,c,d", "--noise-sd-column d", "c"),
        ("a,b,c,d", "--response d --response c", "c"),
    ],
)
def test_which_column_is_the_response(run, asked, header, options, response):
    write("s.csv", header, ([t, p, t * p, i % 2] for i, (t, p) in enumerate(X)))
    assert run(f"emulate s.csv {options}").status == 0
    assert (asked["response"], asked["x"].dim) == (response, 3 if response == "d" else 2)


def test_a_sheet_that_is_not_filled_in_has_no_factor_for_its_response(run):
    write("s.csv", "T,P,yield", ([*x, ""] for x in X))
    refused(run("emulate s.csv"), "No run has a response yet")


def test_slopes_and_noise_are_no_factors(run, asked):
    Path("s.csv").write_text(
        "T;P;y;dy/dT;dy/dP;sd\n1;2;3,5;0,25;;0,5\n4;5;6;NA;-1;0\n7;8;failed;failed;;\n", "utf-8"
    )
    assert run("emulate s.csv --gradient-columns dy/dT,5 --noise-sd-column sd").status == 0
    assert (asked["x"].names, asked["y"]) == (("T", "P"), [3.5, 6, None])
    assert asked["gradients"].tolist() == [[0.25, None], [None, -1], [None, None]]
    assert list(asked["noise_sd"]) == [0.5, 0, 0]


@pytest.mark.parametrize(
    ("factors", "slopes"),
    [
        ("T,P", "dy/dT,dy/dP"),
        ("T(K),P(bar)", "grad_t,grad_p"),
        ("w,r_w", "dydw,dydr_w"),
        ("x1,x2", "g1,g2"),
        ("T,t", "T_slope,t_slope"),
    ],
)
def test_slopes_out_of_order_are_refused(run, asked, factors, slopes):
    write("s.csv", f"{factors},y,{slopes}", ([*x, 1, 2, 3] for x in X))
    assert run(f"emulate s.csv --gradient-columns {slopes}").status == 0
    refused(run("emulate s.csv --gradient-columns 5,4"), "stands in the place of")


def test_the_picture_has_each_run_with_its_interval(emulator):
    actual = [*(simulator(*x) for x in AT[:2]), 100]
    axes = im.plots.plot_fit(emulator, test=(AT, actual))
    assert (axes.get_xlabel(), list(axes.lines[1].get_xdata())) == ("yield, actual", [100])
    bars = np.concatenate([x.get_segments() for x in axes.collections])
    assert bars[:, :, 1] == pytest.approx(np.transpose(emulator.interval(AT)))
    own = im.plots.plot_fit(emulator).collections
    assert sorted(x[0, 0] for bars in own for x in bars.get_segments()) == sorted(
        simulator(*x) for x in X
    )


def test_fit_takes_slopes(run):
    write("s.csv", "t,y,slope", ([t, math.sin(t), math.cos(t)] for t in range(4)))
    x, slopes = range(4), [[math.cos(t)] for t in range(4)]
    expected = im.fit(x, [math.sin(t) for t in x], kernel="gaussian", gradients=slopes)
    fitted = run("fit s.csv --response y --gradient-columns slope --kernel gaussian --json")
    assert fitted.json["model"]["theta"] == expected.to_json()["model"]["theta"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--kernel gaussian", "does not cover --kernel: it chooses"),
        ("--noise-column P", "--noise-sd-column"),
        ("--step 1", "where new runs go"),
        ("--columns T,P --gradient-columns P,note", "both a factor and a slope"),
        ("--gradient-columns P,note", "2 columns, for 1 factor"),
        ("--gradient-columns gT,gP", "There is no column 'gT'"),
        ("--noise-sd-column sd", "There is no column 'sd'"),
        ("--test at.csv", "at.csv: It has no column 'yield'"),
        ("--test test.csv -o test.csv", "would overwrite --test"),
        ("--plot a.gif", "PNG, SVG or PDF"),
    ],
)
def test_emulate_refuses_before_the_work(run, asked, options, words):
    refused(run(f"emulate runs.csv {options}"), words)
    assert not asked


def test_ctrl_c_saves_the_emulator_so_far(run, monkeypatch, emulator):
    def interrupted(*_, **__):
        raise im.SearchInterrupted(emulator)

    monkeypatch.setattr(emulating, "emulate", interrupted)
    assert run("emulate runs.csv -o new.json").status == 130
    assert im.read_emulator("new.json").names == ("T", "P")


def test_saved_predictions_are_those_of_python(run, emulator):
    assert run(f"{PREDICT} --level 0.8 -o p.csv").status == 0
    header, *rows = table("p.csv")
    assert header == ["T", "P", "yield", "yield low", "yield high"]
    assert [row[:2] for row in rows] == [list(map(str, x)) for x in AT]
    expected = np.transpose([emulator.predict(AT), *emulator.interval(AT, 0.8)])
    assert np.array(rows, dtype=float)[:, 2:] == pytest.approx(expected, rel=1e-12)
    assert run(f"{PREDICT} --level 0.8 -o -").out == Path("p.csv").read_text(encoding="utf-8")


def test_many_batches_give_one_table_and_one_document(run, emulator):
    points = np.random.default_rng(0).uniform([300, 1], [400, 3.5], (17_000, 2))
    points[-1, 0] = 500
    np.save("at.npy", points)
    made = run("predict e.json --at at.npy -o p.csv --json")
    saved = np.loadtxt("p.csv", delimiter=",", skiprows=1)
    assert saved[:, 2] == pytest.approx(emulator.predict(points), rel=1e-12)
    assert [float(x["value"]) for x in made.json["predictions"]] == list(saved[:, 2])
    assert (table("p.csv")[0][-1], list(np.flatnonzero(saved[:, 5]))) == ("outside", [16_999])
    assert "1 point outside" in made.json["notes"][-1]


def test_the_terminal_marks_points_outside(run):
    write("at.csv", "T,P", [[355, "2.50"], [500, 2]])
    header, _, inside, outside, *_ = run(PREDICT).out.split("\n")
    assert header.split()[-1] == "outside"
    assert (inside.split()[:2], len(inside.split())) == (["355", "2.50"], 5)
    assert outside.index("yes") == header.index("outside")


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((12.34567, 12.1, 12.6), "12.35 12.10 12.60"),
        ((12345.6, 11111, 14444), "12300 11100 14400"),
        ((0.0123, 0.001, 5), "0.012 0.001 5.000"),
        ((-0.001, -1.5, 1.5), "0.0 -1.5 1.5"),
        ((1.23456e-9, 1.2e-9, 1.3e-9), "1.235e-09 1.200e-09 1.300e-09"),
        ((0.1 + 0.2, 0.1 + 0.2, 0.1 + 0.2), "0.3 0.3 0.3"),
    ],
)
def test_digits_follow_the_interval(numbers, expected):
    assert " ".join(sensible(*numbers)) == expected


def test_certify_adds_the_balls_of_python(run, emulator):
    made = run(f"{PREDICT} --certify --digits 12 -o p.csv --json")
    balls = emulator.certify(AT, 12)
    assert [x["certified"] for x in made.json["predictions"]] == [x.to_json() for x in balls]
    assert [row[5] for row in table("p.csv")] == ["yield certified", *map(str, balls)]


@pytest.mark.parametrize("name", ["p.csv", "p.json"])
def test_predictions_replace_predictions_but_no_work(run, name):
    run(f"{PREDICT} -o {name} --certify --digits 5")
    write("at.csv", "T,P", [[500, "1/3"]])
    for level in 0.5, 0.9:
        assert run(f"{PREDICT} -o {name} --level {level}").status == 0
    assert not list(Path().glob("p.old*"))
    text = Path(name).read_text(encoding="utf-8")
    edited = text.replace("true}", 'true, "seen": 1}').replace(",1\n", ",1,0.25\n")
    Path(name).write_text(edited, encoding="utf-8")
    run(f"{PREDICT} -o {name}")
    assert [x.read_text(encoding="utf-8") for x in Path().glob("p.old*")] == [edited]


def test_an_emulator_with_a_remark_is_kept(run, asked, emulator):
    Path("e.json").write_text(json.dumps(emulator.to_json() | {"mine": "x"}), encoding="utf-8")
    run("emulate runs.csv -o e.json")
    assert "mine" in Path("e.old.json").read_text(encoding="utf-8")


def test_a_late_bad_cell_leaves_no_output(run):
    write("at.csv", "T,P", [*[[350.125, 2.125]] * 30_000, [350, "x"]])
    before = os.listdir()
    outcome = run(f"{PREDICT} -o p.csv")
    refused(outcome, "line 30002")
    assert (os.listdir(), outcome.out) == (before, "")


def test_a_point_with_no_logarithm_is_refused_by_its_row(run):
    write("test.csv", "T,P,yield", [[350, 2, 1], [350, 0, 1]])
    refused(run("emulate runs.csv --log P --test test.csv -o new.json"), "test.csv: Row 2")
    assert not Path("new.json").exists()
    assert run("emulate runs.csv --log P -o e.json").status == 0
    np.save("at.npy", [*[[350.0, 2]] * 17_000, [350, 0]])
    refused(run("predict e.json --at at.npy"), "Row 17001 has no logarithm in 'P'")


@pytest.mark.parametrize(
    ("line", "source"),
    [
        ("predict - --at at.csv", "e.json"),
        ("predict e.json --at -", "at.csv"),
    ],
)
def test_standard_input(run, monkeypatch, line, source):
    monkeypatch.setattr("sys.stdin", io.StringIO(Path(source).read_text(encoding="utf-8")))
    assert run(line).out == run(PREDICT).out != ""


def test_the_content_tells_an_emulator(run):
    Path("e.csv").write_text(Path("e.json").read_text(encoding="utf-8"), encoding="utf-16")
    assert run("predict e.csv --at at.csv").out == run(PREDICT).out != ""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{PREDICT} --theta 1", "--theta is for predicting from a run sheet"),
        (f"{PREDICT} --response yield", "its file names the response"),
        (f"{PREDICT} --log T", "--log is for predicting from a run sheet"),
        (f"{PREDICT} --digits 5", "--certify"),
        (f"{PREDICT} --level 95", "such as 0.95"),
        ("predict e.json --at many.csv --certify", "limit of 5,000 for --certify"),
        ("predict - --at -", "only one of the files"),
        ("predict runs.csv --at at.csv", "Missing option '--response'"),
        ("predict runs.csv --response yield --at at.csv --level 0.9", "--level is for an emulator"),
        ("predict runs.csv --response yield --at at.csv --model e.json", "predict EMULATOR"),
        ("predict model.json --at at.csv", "Give it as --model"),
        ("predict cut.json --at at.csv", "cut.json: Line"),
        ("emulate e.json", "predict EMULATOR"),
    ],
)
def test_the_wrong_file_or_option_gets_a_pointer(run, line, words):
    model = {"schema": 1, "model": im.Model(1).to_json()}
    Path("model.json").write_text(json.dumps(model), encoding="utf-8")
    Path("cut.json").write_bytes(Path("e.json").read_bytes()[:200])
    write("many.csv", "T,P", [[350, 2]] * 5001)
    refused(run(line), words)
