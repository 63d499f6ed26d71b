"""IMSPE, MSPE and the mean from the definitions, in natural units, with no change of basis.

The integrals are incomplete gamma functions of polynomials, taken piece by piece. Nothing here is
certified: points that are δ apart cost a multiple of log(1/δ) digits, which the caller must supply.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, pairwise
from typing import Any

import mpmath

from imspe_sym.problem.model import Model
from imspe_sym.reference.appendix import one_minus_trace

Points = Sequence[Sequence[Fraction]]

# rate(θ), and the coefficients of P in k = P(r)·exp(−r) with r = rate·|h|
_MATERN: dict[str, tuple[Callable[[Any], Any], list[Fraction]]] = {
    "exponential": (lambda t: t, [Fraction(1)]),
    "matern32": (lambda t: (3 * t) ** 0.5, [Fraction(1), Fraction(1)]),
    "matern52": (lambda t: (5 * t) ** 0.5, [Fraction(1), Fraction(1), Fraction(1, 3)]),
}


def context(digits: int) -> Any:
    """An mpmath context of its own, so that the global precision is never touched."""
    mp = mpmath.MPContext()
    mp.dps = digits
    return mp


def number(mp: Any, value: Fraction) -> Any:
    return mp.mpf(value.numerator) / value.denominator


def imspe(mp: Any, points: Points, model: Model) -> Any:
    """1 − tr(L⁻¹R). The points must be distinct, unless there is a nugget."""
    return one_minus_trace(mp, *matrices(mp, points, model))


def mspe(mp: Any, points: Points, model: Model, at: Sequence[Fraction]) -> Any:
    """1 − v(x)ᵀL⁻¹v(x)."""
    extended = matrices(mp, [*points, at], model)[0]
    size = extended.rows - 1
    v = extended[:size, size]
    return 1 - mp.fdot(v, mp.lu_solve(extended[:size, :size], v))


def mean(
    mp: Any, points: Points, responses: Sequence[Fraction], model: Model, at: Points
) -> list[Any]:
    """f(x)ᵀβ + k(x)ᵀK⁻¹(y − Fβ) at each point, with β by generalised least squares."""
    model = model.for_factors(len(points[0]))
    axes, terms = _axes(mp, model), _terms(model.trend, len(points[0]))

    def covariances(rows: Points) -> Any:
        return mp.matrix([[_correlation(mp, axes, p, q) for q in points] for p in rows])

    def trend(rows: Points) -> Any:
        return mp.matrix([[mp.fprod(number(mp, p[k]) for k in t) for t in terms] for p in rows])

    inverse = (covariances(points) + number(mp, model.nugget) * mp.eye(len(points))) ** -1
    residuals, fitted = mp.matrix([number(mp, y) for y in responses]), mp.zeros(len(at), 1)
    if terms:
        basis = trend(points)
        beta = mp.lu_solve(basis.T * inverse * basis, basis.T * inverse * residuals)
        residuals, fitted = residuals - basis * beta, trend(at) * beta
    return list(fitted + covariances(at) * (inverse * residuals))


def matrices(mp: Any, points: Points, model: Model) -> tuple[Any, Any]:
    """L and R, with the trend's terms first."""
    dim = len(points[0])
    model = model.for_factors(dim)
    axes = _axes(mp, model)
    # Each function of x is a monomial, times the correlation with a design point or with none.
    functions: list[tuple[tuple[int, ...], Sequence[Fraction] | None]] = [
        (term, None) for term in _terms(model.trend, dim)
    ]
    functions += [((), point) for point in points]
    left, right = mp.zeros(len(functions)), mp.zeros(len(functions))
    for i, (term, p) in enumerate(functions):
        for j, (other, q) in enumerate(functions[: i + 1]):
            right[i, j] = right[j, i] = mp.fprod(
                axis.mean((term + other).count(k), tuple(x[k] for x in (p, q) if x is not None))
                for k, axis in enumerate(axes)
            )
            if p is not None and q is not None:
                value = _correlation(mp, axes, p, q)
                left[i, j] = left[j, i] = value + (number(mp, model.nugget) if i == j else 0)
            elif p is not None:
                left[i, j] = left[j, i] = mp.fprod(number(mp, p[k]) for k in other)
    return left, right


