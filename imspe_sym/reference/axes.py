"""One factor in mpmath: its correlation, and means under its density.

The integrals are incomplete gamma functions of polynomials, taken piece by piece.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any

# rate(θ), and the coefficients of P in k = P(r)·exp(−r) with r = rate·|h|
MATERN: dict[str, tuple[Callable[[Any], Any], list[Fraction]]] = {
    "exponential": (lambda t: t, [Fraction(1)]),
    "matern32": (lambda t: (3 * t) ** 0.5, [Fraction(1), Fraction(1)]),
    "matern52": (lambda t: (5 * t) ** 0.5, [Fraction(1), Fraction(1), Fraction(1, 3)]),
    "matern72": (
        lambda t: (7 * t) ** 0.5,
        [Fraction(1), Fraction(1), Fraction(2, 5), Fraction(1, 15)],
    ),
}


def number(mp: Any, value: Fraction) -> Any:
    return mp.mpf(value.numerator) / value.denominator


class Axis:
    """A factor that is uniform on its range."""

    def __init__(self, mp: Any, kernel: str, theta: Fraction, low: Fraction, high: Fraction):
        self.mp, self.kernel, self.theta = mp, kernel, number(mp, theta)
        self.low, self.high = low, high
        self.mean = cache(self._mean)

    def weight(self, x: Any) -> Any:
        """The density, up to a constant."""
        return 1

    def between(self, x: Fraction, centre: Fraction) -> Any:
        return self.correlation(x - centre)

    def correlation(self, h: Fraction) -> Any:
        mp = self.mp
        if self.kernel == "gaussian":
            return mp.exp(-self.theta * number(mp, h * h))
        rate, polynomial = MATERN[self.kernel]
        r = rate(self.theta) * number(mp, abs(h))
        return mp.fsum(number(mp, c) * r**n for n, c in enumerate(polynomial)) * mp.exp(-r)

    def _mean(self, power: int, centres: tuple[Fraction, ...]) -> Any:
        """The mean over the range of x^power · Π k(x − centre)."""
        if not centres or not self.theta:
            span = self.high ** (power + 1) - self.low ** (power + 1)
            return number(self.mp, span / (power + 1) / (self.high - self.low))
        middle = sum(centres) / Fraction(len(centres))
        kinks = [middle] if self.kernel == "gaussian" else centres
        cuts = sorted({self.low, self.high, *(c for c in kinks if self.low < c < self.high)})
        piece = self._gaussian_piece if self.kernel == "gaussian" else self._matern_piece
        total = self.mp.fsum(piece(power, centres, start, end) for start, end in pairwise(cuts))
        return total / number(self.mp, self.high - self.low)

    def _gaussian_piece(
        self, power: int, centres: tuple[Fraction, ...], start: Fraction, end: Fraction
    ) -> Any:
        mp, middle = self.mp, sum(centres) / Fraction(len(centres))
        rate, sign = len(centres) * self.theta, 1 if start >= middle else -1
        near, far = sorted(rate * number(mp, (x - middle) ** 2) for x in (start, end))
        polynomial = polynomial_product([[number(mp, middle), sign]] * power)
        peak = mp.fprod(self.correlation(middle - c) for c in centres)
        orders = (mp.mpf(n + 1) / 2 for n in range(power + 1))
        return peak * mp.fsum(
            c * (_lower_gamma(mp, s, far) - _lower_gamma(mp, s, near)) / (2 * rate**s)
            for c, s in zip(polynomial, orders, strict=True)
        )

    def _matern_piece(
        self, power: int, centres: tuple[Fraction, ...], start: Fraction, end: Fraction
    ) -> Any:
        """A piece's integral, in x = origin + sign·u from where the exponential is largest."""
        mp = self.mp
        rate, length = MATERN[self.kernel][0](self.theta), number(mp, end - start)
        slopes = [1 if c <= start else -1 for c in centres]
        origin, sign = (start, 1) if sum(slopes) >= 0 else (end, -1)
        factors, height = [[number(mp, origin), sign]] * power, 1
        for centre, slope in zip(centres, slopes, strict=True):
            r = [rate * number(mp, abs(origin - centre)), rate * slope * sign]
            factors.append(matern_shape(mp, self.kernel, r))
            height *= mp.exp(-r[0])
        decay = rate * abs(sum(slopes))
        return height * mp.fsum(
            c * (_lower_gamma(mp, n, decay * length) / decay**n if decay else length**n / n)
            for n, c in enumerate(polynomial_product(factors), 1)
        )


