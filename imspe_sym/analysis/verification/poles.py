"""The pole of the unreduced L⁻¹, and the singular terms of tr(L⁻¹R), in balls.

With T = W/δᵏ on each side, the reduced L is T·L·Tᵀ, and so L⁻¹ = Tᵀ·(reduced L)⁻¹·T.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from flint import arb, arb_mat

from imspe_sym.analysis.directions.directional_limit import differences
from imspe_sym.analysis.series.power_series import MatrixSeries, reduced_series
from imspe_sym.analysis.series.symmetry import highest_pole
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import guard_bits
from imspe_sym.certified.near_zero import refine_near_zero
from imspe_sym.certified.precision import refine, to_arb
from imspe_sym.certified.reduced import limit_matrices
from imspe_sym.problem.documents import Record
from imspe_sym.symbolic.polynomials import to_cell
from imspe_sym.symbolic.reduction import System


@dataclass(frozen=True)
class SingularTerm(Record):
    """An entry of L⁻¹ is ``inverse``/δ^order + …, and adds ``trace``/δ^order + … to tr(L⁻¹R).

    ``row`` and ``column`` are rows of the design, from 0, or None for a term of the trend.
    """

    row: int | None
    column: int | None
    inverse: Ball
    trace: Ball


@dataclass(frozen=True)
class Pole:
    """``sums`` enclose the coefficients of δ^−order … δ^−1 in tr(L⁻¹R), with R unreduced.

    ``determinant`` is that of the reduced L at δ = 0, in coded units.
    """

    order: int
    terms: tuple[SingularTerm, ...]
    sums: tuple[Ball, ...]
    determinant: Ball


def pole_of(system: System, digits: int) -> Pole:
    """The pole of L⁻¹. Its order is the highest at which an entry is certified not to vanish."""
    bound, size = highest_pole(system), system.size
    positions = list(product(range(size), repeat=2))
    plain = replace(system, blocks=tuple(differences((i,)) for i in system.moving))

    def compute() -> list[arb]:
        terms = max(bound, 1)
        left = reduced_series(system, terms)[0]
        after, before = _changes(system, terms)
        inverse = before @ left.inverse() @ after
        right = reduced_series(plain, terms)[1]
        sums = [term.trace() for term in (inverse @ right).terms[:bound]]
        entries = [x for term in inverse.terms[:bound] for x in term.entries()]
        return [arb(1), *sums, *right.terms[0].entries(), *entries]

    held = size**2 * (bound + 1)
    (determinant,) = refine(
        lambda: [limit_matrices(system)[0].det()], digits, guard_bits(system), held, "det L"
    )
    _, *rest = refine_near_zero(compute, digits, guard_bits(system), held, "the singular terms")
    sums, right, entries = rest[:bound], rest[bound : bound + size**2], rest[bound + size**2 :]
    first = next((n // size**2 for n, x in enumerate(entries) if not x.contains(0)), bound)
    leading = dict(zip(positions, entries[first * size**2 :], strict=False))
    rows = [None] * (size - len(system.still + system.moving)) + [*system.still, *system.moving]

    def term(i: int, j: int) -> SingularTerm:
        inverse, other = (Ball.from_arb(x, digits) for x in (leading[i, j], right[j * size + i]))
        ends = [x * y for x in (inverse.lower, inverse.upper) for y in (other.lower, other.upper)]
        return SingularTerm(rows[i], rows[j], inverse, Ball(min(ends), max(ends), digits))

    terms = tuple(term(*position) for position, x in leading.items() if not x.contains(0))
    balls = [Ball.from_arb(x, digits) for x in (determinant, *sums[first:])]
    return Pole(bound - first, terms, tuple(balls[1:]), balls[0])


def _changes(system: System, terms: int) -> tuple[MatrixSeries, MatrixSeries]:
    """T on the left of L and Tᵀ on its right, each times the power of δ that clears its poles."""
    start = system.size - len(system.moving)
    rows: list[dict[int, Any]] = []
    for block in system.blocks:
        offset = start + len(rows)
        rows += [dict(enumerate(weights, offset)) for weights in block.basis.weights]

    def change(poles: list[int]) -> list[arb_mat]:
        top = max(poles, default=0)
        matrices = [arb_mat(system.size, system.size) for _ in range(terms)]
        values = [(top, i, i, 1) for i in range(start)] + [
            (top - pole + power, i, j, c)
            for i, (row, pole) in enumerate(zip(rows, poles, strict=True), start)
            for j, weight in row.items()
            for power, c in enumerate(to_cell(weight).coefficients)
        ]
        for power, i, j, value in values:
            if power < terms:
                matrices[power][i, j] = to_arb(value)
        return matrices

    left = change([k for block in system.blocks for k in block.basis.poles])
    right = change([k for block in system.blocks for k in block.right_poles])
    return MatrixSeries(left, None), MatrixSeries([m.transpose() for m in right], None)
