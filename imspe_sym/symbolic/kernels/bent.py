"""A factor's bend, and the kernels' integrals under it.

The kernel sees a coordinate y where the factor itself is at x = (exp(c·y) − cosh c)/sinh c. Both
run over [−1, 1], and the mean is uniform in x. The formulas' a and b are values of y, and a
moment's power is of x. ``derivations/family.md`` derives them.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import comb

import sympy as sp

from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.kernels.gaussian import Gaussian
from imspe_sym.symbolic.kernels.matern import Matern, SortedPoints
from imspe_sym.symbolic.kernels.normal import erfc
from imspe_sym.symbolic.symbols import a, c, c_sign


def tilts(power: int) -> list[tuple[sp.Expr, sp.Expr]]:
    """x^power·dx/dy as a sum of terms weight·exp(tilt·y). Each pair is a weight and its tilt."""
    scale = c / sp.sinh(c) ** (power + 1)
    return [
        (scale * comb(power, m) * (-sp.cosh(c)) ** (power - m), (m + 1) * c)
        for m in range(power + 1)
    ]


class BentGaussian(Gaussian):
    @property
    def window(self) -> None:
        return None

    def _mean(self, power: int, rate: sp.Expr, centre: sp.Expr) -> sp.Expr:
        terms = (
            weight * end * bell_primitive(tilt, rate, centre, sp.Integer(end))
            for weight, tilt in tilts(power)
            for end in (1, -1)
        )
        return sp.Add(*terms) / 2


def bell_primitive(tilt: sp.Expr, rate: sp.Expr, centre: sp.Expr, y: sp.Expr) -> sp.Expr:
    """An antiderivative of exp(tilt·y − rate·(y − centre)²), by completing the square."""
    root, peak = sp.sqrt(rate), centre + tilt / (2 * rate)
    # For a small θ the peak is vast and far away. The tail that points away from it makes up for
    # that, where two error functions would cancel.
    tail = c_sign * erfc(c_sign * root * (peak - y))
    return sp.exp(tilt * (centre + tilt / (4 * rate))) * sp.sqrt(sp.pi) / (2 * root) * tail


@dataclass(frozen=True)
class BentMatern(Matern):
    def moment(self, power: int, side: Side = Side.INSIDE) -> sp.Expr:
        return sp.Add(*(weight * self._tilted(tilt, [(a, side)]) for weight, tilt in tilts(power)))

    def _mean(self, weight: sp.Expr, points: SortedPoints) -> sp.Expr:
        assert weight == 1
        ((density, tilt),) = tilts(0)
        return density * self._tilted(tilt, points)

    def _tilted(self, tilt: sp.Expr, points: SortedPoints) -> sp.Expr:
        """½∫ exp(tilt·y)·Π k(|y − point|) dy, piece by piece between the points."""
        cuts = [point if side is Side.INSIDE else sp.Integer(side) for point, side in points]
        total = sp.S.Zero
        for passed, (start, end) in enumerate(pairwise([sp.S.NegativeOne, *cuts, sp.S.One])):
            if start != end:
                sides = [(p, 1 if i < passed else -1) for i, (p, _) in enumerate(points)]
                total += self.primitive(tilt, sides, end) - self.primitive(tilt, sides, start)
        return total / 2

    def primitive(self, tilt: sp.Expr, sides: list[tuple[sp.Symbol, int]], y: sp.Expr) -> sp.Expr:
        """An antiderivative of exp(tilt·y)·Π k(sign·(y − point)), for each point and its sign.

        It divides by the slope of the exponent. A small slope costs precision, and a ball for it
        that holds 0 gives nan. Either way the caller raises the precision.
        """
        rs = sp.symbols(f"r:{len(sides)}", cls=sp.Dummy)
        signs = [sign for _, sign in sides]
        distances = {
            r: self.rate * (sign * (y - p)) for r, (p, sign) in zip(rs, sides, strict=True)
        }
        slope = tilt - self.rate * sum(signs)
        # By parts. Each derivative of the polynomial in y brings out one rate.
        polynomial = sp.Poly(sp.Mul(*map(self.polynomial, rs)), *rs)
        terms: list[sp.Expr] = []
        while not polynomial.is_zero:
            power = len(terms)
            value = sp.horner(polynomial).xreplace(distances)
            terms.append(value * (-self.rate) ** power / slope ** (power + 1))
            polynomial = sum(sign * polynomial.diff(r) for r, sign in zip(rs, signs, strict=True))
        return sp.Add(*terms) * sp.exp(tilt * y - sp.Add(*distances.values()))


def under_bend(kernel: Gaussian | Matern) -> Gaussian | Matern:
    if isinstance(kernel, Matern):
        return BentMatern(kernel.rate, kernel.polynomial)
    return BentGaussian()
