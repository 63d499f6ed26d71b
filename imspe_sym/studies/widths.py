"""The width of the rectangle phase as IMSPE falls (the paper's Conjecture 4)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from imspe_sym.problem.coding import code
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.search.stationary import follow
from imspe_sym.studies.diagram import Boundary, Point, RectangleWidth
from imspe_sym.studies.slices import Slice
from imspe_sym.studies.survey import DECIMALS
from imspe_sym.studies.symmetry import Phase


def rectangle_widths(
    line: Slice, points: Sequence[Point], boundaries: Sequence[Boundary]
) -> Iterator[RectangleWidth]:
    """The width on each side of a slice's square, if the rectangles there end within the slice."""
    square = next((p for p in points if p.phase is Phase.SQUARE), None)
    if square is None:
        return
    below = [b.above for b in boundaries if b.high <= line.diagonal][-1:]
    above = [b.below for b in boundaries if b.low >= line.diagonal][:1]
    for side, edges in ("below", below), ("above", above):
        for edge in (edge for edge in edges if edge.phase is Phase.RECTANGLE):
            decades = math.log10(edge.theta[1] / line.diagonal)
            shift = _level_shift(line, square, edge, decades)
            level = None if shift is None else abs(decades - shift)
            yield RectangleWidth(*edge.theta, side, edge.imspe, abs(decades), level)


def _level_shift(line: Slice, square: Point, edge: Point, decades: float) -> float | None:
    """By how many decades both θ of the square must change to give it the edge's IMSPE."""
    from scipy.optimize import brentq

    setting = line.setting(line.diagonal)
    rows = code(square.design, line.model_at(line.diagonal)).rows

    def excess(shift: float) -> float:
        scaled = replace(setting, criterion=setting.criterion.scaled(Fraction(10**shift)))
        return math.log(follow(scaled, rows, DECIMALS).found.imspe.mid / edge.imspe.mid)

    try:
        return float(brentq(excess, 0, decades, xtol=1e-9))
    except (UndecidedError, ValueError):
        return None
