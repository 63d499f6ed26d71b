"""Partial derivatives of the kernel and its integrals in one factor, on balls.

They are exact, from the formulas of ``symbolic.kernels``. Where the balls leave the branch of a
piecewise formula open, the result holds every branch. That encloses a derivative only while the
one before it is continuous, so a derivative of higher order is nan there.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, reduce
from itertools import product

import sympy as sp
from flint import arb, ctx

from imspe_sym.certified.factors import Bound
from imspe_sym.certified.printing import BallFunction, to_balls
from imspe_sym.problem.coding import CodedFactor
from imspe_sym.symbolic.differentiation import differentiated
from imspe_sym.symbolic.kernels import formula_of, kernel_named, parameters_of
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.symbols import a, b, h

Orders = tuple[int, int]
PartialTable = dict[Orders, tuple[arb, arb]]
"""∂ⁱ/∂pⁱ ∂ʲ/∂qʲ of the correlation and of the overlap, by (i, j)."""


@cache
def _orders(total: int) -> list[Orders]:
    return [(i, j) for i in range(total + 1) for j in range(total + 1 - i)]


def _derivative(expression: sp.Expr, i: int, j: int) -> sp.Expr:
    if j:
        return differentiated(_derivative(expression, i, j - 1), b)
    return differentiated(_derivative(expression, i - 1, 0), a) if i else expression


@cache
def _pair_code(kernel: str, density: str, total: int, *sides: Side) -> Callable[..., BallFunction]:
    correlation = kernel_named(kernel).correlation.subs(h, b - a)
    both = correlation, formula_of(kernel, density, "overlap", *sides)
    return to_balls(
        [_derivative(f, *n) for n in _orders(total) for f in both], [a, b], parameters_of(density)
    )


@cache
def _moment_code(
    kernel: str, density: str, top: int, power: int, side: Side
) -> Callable[..., BallFunction]:
    moment = formula_of(kernel, density, "moment", power, side)
    return to_balls(
        [_derivative(moment, i, 0) for i in range(top + 1)], [a], parameters_of(density)
    )


class Partials:
    """One factor, at the precision in force when it was made."""

    def __init__(self, factor: CodedFactor) -> None:
        assert factor.is_plain, "the derivatives do not cover shares and bends"
        self._active = bool(factor.theta)
        self._smoothness = kernel_named(factor.kernel).smoothness
        self._bound = Bound(factor)

    def pair(self, p: arb, q: arb, total: int) -> PartialTable:
        """The derivatives up to a total order, for two coordinates that move independently."""
        if not self._active:
            return {n: (arb(n == (0, 0)), arb(n == (0, 0))) for n in _orders(total)}
        if self._smoothness is None:
            return self._branch(p, q, total, Side.INSIDE, Side.INSIDE)
        branches = []
        for s, t in product(self._sides(p), self._sides(q)):
            if s <= t and not p > q:
                branches.append(self._branch(p, q, total, s, t))
            if t <= s and not q > p:
                branches.append(_swapped(self._branch(q, p, total, t, s)))
        table = reduce(_hull, branches)
        if p.overlaps(q):
            rough = [n for n in table if sum(n) > 2 * self._smoothness + 1]
            table |= dict.fromkeys(rough, (arb.nan(), arb.nan()))
        return table

    def diagonal(self, p: arb, total: int) -> PartialTable:
        """``pair`` for a point with itself, where only the sums along p = q have a meaning.

        The mean of the two branches is symmetric and analytic, and right on p = q.
        """
        if not self._active or self._smoothness is None:
            return self.pair(p, p, total)
        table = reduce(_hull, (self._branch(p, p, total, s, s) for s in self._sides(p)))
        return {
            (i, j): ((v + table[j, i][0]) / 2, (r + table[j, i][1]) / 2)
            for (i, j), (v, r) in table.items()
        }

    def moment(self, power: int, p: arb, top: int) -> Sequence[arb]:
        """``Kernel.moment`` and its derivatives up to the order ``top``, for θ > 0."""
        branches = [self._bound[_moment_code, top, power, side](p) for side in self._sides(p)]
        return [reduce(arb.union, values) for values in zip(*branches, strict=True)]

    def _sides(self, p: arb) -> list[Side]:
        # The integrals have one more derivative across an end of the domain than k has at 0,
        # which is enough for a Hessian of whatever is finite in ``pair``.
        if self._smoothness is None or -1 <= p <= 1:
            return [Side.INSIDE]
        excluded = {Side.BELOW: p >= -1, Side.INSIDE: p < -1 or p > 1, Side.ABOVE: p <= 1}
        return [side for side in Side if not excluded[side]]

    def _branch(self, p: arb, q: arb, total: int, *sides: Side) -> PartialTable:
        values = self._bound[_pair_code, total, *sides](p, q)
        return dict(zip(_orders(total), zip(values[::2], values[1::2], strict=True), strict=True))


def partials(factor: CodedFactor) -> Partials:
    """A factor at the working precision."""
    return _partials(factor, ctx.prec)


@lru_cache(maxsize=512)
def _partials(factor: CodedFactor, bits: int) -> Partials:
    return Partials(factor)


def _swapped(table: PartialTable) -> PartialTable:
    return {(j, i): values for (i, j), values in table.items()}


def _hull(first: PartialTable, second: PartialTable) -> PartialTable:
    return {n: (v.union(second[n][0]), r.union(second[n][1])) for n, (v, r) in first.items()}
