"""Gram–Schmidt in balls."""

from flint import arb, arb_mat, ctx

from imspe_sym.certified.algebra import norm, submatrix


def orthonormalising(gram: arb_mat, bits: int) -> arb_mat:
    """Balls that hold a T with T·gram·Tᵀ = I, nearly lower triangular, and good to ``bits``.

    ``ZeroDivisionError`` means that it needs more precision.
    """
    rough = approx_orthonormalising(gram)
    error = norm(rough * gram * rough.transpose() - 1)
    if not error < arb((1, -bits)):
        raise ZeroDivisionError(f"{ctx.prec} bits leave the basis too far from orthonormal")
    # T = (I + E)^−½·rough, and no entry of (I + E)^−½ − I is above ‖E‖ ≤ ½.
    rows = rough.tolist()
    blur = [arb(0, 1) * error * sum(map(abs, column)) for column in zip(*rows, strict=True)]
    return rough + arb_mat([blur] * len(rows))


def approx_orthonormalising(gram: arb_mat) -> arb_mat:
    """The inverse of Cholesky's factor, by halves, so that matrix products do the work."""
    size = gram.nrows()
    if size == 1:
        if not gram[0, 0].mid() > 0:
            raise ZeroDivisionError("a pivot is not positive")
        return arb_mat([[gram[0, 0].mid().rsqrt().mid()]])
    first, second = range(size // 2), range(size // 2, size)
    top = approx_orthonormalising(submatrix(gram, first, first))
    overlap = (submatrix(gram, second, first).mid() * top.transpose()).mid()
    bottom = approx_orthonormalising(
        submatrix(gram, second, second) - overlap * overlap.transpose()
    )
    corner = (-bottom * (overlap * top).mid()).mid()
    upper = [row + [arb(0)] * len(second) for row in top.tolist()]
    return arb_mat(upper + [a + b for a, b in zip(corner.tolist(), bottom.tolist(), strict=True)])
