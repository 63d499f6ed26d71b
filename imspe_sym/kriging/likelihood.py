"""The restricted likelihood (REML) of a kernel's parameters, with its gradient.

The observations are the runs' responses and then any slopes. They are y ~ N(F·β, σ²·K), where K is
their correlation matrix plus the noise. β is integrated out, and σ² is at its best value unless it
is given.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from math import log, pi
from typing import NamedTuple

import numpy as np

from imspe_sym.fast.arrays.arithmetic import FLOAT, Arithmetic, Array, floats
from imspe_sym.fast.arrays.functions import monomial_slopes, monomials
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.covariance import PLAIN, Gradient, Kernel, RunPairs, Shape, ValueCovariance
from imspe_sym.kriging.slopes import SlopeCovariance, Slopes
from imspe_sym.problem.trends import trend_powers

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
    slopes: Slopes | None = None

    @property
    def n(self) -> int:
        return len(self.points)

    @property
    def dim(self) -> int:
        return len(self.points.T)

    @property
    def size(self) -> int:
        """The number of observations."""
        return self.n + (0 if self.slopes is None else int(self.slopes.observed.sum()))

    def __getitem__(self, rows: Array) -> "CodedRuns":
        repeats, own = (None if x is None else x[rows] for x in (self.repeats, self.own_noise))
        slopes = None if self.slopes is None else self.slopes[rows]
        return CodedRuns(self.points[rows], self.responses[rows], self.trend, repeats, own, slopes)

    def observations(self, arithmetic: Arithmetic) -> Array:
        """The responses, followed by the slopes."""
        values = arithmetic.array(np.empty(self.size))
        values[: self.n] = arithmetic.array(self.responses)
        if self.slopes is not None:
            values[self.n :] = arithmetic.array(self.slopes.values)[self.slopes.observed]
        return values

    def terms(self, arithmetic: Arithmetic) -> Array:
        """F: what each observation gives for the trend's terms."""
        points, powers = arithmetic.array(self.points), trend_powers(self.trend, self.dim)
        terms = arithmetic.array(np.zeros((self.size, len(powers))))
        terms[: self.n] = trend_terms(self.trend, points, arithmetic)
        if self.slopes is not None and len(powers) > 1:
            observed = self.slopes.observed
            directions = arithmetic.array(self.slopes.directions)[observed]
            for k in range(self.dim):
                along = monomial_slopes(powers, points[observed.nonzero()[0]], k, arithmetic)
                terms[self.n :] += along * directions[:, k, None]
        return terms

    def cost(self, arithmetic: Arithmetic) -> float:
        """Nominal seconds for one likelihood."""
        return arithmetic.cost(self.size, self.dim) * (1 if self.slopes is None else 3)

    def nuggets(self, nugget: float) -> Floats:
        """The part of each observation's noise that is the nugget's."""
        return nugget / self._padded(self.repeats, 1.0)

    def noise(self, nugget: float) -> Floats:
        """Each observation's noise variance, as a share of its variance without noise."""
        return self.nuggets(nugget) + self._padded(self.own_noise, 0.0)

    def _padded(self, by_run: Floats | None, default: float) -> Floats:
        values = np.full(self.size, default)
        if by_run is not None:
            values[: self.n] = by_run
        return values


def trend_terms(trend: str, points: Array, arithmetic: Arithmetic) -> Array:
    """F, with a row for each point."""
    return monomials(trend_powers(trend, len(points.T)), points, arithmetic)


class Solution:
    """Generalised least squares. ``weights`` is α = K⁻¹(y − F·β), and ``coefficients`` is β.

    Each observation is multiplied by its entry of ``scales``, which ``matrix`` has been already.
    """

    # An older pickle has neither, and finds these in the class.
    scales: Floats | None = None
    _surplus = 0.0

    def __init__(
        self,
        matrix: Array,
        terms: Array,
        responses: Array,
        arithmetic: Arithmetic,
        scales: Floats | None = None,
        variance: float | None = None,
    ) -> None:
        if scales is not None:
            terms, responses = terms * scales[:, None], responses * scales
        self.matrix, self.terms, self.responses = matrix, terms, responses
        self.arithmetic, self.scales = arithmetic, scales
        self.whitener = arithmetic.whitener(matrix)
        whitened = self.whitener @ terms
        self.trend_whitener = arithmetic.whitener(whitened.T @ whitened)
        self.basis = whitened @ self.trend_whitener.T  # orthonormal columns
        self.weights, self.coefficients, residuals = self._solved(responses)
        self.freedom = len(terms) - len(terms.T)
        squares = float(floats(residuals) @ floats(residuals))
        self.variance = variance or max(squares / self.freedom, arithmetic.epsilon**2)
        if variance:
            self._surplus = squares / variance - self.freedom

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
        jacobian = 0.0 if self.scales is None else float(np.log(self.scales).sum())
        squares = self.freedom + self._surplus
        return _log_determinant(self.whitener) + jacobian - (normaliser + squares) / 2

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
        """Each observation less its prediction from the others, and that error's variance over σ².

        A run without which the trend is not determined has an infinite variance.
        """
        whitener, basis = floats(self.whitener), floats(self.basis)
        diagonal = ((whitener - basis @ (basis.T @ whitener)) ** 2).sum(0)
        known = diagonal > 1e-20 * (whitener**2).sum(0)
        variances = np.divide(1, diagonal, out=np.full(len(known), np.inf), where=known)
        return floats(self.weights) * np.where(known, variances, np.nan), variances

    def leave_runs_out(self, runs: CodedRuns) -> tuple[Floats, Floats]:
        """``leave_one_out`` for the runs' responses, where a run's slopes are left out with it."""
        errors, variances = (x[: runs.n] for x in self.leave_one_out())
        if runs.slopes is None:
            return errors, variances
        owners = np.append(np.arange(runs.n), runs.slopes.observed.nonzero()[0])
        for i in np.unique(owners[runs.n :]):
            rows = np.flatnonzero(owners == i)
            try:
                whitener = self.arithmetic.whitener(self.precision[rows][:, rows])
            except np.linalg.LinAlgError:
                errors[i], variances[i] = np.nan, np.inf
            else:
                inverse = whitener.T @ whitener
                errors[i] = floats(inverse @ self.weights[rows])[0]
                variances[i] = floats(inverse)[0, 0]
        return errors, variances


