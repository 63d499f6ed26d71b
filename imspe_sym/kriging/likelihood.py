"""The restricted likelihood (REML) of a kernel's lengthscales and nugget, with its gradient.

The responses are y ~ N(F·β, σ²·K), where K is the runs' correlation matrix plus their noise. β is
integrated out, and σ² is always at its best value.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import log, pi

import numpy as np

from imspe_sym.fast.arrays.arithmetic import FLOAT, Arithmetic, Array, floats
from imspe_sym.fast.arrays.correlation import BLOCK, correlation_of
from imspe_sym.fast.arrays.functions import monomials
from imspe_sym.fast.floats import Floats
from imspe_sym.problem.trends import trend_powers

_KEPT_DISTANCES = 2**23
_REFINEMENTS = 3


@dataclass(frozen=True)
class CodedRuns:
    """``points`` is (N, D), in coded units.

    A run with ``repeats`` m stands for m equal ones. Its ``own_noise`` adds to the nugget.
    """

    points: Array
    responses: Array
    trend: str = "constant"
    repeats: Floats | None = None
    own_noise: Floats | None = None

    @property
    def n(self) -> int:
        return len(self.points)

    @property
    def dim(self) -> int:
        return len(self.points.T)

    def __getitem__(self, rows: Array) -> "CodedRuns":
        repeats, own = (None if x is None else x[rows] for x in (self.repeats, self.own_noise))
        return CodedRuns(self.points[rows], self.responses[rows], self.trend, repeats, own)

    def nuggets(self, nugget: float) -> Floats:
        """The part of each run's noise that is the nugget's."""
        return nugget / (np.ones(self.n) if self.repeats is None else self.repeats)

    def noise(self, nugget: float) -> Floats:
        """Each run's noise variance, as a share of σ²."""
        return self.nuggets(nugget) + (0 if self.own_noise is None else self.own_noise)


def trend_terms(trend: str, points: Array, arithmetic: Arithmetic) -> Array:
    """F, with a row for each point."""
    return monomials(trend_powers(trend, len(points.T)), points, arithmetic)


