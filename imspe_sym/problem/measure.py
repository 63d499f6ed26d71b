"""The measure: where prediction matters, in coded units. IMSPE is the mean of MSPE under it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.points import Point, Points

_ENDS = (Cell((Fraction(-1),)), Cell((Fraction(1),)))


class Normal(NamedTuple):
    """A normal density, cut to its factor's range."""

    mean: Fraction
    deviation: Fraction


@dataclass(frozen=True)
class Measure:
    """A product over [−1, 1]^D. Each factor has one of the ``normals``, or else is uniform."""

    normals: tuple[Normal | None, ...] = ()

    @property
    def is_uniform(self) -> bool:
        return not any(self.normals)

    def normal(self, factor: int) -> Normal | None:
        return self.normals[factor] if self.normals else None

    def density(self, factor: int) -> str:
        """The name under which ``symbolic.kernels`` has a kernel's integrals in this factor."""
        return "normal" if self.normal(factor) else "uniform"

    def mean_of_power(self, factor: int, power: int) -> Fraction:
        """The mean of x^power in a uniform factor. ``certified.factors`` has it for any density."""
        if self.density(factor) != "uniform":
            raise AssertionError("another measure has reached code for the uniform one")
        return Fraction(1 - power % 2, power + 1)

    def breakpoints(self, factor: int) -> tuple[Cell, ...]:
        """The coordinates at which the integrals of a piecewise kernel change their branch."""
        return _ENDS

    def reflects(self, factors: Iterable[int]) -> bool:
        """Whether changing the sign of all these factors at once leaves it as it is."""
        return not any(normal and normal.mean for normal in map(self.normal, factors))

    def exchanges(self, first: int, second: int) -> bool:
        """Whether exchanging these two factors leaves it as it is."""
        return self.normal(first) == self.normal(second)

    def restricted(self, factors: Sequence[int]) -> Measure:
        """Its margin in some of the factors."""
        return self if self.is_uniform else Measure(tuple(map(self.normal, factors)))


@dataclass(frozen=True, kw_only=True)
class PointMeasure(Measure):
    """Weighted points. Their weights are positive, and count as shares of their sum."""

    points: Points

    @property
    def is_uniform(self) -> bool:
        return False

    def density(self, factor: int) -> str:
        return "points"

    def breakpoints(self, factor: int) -> tuple[Cell, ...]:
        return tuple(Cell((x,)) for x in dict.fromkeys(self.points.columns[factor]))

    def reflects(self, factors: Iterable[int]) -> bool:
        flipped = set(factors)
        return self._is_kept(lambda p: tuple(-x if k in flipped else x for k, x in enumerate(p)))

    def exchanges(self, first: int, second: int) -> bool:
        other = {first: second, second: first}
        return self._is_kept(lambda p: tuple(p[other.get(k, k)] for k in range(len(p))))

    def restricted(self, factors: Sequence[int]) -> Measure:
        if list(factors) == list(range(self.points.dim)):
            return self
        rows = tuple(zip(*(self.points.columns[k] for k in factors), strict=True))
        return PointMeasure(points=Points(rows, self.points.values))

    @cached_property
    def _masses(self) -> dict[Point, Fraction]:
        masses: dict[Point, Fraction] = {}
        for point, weight in zip(self.points.rows, self.points.values, strict=True):
            masses[point] = masses.get(point, 0) + weight
        return masses

    def _is_kept(self, image: Callable[[Point], Point]) -> bool:
        return all(self._masses.get(image(p)) == mass for p, mass in self._masses.items())
