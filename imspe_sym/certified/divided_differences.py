"""The functions that closed forms use beside SymPy's own, each with its value on balls.

A quotient such as (erf(x + h) − erf(x))/h is an entire function of h. Written as one, it has a
value at h = 0 and loses no digits near it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import comb
from typing import Any, ClassVar

import mpmath
import sympy as sp
from flint import arb, arb_poly, arb_series, ctx

from imspe_sym.certified.precision import accuracy, coefficients, working
from imspe_sym.problem.errors import InputError

_SERIES_TERMS = 8
_GUARD_BITS = 64


class Quotient(sp.Function):  # type: ignore[misc]
    """``Quotient(m, n, x, h)``: the divided difference of f at x, m times, and x + h, n times.

    With n = 1 it is f(x + h), less the first m terms of its Taylor series about x, divided by hᵐ,
    and it prints as f_m(x, h). Other values of n arise as derivatives.
    """

    function: ClassVar[Any]

    @classmethod
    def eval(cls, m: sp.Expr, n: sp.Expr, x: sp.Expr, h: sp.Expr) -> sp.Expr | None:
        return cls.taylor(int(m + n - 1), x) if h.is_Number and h.is_zero else None

    @classmethod
    def taylor(cls, order: int, x: sp.Expr) -> sp.Expr:
        """f's Taylor coefficient about x."""
        raise NotImplementedError

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        m, n, x, h = self.args
        by_h = n * self.func(m, n + 1, x, h)
        return {3: m * self.func(m + 1, n, x, h) + by_h, 4: by_h}[argindex]

    @classmethod
    def on_balls(cls, first: arb, second: arb, x: arb, h: arb) -> arb:
        m, n = (int(count.mid().unique_fmpz() or 0) for count in (first, second))
        order = m + n - 1
        # The value is a mean of f's coefficient of this order between x and x + h, and so
        # Lagrange's remainder holds for its series in h.
        head = cls._series(x, order + _SERIES_TERMS)
        tail = cls._series(x.union(x + h), order + _SERIES_TERMS + 1)[-1]
        terms = [comb(n - 1 + j, j) * c for j, c in enumerate([*head[order:], tail])]
        near = arb_poly(terms)(h)
        if h.contains(0) or accuracy(near) > ctx.prec - _GUARD_BITS // 4:
            return near
        with working(ctx.prec, n):
            step = arb_series([h, 1])
            rest = getattr(step + x, cls.function.__name__)()
            for c in head[:m]:
                rest = (rest - c) / step
            far = coefficients(rest, n)[-1]
        return far.intersection(near) if far.is_finite() and near.is_finite() else far

    @classmethod
    def _series(cls, x: arb, terms: int) -> list[arb]:
        with working(ctx.prec, terms):
            return coefficients(getattr(arb_series([x, 1]), cls.function.__name__)(), terms)

    @classmethod
    def _approximate(cls, values: list[Any], bits: int) -> Any:
        """The value to so many bits. The arguments and the result are mpmath's raw tuples."""
        for factor in 2, 8, 32:
            with working(factor * bits + _GUARD_BITS):
                value = cls.on_balls(*(arb(((-1) ** s * int(m), e)) for s, m, e, _ in values))
            if accuracy(value) > bits:
                break
        return mpmath.libmp.from_man_exp(*map(int, value.mid().man_exp()), bits, "n")

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        values = [arg._evalf(prec + _GUARD_BITS) for arg in self.args]
        if not all(value.is_Float or value.is_zero for value in values):
            return None
        raw = [value._mpf_ if value.is_Float else mpmath.libmp.fzero for value in values]
        return sp.Float(self._approximate(raw, prec), precision=prec)

    @classmethod
    def _imp_(cls, *values: Any) -> Any:
        """What SymPy's own ``lambdify`` calls."""
        if any(map(_is_numpy, values)):
            return _elementwise(cls._imp_, values)
        raw = [mpmath.mpf(x)._mpf_ for x in values]
        result = mpmath.mpf(cls._approximate(raw, mpmath.mp.prec))
        return result if any(hasattr(x, "_mpf_") for x in values) else float(result)

    def _sympystr(self, printer: Any) -> str:
        order, arguments = self._printed(printer, "_")
        return f"{self.function.__name__}_{order}({arguments})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        order, arguments = self._printed(printer, ",")
        name = rf"\operatorname{{{self.function.__name__}}}_{{{order}}}"
        return name + (f"^{{{exp}}}" if exp else "") + rf"\left({arguments}\right)"

    def _printed(self, printer: Any, separator: str) -> tuple[str, str]:
        m, n, x, h = self.args
        order = str(m) if n == 1 else f"{m}{separator}{n}"
        return order, f"{printer._print(x)}, {printer._print(h)}"


class ExpQuotient(Quotient):
    function = sp.exp

    @classmethod
    def taylor(cls, order: int, x: sp.Expr) -> sp.Expr:
        return sp.exp(x) / sp.factorial(order)


class ErfQuotient(Quotient):
    function = sp.erf

    @classmethod
    def eval(cls, m: sp.Expr, n: sp.Expr, x: sp.Expr, h: sp.Expr) -> sp.Expr | None:
        if x.is_Mul and x.could_extract_minus_sign():
            return (-1) ** (m + n) * cls(m, n, -x, -h)
        return super().eval(m, n, x, h)

    @classmethod
    def taylor(cls, order: int, x: sp.Expr) -> sp.Expr:
        if not order:
            return sp.erf(x)
        scale = 2 * (-1) ** (order - 1) / sp.sqrt(sp.pi) / sp.factorial(order)
        return scale * sp.hermite(order - 1, x) * sp.exp(-(x**2))


class Guard(sp.Function):  # type: ignore[misc]
    """1 where its argument is ≥ 0, and undefined elsewhere.

    A formula for one branch of a piecewise kernel is multiplied by these, so that it gives no
    number at all where it does not hold.
    """

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return sp.S.One if x.is_nonnegative else sp.nan if x.is_negative else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.func(self.args[0]._evalf(prec))

    @staticmethod
    def on_balls(x: arb) -> arb:
        if x < 0:
            raise InputError(
                "The formula does not hold at these values: a coordinate has passed another, or an "
                "end of the domain, and the kernel has changed its branch. Use evaluate there."
            )
        return arb(1) if x >= 0 else arb.nan()

    @staticmethod
    def _imp_(x: Any) -> Any:
        if _is_numpy(x):
            return _elementwise(Guard._imp_, [x])
        return 1 if x >= 0 else float("nan")


def _is_numpy(value: object) -> bool:
    return hasattr(value, "dtype")


def _elementwise(function: Callable[..., Any], values: Sequence[Any]) -> Any:
    """SymPy's ``lambdify`` makes functions of arrays, which is how a formula is plotted."""
    import numpy as np

    return np.vectorize(lambda *each: function(*map(float, each)), otypes=[float])(*values)[()]
