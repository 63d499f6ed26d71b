"""Weights, candidates, steps, constraints, log scales and noise on the command line."""

import shlex
from fractions import Fraction as F
from pathlib import Path

import pytest

import imspe_sym as im

BOX = "--domain 300:400,1:3"
MODEL = f"--lengthscale 40,1 {BOX}"
RUNS = [[310, 1.5], [350, 2.5], [390, 1.2], [330, 2.9], [370, 2]]
NOISE = [0.01, 0, 0.2, 0.5, 0]
SITES = [[305, 1.1], [340, 2], [395, 2.8], [370, 1.4], [320, 2.2]]
WEIGHTS, SITE_NOISE = [1, 2, 0.5, 1, 3], [0.1, 0.02, 0.3, 0.05, 0.2]
OPTIONS = {
    "--over sites.csv --weight-column w": {"over": SITES, "weights": WEIGHTS},
    "--normal T=340:20 --normal x2=2:1": {"normal": {"x1": (340, 20), "x2": (2, 1)}},
    "--log p": {"log": "x2"},
    "--noise-column noise": {"noise": NOISE},
    "--constraint T+50*P<=480 --constraint P>1.1": {"constraint": ["x1+50*x2<=480", "x2>1.1"]},
}


@pytest.fixture
def run(imspe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs = (f"{t},{x},{p},{t * p / 100:g}\n" for (t, p), x in zip(RUNS, NOISE, strict=True))
    Path("runs.csv").write_text("T (K),noise,P,y\n" + "".join(runs))
    sites = zip("nsewm", SITES, WEIGHTS, SITE_NOISE, strict=True)
    lines = (f"{label},{p},{t},{w},{x}\n" for label, (t, p), w, x in sites)
    Path("sites.csv").write_text("site,P,T,w,noise\n" + "".join(lines))
    Path("bare.csv").write_text("-0.5,0.25\n0.5,0.75\n")
    Path("named.csv").write_text("lon,lat\n0,0.5\n-1,0.25\n0.5,-1\n")

    def call(line, status=0):
        outcome = imspe(*shlex.split(line))
        assert outcome.status == status, outcome.err
        if line.endswith("--json"):
            Path("last.json").write_text(outcome.out, encoding="utf-8")
        return outcome

    return call


def noise_by_row(document):
    rows = (tuple(map(F, row)) for row in document["design"])
    return list(zip(rows, map(F, document["model"]["noise"]), strict=True))


def exactly(rows, noise):
    return [(tuple(F(str(x)) for x in row), F(str(v))) for row, v in zip(rows, noise, strict=True)]


@pytest.mark.parametrize("options", OPTIONS)
def test_an_option_is_its_keyword_and_the_model_repeats_it(run, options):
    model = im.Model(lengthscale=[40, 1], domain=[(300, 400), (1, 3)], **OPTIONS[options])
    first = run(f"eval runs.csv --columns T,P {MODEL} {options} --json").json
    assert first["imspe"] == im.evaluate(RUNS, model).to_json()
    again = run("eval runs.csv --model last.json --json").json
    assert (again["imspe"], again["model"]) == (first["imspe"], first["model"])


def test_expand(run):
    line = f"runs.csv --columns T,P {MODEL} --normal T=340:20 --noise-column noise --json"
    value, series = run(f"eval {line}").json, run(f"expand --order 0 {line}").json
    assert series["model"] == value["model"]
    assert im.Ball.from_json(series["coefficients"][0]).overlaps(im.Ball.from_json(value["imspe"]))


def test_predict_and_fit(run):
    both = "runs.csv --response y --log P --noise-column noise"
    found = run(f"predict {both} {MODEL} --at sites.csv --json").json["predictions"]
    model = im.Model(lengthscale=[40, 1], domain=[(300, 400), (1, 3)], log="x2", noise=NOISE)
    assert [x["mspe"] for x in found] == [x.to_json() for x in im.mspe(RUNS, model, SITES)]
    fitted = run(f"fit {both} {BOX} --kernel gaussian --over sites.csv --json").json["model"]
    assert (fitted["log"], len(fitted["noise"]), fitted["over"][0]) == (["P"], 5, ["305", "1.1"])
    again = run("fit runs.csv --response y --model last.json --json").json["model"]
    assert again == fitted


@pytest.mark.parametrize(
    "line", ["eval bare.csv", "eval bare.csv named.csv", "expand bare.csv --order 0 --latex"]
)
def test_a_ball_for_a_rule_says_so(run, line):
    assert "rule of 2,048 points" in run(f"{line} --theta 1 --constraint x1<=0.5").out
    assert "rule" not in run(f"{line} --theta 1 --constraint x1<=0.5 --over named.csv").out


def test_a_list_names_the_factors_of_a_bare_design(run):
    first = run("eval bare.csv --theta 1,2 --over named.csv --constraint lat<1 --json").json
    assert first["model"]["names"] == ["lon", "lat"]
    Path("turned.csv").write_text("lat,lon\n0.25,-0.5\n0.75,0.5\n")
    assert run("eval turned.csv --model last.json --json").json["imspe"] == first["imspe"]


def test_each_of_several_designs_has_its_own_noise(run):
    Path("noisy.csv").write_text("x1,x2,s\n-0.5,0.25,1\n0.5,0.75,0\n")
    outcome = run("eval noisy.csv bare.csv --theta 1 --noise-column s --json")
    models = [im.Model(1), im.Model(1, noise=[1, 0])]
    balls = [im.evaluate([[-0.5, 0.25], [0.5, 0.75]], model).to_json() for model in models]
    assert [x["imspe"] for x in outcome.json["ranking"]] == balls
    assert "bare.csv: With no column 's', its noise is 0." in outcome.err


UNCOVERED = [
    "verify bare.csv",
    "sample --against bare.csv",
    "twins --n 2",
    "phases --theta1 1 --theta2 1:2",
    "prove local bare.csv",
    "prove global bare.csv",
    "plot hue bare.csv -o a.png",
    "plot surface bare.csv -o a.png",
    "plot tornado bare.csv -o a.png",
    "plot phases --theta1 1 --theta2 1:2 -o a.png",
]


@pytest.mark.parametrize("line", UNCOVERED)
def test_a_command_refuses_what_it_does_not_cover(run, line):
    assert "--over" not in run(f"{line} --help").out
    assert "does not cover --over: it rests on" in run(f"{line} --over missing.csv", 2).err
    run("eval bare.csv --theta 1 --normal x1=0:1 --json")
    assert "does not cover --normal" in run(f"{line} --model last.json", 2).err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("expand bare.csv --symbolic --log x1", "closed form does not cover --log"),
        ("optimize --n 900 --prove --step 0.5", "local proof does not cover --step"),
        ("eval bare.csv --step 0.5", "where new runs go"),
        ("expand bare.csv --candidates named.csv", "where new runs go"),
        ("eval bare.csv --weight-column w", "file of --over"),
        ("eval bare.csv --noise-column s", "No file of runs or of candidates has the column 's'"),
        ("optimize --n 2 --candidates named.csv --noise-column s", "has the column 's'"),
        ("eval named.csv --noise-column lat", "Row 3, column 2 ('lat', line 4): The noise"),
        ("eval named.csv --noise-column lat --columns lat", "both a factor and the noise"),
        ("eval bare.csv --normal x1=0", "NAME=MEAN:SD"),
        ("eval bare.csv --normal x1=0:1 --normal x1=0:2", "two distributions"),
        ("optimize --n 3 --fixed bare.csv --names a,b", "--names is for a new design"),
        ("optimize --n 3 --names a,a", "its own name"),
        ("optimize --n 3 --dim 2 --candidates sites.csv", "Choose the factors' with --columns"),
        ("optimize --n 2 --over named.csv -o named.csv", "would overwrite --over"),
        ("optimize --n 2 --candidates named.csv -o ./named.csv", "would overwrite --candidates"),
    ],
)
def test_bad_input(run, line, cause):
    outcome = run(f"{line} --theta 1", 2)
    assert (cause in outcome.err, outcome.out) == (True, "")


