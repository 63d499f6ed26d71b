"""The kriging mean in balls, from responses and slopes that are themselves balls.

``certified/predict.py`` takes exact responses, and twins. A power of a response is not rational,
and a slope may carry the nugget, so the emulator needs this. ``kriging/slopes.py`` has the
formulas. The trend is constant, and all of it runs at the working precision.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, arb_series, ctx

from imspe_sym.certified.algebra import column, solve
from imspe_sym.certified.entries import Entries, Point
from imspe_sym.certified.factors import coordinate, factors, plain_point
from imspe_sym.certified.matrices import plain_left
from imspe_sym.certified.precision import coefficients, to_arb, working
from imspe_sym.problem.coding import CodedModel

Coded = Sequence[Fraction]


class BallSlope(NamedTuple):
    """The derivative at the run of this ``row``, along a direction in exactly coded units."""

    row: int
    direction: Coded
    value: arb


class _Pair(NamedTuple):
    """The correlation of two points, and each factor's G₁ and G₂ as the first point moves."""

    correlation: arb
    first: dict[int, arb]
    second: dict[int, arb]


class Kriged:
    """The mean of one model. ``ZeroDivisionError`` means that it needs more precision."""

    def __init__(
        self,
        model: CodedModel,
        runs: Sequence[Coded],
        responses: Sequence[arb],
        slopes: Sequence[BallSlope],
    ) -> None:
        assert model.trend == "constant"
        self._entries, self._factors = Entries(model), factors(model)
        self._runs = [self._entries.located(plain_point(run)) for run in runs]
        self._slopes = [
            (slope.row, self._seen(runs[slope.row], slope.direction)) for slope in slopes
        ]
        left = plain_left(model, runs, range(len(runs)))
        if slopes:
            rows = self._slope_rows(to_arb(1 + model.noise.nugget))
            left = [own + [row[i] for row in rows] for i, own in enumerate(left)] + rows
        values = [arb(0), *responses, *(slope.value for slope in slopes)]
        self._weights = solve(arb_mat(left), column(values))

    def mean(self, at: Coded) -> arb:
        x = self._entries.located(plain_point(at))
        row = [arb(1), *(self._entries.correlation(run, x) for run in self._runs)]
        pairs = {i: self._pair(self._runs[i], x) for i in {i for i, _ in self._slopes}}
        row += [pairs[i].correlation * _along(u, pairs[i]) for i, u in self._slopes]
        return (arb_mat([row]) * self._weights).trace()

    def _seen(self, run: Coded, direction: Coded) -> dict[int, arb]:
        """A direction in the coordinates that the kernel sees, by the factors in which it moves."""
        with working(ctx.prec, 2):
            moving = {
                k: coordinate(arb_series([to_arb(run[k]), to_arb(direction[k])]), (run[k],))
                for k in self._factors
                if direction[k]
            }
            return {
                k: coefficients(self._entries.located_in(k, x).value, 2)[1]
                for k, x in moving.items()
            }

    def _pair(self, p: Point, q: Point) -> _Pair:
        correlation, first, second = arb(1), {}, {}
        with working(ctx.prec, 3):
            for k, factor in self._factors.items():
                moving = p[k]._replace(value=arb_series([p[k].value, 1]))
                value, slope, half = coefficients(factor.correlation(moving, q[k]), 3)
                correlation, first[k] = correlation * value, slope / value
                second[k] = 2 * half / value - first[k] * first[k]
        return _Pair(correlation, first, second)

    def _slope_rows(self, diagonal: arb) -> list[list[arb]]:
        """The slopes' rows of L. A slope's variance is multiplied by ``diagonal``."""
        pairs = {
            i: [self._pair(self._runs[i], run) for run in self._runs]
            for i in {i for i, _ in self._slopes}
        }
        sums = [[_along(u, pair) for pair in pairs[i]] for i, u in self._slopes]
        rows = []
        for a, (i, u) in enumerate(self._slopes):
            row = [arb(0), *(x.correlation * s for x, s in zip(pairs[i], sums[a], strict=True))]
            for b, (j, v) in enumerate(self._slopes):
                curved = sum(u[k] * v[k] * pairs[i][j].second[k] for k in u.keys() & v.keys())
                entry = pairs[i][j].correlation * (sums[a][j] * sums[b][i] - curved)
                row.append(entry * diagonal if a == b else entry)
            rows.append(row)
        return rows


def _along(direction: dict[int, arb], pair: _Pair) -> arb:
    return sum((u * pair.first[k] for k, u in direction.items()), arb(0))