def _terms(trend: str, dim: int) -> list[tuple[int, ...]]:
    """Each monomial of the trend, as the factors that it multiplies."""
    degree = ["none", "constant", "linear", "quadratic"].index(trend)
    return [term for n in range(degree) for term in combinations_with_replacement(range(dim), n)]


def _axes(mp: Any, model: Model) -> list["_Axis"]:
    pairs = zip(model.numeric_theta(), model.domain, strict=True)
    return [_Axis(mp, model.kernel, theta, *ends) for theta, ends in pairs]


def _correlation(mp: Any, axes: list["_Axis"], p: Sequence[Fraction], q: Sequence[Fraction]) -> Any:
    return mp.fprod(axis.correlation(x - y) for axis, x, y in zip(axes, p, q, strict=True))


class _Axis:
    def __init__(self, mp: Any, kernel: str, theta: Fraction, low: Fraction, high: Fraction):
        self.mp, self.kernel, self.theta = mp, kernel, number(mp, theta)
        self.low, self.high = low, high
        self.mean = cache(self._mean)

    def correlation(self, h: Fraction) -> Any:
        mp = self.mp
        if self.kernel == "gaussian":
            return mp.exp(-self.theta * number(mp, h * h))
        rate, polynomial = _MATERN[self.kernel]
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
        polynomial = _product([[number(mp, middle), sign]] * power)
        peak = mp.fprod(self.correlation(middle - c) for c in centres)
        orders = (mp.mpf(n + 1) / 2 for n in range(power + 1))
        return peak * mp.fsum(
            c * (_lower_gamma(mp, s, far) - _lower_gamma(mp, s, near)) / (2 * rate**s)
            for c, s in zip(polynomial, orders, strict=True)
        )

    def _matern_piece(
        self, power: int, centres: tuple[Fraction, ...], start: Fraction, end: Fraction
    ) -> Any:
        """With x = origin + sign·u, from the end at which the exponential is largest."""
        mp, shape = self.mp, _MATERN[self.kernel][1]
        rate, length = _MATERN[self.kernel][0](self.theta), number(mp, end - start)
        slopes = [1 if c <= start else -1 for c in centres]
        origin, sign = (start, 1) if sum(slopes) >= 0 else (end, -1)
        factors, height = [[number(mp, origin), sign]] * power, 1
        for centre, slope in zip(centres, slopes, strict=True):
            r = [rate * number(mp, abs(origin - centre)), rate * slope * sign]
            powers = [_product([[number(mp, c)], *[r] * n]) for n, c in enumerate(shape)]
            factors.append([mp.fsum(p[n] for p in powers[n:]) for n in range(len(shape))])
            height *= mp.exp(-r[0])
        decay = rate * abs(sum(slopes))
        return height * mp.fsum(
            c * (_lower_gamma(mp, n, decay * length) / decay**n if decay else length**n / n)
            for n, c in enumerate(_product(factors), 1)
        )


def _lower_gamma(mp: Any, order: Any, x: Any) -> Any:
    """∫₀ˣ t^(order−1)·e^(−t) dt for a whole or half order. mpmath's own is slow for a large x."""
    if x < 1:
        return mp.gammainc(order, 0, x)
    if order <= 1:
        return -mp.expm1(-x) if order == 1 else mp.sqrt(mp.pi) * mp.erf(mp.sqrt(x))
    return (order - 1) * _lower_gamma(mp, order - 1, x) - x ** (order - 1) * mp.exp(-x)


def _product(polynomials: list[list[Any]]) -> list[Any]:
    result: list[Any] = [1]
    for polynomial in polynomials:
        terms: list[Any] = [0] * (len(result) + len(polynomial) - 1)
        for m, x in enumerate(result):
            for n, y in enumerate(polynomial):
                terms[m + n] += x * y
        result = terms
    return result
