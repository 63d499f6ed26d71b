"""``imspe predict``, and ``--model`` in every command."""

import json
import math
import shutil
from pathlib import Path

import pytest
import typer

import imspe_sym as im
from imspe_sym.cli.app import build_app
from imspe_sym.files.models import read_model
from imspe_sym.reference import general
from tests.support import DATA, DESIGNS, assert_encloses

pytestmark = pytest.mark.filterwarnings("ignore::imspe_sym.ImspeNotice")

POINTS = [[300 + 10 * k, 1 + (7 * k % 11) / 4] for k in range(11)]
RESPONSES = [round(20 * math.sin(t / 40) * math.log(p + 1), 6) for t, p in POINTS]
MODEL = im.Model(lengthscale=[50, 3], domain=[(300, 400), (1, 5)], kernel="matern52")
OPTIONS = "--lengthscale 50,3 --domain 300:400,1:5 --kernel matern52"
AT = [[355, 2.5], [310.5, 4]]
PREDICT = "predict runs.csv --response yield --at at.csv"
FORMATS = DATA / "formats"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{i};{t};{p};{y};" for i, ((t, p), y) in enumerate(zip(POINTS, RESPONSES, strict=True))
    ]
    lines = ["run;T;P;yield;note", ";K;bar;%;", *rows, "11;333;2;failed;no mesh", "12;344;3;;"]
    write("runs.csv", "\n".join(lines).replace(".", ","))
    write("at.csv", "T,P\n355,2.5\n310.5,4\n")
    store(names=["T (K)", "P (bar)"], variance="4", response="yield (%)")


@pytest.fixture
def run(imspe):
    return lambda line: imspe(*line.split())


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def store(**content):
    write("model.json", json.dumps({"schema": 1, "model": MODEL.to_json(), **content}))


def balls(outcome, key="mean"):
    assert outcome.status == 0, outcome.err
    return [im.Ball.from_json(entry[key]) for entry in outcome.json["predictions"]]


def assert_refused(outcome, *causes):
    assert (outcome.status, outcome.out) == (2, "")
    assert all(cause in outcome.err for cause in causes), outcome.err


def test_mean_and_mspe_are_those_of_the_reference(run):
    outcome = run(f"{PREDICT} {OPTIONS} --json")
    mp, points, at = general.context(60), im.Design(POINTS).points(), im.Design(AT).points()
    means = general.mean(mp, points, [y for (y,) in im.Design(RESPONSES).points()], MODEL, at)
    for x, mean, *found in zip(at, means, balls(outcome), balls(outcome, "mspe"), strict=True):
        assert_encloses(found[0], mean, 20)
        assert_encloses(found[1], general.mspe(mp, points, MODEL, x), 20)
    assert "sd" not in outcome.json["predictions"][0]
    assert "Left out 1 run that failed: row 12." in outcome.json["notes"]


@pytest.mark.parametrize(
    "text",
    [
        "P,T\n2.5,355\n4,310.5\n",
        "label;p (bar);yield;T (K)\nA;2,5;7;355\nB;4;;310,5\n",
        "355 2.5\n310.5 4\n",
        "x2,x1\n2.5,355\n4,310.5\n",
        '[{"P": 2.5, "T": 355}, {"P": 4, "T": 310.5}]',
        "[[355, 2.5], [310.5, 4]]",
    ],
)
def test_the_points_are_read_by_name(run, text):
    expected = balls(run(f"{PREDICT} {OPTIONS} --json"))
    write("at.csv", text)
    assert balls(run(f"{PREDICT} {OPTIONS} --json --decimal comma --columns T,P")) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pressure,temperature\n2.5,355\n", "under the factor's name"),
        ("P,temperature\n2.5,355\n", "under the factor's name"),
        ("T (°C),P\n355,2.5\n", "under the factor's name"),
        ("355,2.5,1\n310,4,1\n", "3 columns"),
        ("T,P\n355,high\n310,4\n", "Row 1, column 2"),
        ("T,P\n355,2+δ\n", "no δ"),
        ("T,P\n355,6\n", "--allow-outside"),
        ("T,P\n", "empty"),
        pytest.param("T,P\n" + "355,2\n" * 6000, "fit(x, y).predict", id="many"),
    ],
)
def test_bad_points(run, text, cause):
    write("at.csv", text)
    assert_refused(run(f"{PREDICT} {OPTIONS}"), cause)


def test_it_fits_a_model_if_it_gets_none(run):
    steering = "--kernel matern52 --trend linear --domain 300:400,1:5"
    assert run(f"fit runs.csv --response yield {steering} -o fit.json").status == 0
    fitted, loaded = run(f"{PREDICT} {steering} --json"), run(f"{PREDICT} --model fit.json --json")
    assert fitted.json["predictions"] == loaded.json["predictions"]
    model = im.Model(**fitted.json["model"])
    assert (model.kernel, model.trend, model.domain) == ("matern52", "linear", MODEL.domain)
    floats = im.fit(POINTS, RESPONSES, MODEL.domain, kernel="matern52", trend="linear")
    means, deviations = floats.predict(AT, return_std=True)
    assert [float(ball) for ball in balls(fitted)] == pytest.approx(means)
    assert [float(x["sd"]) for x in fitted.json["predictions"]] == pytest.approx(deviations, 1e-3)


def test_a_variance_serves_only_its_own_response(run):
    assert "rests on an estimated variance" in run(f"{PREDICT} --model model.json").out
    store(variance="4", response="cost")
    outcome = run(f"{PREDICT} --model model.json --json")
    assert "sd" not in outcome.json["predictions"][0]
    assert "fitted to 'cost'" in outcome.err


