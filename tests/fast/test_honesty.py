"""The certified value lies within ``error`` of ``value``, and ``error`` is small if it can be."""

import math

import numpy as np
import pytest

import imspe_sym as im
from imspe_sym.fast.objective import Objective
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.trends import TRENDS
from tests.fast.cases import hard_case, true_error
from tests.support import FIG1, FIG1_MODEL, FIG5, FIG5_MODEL


@pytest.fixture(autouse=True)
def _quiet():
    with collect_notices():
        yield


def assert_honest(points, model, most, **options):
    """``most`` bounds the relative error that is reported."""
    found = im.estimate(points, model, **options)
    assert true_error(found.value, points, model, **options) <= found.error <= most * found.value


@pytest.mark.parametrize(
    ("kernel", "outside"),
    [*((kernel, False) for kernel in KERNELS), ("gaussian", True), ("matern32", True)],
)
def test_hard_cases(kernel, outside):
    useful = 0
    for seed in range(60):
        points, model = hard_case(kernel, seed, outside=outside)
        try:
            found = im.estimate(points, model)
        except im.InputError:
            with pytest.raises(im.InputError, match="cannot determine"):
                im.evaluate(points, model)
            continue
        assert 0 <= found.value < math.inf
        if found.error < math.inf:
            assert true_error(found.value, points, model) <= found.error, seed
        useful += found.error <= 1e-6 * found.value
    assert useful >= 35


@pytest.mark.parametrize("kernel", KERNELS)
def test_float64_alone_is_honest_to_its_limit(kernel):
    ratios = []
    for seed in range(100, 190):
        points, model = hard_case(kernel, seed)
        if model.domain == ((-1, 1),):
            n, dim = points.shape
            value, error = Objective(code_model(model, dim), n, tolerance=1e9).value(points)
            if error < math.inf:
                ratios.append(true_error(value, points, model) / error)
    # An error a hundred times smaller would be caught.
    assert 0.01 < max(ratios) <= 1


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("kernel", KERNELS)
def test_well_conditioned_designs_have_nine_digits(kernel, trend):
    points = np.random.default_rng(1).uniform(-1, 1, (21, 4))
    assert_honest(points, im.Model([2, 3, 5, 1], kernel=kernel, trend=trend), 1e-9)


@pytest.mark.parametrize(("half_distance", "most"), [(5e-5, 1e-11), (1e-6, 1e-8), (1e-8, 1e-4)])
def test_twins_keep_their_digits(half_distance, most):
    assert_honest(np.array(FIG1.points(half_distance), float), FIG1_MODEL, most)
    assert_honest(FIG1, FIG1_MODEL, most, delta=half_distance)


@pytest.mark.parametrize("kernel", KERNELS)
def test_twins_in_ten_factors(kernel):
    points = np.random.default_rng(2).uniform(-0.9, 0.9, (30, 10))
    points[1] = points[0] + 1e-8
    assert_honest(points, im.Model(0.1, kernel=kernel), 1e-6)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("theta", [[1e6, 1e6], [1e6, 1e-12], [1, 1e-12], [1, 0]])
def test_extreme_theta(kernel, theta):
    points = np.random.default_rng(3).uniform(-1, 1, (5, 2))
    assert_honest(points, im.Model(theta, kernel=kernel), 1e-6)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("theta", [0.033, 0.04, 30, 1e6])
def test_opposite_corners_in_many_factors(kernel, theta):
    points, model = np.outer([1.0, -1.0], np.ones(200)), im.Model(theta, kernel=kernel)
    assert_honest(points, model, 1e-6)
    assert_honest(im.Design(points), model.replace(nugget=0.1), 1e-6)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("theta", ["3e-100", "3e-320", "3e-610", "3e-700"])
def test_a_theta_whose_powers_leave_the_range_of_floats(kernel, theta):
    assert_honest([[0.3]], im.Model(theta, kernel=kernel, nugget="1e-20"), 1e-6)
    assert_honest([[0.3, 0.1], [-0.5, 0.7]], im.Model([1, theta], kernel=kernel), 1e-9)


@pytest.mark.parametrize(
    ("points", "model"),
    [
        (np.linspace(-1, 1, 12), im.Model(1e-4)),
        (FIG5.at("1e-40"), FIG5_MODEL),
        ([[0.5], [0.0]], im.Model("1e400")),
        ([[0.5], [0.0]], im.Model("1e-400")),
        ([[0.5], [1e300]], im.Model(1, trend="linear", allow_outside=True)),
        ([["1e400"], [0]], im.Model(1, allow_outside=True)),
    ],
)
def test_no_digits_are_reported_as_none(points, model):
    found = im.estimate(points, model, gradient=True)
    assert 0 <= found.value < math.inf
    assert found.error > found.value
    assert np.isfinite(found.gradient).all()


@pytest.mark.parametrize("offset", [10**3, 10**9, 10**12])
def test_a_box_far_from_the_origin_keeps_its_digits(offset):
    points = np.array([[float(f"{offset}.{digits}")] for digits in (123, 456, 789)])
    model = im.Model(3, domain=(offset, offset + 1))
    assert_honest(points, model, 1e-6)
    assert im.estimate(points[None], model).value[0] == im.estimate(points, model).value


def test_a_trend_can_tell_apart_what_the_kernel_cannot():
    points = [[0.5, -1], [0.5, 1], [-0.5, 0], [0, 0.25]]
    assert_honest(points, im.Model([1, 0], trend="linear"), 1e-9)