def test_what_may_go_beside_a_stored_model(run):
    run("optimize --n 2 --theta 1 --candidates named.csv --starts 1 --json")
    assert "candidates" in run("eval bare.csv --model last.json --json").json["model"]
    assert "cannot go with --over" in run("eval bare.csv --model last.json --over a", 2).err
    found = run("optimize --n 2 --model last.json --step 1 --starts 2 --json").json
    assert ("candidates" in found["model"], found["names"]) == (False, ["lon", "lat"])
    assert {x for row in found["design"] for x in row} <= {"-1", "0", "1"}


@pytest.mark.parametrize("output", ["new.csv", "new.json", "runs.csv"])
def test_a_saved_design_keeps_its_noise(run, output):
    search = "optimize --n 7 --fixed runs.csv --candidates sites.csv --starts 1"
    both = f"{MODEL} --columns T,P --noise-column noise --json"
    found = run(f"{search} -o {output} {both}").json
    assert noise_by_row(found)[:5] == exactly(RUNS, NOISE)
    assert set(noise_by_row(found)[5:]) <= set(exactly(SITES, SITE_NOISE))
    assert run(f"eval {output} {both}").json["imspe"] == found["imspe"]


def test_a_stored_search_runs_again_at_another_size(run):
    lists = "--names T,P --candidates sites.csv --noise-column noise"
    run(f"optimize --n 2 {MODEL} {lists} --starts 1 --json")
    found = run("optimize --n 3 --model last.json --starts 1 --json").json
    assert (found["names"], len(found["design"])) == (["T", "P"], 3)
    assert set(noise_by_row(found)) <= set(exactly(SITES, SITE_NOISE))


