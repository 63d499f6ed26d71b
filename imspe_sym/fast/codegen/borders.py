"""The rows of L and R that belong to the trend, and their share of the gradient.

In both matrices such an entry is a product over the factors, of a function that depends on the
term's power in that factor: x^power in L, and the kernel's moment in R. A table in the scratch
block holds those functions and their derivatives, for one vector of points.
"""

from typing import Any

from imspe_sym.fast.codegen.formulas import moment0, moment1, moment2
from imspe_sym.fast.codegen.layout import ACTIVE, LANES, SCRATCH_VECTORS
from imspe_sym.fast.codegen.simd import (
    filled,
    fma,
    integers_at,
    keep,
    put,
    scalar,
    spread,
)
from imspe_sym.fast.codegen.stages import compiled

# A factor's part of the table: three values, their derivatives, and a partial product.
_SLOPES, _PARTIAL, _ENTRY = 3 * LANES, 6 * LANES, SCRATCH_VECTORS * LANES


@compiled
def tabulate_powers(memory: Any, job: Any, j: int) -> None:
    zero, one = filled(memory, 0.0), filled(memory, 1.0)
    for k in range(job.dim):
        at, x = job.scratch + k * _ENTRY, memory[job.points + k * job.stride + j]
        memory[at], memory[at + _SLOPES] = one, zero
        memory[at + LANES], memory[at + LANES + _SLOPES] = x, one
        memory[at + 2 * LANES], memory[at + 2 * LANES + _SLOPES] = x * x, x + x


@compiled
def tabulate_moments(memory: Any, job: Any, j: int, gradient: bool) -> None:
    for k in range(job.dim):
        at, axis = job.scratch + k * _ENTRY, job.axes + k * job.axis_length
        x = memory[job.points + k * job.stride + j]
        for power in range(job.degree + 1):
            if not scalar(spread(memory, axis + ACTIVE)):
                parts = spread(memory, job.means + power), filled(memory, 0.0)
            elif power == 0:
                parts = moment0(memory, axis, x)
                if not gradient:  # The common case, which this spares the derivative.
                    memory[at] = parts[0]
                    continue
            elif power == 1:
                parts = moment1(memory, axis, x)
            else:
                parts = moment2(memory, axis, x)
            memory[at + power * LANES], memory[at + power * LANES + _SLOPES] = parts


@compiled
def fill_border(memory: Any, job: Any, matrix: int, j: int) -> None:
    """Store the products of the table in the matrix's rows for the trend."""
    powers = integers_at(job.powers)
    for t in range(job.terms):
        product = filled(memory, 1.0)
        for k in range(job.dim):
            product *= memory[job.scratch + k * _ENTRY + powers[t * job.dim + k] * LANES]
        memory[matrix + (job.n + t) * job.stride + j] = keep(product, job.n - j)


@compiled
def add_border_slopes(memory: Any, job: Any, weights: int, j: int) -> None:
    """Add the derivatives of those products, times twice the same rows of ``weights``."""
    powers = integers_at(job.powers)
    for t in range(job.terms):
        # The product of the other factors comes from both ends, since a factor may be 0.
        product = memory[weights + (job.n + t) * job.stride + j] * 2.0
        for k in range(job.dim):
            at = job.scratch + k * _ENTRY
            memory[at + _PARTIAL] = product
            product *= memory[at + powers[t * job.dim + k] * LANES]
        product = filled(memory, 1.0)
        for k in range(job.dim - 1, -1, -1):
            at, row = job.scratch + k * _ENTRY, job.gradient + k * job.stride + j
            chosen = at + powers[t * job.dim + k] * LANES
            others = product * memory[at + _PARTIAL]
            memory[row] = fma(others, memory[chosen + _SLOPES], memory[row])
            product *= memory[chosen]


@compiled
def trace_borders(memory: Any, job: Any, gradient: bool) -> Any:
    """The trend's share of −tr(L⁻¹R), lane by lane, as ``trace_overlaps`` gives the points'."""
    n, terms, stride = job.n, job.terms, job.stride
    trace = filled(memory, 0.0)
    for j in range(0, n, LANES):
        tabulate_moments(memory, job, j, gradient)
        fill_border(memory, job, job.right, j)
        for t in range(n, n + terms):
            at = t * stride + j
            trace += keep(memory[job.left + at] * memory[job.right + at], n - j)
        if gradient:
            add_border_slopes(memory, job, job.left, j)
    trace += trace
    for t in range(terms):
        # This undoes the shift of ``fill_left``.
        at = (n + t) * stride + n
        put(
            memory, job.left + at + t, spread(memory, job.left + at + t) - spread(memory, job.shift)
        )
        for s in range(t + 1):
            mean = spread(memory, job.corner + t * terms + s)
            put(memory, job.right + at + s, mean)
            term = keep(mean * spread(memory, job.left + at + s), 1)
            trace += term if s == t else term + term
    return trace
