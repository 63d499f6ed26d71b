"""Dense linear algebra on vectors. A matrix is an offset in ``memory``, with rows ``stride`` apart.

It uses no BLAS, whose results can change with its number of threads and which has no double-double.
"""

from typing import Any

from imspe_sym.fast.codegen.layout import LANES
from imspe_sym.fast.codegen.simd import (
    filled,
    fma,
    keep,
    put,
    reciprocal,
    rough,
    scalar,
    spread,
    total,
)
from imspe_sym.fast.codegen.stages import compiled


@compiled
def invert(memory: Any, job: Any, noise: float) -> tuple[float, bool]:
    """Replace the lower triangle of L by that of −L⁻¹, sweeping the points and then the trend.

    The inverse is the sum of z·zᵀ/d over the pivots d. Returns the sum of ‖z‖₁²/|d|, by which
    errors in the entries are amplified, and whether every pivot stood clear of ``noise``, the
    error of an entry. A row whose pivot does not is left out, as if it were not in the design.
    """
    n, size, stride, left, column = job.n, job.n + job.terms, job.stride, job.left, job.column
    zero = filled(memory, 0.0)
    amplification, regular = 0.0, True
    for k in range(size):
        row = left + k * stride
        pivot = spread(memory, row + k)
        norm = rough(zero)
        for j in range(0, k + 1, LANES):
            entries = keep(memory[row + j], k - j)
            norm += abs(rough(entries))
            memory[column + j] = entries
            memory[row + j] = zero
        put(memory, column + k, zero - 1.0)
        for i in range(k + 1, size):
            put(memory, column + i, spread(memory, left + i * stride + k))
            put(memory, left + i * stride + k, zero)
        weight = scalar(total(norm)) + 1.0
        height = scalar(pivot) if k < n else -scalar(pivot)
        if not height > noise * weight * weight:
            regular = False
            continue
        amplification += weight * weight / height
        scale = -reciprocal(pivot)
        for j in range(0, size, LANES):
            scaled = memory[column + j] * scale
            for i in range(j, size):
                at = left + i * stride + j
                memory[at] = fma(spread(memory, column + i), scaled, memory[at])
    return amplification, regular


@compiled
def mirror(memory: Any, matrix: int, size: int, stride: int) -> None:
    """Copy the lower triangle to the upper."""
    for i in range(size):
        for j in range(i):
            put(memory, matrix + j * stride + i, spread(memory, matrix + i * stride + j))


@compiled
def multiply(memory: Any, job: Any, first: int, second: int, product: int) -> None:
    """The points' columns of first·second, four rows at a time to keep the multipliers busy."""
    size, stride = job.n + job.terms, job.stride
    for j in range(0, job.n, LANES):
        for i in range(0, size, 4):
            row = first + i * stride
            sum0 = sum1 = sum2 = sum3 = filled(memory, 0.0)
            for k in range(size):
                entries = memory[second + k * stride + j]
                sum0 = fma(spread(memory, row + k), entries, sum0)
                sum1 = fma(spread(memory, row + stride + k), entries, sum1)
                sum2 = fma(spread(memory, row + 2 * stride + k), entries, sum2)
                sum3 = fma(spread(memory, row + 3 * stride + k), entries, sum3)
            at = product + i * stride + j
            memory[at], memory[at + stride] = sum0, sum1
            memory[at + 2 * stride], memory[at + 3 * stride] = sum2, sum3
