"""Analytic gradients, against differences of certified values."""

from fractions import Fraction

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.trends import TRENDS
from tests.support import FIG1, FIG1_MODEL

_STEP = Fraction(1, 10**20)


def assert_gradient(points, model, tolerance=1e-6):
    """Checks two random directions."""
    gradient = im.estimate(points, model, gradient=True).gradient
    assert gradient.shape == points.shape
    exact = np.array(im.Design(points).points())
    free = model.replace(allow_outside=True)
    for seed in range(2):
        direction = np.random.default_rng(seed).integers(1, 99, points.shape) - 49
        ahead, behind = (
            im.evaluate(exact + sign * _STEP * direction.astype(object), free, digits=45).lower
            for sign in (1, -1)
        )
        terms = gradient * direction
        assert abs(terms.sum() - (ahead - behind) / (2 * _STEP)) <= tolerance * abs(terms).sum()


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("kernel", KERNELS)
def test_every_model(kernel, trend):
    points = np.random.default_rng(0).uniform(0, 1, (13, 3)) * [1, 100, 2] + [0, 300, -1]
    domain = [(0, 1), (300, 400), (-1, 1)]
    model = im.Model([8, 0.002, 0], kernel=kernel, trend=trend, nugget=0.001, domain=domain)
    assert_gradient(points, model)


@pytest.mark.parametrize("kernel", KERNELS)
def test_twins_and_tied_coordinates(kernel):
    points = np.array(FIG1.points(1e-4), float)
    assert_gradient(points, FIG1_MODEL.replace(kernel=kernel))


def test_close_points_under_a_rough_kernel():
    points = np.array([[-0.5], [0.3], [0.30000001], [0.30000003]])
    assert_gradient(points, im.Model(0.1, kernel="exponential"))


@pytest.mark.parametrize("kernel", ["gaussian", "matern32"])
def test_points_outside(kernel):
    points = np.array([[-1.5, 0.2], [-1.2, 1.4], [0.3, 1.1], [2, -1], [0.1, -0.4]])
    assert_gradient(points, im.Model(0.7, kernel=kernel, trend="linear", allow_outside=True))


def test_a_sharp_kernel_in_a_far_box():
    model = im.Model(123, kernel="matern32", domain=(1000, 1001))
    assert_gradient(np.array([[1000.05], [1000.2]]), model)


def test_exact_input_has_the_same_gradient():
    points, model = (
        np.array([[0.5, 310], [0.1, 390], [0.9, 360]]),
        im.Model([2, 0.001], domain=[(0, 1), (300, 400)]),
    )
    floats, exact = (im.estimate(x, model, gradient=True) for x in (points, im.Design(points)))
    np.testing.assert_allclose(exact.gradient, floats.gradient, rtol=1e-10)


def test_far_points_in_many_factors():
    points = np.outer([0.98, -0.97], np.ones(200))
    assert_gradient(points, im.Model(0.034, kernel="matern52"), 1e-10)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("exponent", "kind"), [(-308, float), (-400, str)])
def test_a_slope_too_large_for_a_float_is_infinite(exponent, kind):
    points = [[kind(f"{x}e{exponent}")] for x in (0.1, 0.2)]
    model = im.Model(0, trend="linear", nugget=1, domain=(f"-1e{exponent}", f"1e{exponent}"))
    assert im.estimate(points, model, gradient=True).gradient.tolist() == [[np.inf], [-np.inf]]