class Solution:
    """Generalised least squares. ``weights`` is α = K⁻¹(y − F·β), and ``coefficients`` is β."""

    def __init__(self, matrix: Array, terms: Array, responses: Array, arithmetic: Arithmetic):
        self.matrix, self.terms, self.responses = matrix, terms, responses
        self.arithmetic = arithmetic
        self.whitener = arithmetic.whitener(matrix)
        whitened = self.whitener @ terms
        self.trend_whitener = arithmetic.whitener(whitened.T @ whitened)
        self.basis = whitened @ self.trend_whitener.T  # orthonormal columns
        self.weights, self.coefficients, residuals = self._solved(responses)
        self.freedom = len(terms) - len(terms.T)
        squares = float(floats(residuals) @ floats(residuals))
        self.variance = max(squares / self.freedom, arithmetic.epsilon**2)

    def _solved(self, responses: Array) -> tuple[Array, Array, Array]:
        """α, β and the whitened residuals."""
        whitened = self.whitener @ responses
        projection = self.basis.T @ whitened
        residuals = whitened - self.basis @ projection
        return self.whitener.T @ residuals, self.trend_whitener.T @ projection, residuals

    def misfit(self) -> Array:
        """y − K·α − F·β, which is 0 but for rounding."""
        return self.responses - (self.matrix @ self.weights + self.terms @ self.coefficients)

    def refined(self) -> "Solution":
        """After iterative refinement, which a prediction needs and a likelihood does not.

        An explicit inverse of an ill-conditioned K leaves a smooth misfit far above the rounding.
        """
        for _ in range(_REFINEMENTS):
            misfit, rounding = self.misfit(), abs(floats(self.weights)).sum()
            if abs(floats(misfit)).max() <= 2 * self.arithmetic.epsilon * rounding:
                break
            weights, coefficients, _ = self._solved(misfit)
            self.weights = self.weights + weights
            self.coefficients = self.coefficients + coefficients
        return self

    @property
    def log_likelihood(self) -> float:
        """The logarithm of the density of y, at β and σ²."""
        normaliser = len(self.matrix) * log(2 * pi * self.variance)
        return _log_determinant(self.whitener) - (normaliser + self.freedom) / 2

    @property
    def restricted_log_likelihood(self) -> float:
        normaliser = len(self.coefficients) * log(2 * pi * self.variance)
        return self.log_likelihood + _log_determinant(self.trend_whitener) + normaliser / 2

    @cached_property
    def precision(self) -> Array:
        """P, with α = P·y: the inverse of K, with the trend projected out."""
        trend = self.basis.T @ self.whitener
        return self.whitener.T @ self.whitener - trend.T @ trend

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each response less its prediction from the others, and that error's variance over σ².

        A run without which the trend is not determined has an infinite variance.
        """
        whitener, basis = floats(self.whitener), floats(self.basis)
        diagonal = ((whitener - basis @ (basis.T @ whitener)) ** 2).sum(0)
        known = diagonal > 1e-20 * (whitener**2).sum(0)
        variances = np.divide(1, diagonal, out=np.full(len(known), np.inf), where=known)
        return floats(self.weights) * np.where(known, variances, np.nan), variances


def _log_determinant(triangle: Array) -> float:
    return float(np.log(floats(triangle).diagonal()).sum())


class Likelihood:
    """``likelihood(logs)`` gives the log likelihood and its gradient.

    ``logs`` holds the logarithms of the D lengthscales, in coded units, and last of the nugget,
    which may be −inf. With a nugget of ``arithmetic.least_nugget(n)`` or more, the value is right
    to about 0.01. Below that a ``LinAlgError`` may be raised; nothing is ever added to K.
    """

    def __init__(self, runs: CodedRuns, kernel: str, arithmetic: Arithmetic = FLOAT) -> None:
        self.runs, self.kernel, self.arithmetic = runs, kernel, arithmetic
        self._correlation = correlation_of(kernel, arithmetic)
        self._points = arithmetic.array(runs.points)
        self._responses = arithmetic.array(runs.responses)
        self._terms = trend_terms(runs.trend, self._points, arithmetic)
        self._kept = list(self._pairs()) if runs.n**2 * runs.dim <= 2 * _KEPT_DISTANCES else None

    def _pairs(self) -> Iterator[tuple[Array, Array, Array]]:
        rows, columns = np.triu_indices(self.runs.n, 1)
        factors, step = self._points.T, BLOCK // self.runs.dim
        for start in range(0, len(rows), step):
            i, j = rows[start : start + step], columns[start : start + step]
            distances = self.arithmetic.array(np.empty((self.runs.dim, len(i))))
            distances[:] = abs(factors[:, i] - factors[:, j])  # with each factor's row contiguous
            yield i, j, distances

    def _scaled_pairs(self, logs: Floats) -> Iterable[tuple[Array, Array, Array]]:
        """Blocks of pairs of runs, and their distances in lengthscales."""
        rates = np.exp(-logs[:-1, None])
        return ((i, j, distances * rates) for i, j, distances in self._kept or self._pairs())

    def solve(self, logs: Floats) -> Solution:
        matrix = self.arithmetic.array(np.diag(self.runs.noise(np.exp(logs[-1]))))
        matrix = matrix + np.eye(self.runs.n)
        for i, j, distances in self._scaled_pairs(logs):
            matrix[i, j] = matrix[j, i] = self._correlation(distances)
        return Solution(matrix, self._terms, self._responses, self.arithmetic)

    def __call__(self, logs: Floats) -> tuple[float, Floats]:
        solution = self.solve(logs)
        weights = solution.weights
        # Twice the derivative with respect to K.
        slopes = weights[:, None] * (weights * (1 / solution.variance)) - solution.precision
        gradient = self.arithmetic.array(np.zeros(self.runs.dim))
        shares = slopes * solution.matrix
        for i, j, distances in self._scaled_pairs(logs):
            gradient = gradient + self._correlation.log_slopes(distances) @ shares[i, j]
        by_nugget = floats(slopes).diagonal() @ self.runs.nuggets(np.exp(logs[-1])) / 2
        return solution.restricted_log_likelihood, np.append(floats(gradient), by_nugget)
