"""The kriging mean and variance as floats, computed in as many digits as they need.

The responses have a spread of about 1. Each rounding error is estimated from the size of the terms
that cancel, and floats are used only where that is small.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT, Arithmetic, Array, floats
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.covariance import PLAIN, Kernel, Shape
from imspe_sym.kriging.likelihood import CodedRuns, Likelihood, Solution, trend_terms
from imspe_sym.kriging.slopes import Observed
from imspe_sym.problem.notices import notice

_VARIANCE_TOLERANCE, _INTERVAL_TOLERANCE = 1e-4, 0.3  # relative
_NOTICEABLE = 1e-6
_SOLVE_SECONDS = 30.0

_Block = tuple[slice, Array, Array]


class Predictor:
    """``logs`` is as ``Likelihood`` takes it. Points are in coded units."""

    # An older pickle has neither, and finds these in the class.
    shape, _slack = PLAIN, 1.0

    def __init__(
        self, runs: CodedRuns, kernel: str, logs: Floats, shape: Shape = PLAIN, slack: float = 1.0
    ) -> None:
        """``slack`` multiplies the rounding error that is allowed."""
        self.runs, self.kernel, self.logs, self.shape = runs, kernel, logs, shape
        self._slack = slack
        self._can_rise = runs.cost(DOUBLE_DOUBLE) <= _SOLVE_SECONDS

    @cached_property
    def _precise(self) -> Solution:
        return (
            Likelihood(self.runs, self.kernel, DOUBLE_DOUBLE).solve(self.logs, self.shape).refined()
        )

    @cached_property
    def solution(self) -> Solution:
        with suppress(np.linalg.LinAlgError):
            rough = Likelihood(self.runs, self.kernel).solve(self.logs, self.shape).refined()
            if not self._can_rise or _solving_error(rough) <= self._slack * _tolerance(rough):
                return rough
        return self._precise

    @cached_property
    def _allowed(self) -> float:
        return self._slack * _tolerance(self.solution)

    @cached_property
    def _plan(self) -> tuple[Arithmetic, float]:
        """The arithmetic in which to sum the mean, and the rounding error that will be left."""
        size = 4 * float(np.linalg.norm(floats(self.solution.weights)))
        enough = FLOAT.epsilon * size <= self._allowed
        arithmetic = FLOAT if enough else self.solution.arithmetic
        return arithmetic, max(arithmetic.epsilon * size, _solving_error(self.solution))

    @property
    def rounding_error(self) -> float:
        """An estimate of what rounding does to a mean."""
        return self._plan[1]

    def mean(self, points: Array, blocks: Iterable[_Block] | None = None) -> Floats:
        """``blocks`` are those of these points in floats, if the caller has them."""
        arithmetic, error = self._plan
        if error > self._slack * _NOTICEABLE:
            notice(f"Rounding may move a prediction by {error:.0e} of the responses' spread.")
        weights = arithmetic.array(self.solution.weights)
        coefficients = arithmetic.array(self.solution.coefficients)
        if blocks is None or arithmetic != FLOAT:
            blocks = self._blocks(points, arithmetic)
        means = np.empty(len(points))
        for rows, correlations, terms in blocks:
            means[rows] = floats(correlations @ weights + terms @ coefficients)
        return means

    def variance(self, points: Array) -> Floats:
        """The mean squared prediction error, without the noise of a new run."""
        shares = self._mspe(points, self._blocks(points, FLOAT), 0.0, _VARIANCE_TOLERANCE)
        return shares * self.solution.variance

    def forecast(self, points: Array) -> tuple[Floats, Floats]:
        """The means, and the variances over σ² with the nugget, to the digits of an interval."""
        blocks, nugget = list(self._blocks(points, FLOAT)), float(np.exp(self.logs[-1]))
        return self.mean(points, blocks), self._mspe(points, blocks, nugget, _INTERVAL_TOLERANCE)

    def _mspe(
        self, points: Array, blocks: Iterable[_Block], nugget: float, tolerance: float
    ) -> Floats:
        """The variances over σ², plus a nugget. Those that floats spoil are done again."""
        shares, errors = self._shares(len(points), blocks, self.solution, FLOAT)
        negligible = (self._allowed / self._slack) ** 2 / self.solution.variance
        spoiled = errors > np.maximum(tolerance * (shares + nugget), negligible)
        if spoiled.any() and self._can_rise:
            blocks = self._blocks(points[spoiled], DOUBLE_DOUBLE)
            shares[spoiled] = self._shares(spoiled.sum(), blocks, self._precise, DOUBLE_DOUBLE)[0]
        elif (errors > shares + nugget).any():
            notice("Rounding blurs the smallest standard deviations: read them as upper limits.")
            shares = np.maximum(shares, errors)
        return np.maximum(shares, 0.0) + nugget

    def _shares(
        self, count: int, blocks: Iterable[_Block], solution: Solution, arithmetic: Arithmetic
    ) -> tuple[Floats, Floats]:
        """The variances over σ², and their rounding errors."""
        whitener, basis, trend_whitener = map(
            arithmetic.array, (solution.whitener, solution.basis, solution.trend_whitener)
        )
        norms = np.linalg.norm(floats(whitener), axis=1)
        shares, errors = np.empty((2, count))
        for rows, correlations, terms in blocks:
            whitened = correlations @ whitener.T
            trend = terms @ trend_whitener.T - whitened @ basis
            shares[rows] = floats((trend * trend).sum(1) - (whitened * whitened).sum(1) + 1.0)
            size = 2 + abs(floats(whitened)) @ norms  # at least the norm of the kriging weights
            errors[rows] = size * (4 * arithmetic.epsilon + size * solution.arithmetic.epsilon)
        return shares, errors

    def _blocks(self, points: Array, arithmetic: Arithmetic) -> Iterator[_Block]:
        """A few points at a time: their rows, correlations with the observations, and terms."""
        runs, kernel = self.runs, Kernel(self.kernel, arithmetic, self.logs[:-1], self.shape)
        if runs.slopes is None:
            correlations = partial(kernel.between, kernel.scaled(runs.points))
        else:
            observed = Observed(runs.points, runs.slopes, kernel)
            correlations = partial(observed.with_values_at)
        for start in range(0, len(points), 256):
            rows = slice(start, start + 256)
            block = arithmetic.array(points[rows])
            terms = trend_terms(runs.trend, block, arithmetic)
            yield rows, correlations(kernel.scaled(block)), terms


def _tolerance(solution: Solution) -> float:
    """The rounding error allowed in a mean: small beside the predictor's own error too."""
    return float(np.clip(1e-3 * np.nanmedian(abs(solution.leave_one_out()[0])), 1e-12, 1e-7))


def _solving_error(solution: Solution) -> float:
    """What rounding does to a mean, judged by predicting each run from the others.

    Rounding in K acts like an error of ε·‖α‖ in each response, and that in the solve leaves a
    residual. A row of P, over its diagonal entry, holds the kriging weights that amplify both.
    That is of first order, and says nothing once K is within its rounding of a singular matrix.
    """
    least = solution.arithmetic.least_nugget(len(solution.matrix)) / 8
    if least * (floats(solution.whitener) ** 2).sum(0).max() > 1:
        return 1.0
    misfit = solution.misfit()
    noise = solution.arithmetic.epsilon * np.linalg.norm(floats(solution.weights))
    errors = noise * np.linalg.norm(floats(solution.precision), axis=1)
    errors += abs(floats(solution.precision @ misfit))
    errors *= np.nan_to_num(solution.leave_one_out()[1], posinf=0)
    # P does not see a misfit that the trend could absorb.
    return 4 * float((errors + abs(floats(misfit))).max())
