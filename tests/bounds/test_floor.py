"""Each floor is just below the exact one, which comes from dense floats or from a formula."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy.optimize import brentq

import imspe_sym as im
from imspe_sym.bounds.bound import bound_of
from imspe_sym.problem.kernels import KERNELS
from tests import floors


def assert_just_below(model, n, exact, slack=1e-9):
    bound = bound_of(model.for_factors(model.dim or 1), n)
    assert 0.995 < bound.lower / Fraction(exact) < 1 + slack
    assert bound.is_tight


@pytest.mark.parametrize(
    ("theta", "n", "exact"),
    [
        ([0.128, 0.00016], 4, "6.534544e-5"),
        ([0.128, 0.069], 11, "4.150020e-6"),
        ([0.5] * 2, 20, "2.379883e-5"),
        ([0.5] * 10, 100, "0.435955"),
    ],
)
def test_known_floors(theta, n, exact):
    assert_just_below(im.Model(theta), n, exact, 1e-6)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    ("theta", "trend", "n"),
    [
        ([0.7], "none", 1),
        ([0.05], "linear", 2),
        ([40], "quadratic", 9),
        ([2, 0.1], "constant", 7),
        ([1, 0], "quadratic", 8),
        ([3, 0.3], "quadratic", 6),
    ],
)
def test_every_kernel_and_trend(kernel, theta, trend, n):
    exact = floors.uniform_floor(kernel, theta, trend, n, 40 // len(theta))
    assert_just_below(im.Model(theta, kernel=kernel, trend=trend), n, exact)


def test_a_quadratic_trend_in_ten_factors():
    theta = [k / 10 for k in range(1, 11)]
    exact = floors.uniform_floor("gaussian", theta, "quadratic", 100, 7, most=6)
    assert_just_below(im.Model(theta, trend="quadratic"), 100, exact)


@pytest.mark.parametrize(("theta", "n"), [(1, 100), (300, 100), (1e-3, 1), (2, 300)])
def test_the_exponential_kernel_against_its_known_eigenvalues(theta, n):
    def phase(w, j):
        return w - np.arctan2(theta, w) - j * np.pi / 2

    roots = np.array([brentq(phase, 0, 2 * j + 2, (j,), 1e-15) for j in range(n)])
    exact = 1 - np.sum(theta / (theta**2 + roots**2))
    assert_just_below(im.Model(theta, kernel="exponential", trend="none"), n, exact)


@pytest.mark.parametrize(("trend", "n"), [("constant", 2), ("linear", 2), ("quadratic", 7)])
def test_a_very_flat_kernel_against_mpmath(trend, n):
    mp, theta = mpmath.mp.clone(), Fraction(1, 10**9)
    mp.dps = 120
    x, w = mp.gauss_quadrature(12, "legendre")
    basis = mp.matrix(
        [
            [mp.legendre(j, x[i]) * mp.sqrt(2 * j + 1) * w[i] / 2 for i in range(12)]
            for j in range(floors.DEGREES[trend] + 1, 12)
        ]
    )
    kernel = mp.matrix([[mp.exp(-((a - b) ** 2) / 10**9) for a in x] for b in x])
    values = sorted(mp.eigsy(basis * kernel * basis.T, eigvals_only=True))
    assert_just_below(im.Model(theta, trend=trend), n, str(sum(values[: 12 - n])))


def test_a_sharp_kernel_is_bounded_by_its_bands():
    points = (np.arange(600)[:, None] + 0.5) / 300 - 1
    exact = floors.weighted_floor("gaussian", [20_000], "none", 30, points, np.ones(600))
    assert_just_below(im.Model(20_000, trend="none"), 30, exact, 1e-6)
    # A factor with θ = 0 adds a term that lies outside every eigenfunction, and so uses up a run.
    exact = floors.weighted_floor("gaussian", [20_000], "linear", 4, points, np.ones(600))
    assert_just_below(im.Model([20_000, 0], trend="linear"), 5, exact, 1e-6)
    weights = np.exp(-np.square((points[:, 0] - 0.3) / 0.5) / 2)
    exact = floors.weighted_floor("gaussian", [30_000], "none", 30, points, weights)
    model = im.Model(30_000, trend="none", normal={"x1": ("0.3", "0.5")})
    assert 0.95 * exact < im.lower_bound(model, 30) < exact


@pytest.mark.parametrize(("nugget", "n"), [(1, 3), (0.01, 20), (1e-12, 6)])
def test_noise_fills_the_spectrum_like_water(nugget, n):
    matrix = np.kron(floors.galerkin("gaussian", 1, 14), floors.galerkin("gaussian", 0.5, 14))
    roots = np.sqrt(np.linalg.eigvalsh(matrix)[::-1][:n])
    level = brentq(lambda w: np.maximum(roots / w - 1, 0).sum() - n / nugget, 1e-20, 1, xtol=1e-25)
    exact = 1 - np.sum(roots**2 - roots * np.minimum(roots, level))
    assert_just_below(im.Model([1, 0.5], trend="none", nugget=nugget), n, exact)
    spectral = floors.uniform_floor("gaussian", [1, 0.5], "constant", n, 14)
    assert_just_below(im.Model([1, 0.5], nugget=nugget), n, max(exact, spectral + nugget / n))


def test_with_no_correlation_to_lose_the_floor_is_attained():
    assert im.lower_bound(im.Model([0, 0]), 3) == 0
    model = im.Model(0, noise=["0.1", "0.2", "0.5"], nugget="0.1")
    assert_just_below(model, 3, im.evaluate([-1, 0, 1], model).upper)


@pytest.mark.parametrize(
    ("theta", "trend", "noise"),
    [("0.1", "constant", [1]), ("0.01", "constant", ["0.01"]), (0, "none", [1, 3])],
)
def test_noisy_runs_at_the_centre_all_but_attain_the_floor(theta, trend, noise):
    # With a trend, the noise adds to the projected floor. With none, there is no mean to estimate.
    model = im.Model(theta, trend=trend, noise=noise)
    value = im.evaluate([0] * len(noise), model).upper
    assert 0.99 * value < im.lower_bound(model, len(noise)) <= value


def test_a_candidate_may_be_quieter_than_the_row_that_it_takes():
    model = im.Model(1, noise=[1, 1], candidates=[-0.5, 0, 0.5], candidate_noise=[0.001, 2, 0.001])
    reached = im.evaluate([-0.5, 0.5], im.Model(1, nugget=0.001)).upper
    assert im.lower_bound(model, 2) == im.lower_bound(im.Model(1, nugget=0.001), 2) < reached
    assert im.runs_needed(model, reached).n == 2


def test_noise_by_run_counts_the_quietest_runs():
    def floor(**noise):
        return im.lower_bound(im.Model(1, **noise), 2)

    assert floor(noise=[1, "0.1", "0.1"]) == floor(nugget="0.1") > floor()
    assert floor(noise=[1, 0]) == floor(noise=[1]) == floor()


@pytest.mark.parametrize("kernel", ["gaussian", "matern52"])
def test_a_normal_density_in_a_log_factor(kernel):
    x, w = leggauss(200)
    weights = w * np.exp(-np.square((x - 1) / 0.6) / 2)
    exact = floors.weighted_floor(kernel, [2], "linear", 4, x[:, None], weights)
    settings = {"kernel": kernel, "trend": "linear"}
    assert_just_below(im.Model(2, normal={"x1": (1, "0.6")}, **settings), 4, exact, 1e-6)
    # From 10 to 1,000 is one decade on each side, as the coded range is.
    logged = im.Model(2, domain=(10, 1000), log=["x1"], **settings)
    assert_just_below(logged, 4, floors.uniform_floor(kernel, [2], "linear", 4, 30))
    assert_just_below(logged.replace(normal={"x1": (3, "0.6")}), 4, exact, 1e-6)


@pytest.mark.parametrize(
    ("kernel", "theta", "trend"),
    [
        ("gaussian", [1, 3], "quadratic"),
        ("exponential", [1, 2], "none"),
        ("matern32", [2, 0], "linear"),
    ],
)
def test_weighted_points(kernel, theta, trend):
    rng = np.random.default_rng(0)
    points, weights = rng.uniform(-1, 1, (30, 2)), rng.uniform(0, 1, 30)
    model = im.Model(theta, kernel=kernel, trend=trend, over=points, weights=weights)
    assert_just_below(model, 7, floors.weighted_floor(kernel, theta, trend, 7, points, weights))
    assert im.lower_bound(model, 40) == 0


def test_points_on_a_line_leave_the_trend_dependent():
    points = np.linspace(-1, 1, 9)[:, None] * [1, 1]
    bound = bound_of(im.Model([1, 1], trend="linear", over=points).for_factors(2), 4)
    assert (
        0
        < bound.lower
        < floors.weighted_floor("gaussian", [2], "linear", 4, points[:, :1], np.ones(9))
    )


def test_steps_and_candidates_leave_the_floor_as_it_is():
    floor = im.lower_bound(im.Model([1, 2]), 3)
    assert im.lower_bound(im.Model([1, 2], step=["0.5", 0]), 3) == floor
    assert im.lower_bound(im.Model([1, 2], candidates=[[0, 0], [1, 1], [0, 1]]), 3) == floor


@pytest.mark.parametrize("kernel", ["gaussian", "matern32"])
def test_extremes_give_a_floor_and_say_if_it_may_be_loose(kernel):
    assert 0.999 < im.lower_bound(im.Model("1e3000", kernel=kernel), 3) < 1
    assert 0.5 < im.lower_bound(im.Model("0.1", kernel=kernel), 5000, dim=200) < 1
    flat = bound_of(im.Model("1e-5000", kernel=kernel), 3)
    assert flat.lower < Fraction(1, 10**7500)
    assert not flat.is_tight