class NormalAxis(Axis):
    """A factor with a normal density. Each piece is a polynomial times one bell."""

    def __init__(self, *uniform: Any, centre: Fraction, deviation: Fraction):
        super().__init__(*uniform)
        self.centre, self.deviation = centre, deviation
        self._integral, self._tail = cache(self._weighted), cache(self._upper_gamma)

    def weight(self, x: Any) -> Any:
        mp = self.mp
        return mp.exp(-(((x - number(mp, self.centre)) / number(mp, self.deviation)) ** 2) / 2)

    def _mean(self, power: int, centres: tuple[Fraction, ...]) -> Any:
        return self._integral(power, centres if self.theta else ()) / self._integral(0, ())

    def _weighted(self, power: int, centres: tuple[Fraction, ...]) -> Any:
        kinks = () if self.kernel == "gaussian" else centres
        cuts = sorted({self.low, self.high, *(c for c in kinks if self.low < c < self.high)})
        return self.mp.fsum(self._piece(power, centres, *ends) for ends in pairwise(cuts))

    def _piece(self, power: int, centres: tuple[Fraction, ...], *ends: Fraction) -> Any:
        """A piece's integral. In u = x − centre its exponent is constant + linear·u − square·u²."""
        mp, offsets = self.mp, [number(self.mp, c - self.centre) for c in centres]
        square, slopes = number(mp, 1 / (2 * self.deviation**2)), []
        if self.kernel == "gaussian":
            square += len(centres) * self.theta
            linear = 2 * self.theta * mp.fsum(offsets)
            constant = -self.theta * mp.fsum(offsets, squared=True)
        else:
            rate = MATERN[self.kernel][0](self.theta)
            slopes = [rate if c <= ends[0] else -rate for c in centres]
            linear, constant = -mp.fsum(slopes), mp.fdot(slopes, offsets)
        peak = linear / (2 * square)
        factors = [[number(mp, self.centre) + peak, 1]] * power
        for slope, offset in zip(slopes, offsets, strict=False):
            factors.append(matern_shape(mp, self.kernel, [slope * (peak - offset), slope]))
        start, end = (number(mp, x - self.centre) - peak for x in ends)
        return mp.exp(constant + square * peak**2) * mp.fsum(
            c
            * (self._half(n, square, start, end) + (-1) ** n * self._half(n, square, -end, -start))
            for n, c in enumerate(polynomial_product(factors))
        )

    def _half(self, power: int, square: Any, start: Any, end: Any) -> Any:
        """∫ t^power·exp(−square·t²) dt over the part of a range where t > 0."""
        if end <= 0:
            return 0
        order, near, far = self.mp.mpf(power + 1) / 2, square * max(start, 0) ** 2, square * end**2
        return (self._tail(order, near) - self._tail(order, far)) / (2 * square**order)

    def _upper_gamma(self, order: Any, x: Any) -> Any:
        """∫ t^(order−1)·e^(−t) dt from x on, for a whole or half order."""
        mp = self.mp
        if order <= 1:
            return mp.exp(-x) if order == 1 else mp.sqrt(mp.pi) * mp.erfc(mp.sqrt(x))
        return (order - 1) * self._tail(order - 1, x) + x ** (order - 1) * self._tail(1, x)


def matern_shape(mp: Any, kernel: str, r: list[Any]) -> list[Any]:
    """The Matérn polynomial of a linear function."""
    shape = MATERN[kernel][1]
    powers = [polynomial_product([[number(mp, c)], *[r] * n]) for n, c in enumerate(shape)]
    return [mp.fsum(p[n] for p in powers[n:]) for n in range(len(shape))]


def _lower_gamma(mp: Any, order: Any, x: Any) -> Any:
    """∫₀ˣ t^(order−1)·e^(−t) dt for a whole or half order. mpmath's own is slow for a large x."""
    if x < 1:
        return mp.gammainc(order, 0, x)
    if order <= 1:
        return -mp.expm1(-x) if order == 1 else mp.sqrt(mp.pi) * mp.erf(mp.sqrt(x))
    return (order - 1) * _lower_gamma(mp, order - 1, x) - x ** (order - 1) * mp.exp(-x)


def polynomial_product(polynomials: list[list[Any]]) -> list[Any]:
    result: list[Any] = [1]
    for polynomial in polynomials:
        terms: list[Any] = [0] * (len(result) + len(polynomial) - 1)
        for m, x in enumerate(result):
            for n, y in enumerate(polynomial):
                terms[m + n] += x * y
        result = terms
    return result
