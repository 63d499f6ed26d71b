"""Dense linear algebra on vectors. A matrix is an offset in ``memory``, with rows ``stride`` apart.

It uses no BLAS, whose results can change with its number of threads and which has no double-double.
"""

from typing import Any

from imspe_sym.fast.codegen.layout import LANES
from imspe_sym.fast.codegen.products import add_product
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
def _catch_up(memory: Any, job: Any, k: int, held: int) -> None:
    """Give row and column k their part of the updates that are held back."""
    size, stride = job.n + job.terms, job.stride
    sums, zero = job.column + held * stride, filled(memory, 0.0)
    for column in range(job.column, sums, stride):
        scaled = column + job.panel * stride
        factor = spread(memory, scaled + k)
        for j in range(0, size, LANES):
            before = memory[sums + j] if column > job.column else zero
            memory[sums + j] = fma(factor, memory[column + j], before)
        put(memory, column + k, zero)
        put(memory, scaled + k, zero)
    row = job.left + k * stride
    for j in range(0, k + 1, LANES):
        memory[row + j] = memory[row + j] + memory[sums + j]
    for i in range(k + 1, size):
        at = job.left + i * stride + k
        put(memory, at, spread(memory, at) + spread(memory, sums + i))


@compiled
def invert(memory: Any, job: Any, noise: float) -> tuple[float, bool]:
    """Replace the lower triangle of L by that of −L⁻¹, sweeping the points and then the trend.

    The inverse is the sum of z·zᵀ/d over the pivots d. Returns the sum of ‖z‖₁²/|d|, by which
    errors in the entries are amplified, and whether every pivot stood clear of ``noise``, the
    error of an entry. A row whose pivot does not is left out, as if it were not in the design.

    The updates of ``job.panel`` pivots are held back and made as one product, which keeps a large
    matrix out of main memory's way. ``job.column`` has room for their z and their z/d.
    """
    n, size, stride, left, panel = job.n, job.n + job.terms, job.stride, job.left, job.panel
    zero = filled(memory, 0.0)
    amplification, regular, held = 0.0, True, 0
    for k in range(size):
        if held:
            _catch_up(memory, job, k, held)
        row, column = left + k * stride, job.column + held * stride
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
        if height > noise * weight * weight:
            amplification += weight * weight / height
            scale = -reciprocal(pivot)
            for j in range(0, size, LANES):
                scaled = memory[column + j] * scale
                if panel:
                    memory[column + panel * stride + j] = scaled
                    continue
                for i in range(j, size):
                    at = left + i * stride + j
                    memory[at] = fma(spread(memory, column + i), scaled, memory[at])
            held += panel > 0
        else:
            regular = False
        if held and (held == panel or k == size - 1):
            add_product(memory, job, left, job.column, job.column + panel * stride, held, 0)
            held = 0
    return amplification, regular


@compiled
def mirror(memory: Any, matrix: int, size: int, stride: int) -> None:
    """Copy the lower triangle to the upper."""
    for i in range(size):
        for j in range(i):
            put(memory, matrix + j * stride + i, spread(memory, matrix + i * stride + j))
