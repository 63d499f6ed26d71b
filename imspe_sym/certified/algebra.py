"""Linear algebra on matrices of balls. Whatever is named ``approx`` proves nothing."""

import random
from collections.abc import Sequence
from operator import mul

from flint import arb, arb_mat, ctx

_INVERSE_ITERATIONS = 60
# Above this size, interval elimination loses more bits than preconditioning costs.
_LARGEST_FOR_LU = 24


def solve(left: arb_mat, right: arb_mat) -> arb_mat:
    """An enclosure of left⁻¹·right. ``ZeroDivisionError`` means that it needs more precision."""
    return left.solve(right, algorithm="lu" if left.nrows() <= _LARGEST_FOR_LU else "precond")


def imspe(left: arb_mat, right: arb_mat) -> arb:
    """1 − tr(L⁻¹R)."""
    return 1 - solve(left, right).trace()


def inverted(matrix: arb_mat) -> arb_mat:
    return solve(matrix, identity(matrix.nrows()))


def identity(size: int) -> arb_mat:
    return arb_mat(size, size) + 1


def submatrix(matrix: arb_mat, rows: Sequence[int], columns: Sequence[int]) -> arb_mat:
    return arb_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def column(values: Sequence[arb]) -> arb_mat:
    return arb_mat(len(values), 1, list(values))


def restricted(matrix: arb_mat, indices: Sequence[int]) -> arb_mat:
    """The rows and columns at these indices."""
    return submatrix(matrix, indices, indices)


def norm(matrix: arb_mat) -> arb:
    """An exact upper bound on the largest absolute row sum. It is infinite if an entry is."""
    sums = [sum((x.abs_upper() for x in row), arb(0)) for row in matrix.tolist()]
    if not all(total.is_finite() for total in sums):
        return arb.pos_inf()
    return max((total.upper() for total in sums), default=arb(0))


def quadratic_form(matrix: arb_mat, vector: arb_mat) -> arb:
    return (vector.transpose() * matrix * vector).trace()


def approx_solve(left: arb_mat, right: arb_mat) -> arb_mat:
    return left.solve(right, algorithm="approx").mid()


def approx_inverse(matrix: arb_mat) -> arb_mat:
    return approx_solve(matrix, identity(matrix.nrows()))


def approx_cholesky(matrix: arb_mat) -> arb_mat | None:
    """An exact G with G·Gᵀ close to the midpoint, or None if that is not positive definite."""
    factor: list[list[arb]] = []
    for i, entries in enumerate(matrix.mid().tolist()):
        row: list[arb] = []
        for entry, above in zip(entries, factor, strict=False):
            row.append(((entry - sum(map(mul, row, above))) / above[-1]).mid())
        pivot = entries[i] - sum(map(mul, row, row))
        if not pivot > 0:
            return None
        factor.append([*row, pivot.sqrt().mid()])
    return arb_mat([row + [arb(0)] * (len(factor) - len(row)) for row in factor])


def approx_least_eigenvector(matrix: arb_mat) -> arb_mat:
    """An exact vector of norm about 1, by inverse iteration from just below the spectrum."""
    inverse = approx_inverse(matrix + _approx_shift(matrix))
    # A start with a pattern could be orthogonal to the answer for a symmetric design.
    draw = random.Random(0).random
    vector = column([arb(draw() - 0.5) for _ in range(matrix.nrows())])
    for _ in range(_INVERSE_ITERATIONS):
        vector = (inverse * vector).mid()
        vector = (vector / norm(vector)).mid()
    return vector


def _approx_shift(matrix: arb_mat) -> arb:
    """0 for a positive definite matrix, and else two to four times its most negative eigenvalue."""
    if approx_cholesky(matrix) is not None:
        return arb(0)
    size = 2 * norm(matrix)
    enough, short = 0, ctx.prec
    while short - enough > 1:
        halvings = (enough + short) // 2
        if approx_cholesky(matrix + size / (1 << halvings)) is None:
            short = halvings
        else:
            enough = halvings
    return 2 * size / (1 << enough)