def _log_determinant(triangle: Array) -> float:
    return float(np.log(floats(triangle).diagonal()).sum())


class Evaluation(NamedTuple):
    """A solution, with the restricted log likelihood's derivatives.

    ``by_noise`` has those in each observation's noise, and ``by_nugget`` that in the log nugget.
    """

    solution: Solution
    gradient: Gradient
    by_noise: Floats
    by_nugget: float


class Likelihood:
    """``likelihood(logs)`` gives the log likelihood of a plain kernel, and its gradient.

    ``logs`` holds the logarithms of the D lengthscales, in coded units, and last of the nugget,
    which may be −inf. With a nugget of ``arithmetic.least_nugget(size)`` or more, the value is
    right to about 0.01. Below that a ``LinAlgError`` may be raised; nothing is ever added to K.
    """

    def __init__(
        self,
        runs: CodedRuns,
        kernel: str,
        arithmetic: Arithmetic = FLOAT,
        allow: Callable[[], object] = bool,
    ) -> None:
        """``allow`` is called before each evaluation, and may raise to stop a search."""
        self.runs, self.kernel, self.arithmetic, self._allow = runs, kernel, arithmetic, allow
        self._terms = runs.terms(arithmetic)
        self._pairs = RunPairs(runs.points, arithmetic) if runs.slopes is None else None

    def with_responses(self, runs: CodedRuns) -> "Likelihood":
        """The likelihood of other responses, slopes or noise at the same points."""
        other = copy(self)
        other.runs = runs
        return other

    def covariance(self, logs: Floats, shape: Shape = PLAIN) -> ValueCovariance | SlopeCovariance:
        """The observations' correlations, without noise."""
        kernel = Kernel(self.kernel, self.arithmetic, logs[:-1], shape)
        if self._pairs is not None:
            return ValueCovariance(self._pairs, kernel)
        assert self.runs.slopes is not None
        return SlopeCovariance(self.runs.points, self.runs.slopes, kernel)

    def solve(self, logs: Floats, shape: Shape = PLAIN, variance: float | None = None) -> Solution:
        return self._solve(self.covariance(logs, shape), logs, variance)

    def evaluate(
        self, logs: Floats, shape: Shape = PLAIN, variance: float | None = None
    ) -> Evaluation:
        self._allow()
        covariance = self.covariance(logs, shape)
        solution = self._solve(covariance, logs, variance)
        weights, nuggets = solution.weights, self.runs.nuggets(np.exp(logs[-1]))
        # Twice the derivative with respect to K.
        adjoint = weights[:, None] * (weights * (1 / solution.variance)) - solution.precision
        by_noise = floats(adjoint).diagonal() / 2
        if self.runs.slopes is not None:  # A slope's noise moves with its variance.
            adjoint = adjoint + np.diag(2 * by_noise * nuggets)
        by_nugget = float(by_noise @ nuggets)
        return Evaluation(solution, covariance.gradient(adjoint), by_noise, by_nugget)

    def __call__(self, logs: Floats) -> tuple[float, Floats]:
        solution, gradient, _, by_nugget = self.evaluate(logs)
        return solution.restricted_log_likelihood, np.append(gradient.lengths, by_nugget)

    def _solve(
        self, covariance: ValueCovariance | SlopeCovariance, logs: Floats, variance: float | None
    ) -> Solution:
        matrix = covariance.matrix + np.diag(self.runs.noise(np.exp(logs[-1])))
        observations = self.runs.observations(self.arithmetic)
        return Solution(
            matrix, self._terms, observations, self.arithmetic, covariance.scales, variance
        )
