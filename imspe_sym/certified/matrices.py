"""L and R for plain points, and IMSPE = 1 − tr(L⁻¹R)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import starmap, zip_longest

from flint import arb, arb_mat

from imspe_sym.certified.entries import Entries
from imspe_sym.certified.factors import plain_point
from imspe_sym.certified.gaussian_taylor import windows
from imspe_sym.problem.coding import CodedModel

BallRows = list[list[arb]]

# Above this size, interval elimination loses more bits than preconditioning costs.
_LARGEST_FOR_LU = 24
_PAIRS_AT_ONCE = 20_000


def plain_tables(
    model: CodedModel, points: Sequence[Sequence[Fraction]]
) -> tuple[BallRows, BallRows]:
    """L and R as nested lists, for points in coded units. The trend's terms come first."""
    entries = Entries(model)
    fast = windows(model, points)
    if fast and model.trend == "constant":
        balls = []
        borders, moments = [[arb(1)]] * len(points), [[value] for value in fast.moments()]
    else:
        balls = [plain_point(point) for point in points]
        borders, moments = [entries.trend(p) for p in balls], [entries.moments(p) for p in balls]
    correlations: list[arb] = []
    overlaps: list[arb] = []
    for pairs in _pairs(len(points)):
        if fast:
            found = fast.pairs(pairs)
        else:
            ends = [(balls[i], balls[j]) for i, j in pairs]
            found = [*starmap(entries.correlation, ends)], [*starmap(entries.overlap, ends)]
        correlations += found[0]
        overlaps += found[1]
    terms = len(entries.powers)
    left = _symmetric([[arb(0)] * terms] * terms, borders, correlations)
    variance = entries.variance()
    for i in range(terms, len(left)):
        left[i][i] = variance
    return left, _symmetric(entries.corner(), moments, overlaps)


def solve(left: arb_mat, right: arb_mat) -> arb_mat:
    """An enclosure of left⁻¹·right. ``ZeroDivisionError`` means that it needs more precision."""
    return left.solve(right, algorithm="lu" if left.nrows() <= _LARGEST_FOR_LU else "precond")


def imspe(left: arb_mat, right: arb_mat) -> arb:
    return 1 - solve(left, right).trace()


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
        yield [(i, j) for i in range(start, min(start + step, count)) for j in range(i + 1)]
