"""The Gaussian kernel exp(−θh²), whose integrals are error functions."""

from math import comb

import sympy as sp

from imspe_sym.symbolic.kernels.base import Kernel, Side
from imspe_sym.symbolic.symbols import a, b, h, theta


def _correlation(rate: sp.Expr, distance: sp.Expr) -> sp.Expr:
    return sp.exp(-rate * distance**2)


def _integral(power: int, rate: sp.Expr, end: sp.Expr) -> sp.Expr:
    """∫ u^power exp(−rate·u²) du from 0 to ``end``, by parts."""
    if power == 0:
        return sp.sqrt(sp.pi) / (2 * sp.sqrt(rate)) * sp.erf(sp.sqrt(rate) * end)
    lower = 1 if power == 1 else (power - 1) * _integral(power - 2, rate, end)
    return (lower - end ** (power - 1) * _correlation(rate, end)) / (2 * rate)


def bell_moment(power: int, rate: sp.Expr, centre: sp.Expr) -> sp.Expr:
    """½∫ x^power exp(−rate·(x − centre)²) dx, with x = centre + u."""
    terms = (
        comb(power, k)
        * centre ** (power - k)
        * (_integral(k, rate, 1 - centre) + (-1) ** k * _integral(k, rate, 1 + centre))
        for k in range(power + 1)
    )
    return sp.Add(*terms) / 2


class Gaussian(Kernel):
    @property
    def correlation(self) -> sp.Expr:
        return _correlation(theta, h)

    @property
    def smoothness(self) -> None:
        return None

    def moment(self, power: int, side: Side = Side.INSIDE) -> sp.Expr:
        return self._mean(power, theta, a)

    def overlap(self, side_a: Side = Side.INSIDE, side_b: Side = Side.INSIDE) -> sp.Expr:
        # (x − a)² + (x − b)² = (b − a)²/2 + 2(x − (a + b)/2)²
        return _correlation(theta / 2, b - a) * self._mean(0, 2 * theta, (a + b) / 2)

    @property
    def window(self) -> sp.Expr | None:
        # The bound holds because |exp(−2θ(x − a)²)| ≤ exp(2θ·(Im a)²) for every real x.
        return self._mean(0, 2 * theta, a)

    def _mean(self, power: int, rate: sp.Expr, centre: sp.Expr) -> sp.Expr:
        """The mean of x^power·exp(−rate·(x − centre)²) under the factor's density."""
        return bell_moment(power, rate, centre)


KERNEL = Gaussian()
