"""Balls around the IMSPE of designs without δ, from machine code. Any may be wide, or NaN."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb

from imspe_sym.certified.compiled.tape import Function, Recorded, recorded
from imspe_sym.certified.compiled.words import BITS, from_words, to_array
from imspe_sym.certified.entries import Entries
from imspe_sym.certified.factors import Coordinate, plain_point
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.fast.ball_arrays import Matrices
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.team import LONG_CALL, in_pieces
from imspe_sym.jobs.progress import report
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.scale import Scale
from imspe_sym.problem.trends import trend_size
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.kernels.base import Side
from imspe_sym.symbolic.reduction import System

# Work goes in pieces of about so many pairs times factors: a few milliseconds.
_PIECE = 2**14


def enclose_system(system: System, bits: int) -> arb:
    """A ball around IMSPE, aiming at ``bits`` of accuracy, for a uniform measure and no blocks."""
    model, entries = system.model, Entries(system.model)
    with working(BITS):
        rows = ([cell.constant for cell in system.rows[i]] for i in system.still)
        coordinates = [x for row in rows for x in entries.located(plain_point(row))]
        points = to_array(x.value for x in coordinates).reshape(3, 1, -1, model.dim)
    if _is_piecewise(model) and any(x.side is not Side.INSIDE for x in coordinates):
        return arb.nan()
    return from_words(enclose_balls(model, points, system.still, 2.0 ** -(bits + 2))[:, 0])


def coded_balls(points: Floats, scales: tuple[Scale, ...]) -> Floats:
    """Balls of shape (3, B, N, D) in the domain's units, converted to coded units."""
    try:
        return np.moveaxis(_coding(scales)(np.moveaxis(points, 3, 1)), 1, 3)
    except FloatingPointError:
        return np.full_like(points, np.nan)


def enclose_balls(
    model: CodedModel, points: Floats, rows: Sequence[int], tolerance: float = 0.0
) -> Floats:
    """From coordinates of shape (3, B, N, D) in coded units to a ball for each design.

    The measure must be uniform, and the true coordinates in [−1, 1] if the kernel is piecewise.
    ``rows`` are the rows of the design that the N points are, for their noise.
    """
    _, count, n, dim = points.shape
    formulas, terms = _formulas(model), trend_size(model.trend, dim)
    with working(BITS):
        variances = to_array(map(Entries(model).variance, rows))
    length = max(1, 2 * _PIECE // ((n + terms) ** 2 * dim))
    pieces = -(-count // length)
    balls = np.empty((3, count))

    def work(piece: int) -> None:
        part = slice(piece * length, (piece + 1) * length)
        factors = np.moveaxis(points[:, part], 3, 1)
        matrices = Matrices(factors.shape[2], n, terms)
        _fill(matrices.entries, formulas, factors)
        matrices.entries[:, 0, :, range(n), range(n)] = variances.T[:, :, None]
        balls[:, part] = matrices.imspe(tolerance)

    try:
        if n + terms < LONG_CALL:
            in_pieces(work, pieces)
        else:  # Each design has every core, and much memory.
            for piece in range(pieces):
                work(piece)
    except FloatingPointError:
        balls[:] = np.nan
    return balls


@dataclass(frozen=True, eq=False)
class _Formulas:
    """The entries of L and then those of R: of two points, of one, and of the trend alone."""

    pair: Function
    border: Function
    corner: Floats


def _fill(entries: Floats, formulas: _Formulas, points: Floats) -> None:
    """Fill in L and R, except the points' variances, for points of shape (3, D, B, N)."""
    _, dim, count, n = points.shape
    step = max(1, 2 * _PIECE // (n * dim * count))
    pieces = -(-n // step)

    def work(piece: int) -> None:
        top = piece * step
        i, j = np.tril_indices(min(step, n - top), top, n)
        i += top
        found = formulas.pair(np.concatenate([points[..., i], points[..., j]], axis=1))
        entries[..., i, j] = entries[..., j, i] = found

    def reached(piece: int) -> None:
        if count == 1:
            report("Certifying, row", piece * step, n)

    in_pieces(work, pieces, reached)
    if terms := entries.shape[-1] - n:
        borders = formulas.border(points).reshape(3, 2, terms, count, n).swapaxes(2, 3)
        entries[..., n:, :n], entries[..., :n, n:] = borders, borders.swapaxes(3, 4)
        entries[:, 1, :, n:, n:] = formulas.corner.reshape(3, 1, terms, terms)


@lru_cache(maxsize=16)
def _formulas(model: CodedModel) -> _Formulas:
    def point(values: Sequence[Any], rank: int = 0) -> list[Coordinate]:
        return [Coordinate(value, (rank,), Side.INSIDE) for value in values]

    def pair(values: list[Recorded]) -> list[Any]:
        ends = list(zip(values[: model.dim], values[model.dim :], strict=True))
        if _is_piecewise(model):
            ends = [_ordered(*two) for two in ends]
        low, high = (point(side, rank) for rank, side in enumerate(zip(*ends, strict=True)))
        return [entries.correlation(low, high), entries.overlap(low, high)]

    def border(values: list[Recorded]) -> list[Any]:
        return entries.trend(point(values)) + entries.moments(point(values))

    with working(BITS):
        entries = Entries(model)
        corner = to_array(mean for row in entries.corner() for mean in row)
        return _Formulas(recorded(pair, 2 * model.dim), recorded(border, model.dim), corner)


def _ordered(p: Recorded, q: Recorded) -> tuple[Recorded, Recorded]:
    total, gap = p + q, abs(p - q)
    return (total - gap) * arb(0.5), (total + gap) * arb(0.5)


@lru_cache(maxsize=16)
def _coding(scales: tuple[Scale, ...]) -> Function:
    def coded(values: list[Recorded]) -> list[Recorded]:
        pairs = zip(values, scales, strict=True)
        return [(x - to_arb(scale.centre)) * to_arb(1 / scale.half_width) for x, scale in pairs]

    return recorded(coded, len(scales))


def _is_piecewise(model: CodedModel) -> bool:
    return kernel_named(model.kernel).smoothness is not None
