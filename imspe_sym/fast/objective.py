"""IMSPE as a search or a census needs it: in coded units, many times, with no checks on the way."""

from typing import Any

import numpy as np

from imspe_sym.fast.codegen.layout import GRADIENT
from imspe_sym.fast.evaluator import Evaluator
from imspe_sym.fast.floats import Floats
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.scale import CODED


class Objective:
    """Estimates for designs of ``n`` points, each an (n, D) array or the same numbers in a row.

    The error is at most ``tolerance`` times the value wherever double-double arithmetic allows. It
    is infinite, beside a finite value, if L cannot be told from a singular matrix: the value then
    leaves out the points that add nothing. Points may lie outside [−1, 1]. The same design gives
    the same bits from every method, thread and process. An objective pickles.
    """

    def __init__(self, coded_model: CodedModel, n: int, tolerance: float = 1e-9) -> None:
        self.model, self.n, self.tolerance = coded_model, n, tolerance
        self._bytes = 8 * n * coded_model.dim
        scales = (CODED,) * coded_model.dim
        self._evaluator = Evaluator(coded_model, n, scales, tolerance, allow_outside=True)

    def value(self, x: Floats) -> tuple[float, float]:
        """The value and its error."""
        return self._evaluator.one(self._packed(x, 1))[:2]

    def value_and_gradient(self, x: Floats) -> tuple[float, float, Floats]:
        """The value, its error, and the (n, D) gradient."""
        return self._evaluator.one(self._packed(x, 1), GRADIENT)

    def batch(self, xs: Floats) -> tuple[Floats, Floats]:
        """The values and the errors of (B, n, D) designs, on every core."""
        return self._evaluator.many(len(xs), lambda part: self._packed(xs[part], len(xs[part])))[:2]

    def _packed(self, x: Floats, count: int) -> bytes:
        points = np.asarray(x, np.float64).tobytes()
        if len(points) != count * self._bytes:  # The machine code would read past the end.
            raise InputError(f"The objective takes {self.n} points in {self.model.dim} factors.")
        return points

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self.model, self.n, self.tolerance)
