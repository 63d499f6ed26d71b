"""The measure: where prediction matters, in coded units. IMSPE is the mean of MSPE under it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.points import Point, Points

ENDS = (Cell((Fraction(-1),)), Cell((Fraction(1),)))


class Normal(NamedTuple):
    """A normal density, cut to its factor's range."""

    mean: Fraction
    deviation: Fraction


class _Measure(ABC):
    """What may be asked of either kind of measure."""

    @property
    def is_uniform(self) -> bool:
        return False

    def normal(self, factor: int) -> Normal | None:
        """The factor's density, if it is a normal one."""
        return None

    def mean_of_power(self, factor: int, power: int) -> Fraction:
        """The mean of x^power in a uniform factor. ``certified.factors`` has it for any density."""
        if self.density(factor) != "uniform":
            raise AssertionError("another measure has reached code for the uniform one")
        return Fraction(1 - power % 2, power + 1)

    @abstractmethod
    def density(self, factor: int) -> str:
        """The name under which ``symbolic.kernels`` has a kernel's integrals in this factor."""

    @abstractmethod
    def breakpoints(self, factor: int) -> tuple[Cell, ...]:
        """The coordinates at which the integrals of a piecewise kernel change their branch."""

    @abstractmethod
    def reflects(self, factors: Iterable[int]) -> bool:
        """Whether changing the sign of all these factors at once leaves the measure as it is."""

    @abstractmethod
    def exchanges(self, first: int, second: int) -> bool:
        """Whether exchanging these two factors leaves the measure as it is."""

    @abstractmethod
    def restricted(self, factors: Sequence[int]) -> Measure:
        """The marginal measure of some of the factors."""


@dataclass(frozen=True)
class ProductMeasure(_Measure):
    """A product over [−1, 1]^D. Each factor has one of the ``normals``, or else is uniform."""

    normals: tuple[Normal | None, ...] = ()

    @property
    def is_uniform(self) -> bool:
        return not any(self.normals)

    def normal(self, factor: int) -> Normal | None:
        return self.normals[factor] if self.normals else None

    def density(self, factor: int) -> str:
        return "normal" if self.normal(factor) else "uniform"

    def breakpoints(self, factor: int) -> tuple[Cell, ...]:
        return ENDS

    def reflects(self, factors: Iterable[int]) -> bool:
        return not any(normal and normal.mean for normal in map(self.normal, factors))

    def exchanges(self, first: int, second: int) -> bool:
        return self.normal(first) == self.normal(second)

    def restricted(self, factors: Sequence[int]) -> Measure:
        return self if self.is_uniform else ProductMeasure(tuple(map(self.normal, factors)))


@dataclass(frozen=True)
class PointMeasure(_Measure):
    """Weighted points. Their weights are positive, and count as shares of their sum."""

    points: Points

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
        return PointMeasure(Points(rows, self.points.values))

    @cached_property
    def _masses(self) -> dict[Point, Fraction]:
        masses: dict[Point, Fraction] = {}
        for point, weight in zip(self.points.rows, self.points.values, strict=True):
            masses[point] = masses.get(point, 0) + weight
        return masses

    def _is_kept(self, image: Callable[[Point], Point]) -> bool:
        return all(self._masses.get(image(p)) == mass for p, mass in self._masses.items())


Measure: TypeAlias = ProductMeasure | PointMeasure
"""A mean is a product of one integral for each factor, or a sum over points.

Code that computes means has a way for each kind. A new density is a ``ProductMeasure``'s matter.
"""
