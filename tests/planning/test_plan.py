"""``im.plan``."""

import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import qmc

import imspe_sym as im
from imspe_sym.planning import descent

BOX = [(0, 1), (300, 400)]
X = qmc.scale(qmc.Sobol(2, seed=1).random(16), *zip(*BOX, strict=True)).round(3)
Y = np.sin(9 * X[:, 0]) + X[:, 1] / 1000


@pytest.fixture(autouse=True)
def fewer_steps(monkeypatch):
    monkeypatch.setattr(descent, "_MOST_STEPS", 64)


def floats(plan):
    return np.array(plan.design.points(), float)


def mean_log(points, models):
    return np.mean([np.log(im.estimate(points, model).value) for model in models])


def test_a_first_batch_beats_hypercubes_under_models_that_it_has_not_seen():
    plan, unseen = im.plan(BOX, 12), im.plan(BOX, 1, seed=1).models[::4]
    cubes = [qmc.LatinHypercube(2, optimization="random-cd", seed=s).random(12) for s in range(3)]
    rivals = [mean_log(qmc.scale(cube, *zip(*BOX, strict=True)), unseen) for cube in cubes]
    assert mean_log(floats(plan), unseen) < min(rivals) - 0.1
    assert plan.imspe == im.evaluate(plan.design, plan.model, digits=6)
    assert plan.imspe < plan.hypercube_imspe
    assert [model.kernel for model in plan.models] == ["matern52"] * 32 + ["gaussian"] * 32
    assert tuple(im.Model(**model) for model in plan.to_json()["models"]) == plan.models


def test_later_batches_learn_which_factor_matters_and_any_noise():
    plan = im.plan(BOX, 20, runs=X, responses=Y)
    assert plan.new_rows == (16, 17, 18, 19)
    assert (floats(plan)[:16] == X).all()
    ratios = [model.theta[0] / (model.theta[1] * 100**2) for model in plan.models]
    assert np.median(ratios) > 100
    assert plan.model.nugget < 1e-4
    noise = np.random.default_rng(0).normal(0, 0.3, 32)
    noisy = im.plan(BOX, 33, runs=[*X, *X], responses=np.tile(Y, 2) + noise)
    assert 0.01 < noisy.model.nugget < 1


@pytest.mark.parametrize("state", [None, "failed"])
def test_a_run_with_no_response_is_not_proposed_again(state):
    first = im.plan(BOX, 17, runs=X, responses=Y)
    second = im.plan(BOX, 18, runs=first.design, responses=[*Y, state])
    assert second.models == first.models
    assert np.abs((floats(second)[-1] - floats(first)[-1]) / [1, 100]).max() > 0.1


def test_only_a_failed_run_may_be_outside():
    runs = [*X, [2, 350]]
    assert im.plan(BOX, 18, runs=runs, responses=[*Y, "failed"]).model.allow_outside
    with pytest.raises(im.InputError, match=r"Row 17.*outside"):
        im.plan(BOX, 18, runs=runs, responses=[*Y, None])


def test_too_few_responses_fall_back_on_the_first_models():
    with pytest.warns(im.ImspeNotice, match="those of a first batch"):
        plan = im.plan(BOX, 4, runs=X[:3], responses=[1, 2, None])
    assert not plan.informed


def test_what_the_user_knows_narrows_the_models():
    known = {"kernel": "matern52", "lengthscale": [(0.2, 0.5), 40], "nugget": "0.01"}
    for model in im.plan(BOX, 18, runs=X, responses=Y, **known).models:
        assert (model.kernel, model.nugget) == ("matern52", Fraction(1, 100))
        assert 4 <= model.theta[0] <= 25
        assert model.theta[1] == Fraction(1, 1600)


