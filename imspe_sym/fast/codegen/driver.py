"""IMSPE = 1 − tr(L⁻¹R) with its error and gradient: in float64, then double-double if need be."""

import math
from typing import Any

from imspe_sym.fast.codegen import layout
from imspe_sym.fast.codegen.algebra import invert, mirror
from imspe_sym.fast.codegen.borders import (
    add_border_slopes,
    fill_border,
    tabulate_powers,
    trace_borders,
)
from imspe_sym.fast.codegen.layout import LANES
from imspe_sym.fast.codegen.pairs import add_correlation_slopes, fill_left, trace_overlaps
from imspe_sym.fast.codegen.products import add_product, do_piece, task_words
from imspe_sym.fast.codegen.simd import (
    double_at,
    filled,
    floats_at,
    keep,
    scalar,
    single_at,
    spread,
    total,
)
from imspe_sym.fast.codegen.stages import compiled, exported

_SINGLE_UNIT = 2.0**-53
_DOUBLE_UNIT = 2.0**-104
# The estimate is of first order. It is trusted while L moves by this share of its distance from a
# singular matrix at most.
_FIRST_ORDER = 1 / 8
# Added to the amplification, since with one or two points rounding errors do not average out.
_FEW_ENTRIES = 3


@compiled
def _imspe(
    memory: Any, job: Any, noise: float, gradient: bool, insist: bool
) -> tuple[float, float]:
    """The value, and its error if each entry of L and R is off by ``noise``.

    Unless ``insist`` is set, it gives up as soon as the tolerance is out of reach.
    """
    n, size, stride = job.n, job.n + job.terms, job.stride
    zero = filled(memory, 0.0)
    for k in range(job.dim):
        axis = job.axes + k * job.axis_length
        centre, scale = spread(memory, axis + layout.CENTRE), spread(memory, axis + layout.SCALE)
        for j in range(0, n, LANES):
            at = k * stride + j
            # The lanes past the last point get the centre, where no formula overflows.
            memory[job.points + at] = keep((memory[job.given + at] - centre) * scale, n - j)
            memory[job.gradient + at] = zero
    for t in range(n, size):
        for j in range(0, t + 1, LANES):
            memory[job.left + t * stride + j] = zero
    for j in range(0, n, LANES):
        tabulate_powers(memory, job, j)
        fill_border(memory, job, job.left, j)
    fill_left(memory, job, gradient)
    amplification, regular = invert(memory, job, noise)
    trusted = regular and noise * amplification < _FIRST_ORDER
    enough = noise * amplification <= job.tolerance and amplification <= job.most_amplification
    if not (insist or (trusted and enough)):
        return 0.0, math.inf
    trace = trace_overlaps(memory, job, gradient) + trace_borders(memory, job, gradient)
    value = scalar(total(trace) + 1.0)
    error = noise * (amplification + _FEW_ENTRIES) * (1 + abs(value))
    error += 2 * _SINGLE_UNIT * abs(value)
    return value, error if trusted else math.inf


@compiled
def _finish_gradient(memory: Any, job: Any) -> None:
    """Add tr(L⁻¹RL⁻¹·∂L) to the −tr(L⁻¹·∂R) that ``_imspe`` left in the gradient."""
    size = job.n + job.terms
    for matrix, rows in (job.left, size), (job.right, size), (job.correlations, job.n):
        mirror(memory, matrix, rows, job.stride)
    for first, second, product in (
        (job.right, job.left, job.product),
        (job.left, job.product, job.right),
    ):
        add_product(memory, job, product, first, second, size, job.n)
    add_correlation_slopes(memory, job, job.right)
    for j in range(0, job.n, LANES):
        tabulate_powers(memory, job, j)
        add_border_slopes(memory, job, job.right, j)


@compiled
def _read(job: Any, points: Any, start: int, two_words: bool) -> float:
    """Store one design by factors. Returns its largest coded size, at least 1, or NaN to refuse."""
    leading, trailing = floats_at(job.leading), floats_at(job.trailing)
    n, dim, reach = job.n, job.dim, 1.0
    for k in range(dim):
        axis, row = job.axes + k * job.axis_length, job.given + k * job.stride
        for i in range(n):
            x = leading[row + i] = points[start + i * dim + k]
            trailing[row + i] = points[(n + i) * dim + k] if two_words else 0.0
            if not leading[axis + layout.LOWER] <= x <= leading[axis + layout.UPPER]:
                if not (job.anywhere and math.isfinite(x)):
                    return math.nan
                coded = (x - leading[axis + layout.CENTRE]) * leading[axis + layout.SCALE]
                reach = max(reach, abs(coded))
    return reach


@compiled
def _write_gradient(job: Any, start: int, wanted: bool) -> float:
    """Give the gradient in the domain's units, and return how far rounded input moves the value."""
    leading, gradients = floats_at(job.leading), floats_at(job.gradients)
    moved = 0.0
    for k in range(job.dim):
        axis = job.axes + k * job.axis_length
        for i in range(job.n):
            slope = leading[job.gradient + k * job.stride + i]
            moved += abs(slope) * leading[axis + layout.BLUR]
            if wanted:
                # In a tiny domain the scale may overflow, and so may a slope that is known.
                scaled = slope * leading[axis + layout.SCALE]
                gradients[start + i * job.dim + k] = scaled if 0 < abs(slope) < math.inf else 0.0
    return moved


def _run(job: Any, points: Any, count: int, request: int) -> int:
    """Estimate ``count`` designs, as the flags in ``request`` say. Returns how many it refused."""
    single, double = single_at(job.leading, job.trailing), double_at(job.leading, job.trailing)
    if request == layout.PIECE:
        if task_words(job) == 1:
            do_piece(single, job, count)
        else:
            do_piece(double, job, count)
        return 0
    gradient, two_words = request & layout.GRADIENT != 0, request & layout.TWO_WORDS != 0
    results, refused = floats_at(job.results), 0
    for design in range(count):
        start = design * job.n * job.dim
        reach = _read(job, points, start, two_words)
        if math.isnan(reach):
            refused += 1
            results[2 * design], results[2 * design + 1] = 1.0, math.inf
            continue
        # Outside the domain, the trend's terms and the terms of the formulas grow.
        growth = reach * reach if job.degree < 2 else reach * reach * reach * reach
        roundings, drift = job.roundings * growth, job.drift * growth
        value, error = _imspe(single, job, _SINGLE_UNIT * roundings + drift, gradient, False)
        if error <= job.tolerance * value:
            if gradient:
                _finish_gradient(single, job)
                error += 0.0 * _write_gradient(job, start, gradient)  # NaN after an overflow.
        elif request & layout.FLOAT64_ONLY:
            error = math.inf
        else:
            # Here the rounding of the input matters, and the gradient tells by how much.
            slopes = gradient or not two_words
            noise = _DOUBLE_UNIT * roundings + drift * drift
            value, error = _imspe(double, job, noise, slopes, True)
            if slopes:
                _finish_gradient(double, job)
                error += (0.0 if two_words else 2 * reach) * _write_gradient(job, start, gradient)
        if not (math.isfinite(value) and math.isfinite(error)):
            value, error = value if math.isfinite(value) else 1.0, math.inf
        results[2 * design], results[2 * design + 1] = max(value, 0.0), error
    return refused


def compile_engine() -> bytes:
    """The LLVM bitcode that every kernel shares. It exports ``_run`` as ``ENTRY``."""
    return exported(_run, layout.JOB)
