"""The criterion: what a search lowers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Protocol

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.derivatives import Derivatives, derivatives
from imspe_sym.certified.evaluate import evaluate_coded
from imspe_sym.fast.floats import Floats
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Rows

if TYPE_CHECKING:
    from imspe_sym.fast.objective import Objective

_MOST_KEPT_POINTS = 200


class Oracle(Protocol):
    def __call__(self, points: Floats) -> tuple[float, float, Floats]:
        """The log of a criterion, its error and its gradient, or infinity, for rows end to end."""


class Criterion(Protocol):
    """A positive function of a design in coded units."""

    @property
    def model(self) -> CodedModel:
        """The model that says what a cluster observes, and which factors matter."""

    def value(self, rows: Rows, digits: int) -> Ball: ...

    def derivatives(self, chart: Chart, point: Sequence[Fraction], hessian: bool) -> Derivatives:
        """As balls, at the working precision."""

    def estimator(self, n: int, tolerance: float) -> Oracle:
        """In floats, for designs of ``n`` points, to a relative tolerance where floats allow."""

    def scaled(self, multiple: Fraction) -> Criterion:
        """The same with a multiple of each θ."""


@dataclass(frozen=True)
class Imspe:
    """The IMSPE under one model."""

    model: CodedModel

    def value(self, rows: Rows, digits: int) -> Ball:
        return evaluate_coded(rows, self.model, digits)

    def derivatives(self, chart: Chart, point: Sequence[Fraction], hessian: bool) -> Derivatives:
        return derivatives(chart, self.model, point, hessian=hessian)

    def estimator(self, n: int, tolerance: float) -> Oracle:
        objective = _objective(self.model, n, tolerance)

        def oracle(points: Floats) -> tuple[float, float, Floats]:
            value, error, gradient = objective.value_and_gradient(points)
            if not 0 <= error < value:
                return math.inf, math.inf, np.zeros_like(points)
            return math.log(value), error / value, gradient.ravel() / value

        return oracle

    def scaled(self, multiple: Fraction) -> Imspe:
        return Imspe(self.model.scaled(multiple))


class MeanLogImspe:
    """The mean of log IMSPE over models, in floats, for designs of ``n`` points.

    With many models it is too dear to evaluate whole, so it gives its terms one at a time. The
    logarithm makes each model count alike, however small its IMSPE.
    """

    def __init__(self, models: Sequence[CodedModel], n: int, tolerance: float) -> None:
        def estimator(index: int) -> Oracle:
            return Imspe(models[index]).estimator(n, tolerance)

        # An estimator holds several n × n matrices, and for a large n is soon made again.
        self._estimator = lru_cache(None if n <= _MOST_KEPT_POINTS else 0)(estimator)

    def gradient(self, index: int, points: Floats) -> Floats:
        """Of one model's term. It is zero where floats cannot tell the IMSPE from zero."""
        return self._estimator(index)(points.ravel())[2].reshape(points.shape)


@lru_cache(maxsize=4)
def _objective(model: CodedModel, n: int, tolerance: float) -> Objective:
    # Imported here, so that certified sweeps alone never load the compiler.
    from imspe_sym.fast.objective import Objective

    return Objective(model, n, tolerance)
