"""The kriging weights L⁻¹v(x), and the mean and the prediction variance that they give."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache

from flint import arb, arb_mat, ctx

from imspe_sym.certified.algebra import column, solve
from imspe_sym.certified.evaluate import guard_bits
from imspe_sym.certified.near_zero import refine_near_zero
from imspe_sym.certified.precision import accuracy, bits_for, refine, to_arb, working
from imspe_sym.certified.reduced import Reduction, limit_left
from imspe_sym.problem.design import Row
from imspe_sym.symbolic.reduction import System

# A solve takes this many points, or as many as L has rows: memory stays bounded, and the cost of
# factoring L is shared.
_POINTS_AT_ONCE = 250
# Far from the runs, a mean can be so small that its exact fraction would take seconds to print.
_NEGLIGIBLE_BITS = 4096

Values = dict[Row, arb]


class Weights:
    """Solves with the reduced L of one system, at plain points in coded units.

    ``responses`` are reduced too. One solve gives a point's mean and its MSPE, and each is kept
    once it has the digits.
    """

    def __init__(
        self,
        system: System,
        digits: int,
        responses: Sequence[Fraction] = (),
        progress: Callable[[str, int, int], None] | None = None,
    ) -> None:
        self.system, self.digits, self._responses = system, digits, responses
        self._wanted, self._guard = bits_for(digits), guard_bits(system)
        self._left = lru_cache(maxsize=1)(lambda bits: limit_left(system))
        self._progress = progress
        self._means: Values = {}
        self._errors: Values = {}

    def mspe(self, points: Sequence[Row]) -> Values:
        """1 − v(x)ᵀL⁻¹v(x), which must not be 0 at any of the points."""

        def compute() -> list[arb]:
            self._guard = ctx.prec - self._wanted  # Later points need about as many bits.
            return self._improved(self._errors, points)

        if points:
            refine(compute, self.digits, self._guard, self._entries(points), "MSPE")
        return {x: self._errors[x] for x in points}

    def means(self, points: Sequence[Row]) -> Values:
        """The means v(x)ᵀL⁻¹y. One that may be 0 is narrow beside the largest response."""
        scale = max(map(abs, self._responses))
        if not scale or not points:
            return dict.fromkeys(points, arb(0))

        def compute() -> list[arb]:
            return [to_arb(scale), *self._improved(self._means, points)]

        refine_near_zero(compute, self.digits, self._guard, self._entries(points), "the mean")
        with working(self._wanted):
            negligible = (to_arb(scale) / (1 << (self._wanted + _NEGLIGIBLE_BITS))).upper()
            found = {x: self._means[x] for x in points}
            return {
                x: arb(0, negligible) if 0 < y.abs_upper() < negligible else y
                for x, y in found.items()
            }

    @property
    def _batch(self) -> int:
        return max(_POINTS_AT_ONCE, self.system.size)

    def _entries(self, points: Sequence[Row]) -> int:
        return self.system.size * (self.system.size + min(len(points), self._batch))

    def _is_settled(self, values: Values, x: Row) -> bool:
        return x in values and accuracy(values[x]) >= self._wanted

    def _improved(self, values: Values, points: Sequence[Row]) -> list[arb]:
        """The values, after a solve at the working precision for those that lack digits."""
        waiting = [x for x in points if not self._is_settled(values, x)]
        for start in range(0, len(waiting), self._batch):
            if self._progress and start:
                self._progress(f"points at {ctx.prec} bits", start, len(waiting))
            self._solve(waiting[start : start + self._batch])
        return [values[x] for x in points]

    def _solve(self, points: Sequence[Row]) -> None:
        reduction = Reduction(self.system, 1)
        lefts, rights = zip(*map(reduction.covariances, points), strict=True)
        weights = solve(self._left(ctx.prec), arb_mat(list(lefts)).transpose()).transpose()
        responses = column([to_arb(y) for y in self._responses])
        for x, row, right in zip(points, weights.tolist(), rights, strict=True):
            own = arb_mat([row])
            if not self._is_settled(self._errors, x):
                self._errors[x] = 1 - (own * column(right)).trace()
            if self._responses and not self._is_settled(self._means, x):
                self._means[x] = (own * responses).trace()
