"""Kernels of the form P(r)·exp(−r) with r = rate·|h|, and the derivation of their integrals."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise

import sympy as sp

from imspe_sym.symbolic.kernels.base import Kernel, Side
from imspe_sym.symbolic.symbols import a, b, h, x

RATE = sp.Symbol("rate", positive=True)

SortedPoints = list[tuple[sp.Symbol, Side]]
"""Coordinates in rising order."""


@dataclass(frozen=True)
class Matern(Kernel):
    """``rate`` is an expression in θ, and ``polynomial`` is P."""

    rate: sp.Expr
    polynomial: Callable[[sp.Expr], sp.Expr]

    @property
    def correlation(self) -> sp.Expr:
        return self.polynomial(self.rate * h) * sp.exp(-self.rate * h)

    @cached_property
    def smoothness(self) -> int:
        # k(|h|) has 2s derivatives when the first odd term of k is h^(2s+1).
        return next(s for s in count() if self.correlation.diff(h, 2 * s + 1).subs(h, 0) != 0)

    def moment(self, power: int, side: Side = Side.INSIDE) -> sp.Expr:
        return self._mean(x**power, [(a, side)])

    def overlap(self, side_a: Side = Side.INSIDE, side_b: Side = Side.INSIDE) -> sp.Expr:
        return self._mean(sp.S.One, [(a, side_a), (b, side_b)])

    def pieces(self, weight: sp.Expr, points: SortedPoints) -> Iterator[tuple[sp.Expr, ...]]:
        """weight · Π k(|x − point|) between the points, as a polynomial times exp(−RATE·distance).

        Each piece is its start, its end, the polynomial and the distance.
        """
        cuts = [point if side is Side.INSIDE else sp.Integer(side) for point, side in points]
        for passed, (start, end) in enumerate(pairwise([sp.S.NegativeOne, *cuts, sp.S.One])):
            distances = [x - p if i < passed else p - x for i, (p, _) in enumerate(points)]
            polynomial = weight * sp.Mul(*(self.polynomial(RATE * d) for d in distances))
            yield start, end, polynomial, sp.Add(*distances)

    def _mean(self, weight: sp.Expr, points: SortedPoints) -> sp.Expr:
        """½∫ weight · Π k(|x − point|) dx."""
        factors: dict[sp.Expr, sp.Expr] = {}
        for start, end, polynomial, distance in self.pieces(weight, points):
            primitive = _primitive(sp.Poly(polynomial, x), -RATE * distance.coeff(x))
            for limit, sign in (end, 1), (start, -1):
                decay = distance.subs(x, limit)
                factors[decay] = factors.get(decay, 0) + sign * primitive.subs(x, limit) / 2
        # Every exponent is ≤ 0 on its branch, so that no term overflows for a large θ.
        terms = (_nested(factor) * sp.exp(-RATE * decay) for decay, factor in factors.items())
        return sp.Add(*terms).subs(RATE, self.rate)


def _primitive(polynomial: sp.Poly, slope: sp.Expr) -> sp.Expr:
    """Q with (Q·exp(slope·x))′ = polynomial·exp(slope·x), by parts."""
    if slope == 0:
        return polynomial.integrate().as_expr()
    orders = range(polynomial.degree() + 1)
    return sp.Add(*(-polynomial.diff((x, k)).as_expr() / (-slope) ** (k + 1) for k in orders))


def _nested(factor: sp.Expr) -> sp.Expr:
    """Collect by powers of the rate, with factored coefficients: short, and stable in floats."""
    coefficients = sp.collect(sp.expand(factor), RATE, evaluate=False)
    return sp.Add(*(power * sp.factor(value) for power, value in coefficients.items()))
