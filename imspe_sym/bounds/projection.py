"""The tail of the spectrum once the trend's p terms are projected out, by Q.

Let c be the eigenvalue after the M largest. Then K = H + (K − H), where H has those M lowered by c,
and K − H ≤ c. A tail sum is at least the sum of the parts' tails. That of Q·H·Q is a problem of M
rows, and that of the other part is at least its trace less c for each eigenvalue that is left out.
"""

from collections.abc import Sequence
from functools import reduce
from math import prod
from operator import mul

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

from imspe_sym.bounds.orthonormal import orthonormalising
from imspe_sym.bounds.products import Products, trace
from imspe_sym.bounds.spectrum import Balls, Spectrum, balls, value
from imspe_sym.certified.algebra import solve

Floats = NDArray[np.float64]

_UNIT = 2.0**-53
_WIDEST = 10**5  # floats resolve the eigenvalues within this factor of the shift
_SHIFTS = 8


def projected_tail(
    spectra: Sequence[Spectrum], columns: Sequence[Sequence[int]], products: Products, n: int
) -> tuple[arb, arb]:
    """A lower bound on the sum after the first n − p eigenvalues, and an estimate from above.

    ``columns[k][t]`` is the part that factor k has in term t, as a column of its ``moments``.
    ``ZeroDivisionError`` means too few bits, or terms that are dependent under the measure.
    """
    parts = list(zip(spectra, columns, products.indices, strict=True))
    gram = arb_mat(reduce(mul, (s.gram[np.ix_(c, c)] for s, c, _ in parts)).tolist())
    on_trend = arb_mat(reduce(mul, (_on_trend(s)[np.ix_(c, c)] for s, c, _ in parts)).tolist())
    whole, terms, free = trace(spectra), gram.nrows(), n - gram.nrows()
    values = list(map(value, products.levels))
    known = np.all([rows < len(s.moments) for s, _, rows in parts], axis=0)
    if known.all() and len(known) == prod(len(s.levels) for s in spectra):
        count, cut = len(values), arb(0)
    else:
        count = int(np.argmin([*known[:-1], False]))
        cut = values[count]
    if count < max(free, 1):
        # With too few eigenfunctions, Q·K·Q is known by its trace and by interlacing.
        projected = whole - solve(gram, on_trend).trace()
        return projected - sum(values[:free]), projected - sum(values[terms:n])
    values = values[:count]
    moments = reduce(mul, (s.moments[np.ix_(rows[:count], c)] for s, c, rows in parts))

    def tail(lowering: arb) -> arb:
        head = balls([(x - lowering).upper() for x in values])
        other = whole - sum(head) - solve(gram, on_trend - _weighted(moments, head)).trace()
        shift = values[min(n, len(values) - 1)]
        return _head_tail(head, moments, gram, free, shift) + other - free * lowering

    return tail(cut), tail(arb(0))


def _on_trend(spectrum: Spectrum) -> Balls:
    """An upper bound, in the Loewner order, on the operator's matrix between the trend's terms."""
    known = len(spectrum.moments)
    if not known:
        # The first level may be a band that was rounded down, and K is at most the band itself.
        return balls(list(spectrum.gram * value(spectrum.levels[0] - 2)))
    values = balls([value(level) for level in spectrum.levels[: known + 1]])
    # The eigenvalues without moments are at most the first of them.
    others = values[known] if len(values) > known else arb(0)
    explained = _weighted(spectrum.moments, values[:known] - others)
    return balls(explained.tolist() + spectrum.gram * others)


def _weighted(moments: Balls, weights: Balls) -> arb_mat:
    return arb_mat(moments.T.tolist()) * arb_mat((moments * weights[:, None]).tolist())


def _head_tail(head: Balls, moments: Balls, gram: arb_mat, free: int, shift: arb) -> arb:
    """The sum of the eigenvalues of A = Q·H·Q after the first ``free``, from below.

    They may span hundreds of decades, but floats suffice for s·(A + s)⁻¹ if the shift s is near the
    first of them. By Woodbury's identity that is a diagonal matrix plus one of rank p.
    """
    if free >= len(head):
        return arb(0)
    for _ in range(_SHIFTS):
        diagonal = balls([shift / (x + shift) for x in head])
        shares = balls([x / (x + shift) for x in head])
        turn = orthonormalising(gram - _weighted(moments, shares), 44)
        roots = balls([x.sqrt() for x in diagonal * shares])
        update = arb_mat((moments * roots[:, None]).tolist()) * turn.transpose()
        ceilings = _eigenvalue_ceilings(diagonal, balls(update.tolist()))[free:]
        found = [shift * (1 / arb(x) - 1) for x in ceilings]
        if not found[0] > _WIDEST * shift:
            break
        shift = found[0].mid()
    return sum(found, arb(0))


def _eigenvalue_ceilings(diagonal: Balls, update: Balls) -> Floats:
    """Upper bounds, in rising order, for a matrix diagonal + update·updateᵀ between 0 and I."""
    size, rank = update.shape
    inputs = np.column_stack([diagonal, update])
    floats = inputs.astype(float)
    blur = np.max([float(x.rad()) for x in inputs.flat]) + 4 * _UNIT
    matrix = np.diag(floats[:, 0]) + floats[:, 1:] @ floats[:, 1:].T
    if not blur < 1e-6:
        raise ZeroDivisionError("the matrix needs more precision")
    values, vectors = np.linalg.eigh(matrix)
    values = np.sort(values.clip(0, 1))
    # An entry of a product here is a sum of terms whose sizes add up to less than 2. This is over
    # twice what rounding can do to it, in any order, and so covers the rounding of these lines too.
    rounding = 8 * (size + rank + 4) * _UNIT
    skew = size * (np.abs(vectors @ vectors.T - np.eye(size)).max() + rounding)
    residual = np.abs(matrix - (vectors * values) @ vectors.T).max()
    error = size * (residual + rounding + 4 * (rank + 1) * blur)
    if not skew + error < 0.01:
        raise ZeroDivisionError("the eigenvectors are not orthonormal")
    # The theorems of Ostrowski and Weyl.
    return np.asarray(np.minimum(values + skew + error, 1.0))
