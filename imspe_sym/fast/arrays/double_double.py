"""NumPy arrays of double-double numbers: about 32 digits, at a small multiple of a float's cost."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
import numpy as np

SMALLEST_EXPONENT = -640
"""exp is 0 from here down."""


class DoubleDouble:
    """The sums ``high + low``. The other operand may be floats.

    This is Dekker's arithmetic, in which a sum is right to about 2⁻¹⁰⁵ of its operands.
    """

    __slots__ = ("high", "low")
    __array_ufunc__ = None  # NumPy's operators then defer to ours.

    def __init__(self, high: Any, low: Any = None) -> None:
        self.high, self.low = high, np.zeros_like(high) if low is None else low

    @staticmethod
    def nearest(numbers: Any) -> DoubleDouble:
        """The double-doubles nearest to a fraction, or to nested lists of fractions."""
        exact = np.array(numbers, dtype=object)
        high = exact.astype(float)
        return DoubleDouble(high, np.array(exact - np.frompyfunc(Fraction, 1, 1)(high), float))

    def map(self, function: Callable[[Any], Any]) -> DoubleDouble:
        """Apply to both words a function that only moves entries, or scales them exactly."""
        return DoubleDouble(function(self.high), function(self.low))

    @property
    def T(self) -> DoubleDouble:
        return self.map(np.transpose)

    def __len__(self) -> int:
        return len(self.high)

    def __getitem__(self, index: Any) -> DoubleDouble:
        return DoubleDouble(self.high[index], self.low[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.high[index], self.low[index] = _words(value)

    def __neg__(self) -> DoubleDouble:
        return DoubleDouble(-self.high, -self.low)

    def __abs__(self) -> DoubleDouble:
        return DoubleDouble(abs(self.high), self.low * np.sign(self.high))

    def __add__(self, other: Any) -> DoubleDouble:
        high, low = _words(other)
        total = self.high + high
        share = total - self.high
        return _normalised(total, (self.high - (total - share)) + (high - share) + (self.low + low))

    def __sub__(self, other: Any) -> DoubleDouble:
        return self.__add__(-other)

    def __mul__(self, other: Any) -> DoubleDouble:
        high, low = _words(other)
        if isinstance(high, float) and not low and abs(high) in (0.5, 1.0, 2.0):
            return DoubleDouble(self.high * high, self.low * high)
        product = self.high * high
        (a, b), (c, d) = _halves(self.high), _halves(high)
        lost = (a * c - product) + a * d + b * c + b * d
        return _normalised(product, lost + (self.high * low + self.low * high))

    __radd__, __rmul__ = __add__, __mul__

    def reciprocal(self) -> DoubleDouble:
        guess = 1 / self.high
        return _normalised(guess, -(self * guess - 1.0).high * guess)

    def __truediv__(self, other: DoubleDouble) -> DoubleDouble:
        return self * other.reciprocal()

    def __matmul__(self, other: DoubleDouble) -> DoubleDouble:
        """Ozaki's product: BLAS multiplies slices so short that it makes no rounding error."""
        if other.high.ndim == 1:
            return (self * other).T.sum(0)
        if len(other) == 1:
            return self * other
        bits = (51 - len(other).bit_length()) // 2
        # Its error scales with the largest entries of a row and a column, so balance them.
        balance = np.ldexp(1.0, (_exponents(other, 1).T - _exponents(self, 0)) // 2)
        other = other.map(lambda word: word / balance.T)
        (a, b, c), (*_, rest) = _slices(self.map(lambda word: word * balance), bits, 1)
        (x, y, z), (after_x, after_y, after_z) = _slices(other, bits, 0)
        small = a @ after_z + b @ after_y + c @ after_x + rest @ other.high
        second, third = a @ y + b @ x, a @ z + b @ y + c @ x
        product: DoubleDouble = DoubleDouble(a @ x) + second + third + small
        return product

    def sum(self, axis: int) -> DoubleDouble:
        return self._fold(axis, DoubleDouble.__add__, 0.0)

    def prod(self, axis: int) -> DoubleDouble:
        return self._fold(axis, DoubleDouble.__mul__, 1.0)

    def _fold(self, axis: int, operation: Callable[..., DoubleDouble], unit: float) -> DoubleDouble:
        terms = self.map(lambda word: np.moveaxis(word, axis, 0) if axis else word)
        if not len(terms):
            return DoubleDouble(np.full(terms.high.shape[1:], unit))
        while half := len(terms) // 2:
            folded = operation(terms[:half], terms[half : 2 * half])
            if len(terms) % 2:
                folded[0] = operation(folded[0], terms[-1])
            terms = folded
        return terms[0]

    def sqrt(self) -> DoubleDouble:
        guess = np.sqrt(self.high)
        return _normalised(guess, (self - DoubleDouble(guess) * guess).high / (2 * guess))

    def exp(self) -> DoubleDouble:
        """exp of numbers ≤ 0: the product of two table entries and a short series in the rest."""
        kept = self.high > SMALLEST_EXPONENT
        high = np.where(kept, self.high, 0.0)
        steps = np.rint(high * -(2.0**18))
        r = DoubleDouble(high + steps * 2.0**-18) + np.where(kept, self.low, 0.0)
        cubic = r.high * r.high * r.high * (1 / 6 + r.high * (1 / 24 + r.high / 120))
        index = steps.astype(np.intp)
        tabled = _exponentials(4)[index >> 14] * _exponentials(18)[index & (2**14 - 1)]
        value: DoubleDouble = tabled * (r * r * 0.5 + cubic + r + 1.0)
        return value.map(lambda word: word * kept)


def _words(value: Any) -> tuple[Any, Any]:
    return (value.high, value.low) if isinstance(value, DoubleDouble) else (value, 0.0)


def _normalised(high: Any, low: Any) -> DoubleDouble:
    total = high + low
    return DoubleDouble(total, low - (total - high))


def _halves(value: Any) -> tuple[Any, Any]:
    """Veltkamp's split, into parts whose products are exact."""
    scaled = value * (2.0**27 + 1)
    upper = scaled - (scaled - value)
    return upper, value - upper


def _exponents(matrix: DoubleDouble, axis: int) -> Any:
    return np.frexp(abs(matrix.high).max(axis, keepdims=True, initial=0.0))[1]


def _slices(matrix: DoubleDouble, bits: int, axis: int) -> tuple[list[Any], list[Any]]:
    """Three slices of so many bits, aligned along the axis, and what is left after each."""
    exponent = _exponents(matrix, axis)
    slices, rests = [], []
    for k in 1, 2, 3:
        rounder = np.ldexp(1.5, exponent + 52 - k * bits)
        slices.append((matrix.high + rounder) - rounder)
        matrix = _normalised(matrix.high - slices[-1], matrix.low)
        rests.append(matrix.high)
    return slices, rests


@cache
def _exponentials(shift: int) -> DoubleDouble:
    """exp(−k/2^shift) for k below 2¹⁴."""
    context = mpmath.MPContext()
    context.prec = 128

    def table(step: float) -> DoubleDouble:
        values = [context.exp(-k * step) for k in range(128)]
        return DoubleDouble(*np.array([(float(v), float(v - float(v))) for v in values]).T)

    return (table(2.0 ** (7 - shift))[:, None] * table(2.0**-shift)).map(np.ravel)
