"""The kernels on arrays, printed from their SymPy formulas.

A distance here is in lengthscales, and the first axis of an array runs over the factors.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from imspe_sym.fast.arrays.arithmetic import Arithmetic, Array, floats
from imspe_sym.fast.arrays.double_double import SMALLEST_EXPONENT, DoubleDouble
from imspe_sym.fast.floats import Floats
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.kernels.base import factored
from imspe_sym.symbolic.printer import Printer
from imspe_sym.symbolic.symbols import h, theta

BLOCK = 2**14
"""The entries of an array that is worked on at once, so that it stays in the processor's cache."""

_TINY = 1e-200  # keeps 0/0 out of w·k/F where w is 1 and k has vanished


class _ArrayPrinter(Printer):
    functions = frozenset({"exp"})

    def rational(self, numerator: int, denominator: int) -> str:
        return f"number({numerator}, {denominator})"

    def pi(self) -> str:
        return self.name(sp.Rational(sp.pi.evalf(40)))

    def call(self, function: str, operand: str) -> str:
        return f"{function}({operand})"


class Correlation:
    """A product kernel. In one factor it is F·exp(E), so the product needs only one exp."""

    def __init__(self, kernel: str, arithmetic: Arithmetic) -> None:
        formula = kernel_named(kernel).correlation.subs(theta, KERNELS[kernel].factor)
        factor, exponent, slope = factored(formula, [h])
        # Factored, the slope has no terms that cancel at a short distance.
        factor, slope = sp.horner(factor, h), sp.factor(slope)
        self._exp, self._array = arithmetic.exp, arithmetic.array
        self._ratios = cache(
            lambda n: _printed(sp.factor(formula.diff(h, n) / formula), arithmetic)
        )
        self.curvature = float(formula.diff(h, 2).subs(h, 0))
        """k″(0), for a kernel that has slopes."""
        self._exponent = _printed(exponent, arithmetic)
        self._factor = None if factor == 1 else _printed(factor, arithmetic)
        self.slopes = _printed(slope, arithmetic)
        """∂(log k)/∂(distance), in each factor."""
        self.log_slopes = _printed(sp.factor(-h * slope), arithmetic)
        """∂(log k)/∂(log lengthscale), in each factor."""

    def __call__(self, distances: Array, shares: Floats | None = None) -> Array:
        """The product over the factors. ``shares`` must broadcast against the distances."""
        if shares is not None:
            return self._with_shares(distances, shares)[0].prod(0)
        exponent = self._exponent(distances).sum(0)
        if self._factor is None:
            return self._exp(exponent)
        # F can overflow only where exp(E) has vanished.
        with np.errstate(over="ignore", invalid="ignore"):
            values = self._factor(distances).prod(0) * self._exp(exponent)
        values[floats(exponent) <= SMALLEST_EXPONENT] = 0.0
        return values

    def shared(self, distances: Array, shares: Floats | None) -> tuple[Array, Array]:
        """Each factor's correlation F = 1 − w + w·k under its share w, and w·k/F."""
        if shares is None:
            return self(distances[None]), 1.0
        values, rest = self._with_shares(distances, shares)
        return values, -(rest / (values + _TINY)) + 1.0

    def _with_shares(self, distances: Array, shares: Floats) -> tuple[Array, Array]:
        rest = -self._array(shares) + 1.0
        return self(distances[None]) * shares + rest, rest

    def derivative(self, order: int, gaps: Array) -> Array:
        """k⁽ⁿ⁾/k at gaps of either sign. An odd one is 0 at a gap of 0."""
        ratios = self._ratios(order)(abs(gaps))
        return ratios * np.sign(floats(gaps)) if order % 2 else ratios


correlation_of = cache(Correlation)


def _printed(expression: sp.Expr, arithmetic: Arithmetic) -> Callable[[Array], Array]:
    def number(numerator: int, denominator: int) -> Array:
        return arithmetic.array(DoubleDouble.nearest(Fraction(numerator, denominator)))[()]

    printer = _ArrayPrinter([h])
    result = printer.name(expression)
    body = "\n    ".join(["def function(x0):", *printer.body, f"return {result}"])
    namespace: dict[str, Any] = {"number": number, "exp": arithmetic.exp, "sqrt": arithmetic.sqrt}
    exec("\n".join([*printer.setup, body]), namespace)
    function: Callable[[Array], Array] = namespace["function"]
    return function
