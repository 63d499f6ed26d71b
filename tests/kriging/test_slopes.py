"""The likelihood with shares, bends and slopes, against plain formulas in mpmath."""

import mpmath
import numpy as np
import pytest

from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT
from imspe_sym.kriging.covariance import PLAIN, Shape
from imspe_sym.kriging.likelihood import CodedRuns, Likelihood
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.kriging.slopes import Slopes

RANDOM = np.random.default_rng(3)
POINTS, RESPONSES = RANDOM.uniform(-1.2, 1.2, (5, 2)), RANDOM.normal(size=5)
DIRECTIONS = (
    RANDOM.normal(size=(5, 2, 2)) * np.array([[1, 1], [1, 0], [0, 0], [1, 0], [1, 1]])[..., None]
)
SLOPES = Slopes(DIRECTIONS, RANDOM.normal(size=(5, 2)))
LOGS, SHAPE = np.log([0.7, 1.1, 0.01]), Shape(np.array([0.6, 0.9]), np.array([1.3, -0.7]))
KERNELS = {
    "gaussian": lambda h: mpmath.exp(-h * h / 2),
    "matern32": lambda h: (1 + 3**0.5 * h) * mpmath.exp(-(3**0.5) * h),
    "matern52": lambda h: (1 + 5**0.5 * h + 5 * h * h / 3) * mpmath.exp(-(5**0.5) * h),
}


def bent(x, a):
    u, b = (x + 1) / 2, mpmath.expm1(a)
    inside = min(max(u, 0), 1)
    return 2 * (mpmath.log1p(b * inside) + b / (1 + b * inside) * (u - inside)) / a - 1


def correlation(kernel, p, q):
    return mpmath.fprod(
        1 - mpmath.mpf(w) + w * KERNELS[kernel](abs(bent(x, a) - bent(y, a)) / mpmath.exp(length))
        for x, y, w, a, length in zip(p, q, SHAPE.shares, SHAPE.curvatures, LOGS, strict=False)
    )


@pytest.mark.parametrize("kernel", ["gaussian", "matern52"])
@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_slopes_are_the_limit_of_differences(kernel, trend):
    with mpmath.workdps(80):
        step, at = mpmath.mpf("1e-20"), np.array([[0.3, -0.4], [1.1, 0.2]])
        exact = np.vectorize(mpmath.mpf)
        rows = [[(1, p)] for p in exact(POINTS)] + [
            [
                (1 / step, exact(POINTS[i]) + exact(DIRECTIONS[i, j]) * step),
                (-1 / step, exact(POINTS[i])),
            ]
            for i, j in np.argwhere(SLOPES.observed)
        ]

        def covariance(first, second):
            return sum(a * b * correlation(kernel, p, q) for a, p in first for b, q in second)

        def terms(row):
            return [
                sum(a * [1, *p][k] for a, p in row) for k in range(1 if trend == "constant" else 3)
            ]

        matrix = mpmath.matrix([[covariance(a, b) for b in rows] for a in rows])
        for i in range(len(rows)):
            matrix[i, i] *= 1 + mpmath.exp(LOGS[-1])
        basis, inverse = mpmath.matrix(list(map(terms, rows))), matrix**-1
        y = mpmath.matrix([*RESPONSES, *SLOPES.values[SLOPES.observed]])
        beta = (basis.T * inverse * basis) ** -1 * basis.T * inverse * y
        weights = inverse * (y - basis * beta)
        means = [
            mpmath.fdot(terms([(1, x)]), beta)
            + mpmath.fdot([covariance([(1, x)], b) for b in rows], weights)
            for x in exact(at)
        ]
        freedom = len(rows) - basis.cols
        variance = mpmath.fdot(y, weights) / freedom
        volume = mpmath.det(matrix) * mpmath.det(basis.T * inverse * basis)
        value = -(freedom * (mpmath.log(2 * mpmath.pi * variance) + 1) + mpmath.log(volume)) / 2
    runs = CodedRuns(POINTS, RESPONSES, trend, slopes=SLOPES)
    assert Predictor(runs, kernel, LOGS, SHAPE).mean(at) == pytest.approx(np.array(means, float))
    for arithmetic in FLOAT, DOUBLE_DOUBLE:
        solution = Likelihood(runs, kernel, arithmetic).solve(LOGS, SHAPE)
        assert solution.restricted_log_likelihood == pytest.approx(float(value), rel=1e-9)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("slopes", [None, SLOPES])
@pytest.mark.parametrize("variance", [None, 2.0])
def test_the_gradient_is_that_of_the_value(kernel, slopes, variance):
    likelihood = Likelihood(CodedRuns(POINTS, RESPONSES, "linear", slopes=slopes), kernel)

    def at(v):
        return v[:3], Shape(1 / (1 + np.exp(-v[3:5])), v[5:]), variance

    def value(v):
        return likelihood.solve(*at(v)).restricted_log_likelihood

    point = np.array([*LOGS, 0.4, 2.0, 1.3, 0.0])
    _, gradient, _, by_nugget = likelihood.evaluate(*at(point))
    expected = [(value(point + step) - value(point - step)) / 2e-6 for step in 1e-6 * np.eye(7)]
    found = [*gradient.lengths, by_nugget, *gradient.shares, *gradient.curvatures]
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-7)


def test_the_gradient_with_slopes_has_the_same_value_in_32_digits():
    runs = CodedRuns(POINTS, RESPONSES, slopes=SLOPES)
    rough, precise = (Likelihood(runs, "matern52", x)(LOGS)[1] for x in (FLOAT, DOUBLE_DOUBLE))
    assert precise == pytest.approx(rough)


def test_a_run_is_left_out_with_its_slopes():
    runs = CodedRuns(POINTS, RESPONSES, slopes=SLOPES)
    errors, _ = Likelihood(runs, "gaussian").solve(LOGS, PLAIN).leave_runs_out(runs)
    for i in range(runs.n):
        (mean,) = Predictor(runs[np.delete(range(runs.n), i)], "gaussian", LOGS).mean(POINTS[[i]])
        assert errors[i] == pytest.approx(RESPONSES[i] - mean)
