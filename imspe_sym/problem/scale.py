"""The scale: how a factor's own units map to coded ones, in which it runs over [−1, 1]."""

import math
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from functools import cached_property

from imspe_sym.problem.cells import Cell

_LOG_DIGITS = 50


@dataclass(frozen=True)
class Scale:
    """The exact affine map. δ keeps its meaning, so its coefficients are scaled."""

    low: Fraction
    high: Fraction

    @cached_property
    def centre(self) -> Fraction:
        return (self.low + self.high) / 2

    @cached_property
    def half_width(self) -> Fraction:
        """The length of a coded unit, in the factor's own."""
        return (self.high - self.low) / 2

    @cached_property
    def _inverse(self) -> tuple[Fraction, Fraction]:
        return 1 / self.half_width, -self.centre / self.half_width

    @property
    def affine(self) -> "Scale":
        """The exact map between the same ends."""
        return self

    def code(self, cell: Cell) -> Cell:
        return cell.mapped(*self._inverse)

    def decode(self, cell: Cell) -> Cell:
        return cell.mapped(self.half_width, self.centre)

    def code_number(self, x: Fraction) -> Fraction:
        """``code`` for the many numbers of a list, to a float's digits where it is not exact."""
        return x * self._inverse[0] + self._inverse[1]

    def slope(self, coded: Cell) -> Fraction:
        """The derivative of the coded value in the factor's own units, at this coded value."""
        return self._inverse[0]


@dataclass(frozen=True)
class LogScale(Scale):
    """The affine map of log₁₀, for plain numbers. ``centre`` and ``half_width`` are in decades.

    It is right to some 45 digits, and exact only at the ends, so nothing certified may rest on it.
    """

    @cached_property
    def centre(self) -> Fraction:
        return _log10(self.low) + self.half_width

    @cached_property
    def half_width(self) -> Fraction:
        return _log10(self.high / self.low) / 2

    @cached_property
    def affine(self) -> Scale:
        return Scale(self.low, self.high)

    def code(self, cell: Cell) -> Cell:
        return Cell((_log10(cell.constant / self.low) / self.half_width - 1,))

    def decode(self, cell: Cell) -> Cell:
        end, side = (self.high, 1) if cell.constant > 0 else (self.low, -1)
        context, decades = _context(self.high / self.low), (cell.constant - side) * self.half_width
        return Cell((end * Fraction(context.power(10, _decimal(decades, context))),))

    def code_number(self, x: Fraction) -> Fraction:
        return Fraction(2 * _float_log(x / self.low) / _float_log(self.high / self.low) - 1)

    def slope(self, coded: Cell) -> Fraction:
        return 1 / (self.half_width * Fraction(math.log(10)) * self.decode(coded).constant)


def _context(ratio: Fraction) -> Context:
    """A precision for logarithms. It is higher for a ratio near 1, where digits cancel."""
    zeros = ratio.denominator.bit_length() - (ratio.numerator - ratio.denominator).bit_length()
    return Context(_LOG_DIGITS + min(max(zeros, 0) // 3, 1000), Emin=MIN_EMIN, Emax=MAX_EMAX)


def _decimal(x: Fraction, context: Context) -> Decimal:
    return context.divide(Decimal(x.numerator), Decimal(x.denominator))


def _log10(x: Fraction) -> Fraction:
    context = _context(x)
    return Fraction(context.log10(_decimal(x, context)))


def _float_log(x: Fraction) -> float:
    if abs(x.numerator.bit_length() - x.denominator.bit_length()) > 1000:
        return math.log(x.numerator) - math.log(x.denominator)
    return math.log1p(x - 1) if 2 * x > 1 else math.log(x)


CODED = Scale(Fraction(-1), Fraction(1))
