"""The entries of the unreduced L and R, as products over the factors."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from math import prod
from typing import Any

from flint import arb

from imspe_sym.certified.factors import Coordinate, Factor, factors, logged, mean_of_power
from imspe_sym.certified.precision import to_arb
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.trends import TRENDS, trend_powers

Point = Sequence[Coordinate]


class Entries:
    """Entries for points whose coordinates are balls or series, at the working precision.

    Those of R are for a product measure. ``point_means`` has them for weighted points.
    """

    def __init__(self, model: CodedModel) -> None:
        self.model = model
        self.powers = trend_powers(model.trend, model.dim)
        self._one = arb(1)

    @cached_property
    def _factors(self) -> dict[int, Factor]:
        return factors(self.model)

    @cached_property
    def _integrable(self) -> dict[int, Factor]:
        self.model.require_integrals()
        return self._factors

    @cached_property
    def _mean(self) -> Callable[[int, int], arb]:
        return cache(partial(mean_of_power, self.model))

    def located(self, p: Point) -> Point:
        """The point in the form that the other methods take: after logarithms, and then bends."""
        if self.model.is_plain and not self.model.log_scales:
            return p
        return [self.located_in(k, x) for k, x in enumerate(p)]

    def located_in(self, k: int, x: Coordinate) -> Coordinate:
        """``located`` for one coordinate, in factor k."""
        if scale := self.model.factors[k].log:
            x = logged(scale, x)
        return self._factors[k].located(x) if k in self._factors else x

    def correlation(self, p: Point, q: Point) -> Any:
        """V between two different observations."""
        return prod((f.correlation(p[k], q[k]) for k, f in self._factors.items()), start=self._one)

    def variance(self, row: int | None) -> arb:
        """V on its diagonal, for a row of the design or, with None, for any."""
        noise = self.model.noise
        share = noise.common if row is None else noise.variance(row)
        return to_arb(1 + share) if share else self._one

    def overlap(self, p: Point, q: Point) -> Any:
        """The mean of v_p·v_q over the domain."""
        return prod((f.overlap(p[k], q[k]) for k, f in self._integrable.items()), start=self._one)

    def trend(self, p: Point) -> list[Any]:
        """The trend's terms at a point: its border in L."""
        return [
            prod((p[k].for_trend for k, n in enumerate(term) for _ in range(n)), start=self._one)
            for term in self.powers
        ]

    def moments(self, p: Point) -> list[Any]:
        """The mean of v_p times each of the trend's terms: the point's border in R."""
        table = [
            [
                self._factors[k].moment(n, x) if k in self._integrable else self._mean(k, n)
                for n in range(TRENDS[self.model.trend] + 1)
            ]
            for k, x in enumerate(p)
        ]
        return [prod(table[k][n] for k, n in enumerate(term)) for term in self.powers]

    def corner(self) -> list[list[arb]]:
        """The means of the products of the trend's terms: the corner of R."""
        if len(self.powers) == 1:
            return [[self._one]]
        # A term has at most two factors, so a product has at most four.
        terms = [{k: n for k, n in enumerate(term) if n} for term in self.powers]

        def mean(s: dict[int, int], t: dict[int, int]) -> arb:
            return prod((self._mean(k, s.get(k, 0) + t.get(k, 0)) for k in s | t), start=self._one)

        return [[mean(s, t) for t in terms] for s in terms]
