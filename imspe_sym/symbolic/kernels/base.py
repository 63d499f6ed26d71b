"""What the rest of the package needs from a kernel, in one factor on [−1, 1]."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum

import sympy as sp


class Side(IntEnum):
    """Where a coordinate lies with respect to [−1, 1]. The ends are inside."""

    BELOW = -1
    INSIDE = 0
    ABOVE = 1


class Kernel(ABC):
    """Formulas in the symbols of ``symbolic.symbols``, for θ > 0.

    No formula holds ``Abs`` or ``Piecewise``: each is analytic, and the caller picks the branch
    by an exact comparison.
    """

    @property
    @abstractmethod
    def correlation(self) -> sp.Expr:
        """k(h) for h ≥ 0."""

    @property
    @abstractmethod
    def smoothness(self) -> int | None:
        """How many derivatives the process has in each factor.

        None means that k is analytic: its formulas then hold for any sign of h, any order of a
        and b, and any side.
        """

    @abstractmethod
    def moment(self, power: int, side: Side = Side.INSIDE) -> sp.Expr:
        """½∫ x^power k(|x − a|) dx. Power 0 gives the paper's I₁."""

    @abstractmethod
    def overlap(self, side_a: Side = Side.INSIDE, side_b: Side = Side.INSIDE) -> sp.Expr:
        """½∫ k(|x − a|) k(|x − b|) dx for a ≤ b: the paper's I₂."""

    @property
    def window(self) -> sp.Expr | None:
        """A function w(a) with overlap = √k(b − a) · w((a + b)/2), if there is one.

        Such a k is exp(−c·h²). Both w and ``moment(0)`` must be entire, and at most
        exp(2θ·(Im a)²) in size for complex a.
        """
        return None


def factored(expression: sp.Expr, arguments: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """F and E with expression = F·exp(E), and the derivatives of its logarithm.

    A product over the factors then needs one exp, however many they are.
    """
    parts = sp.Mul.make_args(expression)
    exponent = sp.Add(*(part.exp for part in parts if isinstance(part, sp.exp)))
    factor = sp.Mul(*(part for part in parts if not isinstance(part, sp.exp)))
    return [factor, exponent, *(factor.diff(x) / factor + exponent.diff(x) for x in arguments)]
