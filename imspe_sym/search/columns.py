"""The columns that one point, or one cluster, has in the reduced L and R."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import Any

from flint import arb, arb_mat, arb_series, ctx

from imspe_sym.certified.blocks import SeriesBlock, combined
from imspe_sym.certified.entries import Entries
from imspe_sym.certified.factors import Coordinate, factors
from imspe_sym.certified.gaussian_taylor import windows
from imspe_sym.certified.matrices import BallRows
from imspe_sym.certified.precision import coefficients, working
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Rows
from imspe_sym.symbolic.clusters import cluster_basis

# A polynomial is exact to any length; the working length cuts it wherever it is used.
_LONGEST = 64


def block_of(rows: Rows) -> SeriesBlock:
    """The block for plain rows, or for one cluster in its limit."""
    moves = any(cell.has_delta for row in rows for cell in row)
    with working(ctx.prec, _LONGEST):
        return SeriesBlock(rows, cluster_basis(rows) if moves else None, arb_series([0, 1]))


class Columns:
    """The columns of a design's ``blocks``, at the working precision. Trend rows come first."""

    def __init__(self, model: CodedModel, blocks: Sequence[Rows]) -> None:
        self._model, self._entries = model, Entries(model)
        self.blocks = [block_of(rows) for rows in blocks]
        self._focus = (-1, 0)
        self._known: dict[tuple[int, Cell], tuple[list[Any], list[Any]]] = {}
        self._own: dict[tuple[int, frozenset[Any]], Any] = {}

    def put(self, index: int, block: SeriesBlock) -> None:
        self.blocks[index] = block
        if index != self._focus[0]:
            self._known = {}

    def indices(self, index: int) -> range:
        first = len(self._entries.powers) + sum(len(g.rows) for g in self.blocks[:index])
        return range(first, first + len(self.blocks[index].rows))

    def of(self, index: int, block: SeriesBlock) -> tuple[arb_mat, arb_mat]:
        """The reduced columns of L and R that ``block`` would have in place of block ``index``."""
        blocks = [*self.blocks[:index], block, *self.blocks[index + 1 :]]
        deepest = max(max(g.poles) for g in blocks)
        if self._focus != (index, deepest):
            self._focus, self._known, self._own = (index, deepest), {}, {}
        entries = self._entries
        others = [p for g in blocks if g is not block for p in g.points]
        cut = self.indices(index).start - len(entries.powers)
        left: list[list[Any]] = []
        right: list[list[Any]] = []
        with working(ctx.prec, 2 * deepest + 1):
            for row, p in zip(block.rows, block.points, strict=True):
                by_factor = [self._factor(k, row[k], p[k], others) for k in self._model.active]
                v, r = (
                    [prod(x) for x in zip(*(f[side] for f in by_factor), strict=True)]
                    or [arb(1)] * len(others)
                    for side in (0, 1)
                )
                own = [
                    entries.variance(None) if q is p else entries.correlation(p, q)
                    for q in block.points
                ]
                overlaps = [
                    prod((self._overlap(k, p[k], q[k]) for k in self._model.active), start=arb(1))
                    for q in block.points
                ]
                left.append(entries.trend(p) + v[:cut] + own + v[cut:])
                right.append(entries.moments(p) + r[:cut] + overlaps + r[cut:])
            return arb_mat(_reduced(left, block, blocks)), arb_mat(_reduced(right, block, blocks))

    def _overlap(self, k: int, x: Coordinate, y: Coordinate) -> Any:
        """One factor's part of R within the block that moves."""
        key = k, frozenset([x.key, y.key])
        if key not in self._own:
            self._own[key] = factors(self._model)[k].overlap(x, y)
        return self._own[key]

    def _factor(
        self, k: int, cell: Cell, x: Coordinate, others: list[list[Coordinate]]
    ) -> tuple[list[Any], list[Any]]:
        """One factor's correlations and overlaps with the other points, cached until those move."""
        if (k, cell) not in self._known:
            alone = self._model.restricted([k])
            plain = [j for j, q in enumerate(others) if isinstance(q[k].value, arb)]
            points = [[cell.constant], *([Fraction(others[j][k].key[0])] for j in plain)]
            fast = None if cell.has_delta or not plain else windows(alone, points)
            found: dict[int, tuple[Any, Any]] = {}
            if fast:
                entries = fast.pairs([(0, j) for j in range(1, len(points))])
                found = dict(zip(plain, zip(*entries, strict=True), strict=True))
            factor = factors(self._model)[k]
            pairs = [
                found.get(j) or (factor.correlation(x, q[k]), factor.overlap(x, q[k]))
                for j, q in enumerate(others)
            ]
            self._known[k, cell] = [v for v, _ in pairs], [r for _, r in pairs]
        return self._known[k, cell]


def _reduced(columns: BallRows, block: SeriesBlock, blocks: list[SeriesBlock]) -> BallRows:
    """Change to each cluster's basis, and drop the powers of δ that cancel there."""
    table = [list(block.combined(row)) for row in zip(*columns, strict=True)]
    first = len(table) - sum(len(g.rows) for g in blocks)
    if any(g.basis for g in blocks):
        sums = [combined(blocks, column) for column in zip(*table[first:], strict=True)]
        table[first:] = map(list, zip(*sums, strict=True))
    poles = [0] * first + [pole for g in blocks for pole in g.poles]
    for row, pole in zip(table, poles, strict=True):
        if pole or block.basis or not isinstance(row[0], arb):
            orders = [pole + own for own in block.poles]
            row[:] = [coefficients(g, k + 1)[k] for g, k in zip(row, orders, strict=True)]
    return table
