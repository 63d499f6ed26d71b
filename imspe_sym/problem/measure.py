"""The measure: where prediction matters, in coded units. IMSPE is the mean of MSPE under it."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.problem.cells import Cell

_ENDS = (Cell((Fraction(-1),)), Cell((Fraction(1),)))


@dataclass(frozen=True)
class Measure:
    """The uniform measure on [−1, 1]^D. Another one overrides what differs."""

    def density(self, factor: int) -> str:
        """The name under which ``symbolic.kernels`` has a kernel's integrals in this factor."""
        return "uniform"

    def mean_of_power(self, factor: int, power: int) -> Fraction:
        """The mean of x^power, which is also a kernel's moment in a factor with θ = 0."""
        return Fraction(1 - power % 2, power + 1)

    def breakpoints(self, factor: int) -> tuple[Cell, ...]:
        """The coordinates at which the integrals of a piecewise kernel change their branch."""
        return _ENDS

    def reflects(self, factors: Iterable[int]) -> bool:
        """Whether changing the sign of all these factors at once leaves it as it is."""
        return True

    def exchanges(self, first: int, second: int) -> bool:
        """Whether exchanging these two factors leaves it as it is."""
        return True
