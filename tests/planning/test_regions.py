"""``im.plan`` under the further arguments of a model."""

from fractions import Fraction

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.planning import descent
from imspe_sym.planning.prior import only

SQUARE = [(0, 1), (0, 1)]
RANDOM = np.random.default_rng(0)
CORNER = RANDOM.uniform(0, 0.3, (300, 2)).round(3)


@pytest.fixture(autouse=True)
def fewer_steps(monkeypatch):
    monkeypatch.setattr(descent, "_MOST_STEPS", 40)
    monkeypatch.setattr(descent, "_EXCHANGE_MODELS", 4)


def floats(plan):
    return np.array(plan.design.points(), float)


@pytest.mark.parametrize(
    "features", [{"over": CORNER}, {"normal": {"x1": (0.15, 0.05), "x2": (0, 0.1)}}]
)
def test_runs_go_where_prediction_matters(features):
    plan = im.plan(SQUARE, 6, **features)
    assert floats(plan).max() < 0.45
    assert plan.imspe < im.evaluate(im.plan(SQUARE, 6).design, plan.model).lower / 2
    assert im.evaluate(plan.design, im.Model(**plan.to_json()["model"])).overlaps(plan.imspe)


def test_a_constraint_in_the_factors_names_holds_exactly():
    plan = im.plan([(0, 1), (0, 3)], 7, names=["a (kg)", "b"], constraint="a+b/3<=2/3")
    assert all(a + b / 3 <= Fraction(2, 3) for a, b in plan.design.points())
    assert plan.imspe < plan.hypercube_imspe
    assert "rule" in plan.to_json()["model"]
    assert not any("rule" in model for model in plan.to_json()["models"])


def test_candidates_are_taken_once_and_old_runs_not_again():
    sites = RANDOM.random((12, 2)).round(2)
    plan = im.plan(SQUARE, 12, runs=sites[:4], responses=np.sin(sites[:4].sum(1)), candidates=sites)
    assert sorted(map(tuple, floats(plan))) == sorted(map(tuple, sites))
    with pytest.raises(im.InputError, match="fewer candidates"):
        im.plan(SQUARE, 13, candidates=sites)
    assert im.plan(SQUARE, 13, candidates=sites, nugget=0.1).design.n == 13


def test_steps_beside_a_log_factor():
    plan = im.plan([("1e-4", 1), (1, 4)], 8, log="x1", step=[0, 1])
    rates, levels = floats(plan).T
    assert set(levels) <= {1, 2, 3, 4}
    assert 3 <= (rates < 1e-2).sum() <= 5
    assert plan.imspe < plan.hypercube_imspe


def test_a_very_noisy_run_leaves_a_gap():
    def new(noise):
        return floats(im.plan([(0, 1)], 4, runs=[0.1, 0.5, 0.9], noise=noise, lengthscale=0.3))[
            3, 0
        ]

    with pytest.warns(im.ImspeNotice, match="Fewer than 3"):
        near, far = new([0, 0, 100]), new([100, 0, 0])
    assert far < 0.3 < 0.7 < near


def test_a_stored_model_keeps_its_features():
    model = im.Model(lengthscale=[2, 0.5], domain=[(1, 1000), (0, 1)], log="x1", step=[0, 0.5])
    with pytest.warns(im.ImspeNotice, match="least"):
        plan = im.plan(n=3, **only(model))
    assert plan.model.replace(nugget=0) == model
