"""``estimate`` under the further arguments of a model, and the scores of swaps."""

from fractions import Fraction
from itertools import cycle

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.fast.arrays import quadrature
from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT
from imspe_sym.fast.arrays.swaps import Swaps
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.trends import TRENDS

RANDOM = np.random.default_rng(0)
BOX = [(0.01, 10), (2, 5)]
X = np.c_[10 ** RANDOM.uniform(-2, 1, 8), RANDOM.uniform(2, 5, 8)].round(3)
OVER = np.c_[RANDOM.uniform(0.01, 10, 30), RANDOM.uniform(2, 5, 30)].round(3)
FEATURES = {
    "over": {"over": OVER, "weights": RANDOM.random(30).round(2)},
    "normal": {"normal": {"x2": (5.2, 0.4)}},
    "log": {"log": "x1"},
    "noise": {"noise": [0, 0.1, 0, 0, 0.02] + [0] * 3},
    "all": {"log": "x1", "normal": {"x1": (-1, 0.7)}, "noise": [0.3] + [0] * 7},
}


def assert_honest(points, model, tolerance=1e-6):
    found, exact = im.estimate(points, model, gradient=True), float(im.evaluate(points, model).mid)
    assert abs(found.value - exact) <= found.error <= tolerance * exact
    return found


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize(("kernel", "trend"), list(zip(KERNELS, cycle(TRENDS))))
def test_value_and_gradient_against_balls(kernel, trend, feature):
    model = im.Model([0.3, 0.8], kernel=kernel, trend=trend, domain=BOX, **FEATURES[feature])
    found = assert_honest(X, model)
    direction = np.random.default_rng(1).integers(-3, 4, X.shape)
    h, points = Fraction(1, 10**12), np.array(im.Design(X).points())
    up, down = (im.evaluate(points + s * h * direction, model, digits=25).mid for s in (1, -1))
    slope = (found.gradient * direction).sum()
    assert slope == pytest.approx(float((up - down) / (2 * h)), rel=1e-5)


@pytest.mark.parametrize("features", [{"over": OVER / 10}, {"normal": {"x1": (0.2, 0.01)}}])
@pytest.mark.parametrize("theta", [1e-3, 1e5])
def test_flat_and_sharp_models_with_near_twins(theta, features):
    points = [[0.2, 0.3], [0.2001, 0.3], [0.21, -0.5], [-0.4, 0.4], [0.7, 0.1]]
    assert_honest(points, im.Model(theta, **features))


def test_a_singular_design_has_no_error_bar():
    points = np.linspace(-1, 1, 14)
    found = im.estimate(points, im.Model(1e-4, normal={"x1": (0, 1)}))
    assert found.error == np.inf


def test_noise_stays_with_its_row_when_a_repeat_is_left_out():
    model = im.Model(1, noise=[0, 0, 0.5, 0])
    with pytest.warns(im.ImspeNotice, match="same point"):
        assert_honest([[0.1], [0.1], [0.6], [-0.5]], model)


def test_a_batch_does_not_take_the_way_that_ignores_the_measure():
    model = im.Model(1, domain=BOX, over=OVER)
    values = im.estimate(np.array([X, X[::-1]]), model).value
    assert values == pytest.approx([float(im.evaluate(X, model).mid)] * 2, rel=1e-9)


@pytest.mark.parametrize("arithmetic", [FLOAT, DOUBLE_DOUBLE], ids=["float", "double-double"])
@pytest.mark.parametrize("features", [{}, {"over": OVER / 10}], ids=["box", "points"])
def test_the_scores_of_swaps_are_the_changes_in_imspe(features, arithmetic):
    # With as many runs as the trend has terms, no run can leave before another has joined.
    points, pool = np.split(np.random.default_rng(2).uniform(-1, 1, (7, 2)), [3])
    noise = np.array([0, 0.2, 0])
    model = im.Model(2, trend="linear", noise=noise, **features)
    swaps = Swaps(code_model(model, 2), pool, arithmetic)
    scores = swaps.changes(points, noise, np.tile(noise[:, None], 4), swapping=True)
    before = im.estimate(points, model).value
    for (i, c), score in np.ndenumerate(scores):
        swapped = np.where(np.arange(3)[:, None] == i, pool[c], points)
        assert 1 + score == pytest.approx(im.estimate(swapped, model).value / before, rel=1e-3)


def test_a_thinned_list_keeps_its_moments():
    points = np.random.default_rng(3).uniform(-1, 1, (3000, 2)).round(4)
    weights = (1 + points[:, 0]).round(4)
    measure = code_model(im.Model(1, over=points, weights=weights), 2).measure
    _, nodes, shares = quadrature.point_quadrature(quadrature.thinned(measure, 256))
    assert len(shares) <= 256
    assert nodes @ shares == pytest.approx(weights @ points / weights.sum(), abs=0.01)
