"""A block of L and R as series in δ: some rows, and the basis that cancels their poles."""

from collections.abc import Sequence
from typing import Any

from flint import arb_series

from imspe_sym.certified.factors import coordinate, order_key
from imspe_sym.certified.precision import to_arb
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.design import Rows
from imspe_sym.symbolic.clusters import Basis
from imspe_sym.symbolic.polynomials import to_cell


class SeriesBlock:
    """Rows with no basis are left as they are. A cell without δ is a ball, and not a series."""

    def __init__(self, rows: Rows, basis: Basis | None, delta: arb_series) -> None:
        self.rows, self.basis = rows, basis
        self.poles = basis.poles if basis else (0,) * len(rows)
        self.points = [[coordinate(_value(x, delta), order_key(x)) for x in row] for row in rows]
        weights = basis.weights if basis else ()
        self._weights = [[_value(to_cell(w), delta) for w in row] for row in weights]

    def combined(self, values: Sequence[Any]) -> Sequence[Any]:
        """The basis's weights W times ``values``, which has one value for each row."""
        if not self.basis:
            return values
        return [sum(w * x for w, x in zip(row, values, strict=True)) for row in self._weights]


def combined(blocks: Sequence[SeriesBlock], values: Sequence[Any]) -> list[Any]:
    """``SeriesBlock.combined`` for several blocks, whose values are listed end to end."""
    result: list[Any] = []
    for block in blocks:
        result += block.combined(values[len(result) : len(result) + len(block.rows)])
    return result


def _value(cell: Cell, delta: arb_series) -> Any:
    value: Any = to_arb(cell.coefficients[-1])
    for coefficient in cell.coefficients[-2::-1]:
        value = value * delta + to_arb(coefficient)
    return value
