"""The extremes of a ratio of quadratic forms uᵀAu / uᵀBu, for symmetric A and B > 0."""

from typing import NamedTuple

from flint import acb_mat, arb, arb_mat, ctx

from imspe_sym.certified.algebra import quadratic_form, submatrix


class Extremum(NamedTuple):
    """An extreme ratio. If ``unique``, ``vector`` encloses the only direction that has it.

    Otherwise it is one direction at which the ratio lies within the ball ``value``.
    """

    value: arb
    vector: arb_mat
    unique: bool


def minimum(top: arb_mat, bottom: arb_mat) -> Extremum:
    """The least ratio, which must not be zero. ``ZeroDivisionError`` asks for more precision.

    A guess bounds it above, and A − λB > 0 bounds it below: neither minds a repeated eigenvalue.
    """
    guess, pivot = _guess(top, bottom)
    above = quadratic_form(top, guess) / quadratic_form(bottom, guess)
    below = (above - abs(above) / (1 << ctx.prec // 2)).mid()
    if not _is_positive_definite(top - bottom * below):
        raise ZeroDivisionError("the least eigenvalue is not yet enclosed")
    value = above.union(below)
    # The eigenvalue is simple if the eigenvector's other components are determined by this one.
    singular = top - bottom * value
    rest = [k for k in range(top.nrows()) if k != pivot]
    try:
        column = -submatrix(singular, rest, [pivot])
        others = submatrix(singular, rest, rest).solve(column, algorithm="lu").entries()
    except ZeroDivisionError:
        return Extremum(value, guess, False)
    return Extremum(value, arb_mat([[x] for x in (*others[:pivot], arb(1), *others[pivot:])]), True)


def maximum(top: arb_mat, bottom: arb_mat) -> Extremum:
    least = minimum(-top, bottom)
    return least._replace(value=-least.value)


def _guess(top: arb_mat, bottom: arb_mat) -> tuple[arb_mat, int]:
    """An approximate eigenvector of exact numbers, and the index of its largest entry, a 1."""
    quotient = bottom.solve(top).mid()
    values, vectors = acb_mat(quotient).eig(right=True, algorithm="approx")
    indices = range(len(values))
    least = min(indices, key=lambda k: values[k].real.mid())
    pivot = max(indices, key=lambda i: abs(vectors[i, least]).mid())
    # Rounding to a grid turns the noise in a zero component into 0.
    grid = 1 << (3 * ctx.prec // 4)
    scaled = ((vectors[i, least] / vectors[pivot, least]).real * grid + 0.5 for i in indices)
    return arb_mat([[x.mid().floor() / grid] for x in scaled]).mid(), pivot


def _is_positive_definite(matrix: arb_mat) -> bool:
    """True only if every symmetric matrix in the ball is, by the signs of the pivots."""
    rows = matrix.tolist()
    while rows:
        (pivot, *first), *rest = rows
        if not pivot > 0:
            return False
        scaled = [x / pivot for x in first]
        rows = [[x - row[0] * y for x, y in zip(row[1:], scaled, strict=True)] for row in rest]
    return True
