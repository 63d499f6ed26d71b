"""The two criteria: IMSPE under one model for ``optimize``, and its mean log for ``plan``."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Protocol

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.derivatives import Derivatives, derivatives
from imspe_sym.certified.evaluate import evaluate_coded
from imspe_sym.fast.arrays import means
from imspe_sym.fast.arrays.quadrature import Quadrature
from imspe_sym.fast.floats import Floats
from imspe_sym.optimisation.constraints import Constraints
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Rows

_MOST_KEPT_POINTS = 200
_SOFT, _STIFF, _FINE = 30.0, 3e3, 1e-8

Answer = tuple[float, float, Any]


class Oracle(Protocol):
    def __call__(self, points: Floats) -> tuple[float, float, Floats]:
        """The log of a criterion, its error and its gradient, or infinity, for rows end to end."""


@dataclass(frozen=True)
class Imspe:
    """The IMSPE under one model. Its estimate has a penalty for breaking any ``constraints``.

    The first ``exempt`` rows pay none.
    """

    model: CodedModel
    constraints: Constraints | None = None
    exempt: int = 0

    def value(self, rows: Rows, digits: int) -> Ball:
        return evaluate_coded(rows, self.model, digits)

    def derivatives(self, chart: Chart, point: Sequence[Fraction], hessian: bool) -> Derivatives:
        """IMSPE and its derivatives as balls, at the working precision."""
        return derivatives(chart, self.model, point, hessian=hessian)

    def estimator(self, n: int, tolerance: float) -> Oracle:
        """An oracle for designs of ``n`` points, to a relative tolerance where floats allow."""
        estimate = estimator_of(self.model, n, tolerance)
        # A fine descent starts near its end, and can bear a stiff penalty.
        stiffness = _STIFF if tolerance < _FINE else _SOFT

        def oracle(points: Floats) -> tuple[float, float, Floats]:
            points = points.reshape(n, -1)
            value, error, gradient = estimate(points, True)
            if not 0 <= error < value:
                return math.inf, math.inf, np.zeros(points.size)
            level, gradient = math.log(value), gradient / value
            if self.constraints:
                penalty, slopes = self.constraints.penalty(points[self.exempt :], stiffness)
                level += penalty
                gradient[self.exempt :] += slopes
            return level, error / value, gradient.ravel()

        return oracle

    def scaled(self, multiple: Fraction) -> Imspe:
        """The criterion with a multiple of each θ."""
        return replace(self, model=self.model.scaled(multiple))


class MeanLogImspe:
    """The mean of log IMSPE over models, in floats, for designs of ``n`` points.

    The logarithm makes each model count alike, however small its IMSPE. With many models the whole
    mean is too dear for each step of a descent, which therefore takes a few terms at a time.
    """

    def __init__(self, models: Sequence[CodedModel], n: int, tolerance: float) -> None:
        def estimator(index: int) -> Oracle:
            return Imspe(models[index]).estimator(n, tolerance)

        self._models, self._n, self._tolerance = models, n, tolerance
        # An estimator holds several n × n matrices, and for a large n is soon made again.
        self._estimator = lru_cache(None if n <= _MOST_KEPT_POINTS else 0)(estimator)

    def estimate(self, points: Floats, gradient: bool) -> tuple[float, float, Floats]:
        """The mean, its error, and its gradient or zeros. It is infinite if an L is singular."""
        level, noise, slopes = 0.0, 0.0, np.zeros_like(points)
        for estimate in self._all_estimators:
            value, error, slope = estimate(points, gradient)
            if not math.isfinite(error):
                return math.inf, 0.0, slopes
            value = max(value, error, np.finfo(float).tiny)
            level, noise = level + math.log(value), noise + error / value
            if gradient:
                slopes += slope / value
        count = len(self._models)
        return level / count, noise / count, slopes / count

    @cached_property
    def _all_estimators(self) -> list[Callable[[Floats, bool], Answer]]:
        return [estimator_of(model, self._n, self._tolerance) for model in self._models]

    def term_gradient(self, index: int, points: Floats, sample: Floats | None = None) -> Floats:
        """The gradient of one model's log IMSPE, over a ``sample`` of the measure if one is given.

        It is zero where floats cannot tell the IMSPE from zero.
        """
        if sample is None:
            return self._estimator(index)(points.ravel())[2].reshape(points.shape)
        quadrature = Quadrature(
            list(range(len(sample.T))), sample.T.copy(), np.full(len(sample), 1 / len(sample))
        )
        value, error, gradient = means.estimate(
            self._models[index], points, self._tolerance, True, quadrature
        )
        return np.asarray(gradient / value if error < value else np.zeros_like(points))


@lru_cache(maxsize=4)
def estimator_of(model: CodedModel, n: int, tolerance: float) -> Callable[[Floats, bool], Answer]:
    """A function of (n, D) points and a flag, for IMSPE, its error and, if asked, its gradient."""
    if not model.has_machine_code:
        return lambda points, gradient: means.estimate(model, points, tolerance, gradient)
    # Imported here, so that certified sweeps alone never load the compiler.
    from imspe_sym.fast.objective import Objective

    objective = Objective(model, n, tolerance)
    return lambda x, gradient: (
        objective.value_and_gradient(x) if gradient else (*objective.value(x), None)
    )