def test_runs_are_short_distinct_and_inside_in_any_units():
    box = [(10**9, 10**9 + 1), ("1e-9", "2e-9"), ("-1/3", "1/3")]
    plan = im.plan(box, 6, lengthscale=[100, "1e-7", 100], nugget=10)
    steps = np.array(plan.design.points()) * [10**3, 10**12, 10**4]
    assert all(x.denominator == 1 for x in steps.flat)
    assert plan.imspe is not None  # which refuses a run outside
    # Under such noise the best design repeats the two ends.
    repeats = im.plan([(0, 1)], 8, lengthscale=100, nugget="1e-4").design.points()
    assert len({x for (x,) in repeats}) == 8
    assert all(min(x, 1 - x) < 0.01 for (x,) in repeats)


@pytest.mark.parametrize(("known", "key"), [({}, "batch"), ({"nugget": 1e-6}, "step 0")])
def test_one_seed_gives_one_answer_on_any_workers_and_from_a_checkpoint(
    monkeypatch, tmp_path, known, key
):
    monkeypatch.setattr(descent, "_WORTH_THREADS", 0)
    monkeypatch.setattr(descent, "_LEG", 0)

    def run(**options):
        return im.plan(BOX, 19, runs=X, responses=Y, **known, **options).to_json()

    path = tmp_path / "run.jsonl"
    alone = run(jobs=1, checkpoint=path)
    lines = path.read_text().splitlines(keepends=True)
    assert key in lines[4]
    path.write_text("".join(lines[: 5 if known else 4]))
    with ThreadPoolExecutor(2) as pool, pytest.warns(im.ImspeNotice, match="Resuming"):
        assert run(jobs=2, executor=pool, checkpoint=path) == alone
    assert run(seed=1)["design"] != alone["design"]


def test_a_later_batch_that_was_begun_under_plain_models_ends_under_them(monkeypatch, tmp_path):
    def run(**options):
        return im.plan(BOX, 19, runs=X, responses=Y, jobs=1, **options).to_json()

    path = tmp_path / "run.jsonl"
    with monkeypatch.context() as patch:
        patch.setattr("imspe_sym.planning.plan.MOST_NEW_RUNS", 0)
        plain = run(checkpoint=path)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:4]))
    with pytest.warns(im.ImspeNotice, match="Resuming"):
        assert run(checkpoint=path) == plain != run()


def test_a_later_batch_goes_where_a_logarithm_is_steep():
    x = np.c_[np.geomspace(3, 100, 12), np.arange(12) * 5 % 12 / 11]
    y = np.sin(2 * np.log(x[:, 0])) + x[:, 1]
    plan = im.plan([(1, 100), (0, 1)], 16, runs=x, responses=y, jobs=1)
    assert np.mean([model.bend[0] > 5 for model in plan.models if model.bend]) > 0.8
    assert min(point[0] for point in plan.design.points()) < 2


def test_out_of_time_there_is_still_a_plan():
    plan = im.plan(BOX, 20, runs=X, responses=Y, max_time=1e-9)
    assert (plan.ending, plan.informed, plan.design.n) == ("out of time", False, 20)
    assert plan.imspe == im.evaluate(plan.design, plan.model, digits=6)
    large = im.plan([(0, 1)], 600, max_time=1e-9)
    assert json.dumps(large.to_json()["imspe"]) == "null"
    assert "no time to certify" in large._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": 16, "runs": X}, "leaves no new run"),
        ({"n": 2001}, "above the limit"),
        ({"responses": Y}, "no runs"),
        ({"runs": X, "responses": [1] * 16}, "Every response is"),
        ({"names": ["a", "a"]}, "different name"),
        ({"names": "ab"}, "different name"),
        ({"dim": 3}, "factors disagree"),
        ({"kernel": "cubic"}, "no kernel"),
        ({"lengthscale": [(2, 1)]}, "low end first"),
        ({"lengthscale": [1, 2, 3]}, "3 lengthscales"),
        ({"lengthscale": "1e-400"}, "a millionth"),
        ({"nugget": 1000}, "100 or less"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(im.InputError, match=cause):
        im.plan(BOX, **{"n": 20} | arguments)
