"""The certified IMSPE of a design in which one point, or one cluster, moves.

A move changes m rows and columns of L and R, so L' = L + E·dᵀ + d·Eᵀ, where E picks those columns.
With U = [E d] and Z = L⁻¹U, Woodbury's identity gives L'⁻¹ = L⁻¹ − Z·K⁻¹·Zᵀ for a matrix K of order
2m. A trial therefore costs O(N²) multiplications and the N integrals of the factor that moved,
where a new design costs O(N³) and N²·D integrals. Each update of L⁻¹ widens its balls, so a point's
moves are gathered into one, and L is inverted anew when the balls have grown too wide.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from operator import mul

from flint import arb, arb_mat, ctx

from imspe_sym.certified.algebra import inverted
from imspe_sym.certified.blocks import SeriesBlock
from imspe_sym.certified.matrices import plain_tables
from imspe_sym.certified.precision import accuracy, bits_for, refine, working
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.design import Rows
from imspe_sym.search.columns import Columns, block_of

# Digits that updates may use up before L⁻¹ is computed afresh.
_SPARE_DIGITS = 6


@dataclass(frozen=True)
class Update:
    """A move, with balls around the IMSPE after it and the difference that it makes."""

    value: arb
    change: arb
    index: int
    block: SeriesBlock
    left: arb_mat
    right: arb_mat
    z: arb_mat
    k: arb_mat


class UpdatableMatrices:
    """L, R and L⁻¹ of a design in coded units, with ``value`` certified to ``digits``.

    The design is a list of blocks, each plain rows or one cluster in the limit δ → 0+.
    """

    def __init__(self, model: CodedModel, blocks: Sequence[Rows], digits: int) -> None:
        self._model = model
        self._digits, self._extra = digits, 0
        self._pending: Update | None = None
        self._rebuild(blocks, 80)

    def _rebuild(self, blocks: Sequence[Rows], guard: int) -> None:
        size = sum(map(len, blocks))
        digits = self._digits + self._extra + _SPARE_DIGITS
        refine(lambda: [self._build(blocks)], digits, guard, 3 * size**2)
        self._guard = max(16, self._lost() + 8)

    def _build(self, blocks: Sequence[Rows]) -> arb:
        self._bits = ctx.prec
        self._columns = Columns(self._model, blocks)
        points = [[cell.constant for cell in row] for rows in blocks for row in rows]
        self._left, self._right = map(arb_mat, plain_tables(self._model, points))
        for index, block in enumerate(self._columns.blocks):
            if block.basis:
                self._store(index, *self._columns.of(index, block))
        return self._invert()

    def _invert(self) -> arb:
        self._inverse = inverted(self._left)
        trace = sum(map(mul, self._inverse.entries(), self._right.entries()), arb(0))
        self._stored = 1 - trace
        return self._stored

    @property
    def value(self) -> arb:
        return self._pending.value if self._pending else self._stored

    def trial(self, index: int, rows: Rows) -> Update | None:
        """The move that gives block ``index`` these rows, or None if L may then be singular."""
        if self._pending and self._pending.index != index:
            self._store_pending(self._pending)
        trial = self._trial(index, rows)
        # An update loses more than the value does where L is nearly singular: up to as much again.
        if self._extra < self._lost() * 3 // 10 and not (trial and self._is_decided(trial.change)):
            self._extra = self._lost() * 3 // 10 + 2 * _SPARE_DIGITS
            self.accurate()
            if self._pending:
                self._pending = self._trial(index, self._pending.block.rows) or self._pending
            return self._trial(index, rows)
        return trial

    def _lost(self) -> int:
        return self._bits - accuracy(self._stored)

    def _is_decided(self, change: arb) -> bool:
        with working(self._bits):
            return not change.contains(0) or change.rad() * 10**self._digits < self.value

    def _trial(self, index: int, rows: Rows) -> Update | None:
        with working(self._bits):
            block = block_of(rows)
            left, right = self._columns.of(index, block)
            indices, m = self._columns.indices(index), len(rows)
            pick = arb_mat(left.nrows(), m)
            for column, j in enumerate(indices):
                pick[j, column] = 1
            d, r = (
                _half_block(new - old * pick, indices)
                for new, old in ((left, self._left), (right, self._right))
            )
            u = pick * _spread(m, 0) + d * _spread(m, m)
            z = self._inverse * u
            swap = _spread(m, 0).transpose() * _spread(m, m)
            k = swap + swap.transpose() + u.transpose() * z
            zt = z.transpose()
            cross = (zt * pick) * (r.transpose() * z)
            try:
                k = k.inv()
            except ZeroDivisionError:
                return None
            gained = (k * (zt * (self._right * z) + cross + cross.transpose())).trace()
            shift = gained - 2 * (_spread(m, 0) * (zt * r)).trace()
            value = self._stored + shift
            change = value - self.value if self._pending else shift
        return Update(value, change, index, block, left, right, z, k) if value.is_finite() else None

    def accept(self, trial: Update) -> UpdatableMatrices:
        """Make a move that was tried since the last trial of any other block."""
        self._pending = trial
        return self

    def _store_pending(self, trial: Update) -> None:
        self._columns.put(trial.index, trial.block)
        self._store(trial.index, trial.left, trial.right)
        self._stored, self._pending = trial.value, None
        with working(self._bits):
            self._inverse -= trial.z * (trial.k * trial.z.transpose())
            # The next trial uses L⁻¹, whose balls may have grown more than the value's.
            self._stored += arb(0, max(x.rad() for x in self._inverse.entries()))
            if not self._is_accurate():
                with suppress(ZeroDivisionError):
                    self._invert()
        self.accurate()

    def _is_accurate(self) -> bool:
        return accuracy(self._stored) >= bits_for(self._digits + self._extra)

    def afresh(self, blocks: Sequence[Rows]) -> UpdatableMatrices | None:
        """The matrices of another design at this precision, or None if L may be singular."""
        other = copy(self)
        other._pending = None
        with working(self._bits):
            try:
                return other if other._build(blocks).is_finite() else None
            except ZeroDivisionError:
                return None

    def above(self, other: UpdatableMatrices) -> arb:
        with working(self._bits):
            return self.value - other.value

    def accurate(self) -> UpdatableMatrices:
        """Start again from the entries, at a higher precision, if the balls are too wide."""
        if not self._is_accurate():
            self._rebuild([block.rows for block in self._columns.blocks], self._guard)
        return self

    def _store(self, index: int, left: arb_mat, right: arb_mat) -> None:
        for matrix, columns in (self._left, left), (self._right, right):
            for column, j in enumerate(self._columns.indices(index)):
                for i in range(columns.nrows()):
                    matrix[i, j] = matrix[j, i] = columns[i, column]


def _half_block(columns: arb_mat, indices: range) -> arb_mat:
    """The columns with the moved points' own block halved, since E·dᵀ + d·Eᵀ counts it twice."""
    for j in indices:
        for column in range(len(indices)):
            columns[j, column] /= 2
    return columns


def _spread(m: int, shift: int) -> arb_mat:
    """The m × 2m matrix with an identity from column ``shift`` on."""
    return arb_mat([[int(j == i + shift) for j in range(2 * m)] for i in range(m)])