def test_the_rows_of_a_start_keep_their_noise(run):
    Path("fixed.csv").write_text("x1,s\n0,0.5\n")
    Path("start.csv").write_text("x1,s\n0.5,0.25\n0,0.5\n")
    both = "--theta 1 --noise-column s --json"
    found = run(f"optimize --fixed fixed.csv --start start.csv -o start.csv {both}").json
    assert found["model"]["noise"] == ["0.5", "0.25"]
    assert run(f"eval start.csv {both}").json["imspe"] == found["imspe"]
    other = run("optimize --n 1 --starts 1 --model last.json --json")
    assert ("noise" in other.json["model"], "was left out" in other.err) == (False, True)


def test_a_plan_writes_the_noise_of_its_candidates(run):
    both = f"{BOX} --lengthscale 40,1 --candidates sites.csv --noise-column noise -o p.csv"
    both += " --kernel gaussian --jobs 1 --json"
    run(f"plan --n 2 --names T,P {both}")
    found = run(f"plan p.csv --add 1 {both}").json
    assert set(noise_by_row(found)) <= set(exactly(SITES, SITE_NOISE))
    rows = zip(found["design"], found["model"]["noise"], strict=True)
    written = [f"{t},{p},{x}," for (t, p), x in rows]
    assert Path("p.csv").read_text().splitlines() == ["T,P,noise,response", *written]


@pytest.mark.parametrize("command", ["optimize --lengthscale 1 --fixed", "plan"])
def test_a_sheet_with_no_column_for_the_noise_is_not_continued(run, command):
    Path("old.csv").write_text("T,P\n350,2\n")
    lists = "--columns T,P --candidates sites.csv --noise-column noise"
    assert "no column for" in run(f"{command} old.csv --n 3 {BOX} {lists} -o old.csv", 2).err


@pytest.mark.parametrize(
    "kind", ["design --step 0.5", "variance --steps 4", "separation --steps 4"]
)
def test_the_pictures_take_the_options(run, kind):
    Path("twins.csv").write_text("δ,0\n-δ,0\n0.5,0.5\n")
    line = f"plot {kind} twins.csv --theta 1 --dpi 20"
    assert "no factor 'x3'" in run(f"{line} --normal x3=0:1 -o a.png", 2).err
    run(f"{line} --over named.csv -o a.png")
    assert Path("a.png").stat().st_size
