"""A ball around 1 − tr(L⁻¹R), from balls around the entries: derivations/compiled_bounds.md.

Y, the estimate of −L⁻¹, is not trusted. Everything else here is.
"""

import math
from typing import Any

from imspe_sym.fast.codegen import layout
from imspe_sym.fast.codegen.algebra import invert, mirror
from imspe_sym.fast.codegen.balls import Balls
from imspe_sym.fast.codegen.layout import LANES
from imspe_sym.fast.codegen.products import add_product, do_piece, task_words
from imspe_sym.fast.codegen.replay import replay
from imspe_sym.fast.codegen.simd import (
    Lanes,
    balls_at,
    double_at,
    filled,
    fma,
    integers_at,
    keep,
    primitive,
    put,
    scalar,
    spread,
    total,
)
from imspe_sym.fast.codegen.stages import compiled, exported

_magnitude = primitive(lambda *_: Lanes(3))(Balls.magnitude)
_widened = primitive(lambda *_: Lanes(3))(Balls.widened)


@compiled
def _norm(balls: Any, job: Any, matrix: int) -> float:
    """The root, rounded to nearest, of a bound on the sum of the squares of the entries."""
    size, squares = job.n + job.terms, filled(balls, 0.0)
    for i in range(size):
        for j in range(0, size, LANES):
            entries = keep(_magnitude(balls[matrix + i * job.stride + j]), size - j)
            squares = fma(entries, entries, squares)
    return math.sqrt(scalar(_magnitude(total(squares))))


@compiled
def _inner(balls: Any, job: Any, first: int, second: int) -> Any:
    """The sum of the products of the entries. Row by row, the second words stay smaller."""
    size, sums = job.n + job.terms, filled(balls, 0.0)
    for i in range(0, size * job.stride, job.stride):
        row = filled(balls, 0.0)
        for j in range(0, size, LANES):
            row += keep(balls[first + i + j] * balls[second + i + j], size - j)
        sums += row
    return total(sums)


@compiled
def _imspe(balls: Any, double: Any, job: Any, left: int, right: int) -> Any:
    """A ball around one design's IMSPE, or NaN. The radii of Y are never written, and stay 0."""
    size, stride, guess, product = job.n + job.terms, job.stride, job.left, job.product
    for i in range(size):
        for j in range(i * stride, i * stride + i + 1, LANES):
            double[guess + j] = double[left + j]
    if not invert(double, job, 0.0)[1]:
        return filled(balls, math.nan)
    mirror(double, guess, size, stride)
    add_product(balls, job, product, left, guess, size, size)
    for at in range(product, product + size * stride, stride + 1):
        put(balls, at, spread(balls, at) + 1.0)
    e = _norm(balls, job, product)
    if not e <= 0.49:  # That leaves room for the rounding of the root.
        return filled(balls, math.nan)
    value, g = _inner(balls, job, guess, right) + 1.0, math.inf
    if job.tolerance:
        g = _norm(balls, job, right) * _norm(balls, job, guess)
    if not g * e < job.tolerance * scalar(value):
        add_product(balls, job, product, right, guess, size, size)
        g = _norm(balls, job, product)
    return _widened(value, g * e / (1 - e))


def _run(job: Any, floats: Any, count: int, request: int) -> int:
    """Bound ``count`` designs, do a piece of a product, or replay the tape that ``task`` gives."""
    balls, double = balls_at(job.leading, job.trailing), double_at(job.leading, job.trailing)
    if request == layout.REPLAY:
        replay(integers_at(job.task), count)
    elif request == layout.BOUND:
        area = job.stride * job.stride
        for design in range(count):
            left = job.entries + 2 * design * area
            put(balls, job.results + design, _imspe(balls, double, job, left, left + area))
    elif task_words(job) == 2:
        do_piece(double, job, count)
    else:
        do_piece(balls, job, count)
    return 0


def compile_bounds() -> bytes:
    return exported(_run, layout.BOUND_JOB)
