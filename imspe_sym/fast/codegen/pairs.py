"""The entries of L and R between two points, and their share of the gradient.

Each pass takes one point against a vector of others, and multiplies over the factors.
"""

from typing import Any

from imspe_sym.fast.codegen.formulas import correlation, exp, overlap
from imspe_sym.fast.codegen.functions import LARGEST_COFACTOR
from imspe_sym.fast.codegen.layout import ACTIVE, LANES
from imspe_sym.fast.codegen.simd import (
    exceeds,
    filled,
    fma,
    halves,
    keep,
    lower_half,
    put,
    scalar,
    spread,
    total,
    upper_half,
)
from imspe_sym.fast.codegen.stages import compiled


@compiled
def _correlations_by_factor(memory: Any, job: Any, i: int, j: int) -> Any:
    """V with an exp for each factor, which is slower but keeps every partial product within 1."""
    product = filled(memory, 1.0)
    for k in range(job.dim):
        axis, row = job.axes + k * job.axis_length, job.points + k * job.stride
        if scalar(spread(memory, axis + ACTIVE)):
            parts = correlation(memory, axis, spread(memory, row + i), memory[row + j])
            product *= parts[0] * exp(parts[1])
    return product


@compiled
def fill_left(memory: Any, job: Any, gradient: bool) -> None:
    """The lower triangle of V + shift·FFᵀ, given the trend's rows F of L.

    The added term changes only the corner of L⁻¹, by −shift·I. It makes this block positive
    definite whenever L is regular, even where V alone is singular.
    """
    n, dim, stride, points, left = job.n, job.dim, job.stride, job.points, job.left
    axes, axis_length, terms = job.axes, job.axis_length, job.terms
    for i in range(n):
        for j in range(0, i + 1, LANES):
            product, exponents = filled(memory, 1.0), filled(memory, 0.0)
            for k in range(dim):
                axis, row = axes + k * axis_length, points + k * stride
                if scalar(spread(memory, axis + ACTIVE)):
                    parts = correlation(memory, axis, spread(memory, row + i), memory[row + j])
                    product *= parts[0]
                    exponents += parts[1]
            entries = product * exp(exponents)
            # Over many factors, Matérn's polynomials overflow or make up for an exp that is 0.
            if exceeds(product, LARGEST_COFACTOR):
                entries = _correlations_by_factor(memory, job, i, j)
            if gradient:
                memory[job.correlations + i * stride + j] = entries
            for t in range(n, n + terms):
                row = left + t * stride
                scaled = spread(memory, row + i) * spread(memory, job.shift)
                entries = fma(scaled, memory[row + j], entries)
            noise = spread(memory, job.nugget + min(i, job.noisy))
            entries += keep(noise, i - j + 1) - keep(noise, i - j)
            memory[left + i * stride + j] = entries


@compiled
def trace_overlaps(memory: Any, job: Any, gradient: bool) -> Any:
    """The points' share of −tr(L⁻¹R), lane by lane, given −L⁻¹.

    With ``gradient``, it also stores R and adds −tr(L⁻¹·∂R) to the gradient.
    """
    dim, stride, points, axes, axis_length = (
        job.dim,
        job.stride,
        job.points,
        job.axes,
        job.axis_length,
    )
    slopes, zero = job.scratch, filled(memory, 0.0)
    own = slopes + 2 * LANES * dim
    trace = entries = zero
    # So few points fill half a vector, and an even row takes the next row's entries along.
    paired = 2 * job.n <= LANES and not gradient
    for i in range(job.n):
        for j in range(0, i + 1, LANES):
            if paired and i % 2:
                entries = upper_half(entries)
            else:
                product, exponents = filled(memory, 1.0), zero
                for k in range(dim):
                    axis, row = axes + k * axis_length, points + k * stride
                    if not scalar(spread(memory, axis + ACTIVE)):
                        continue
                    a, b = spread(memory, row + i), memory[row + j]
                    if paired:
                        a, b = halves(a, spread(memory, row + i + 1)), lower_half(b)
                    parts = overlap(memory, axis, a, b)
                    if gradient:
                        memory[slopes + 2 * LANES * k] = parts[2]
                        memory[slopes + 2 * LANES * k + LANES] = parts[3]
                    product *= parts[0]
                    exponents += parts[1]
                entries = product * exp(exponents)
            terms = entries * memory[job.left + i * stride + j]
            # An entry below the diagonal stands for its mirror image too.
            terms = keep(terms, i - j + 1) + keep(terms, i - j)
            trace += terms
            if not gradient:
                continue
            memory[job.right + i * stride + j] = entries
            for k in range(dim):
                if scalar(spread(memory, axes + k * axis_length + ACTIVE)):
                    at, row = slopes + 2 * LANES * k, job.gradient + k * stride
                    sums = fma(terms, memory[at], memory[own + LANES * k] if j else zero)
                    memory[own + LANES * k] = sums
                    memory[row + j] = fma(terms, memory[at + LANES], memory[row + j])
                    if j + LANES > i:
                        put(memory, row + i, spread(memory, row + i) + total(sums))
    return trace


@compiled
def add_correlation_slopes(memory: Any, job: Any, weights: int) -> None:
    """Add tr(L⁻¹RL⁻¹·∂V) to the gradient, given that product as ``weights``.

    A point takes its own column of the weights. Their rounding errors cancel down a column, and
    would not if the matrix were treated as symmetric.
    """
    n, stride = job.n, job.stride
    for j in range(0, n, LANES):
        for i in range(n):
            at = i * stride + j
            memory[weights + at] = memory[weights + at] * memory[job.correlations + at]
        for k in range(job.dim):
            axis, row = job.axes + k * job.axis_length, job.points + k * stride
            if scalar(spread(memory, axis + ACTIVE)):
                sums = filled(memory, 0.0)
                for i in range(n):
                    slope = correlation(memory, axis, spread(memory, row + i), memory[row + j])[2]
                    sums = fma(slope, memory[weights + i * stride + j], sums)
                at = job.gradient + k * stride + j
                memory[at] = memory[at] + sums + sums