def test_the_table_reads_back(run):
    outcome = run(f"{PREDICT} --model model.json --json -o out.csv")
    table = im.read_design("out.csv")
    assert table.names == ("T (K)", "P (bar)", "mean", "mspe", "sd (estimated)")
    for row, x, mean in zip(table.points(), AT, balls(outcome), strict=True):
        assert row[:2] == x
        assert abs(row[2] - mean.mid) < 1e-18
        assert float(row[4]) == pytest.approx(math.sqrt(4 * row[3]), 1e-3)
    again = run("predict runs.csv --response yield --at out.csv --model model.json --json")
    assert balls(again) == balls(outcome)


@pytest.mark.parametrize("name", ["runs.csv", "at.csv", "model.json"])
def test_no_input_is_overwritten(run, name):
    before = Path(name).read_bytes()
    assert_refused(run(f"{PREDICT} --model model.json -o {name}"), "same file")
    assert Path(name).read_bytes() == before


def test_twin_data(run):
    write("runs.csv", "mean,yield\n-δ,-2δ\nδ,2δ\n-1,-1\n1,1\n")
    write("at.csv", "0\n0.5\n")
    outcome = run(f"{PREDICT} --theta 1 --delta 1e-3 -o out.csv")
    assert "at δ = 0.001" in outcome.out
    table = im.read_design("out.csv")
    assert (table.names[:2], table.points()[0][1]) == (("mean", "predicted mean"), 0)
    limit = balls(run(f"{PREDICT} --theta 1 --json"))[1]
    assert 0 < abs(limit.mid - table.points()[1][1]) < 1e-5


def test_every_command_with_a_theta_or_a_survey_takes_a_model():
    def commands(command):
        yield {x.name for x in command.params}
        for inner in getattr(command, "commands", {}).values():
            yield from commands(inner)

    everything = commands(typer.main.get_command(build_app()))
    modelled = [names for names in everything if names & {"theta", "theta1", "grid"}]
    assert len(modelled) > 15
    assert all("model_file" in names for names in modelled)


@pytest.mark.parametrize(
    "name",
    [
        "design-eval-1",
        "local-proof-1",
        "global-proof-1",
        "optimal-proof-1",
        "fit-1",
        "predictions-1",
    ],
)
def test_stored_documents_give_their_model(name):
    document = json.loads((FORMATS / f"{name}.json").read_text(encoding="utf-8"))
    stored = read_model(FORMATS / f"{name}.json")
    assert stored.model.replace(names=None) == im.Model(**document["model"])
    assert list(stored.names) == document.get("problem", document)["names"]


def test_the_model_of_one_command_serves_another(run, monkeypatch):
    shutil.copy(DESIGNS / "fig5.csv", "d.csv")
    first = run("eval d.csv --theta 1/3,2 --trend none --domain -2:1 --json")
    write("model.json", first.out)
    assert run("eval d.csv --model model.json --json").json == first.json
    survey = run("twins --n 2 --grid 1 --starts 1 --model model.json --json").json["model"]
    assert survey | {"theta": None} == first.json["model"] | {"theta": None}
    with open("model.json", encoding="utf-8") as file:
        monkeypatch.setattr("sys.stdin", file)
        assert run("eval d.csv --model - --json").json == first.json


@pytest.mark.parametrize(
    "option",
    [
        "--theta 1",
        "--lengthscale 1",
        "--kernel gaussian",
        "--trend none",
        "--nugget 0",
        "--domain 0:1",
    ],
)
def test_a_model_file_goes_with_no_other_option_of_the_model(run, option):
    assert_refused(run(f"eval at.csv --model model.json {option}"), "--model", option.split()[0])


def test_a_model_file_goes_with_allow_outside(run):
    write("at.csv", "T,P\n355,6\n")
    assert "Extrapolating to 1 point" in run(f"{PREDICT} --model model.json --allow-outside").err


def test_a_design_is_read_by_the_names_of_the_model(run):
    expected = run(f"eval at.csv {OPTIONS}").out
    write("d.csv", "P,cost,T\n2.5,1,355\n4,2,310.5\n")
    assert run("eval d.csv --model model.json").out == expected
    assert_refused(run("eval d.csv --model model.json --columns P,T"), "the model's order")
    write("d.csv", "P,temperature\n2.5,355\n4,310.5\n")
    assert_refused(run("eval d.csv --model model.json"), "the model's order")
    write("d.csv", "hot,hard\n355,2.5\n310.5,4\n")
    renamed = run("eval d.csv --model model.json")
    assert (renamed.out, "by position" in renamed.err) == (expected, True)
    write("d.csv", "x1,x2,x3\n355,2.5,0\n")
    store(names=["x1", "x2"])
    assert_refused(run("eval d.csv --model model.json"), "x3")


def test_the_number_of_factors_settles_how_a_file_is_read(run):
    store(model=im.Model([1, 2], domain=(0, 9)).to_json())
    write("d.csv", "1,0.5\n2,0.7\n3,0.1\n")
    assert run("eval d.csv --theta 1 --domain 0:9").status == 2
    assert run("eval d.csv --model model.json").status == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"model": None}, 'no "model"'),
        ({"model": {"theta": ["1"]}}, "lacks 'domain'"),
        ({"model": MODEL.to_json() | {"warp": [0]}}, "unknown key 'warp'"),
        ({"model": MODEL.to_json() | {"theta": {"a": 1}}}, "theta 1"),
        ({"model": MODEL.to_json() | {"allow_outside": "no"}}, "true or false"),
        ({"names": ["T"]}, "number of factors"),
        ({"names": "T,P"}, "list of texts"),
        ({"variance": "-1"}, "negative"),
        ({"schema": 2}, "schema"),
    ],
)
def test_a_damaged_model_file(run, content, cause):
    store(**content)
    assert_refused(run("eval at.csv --model model.json"), "model.json: ", cause)
