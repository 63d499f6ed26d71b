"""The kernels' integrals under a normal density that is cut to [−1, 1].

``derivations/normal.md`` derives them. They are in θ, and in the density's μ and s.
"""

from dataclasses import dataclass

import sympy as sp

from imspe_sym.symbolic.kernels.gaussian import Gaussian, bell_moment
from imspe_sym.symbolic.kernels.matern import RATE, Matern, SortedPoints
from imspe_sym.symbolic.symbols import mu, s, x

_HALF_MASS = bell_moment(0, s, mu)


class erfc(sp.Function):  # type: ignore[misc]
    """erfc, left as it is written. SymPy would turn erfc(−z) into 2 − erfc(z), which cancels."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -2 * sp.exp(-(self.args[0] ** 2)) / sp.sqrt(sp.pi)


def mean_of_power(power: int) -> sp.Expr:
    return bell_moment(power, s, mu) / _HALF_MASS


class NormalGaussian(Gaussian):
    def _mean(self, power: int, rate: sp.Expr, centre: sp.Expr) -> sp.Expr:
        # The product of two bells is a bell.
        height = sp.exp(-rate * s / (rate + s) * (centre - mu) ** 2)
        middle = (rate * centre + s * mu) / (rate + s)
        return height * bell_moment(power, rate + s, middle) / _HALF_MASS


@dataclass(frozen=True)
class NormalMatern(Matern):
    def _mean(self, weight: sp.Expr, points: SortedPoints) -> sp.Expr:
        total = sp.S.Zero
        for start, end, polynomial, distance in self.pieces(weight, points):
            if start != end:
                piece = primitive(sp.Poly(polynomial, x), distance)
                total += piece.xreplace({x: end}) - piece.xreplace({x: start})
        return (total / (2 * _HALF_MASS)).xreplace({RATE: self.rate})


def under_normal(kernel: Gaussian | Matern) -> Gaussian | Matern:
    if isinstance(kernel, Matern):
        return NormalMatern(kernel.rate, kernel.polynomial)
    return NormalGaussian()


def primitive(polynomial: sp.Poly, distance: sp.Expr) -> sp.Expr:
    """An antiderivative of polynomial·exp(E), where E = −RATE·distance − s·(x − μ)²."""
    exponent, slope = -RATE * distance - s * (x - mu) ** 2, distance.coeff(x)
    peak = mu - RATE * slope / (2 * s)
    # polynomial = Q′ + Q·E′ + rest, from the highest power down.
    q = [sp.S.Zero, sp.S.Zero]
    *higher, constant = map(sp.factor, polynomial.all_coeffs())
    for done, coefficient in enumerate(higher):
        power = len(higher) - done
        q.append(peak * q[-1] + ((power + 1) * q[-2] - coefficient) / (2 * s))
    rest = constant - q[-2] - 2 * s * peak * q[-1]
    # The peak is vast where it lies far outside the piece. The tail that points away from it then
    # makes up for that, and nothing cancels.
    way = -1 if slope < 0 else 1
    tail = -way * sp.sqrt(sp.pi / s) / 2 * erfc(way * sp.sqrt(s) * (x - peak))
    factor = sp.Add(*(c * x**k for k, c in enumerate(reversed(q))))
    return factor * sp.exp(exponent) + rest * sp.exp(exponent.xreplace({x: peak})) * tail
