"""The scale: how a factor's own units map to coded ones, in which it runs over [−1, 1]."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from imspe_sym.problem.cells import Cell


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

    def code(self, cell: Cell) -> Cell:
        return cell.mapped(*self._inverse)

    def decode(self, cell: Cell) -> Cell:
        return cell.mapped(self.half_width, self.centre)


CODED = Scale(Fraction(-1), Fraction(1))
