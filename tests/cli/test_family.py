"""Shares and bends on the command line."""

import json
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import imspe_sym as im

OPTIONS = "--theta 1,2 --share 0.6,0.9 --bend -0.5"
MODEL = im.Model([1, 2], share=[0.6, 0.9], bend=-0.5)
RUNS, RESPONSES = [[-0.5, 0.25], [0.5, 0.75], [0.1, -0.8], [0.9, 0], [-1, -1]], [1, 4, 2, 3, 0]


@pytest.fixture
def run(imspe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{a},{b}" for a, b in RUNS]
    Path("design.csv").write_text("\n".join(rows))
    Path("runs.csv").write_text("\n".join(["x1,x2,y", *map("{},{}".format, rows, RESPONSES)]))
    Path("at.csv").write_text("x1,x2\n0.3,0.3\n")
    Path("model.json").write_text(json.dumps({"schema": 1, "model": MODEL.to_json()}))

    def call(line, status=0):
        outcome = imspe(*shlex.split(line))
        assert outcome.status == status, outcome.err
        return outcome

    return call


@pytest.mark.parametrize("options", [OPTIONS, "--model model.json"])
def test_eval_and_predict_use_them(run, options):
    found = json.loads(run(f"eval design.csv {options} --json").out)
    assert im.Model(**found["model"]) == MODEL.for_factors(2)
    assert abs(Fraction(found["imspe"]["mid"]) - im.evaluate(RUNS, MODEL).mid) < 1e-18
    (mean,) = im.predict(RUNS, RESPONSES, MODEL, [0.3, 0.3])
    assert str(mean)[:12] in run(f"predict runs.csv --response y --at at.csv {options}").out


@pytest.mark.parametrize(
    "line",
    [
        f"bound --n 3 {OPTIONS}",
        f"verify design.csv {OPTIONS}",
        f"expand design.csv --symbolic {OPTIONS}",
        f"prove local design.csv {OPTIONS}",
        "phases --theta1 1 --theta2 0.1:1 --model model.json",
    ],
)
def test_commands_that_rest_on_the_plain_kernel_refuse(run, line):
    assert "does not cover --share" in run(line, 2).err


def test_they_are_not_dropped_where_theta_is_optional(run):
    assert "need θ" in run("predict runs.csv --response y --at at.csv --bend 3", 2).err
    assert "cannot go with --share" in run("eval design.csv --model model.json --share 1", 2).err


def test_fit_takes_neither_from_a_file(run):
    found = json.loads(run("fit runs.csv --response y --model model.json --json").out)
    assert not found["model"].keys() & {"share", "bend"}
