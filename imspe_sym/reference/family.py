"""A factor with a share or a bend, in mpmath and in the factor's own units."""

from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from typing import Any

from imspe_sym.reference.axes import MATERN, Axis, matern_shape, number, polynomial_product


class SharedAxis:
    """The correlation 1 − w + w·k, where k and the density are those of another axis."""

    def __init__(self, axis: "Axis | BentAxis", share: Fraction) -> None:
        self.axis, self.share = axis, share

    def between(self, x: Fraction, centre: Fraction) -> Any:
        mp = self.axis.mp
        return number(mp, 1 - self.share) + number(mp, self.share) * self.axis.between(x, centre)

    def mean(self, power: int, centres: tuple[Fraction, ...]) -> Any:
        """Multiply out: each centre gives either its kernel or the constant."""
        mp, w, count = self.axis.mp, self.share, len(centres)
        return mp.fsum(
            number(mp, w**n * (1 - w) ** (count - n)) * self.axis.mean(power, chosen)
            for n in range(count + 1)
            for chosen in combinations(centres, n)
        )


class BentAxis:
    """Another axis, whose kernel sees low + t·(high − low) with t = log(1 + b·u)/log(1 + b).

    Means are taken in t. Under a normal density they are taken by quadrature, which is slow.
    """

    def __init__(self, axis: Axis, bend: Fraction) -> None:
        self.axis, self.mp, self.bend, self.width = axis, axis.mp, bend, axis.high - axis.low
        # Powers of exp(a·t) − 1 cancel under a slight bend.
        self._spare = 64 + 3 * max(bend.denominator.bit_length() - bend.numerator.bit_length(), 0)
        self.mean, self._position = cache(self._mean), cache(self._bent)

    def between(self, x: Fraction, centre: Fraction) -> Any:
        return self.axis.correlation((self._position(x) - self._position(centre)) * self.width)

    def _bent(self, x: Fraction) -> Fraction:
        """t, rounded to a fraction."""
        mp, u = self.mp, (x - self.axis.low) / self.width
        within = min(max(u, Fraction(0)), Fraction(1))
        with mp.extraprec(self._spare):
            beyond = number(mp, self.bend * (u - within) / (1 + self.bend * within))
            t = (mp.log(number(mp, 1 + self.bend * within)) + beyond) / self._curvature()
            return Fraction(int(mp.ldexp(t, mp.prec)), 2**mp.prec)

    def _curvature(self) -> Any:
        return self.mp.log(number(self.mp, 1 + self.bend))

    def _mean(self, power: int, centres: tuple[Fraction, ...]) -> Any:
        mp, axis = self.mp, self.axis
        if not centres or not axis.theta:
            return axis.mean(power, ())
        if type(axis) is not Axis:
            return self.by_quadrature(power, centres)
        positions = [self._position(x) for x in centres]
        cuts = sorted({Fraction(0), Fraction(1), *(t for t in positions if 0 < t < 1)})
        piece = self._gaussian_piece if axis.kernel == "gaussian" else self._matern_piece
        with mp.extraprec(self._spare):
            # x is a linear function of exp(a·t), and du = a/b·exp(a·t)·dt.
            a, step = self._curvature(), self.width / self.bend
            terms = polynomial_product([[number(mp, axis.low - step), number(mp, step)]] * power)
            total = mp.fsum(
                term * piece(n * a, positions, *ends)
                for n, term in enumerate(terms, 1)
                for ends in pairwise(cuts)
            )
            return total * a / number(mp, self.bend)

    def by_quadrature(self, power: int, centres: tuple[Fraction, ...]) -> Any:
        """The mean from its definition, with no change of variable."""
        mp, axis = self.mp, self.axis
        cuts = sorted({axis.low, axis.high, *(c for c in centres if axis.low < c < axis.high)})
        ends = [number(mp, x) for x in cuts]

        def integrand(x: Any) -> Any:
            at = Fraction(int(mp.ldexp(x, mp.prec)), 2**mp.prec)
            return axis.weight(x) * x**power * mp.fprod(self.between(at, c) for c in centres)

        return mp.quad(integrand, ends) / mp.quad(axis.weight, ends)

    def _gaussian_piece(
        self, growth: Any, positions: list[Fraction], start: Fraction, end: Fraction
    ) -> Any:
        """∫ exp(growth·t)·Π k dt, whose exponent is constant + linear·t − square·t²."""
        mp, rate = self.mp, self.axis.theta * number(self.mp, self.width**2)
        centres = [number(mp, t) for t in positions]
        square, linear = len(centres) * rate, growth + 2 * rate * mp.fsum(centres)
        peak, root = linear / (2 * square), mp.sqrt(square)
        with mp.extraprec(2 * max(0, mp.mag(peak * root))):
            height = mp.exp(square * peak**2 - rate * mp.fsum(centres, squared=True))
            near, far = (root * (number(mp, t) - peak) for t in (start, end))
            near, far = (-far, -near) if near + far < 0 else (near, far)
            return height * mp.sqrt(mp.pi) / (2 * root) * (mp.erfc(near) - mp.erfc(far))

    def _matern_piece(
        self, growth: Any, positions: list[Fraction], start: Fraction, end: Fraction
    ) -> Any:
        """The same for a Matérn kernel, by Kummer's function, which has no singular case."""
        mp, kernel = self.mp, self.axis.kernel
        rate = MATERN[kernel][0](self.axis.theta) * number(mp, self.width)
        lines = [
            [rate * number(mp, abs(start - t)), rate if t <= start else -rate] for t in positions
        ]
        slope, length = growth - mp.fsum(r[1] for r in lines), number(mp, end - start)
        height = mp.exp(growth * number(mp, start) - mp.fsum(r[0] for r in lines))
        terms = polynomial_product([matern_shape(mp, kernel, r) for r in lines])
        return height * mp.fsum(
            term * length**n / n * mp.hyp1f1(n, n + 1, slope * length)
            for n, term in enumerate(terms, 1)
        )
