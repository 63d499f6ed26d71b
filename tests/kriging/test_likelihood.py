"""The likelihood against the density of contrasts, with the kernels typed again."""

from itertools import cycle

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.stats import multivariate_normal

from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT
from imspe_sym.fast.arrays.correlation import correlation_of
from imspe_sym.kriging.likelihood import CodedRuns, Likelihood
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.trends import TRENDS, trend_powers
from tests.kernels import correlation

X = np.random.default_rng(0).uniform(-1, 1, (14, 2))
Y = np.sin(3 * X[:, 0]) + X[:, 1] ** 3
LOGS = np.log([0.6, 1.1, 0.01])
CASES = pytest.mark.parametrize(("kernel", "trend"), list(zip(KERNELS, cycle(TRENDS))))
ARITHMETICS = pytest.mark.parametrize("arithmetic", [FLOAT, DOUBLE_DOUBLE])


def matrices(kernel, trend):
    distances = abs(X[:, None] - X) / np.exp(LOGS[:2])
    powers = np.reshape(trend_powers(trend, 2), (-1, 2))
    correlations = correlation(kernel, 0.5 if kernel == "gaussian" else 1, distances)
    return correlations.prod(2) + 0.01 * np.eye(14), (X[:, None] ** powers).prod(2)


@CASES
@ARITHMETICS
def test_both_likelihoods_are_normal_densities(kernel, trend, arithmetic):
    solution = Likelihood(CodedRuns(X, Y, trend), kernel, arithmetic).solve(LOGS)
    matrix, terms = matrices(kernel, trend)
    covariance = solution.variance * matrix
    mean = terms @ FLOAT.array(solution.coefficients)
    assert solution.log_likelihood == pytest.approx(multivariate_normal(mean, covariance).logpdf(Y))
    contrasts = null_space(terms.T) if terms.size else np.eye(14)
    density = multivariate_normal(cov=contrasts.T @ covariance @ contrasts).logpdf(contrasts.T @ Y)
    jacobian = np.linalg.slogdet(terms.T @ terms)[1] / 2
    assert solution.restricted_log_likelihood == pytest.approx(density - jacobian)


@CASES
@ARITHMETICS
def test_the_gradient_matches_differences(kernel, trend, arithmetic):
    likelihood = Likelihood(CodedRuns(X, Y, trend, np.arange(14) % 3 + 1.0), kernel, arithmetic)
    steps = 1e-5 * np.eye(3)
    slopes = [(likelihood(LOGS + step)[0] - likelihood(LOGS - step)[0]) / 2e-5 for step in steps]
    assert likelihood(LOGS)[1] == pytest.approx(slopes, abs=1e-6)


@CASES
def test_leave_one_out_matches_leaving_each_out(kernel, trend):
    errors, variances = Likelihood(CodedRuns(X, Y, trend), kernel).solve(LOGS).leave_one_out()
    matrix, terms = matrices(kernel, trend)
    bordered = np.block([[matrix, terms], [terms.T, np.zeros((terms.shape[1],) * 2)]])
    for i in range(14):
        others = np.delete(range(len(bordered)), i)
        weights = np.linalg.solve(bordered[np.ix_(others, others)], bordered[others, i])
        assert errors[i] == pytest.approx(Y[i] - weights[:13] @ np.delete(Y, i))
        assert variances[i] == pytest.approx(matrix[i, i] - weights @ bordered[others, i])


@ARITHMETICS
def test_far_points_in_many_factors_are_uncorrelated(arithmetic):
    values = correlation_of("matern52", arithmetic)(arithmetic.array(np.full((200, 2), 500.0)))
    assert not FLOAT.array(values).any()
