"""R under a measure of weighted points: Σ w·v(x)·v(x)ᵀ, a few hundred points at a time."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import mul
from typing import Any

from flint import arb, arb_mat, arb_series, ctx

from imspe_sym.certified.entries import Entries, Point
from imspe_sym.certified.factors import Coordinate, coordinate, factors, order_key
from imspe_sym.certified.precision import coefficients, to_arb
from imspe_sym.jobs.progress import report
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.measure import PointMeasure

_ENTRIES_AT_ONCE = 50_000
_FEWEST_AT_ONCE = 100


def point_means(entries: Entries, points: Sequence[Point], first: int = 0) -> list[list[Any]]:
    """The rows of R from ``first`` on, for the trend's terms and then these points.

    Where a coordinate is a series, so are the entries: each coefficient is then a row of its own in
    the products, which are put together at the end.
    """
    measure = entries.model.measure
    assert isinstance(measure, PointMeasure)
    lengths = [1] * len(entries.powers) + [ctx.cap if _moves(p) else 1 for p in points]
    starts = [0, *accumulate(lengths)]
    top, rows, weights = starts[first], measure.points.rows, measure.points.values
    sums, mass = arb_mat(starts[-1] - top, starts[-1]), arb(0)
    step = max(_FEWEST_AT_ONCE, _ENTRIES_AT_ONCE // starts[-1])
    for at in range(0, len(rows), step):
        report("Certifying, weighted point", at, len(rows))
        values = list(_values(entries, points, rows[at : at + step]))
        shares = list(map(to_arb, weights[at : at + step]))
        weighted = arb_mat([list(map(mul, row, shares)) for row in values[top:]])
        sums += weighted * arb_mat(values).transpose()
        mass += sum(shares)
    means = (sums / mass).tolist()
    spans = [range(start, end) for start, end in pairwise(starts)]
    return [
        [_entry(means, range(i.start - top, i.stop - top), j) for j in spans] for i in spans[first:]
    ]


def _moves(p: Point) -> bool:
    return not all(isinstance(x.value, arb) for x in p)


def _values(
    entries: Entries, points: Sequence[Point], nodes: Sequence[Sequence[Fraction]]
) -> Iterator[list[arb]]:
    """v(x) at the measure's nodes: a list for each entry of v, or each coefficient of an entry."""
    model, ones = entries.model, [arb(1)] * len(nodes)
    columns = {k: _Column(entries, k, [node[k] for node in nodes]) for k in model.seen}
    for term in entries.powers:
        product = ones
        for k in (k for k, power in enumerate(term) for _ in range(power)):
            product = columns[k].times(product, [x.for_trend for x in columns[k].distinct])
        yield product
    kernels = factors(model)
    for p in points:
        product = ones
        for k, kernel in kernels.items():
            product = columns[k].times(product, kernel.correlations(p[k], columns[k].distinct))
        if _moves(p):
            yield from map(list, zip(*(coefficients(v, ctx.cap) for v in product), strict=True))
        else:
            yield product


class _Column:
    """One factor's coordinates of some nodes. On a map or a mesh, few of them are distinct."""

    def __init__(self, entries: Entries, k: int, values: list[Fraction]) -> None:
        numbers: dict[tuple[int, int], int] = {}
        self._indices = [numbers.setdefault(x.as_integer_ratio(), len(numbers)) for x in values]
        distinct = dict(zip(self._indices, values, strict=True))
        self.distinct: list[Coordinate] = [
            entries.located_in(k, coordinate(to_arb(x), order_key(Cell((x,)))))
            for x in distinct.values()
        ]

    def times(self, product: list[Any], by_value: list[Any]) -> list[Any]:
        return list(map(mul, product, map(by_value.__getitem__, self._indices)))


def _entry(means: list[list[arb]], rows: range, columns: range) -> Any:
    if len(rows) == len(columns) == 1:
        return means[rows[0]][columns[0]]
    return arb_series(
        [
            sum(means[i][columns[k - n]] for n, i in enumerate(rows) if 0 <= k - n < len(columns))
            for k in range(ctx.cap)
        ]
    )
