"""``imspe optimize``: its output, its files, its workers and its early endings."""

import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

import imspe_sym as im
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.jobs.pools import WorkersLost
from tests.support import FIG5_MODEL

THETA = "--theta", "0.128,0.00016"
FIG5 = "optimize", "--n", 4, *THETA, "--starts", 8


def interrupt_at(monkeypatch, count, error=KeyboardInterrupt):
    """Ctrl-C, as the search looks at the time for the ``count``-th time."""
    calls, allow = iter(range(1, 10**9)), Deadline.allow

    def pressed(self, seconds=0):
        if next(calls) == count:
            raise error
        allow(self, seconds)

    monkeypatch.setattr(Deadline, "allow", pressed)


def test_a_stored_model_names_the_factors(imspe, saved):
    document = {"schema": 1, "model": im.Model(2).to_json(), "names": ["P (bar)", "T (K)"]}
    model = saved(json.dumps(document), "model.json")
    outcome = imspe("optimize", "--n", 2, "--model", model, "--starts", 1, "--json")
    assert outcome.json["names"] == document["names"]


def test_the_text(imspe):
    outcome = imspe("optimize", "--n", 4, *THETA)
    assert outcome.status == 0
    for words in (
        "Best found",
        "IMSPE = 6.6821142942847836819e-5  (certified, the limit δ → 0+)",
        "Rows 3 and 4 are twins along (0, 1).",
        "within 0.1% of the limit is 0.992.",
        "starts reached the best value",
        "20 decimal places",
    ):
        assert words in outcome.out
    assert "optimal" not in outcome.out


@pytest.mark.parametrize("delta", ["0", "0.01"])
def test_the_file_reads_back_to_the_same_ball(imspe, tmp_path, delta):
    path = tmp_path / "best.csv"
    found = imspe(*FIG5, "-o", path, "--delta", delta, "--json").json
    again = imspe("eval", path, *THETA, "--json").json
    assert (found["imspe"], found["design"]) == (again["imspe"], again["design"])
    assert found["clusters"] == [[2, 3]]
    assert ("δ" in path.read_text(encoding="utf-8")) == (delta == "0")


def test_a_delta_beyond_the_domain_saves_nothing(imspe, tmp_path):
    outcome = imspe(*FIG5, "-o", tmp_path / "best.csv", "--delta", 3)
    assert outcome.status == 2
    assert "such as 0.992" in outcome.err
    assert "6.68211" in outcome.out
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("option", [("-o", "no/where.csv"), ("--plot", "a.doc"), ("--delta", "-1")])
def test_bad_options_are_refused_before_the_search(imspe, monkeypatch, tmp_path, option):
    monkeypatch.chdir(tmp_path)
    outcome = imspe(*FIG5, *option)
    assert (outcome.status, outcome.out) == (2, "")


def test_adding_runs(imspe, tmp_path):
    runs, more, picture = (tmp_path / name for name in ("runs.csv", "more.csv", "more.svg"))
    runs.write_text("Pressure (bar),Temp (K)\n0.2,320\n0.8,380\n", encoding="utf-8")
    model = "--lengthscale", "0.4,30", "--domain", "0:1,300:400"
    arguments = "optimize", "--n", 4, "--fixed", runs, *model, "--starts", 3
    outcome = imspe(*arguments, "-o", more, "--plot", picture, "--prove")
    assert outcome.status == 0
    assert "Temp (K)" in outcome.out
    assert "proved" in outcome.out
    lines = more.read_text(encoding="utf-8").splitlines()
    assert lines[0].startswith("Pressure (bar),Temp (K),")
    assert [line.endswith(",new") for line in lines[1:]] == [False, False, True, True]
    assert imspe("eval", more, *model).out.strip() in outcome.out
    assert picture.stat().st_size


def test_a_proof_in_json(imspe):
    assert imspe(*FIG5, "--prove", "--json").json["proof"]["verdict"] == "proved"


def test_one_seed_gives_one_answer_on_any_workers(imspe):
    model = im.Model([0.5, 0.3], kernel="matern52")
    alone = im.optimize(model, 7, starts=6, seed=3, jobs=1)
    with ThreadPoolExecutor(3) as executor:
        assert im.optimize(model, 7, starts=6, seed=3, executor=executor) == alone
    assert im.optimize(model, 7, starts=6, seed=3, jobs=2) == alone


@pytest.mark.parametrize("method", ["auto", "ccd"])
@pytest.mark.parametrize("count", [1, 30, 200])
def test_ctrl_c_prints_and_saves_the_best_so_far(imspe, monkeypatch, tmp_path, method, count):
    interrupt_at(monkeypatch, count)
    path = tmp_path / "best.csv"
    outcome = imspe(*FIG5, "--method", method, "-o", path, "--json")
    assert (outcome.status, outcome.json["ending"]) == (130, "interrupted")
    assert imspe("eval", path, *THETA, "--json").json["imspe"] == outcome.json["imspe"]
    assert count < 200 or Fraction(outcome.json["imspe"]["mid"]) < 1e-4


def test_lost_workers_leave_the_best_so_far_shown_and_saved(imspe, monkeypatch, tmp_path):
    interrupt_at(monkeypatch, 150, WorkersLost("The workers are gone."))
    path = tmp_path / "best.csv"
    outcome = imspe(*FIG5, "--jobs", 1, "-o", path, "--prove", "--json")
    assert outcome.status == 3
    assert outcome.err.endswith("undecided: The workers are gone.\n")
    assert "proof" not in outcome.json
    assert imspe("eval", path, *THETA, "--json").json["imspe"] == outcome.json["imspe"]


def test_ctrl_c_in_python_still_interrupts(monkeypatch):
    interrupt_at(monkeypatch, 100)
    with pytest.raises(KeyboardInterrupt) as caught:
        im.optimize(FIG5_MODEL, 4)
    assert caught.value.result.imspe == im.evaluate(caught.value.result.design, FIG5_MODEL)


def test_an_interrupted_search_resumes_to_the_same_answer(imspe, monkeypatch, tmp_path):
    path = tmp_path / "search.jsonl"
    with monkeypatch.context() as patch:
        interrupt_at(patch, 150)
        finished = imspe(*FIG5, "--checkpoint", path, "--json").json["starts"]
    records = [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()[1:]]
    assert 0 < len(records) == finished < 8
    assert imspe(*FIG5, "--checkpoint", path).out == imspe(*FIG5).out
    refused = imspe(*FIG5, "--checkpoint", path, "--seed", 1)
    assert refused.status == 2
    assert "seed" in refused.err


@pytest.mark.parametrize("method", ["auto", "ccd"])
def test_max_time_ends_a_search_that_would_take_hours(imspe, method):
    arguments = "--n", 30, "--dim", 3, "--theta", 1, "--starts", 100_000, "--method", method
    outcome = imspe("optimize", *arguments, "--max-time", 0.5, "--jobs", 1, "--json")
    assert (outcome.status, outcome.json["ending"]) == (0, "out of time")
    ball = im.evaluate(outcome.json["design"], im.Model(1))
    assert ball.to_json() == outcome.json["imspe"]
