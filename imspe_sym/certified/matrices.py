"""L and R for points that do not meet."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import starmap, zip_longest

from flint import arb

from imspe_sym.certified.entries import Entries, Point
from imspe_sym.certified.factors import plain_point
from imspe_sym.certified.gaussian_taylor import TaylorEntries, windows
from imspe_sym.certified.point_means import point_means
from imspe_sym.jobs.progress import report
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.measure import PointMeasure

BallRows = list[list[arb]]

_PAIRS_AT_ONCE = 2_000


def plain_tables(
    model: CodedModel, points: Sequence[Sequence[Fraction]], rows: Sequence[int] | None = None
) -> tuple[BallRows, BallRows]:
    """L and R for points in coded units, which are these ``rows`` of the design."""
    entries = Entries(model)
    numbers: Sequence[int | None] = rows or [None] * len(points)
    if isinstance(model.measure, PointMeasure):
        right = point_means(entries, _located(entries, points)) if points or entries.powers else []
        return plain_left(model, points, numbers), right
    fast = windows(model, points)
    balls = [] if fast and model.trend == "constant" else _located(entries, points)
    return assemble(entries, balls, numbers, fast)


def _located(entries: Entries, points: Sequence[Sequence[Fraction]]) -> list[Point]:
    return [entries.located(plain_point(point)) for point in points]


def assemble(
    entries: Entries,
    points: Sequence[Point],
    rows: Sequence[int | None],
    fast: TaylorEntries | None = None,
) -> tuple[BallRows, BallRows]:
    """L and R as nested lists of whatever the coordinates are. The trend's terms come first.

    ``fast`` gives the entries among the points and, if there are no ``points``, a constant trend's.
    """
    if fast and not points:
        borders, moments = [[arb(1)]] * len(rows), [[value] for value in fast.moments()]
    else:
        borders, moments = [entries.trend(p) for p in points], [entries.moments(p) for p in points]
    correlations: list[arb] = []
    overlaps: list[arb] = []
    for pairs in _pairs(len(rows)):
        if fast:
            found = fast.pairs(pairs)
        else:
            ends = [(points[i], points[j]) for i, j in pairs]
            found = [*starmap(entries.correlation, ends)], [*starmap(entries.overlap, ends)]
        correlations += found[0]
        overlaps += found[1]
    left = _left(entries, borders, correlations, rows)
    return left, _symmetric(entries.corner(), moments, overlaps)


def plain_left(
    model: CodedModel, points: Sequence[Sequence[Fraction]], rows: Sequence[int | None]
) -> BallRows:
    """L alone, which needs no integral."""
    entries = Entries(model)
    balls = _located(entries, points)
    correlations = [entries.correlation(p, q) for i, p in enumerate(balls) for q in balls[: i + 1]]
    return _left(entries, list(map(entries.trend, balls)), correlations, rows)


def _left(
    entries: Entries, borders: BallRows, correlations: list[arb], rows: Sequence[int | None]
) -> BallRows:
    terms = len(entries.powers)
    left = _symmetric([[arb(0)] * terms] * terms, borders, correlations)
    for i, row in enumerate(rows, terms):
        left[i][i] = entries.variance(row)
    return left


def _symmetric(corner: BallRows, borders: BallRows, triangle: list[arb]) -> BallRows:
    """The whole matrix, from the entries for the pairs j ≤ i in the order of ``_pairs``."""
    rows = [triangle[i * (i + 1) // 2 : (i + 1) * (i + 2) // 2] for i in range(len(borders))]
    top = [row + [border[t] for border in borders] for t, row in enumerate(corner)]
    columns = zip_longest(*rows)
    return top + [[*borders[i], *rows[i], *column[i + 1 :]] for i, column in enumerate(columns)]


def _pairs(count: int) -> Iterator[list[tuple[int, int]]]:
    """The pairs j ≤ i, a few rows at a time, to keep the working lists short."""
    step = max(1, _PAIRS_AT_ONCE // max(count, 1))
    for start in range(0, count, step):
        report("Certifying in Arb, row", start, count)
        yield [(i, j) for i in range(start, min(start + step, count)) for j in range(i + 1)]
