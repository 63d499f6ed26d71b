"""Exact polynomials in δ, in SymPy's sparse ring, and their linear independence."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat, nmod_mat
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from imspe_sym.problem.cells import Cell
from imspe_sym.symbolic.symbols import delta

Polynomial: TypeAlias = Any

_PRIME = 2**61 - 1
_DOMAIN = QQ[delta]
RING = _DOMAIN.ring
DELTA_GENERATOR: Polynomial = RING.gens[0]


def from_cell(cell: Cell) -> Polynomial:
    return RING({(k,): QQ(c.numerator, c.denominator) for k, c in enumerate(cell.coefficients)})


def to_cell(polynomial: Polynomial) -> Cell:
    values = reversed(polynomial.to_dense() or [QQ.zero])
    return Cell(tuple(Fraction(int(c.numerator), int(c.denominator)) for c in values))


def coefficient(polynomial: Polynomial, power: int) -> Any:
    return polynomial.get((power,), QQ.zero)


def valuation(polynomials: Sequence[Polynomial]) -> int | None:
    """The lowest power of δ in any of the polynomials, or None if they are all zero."""
    return min((power for polynomial in polynomials for (power,) in polynomial), default=None)


def monomial(point: Sequence[Polynomial], powers: Sequence[int]) -> Polynomial:
    return prod((x**k for x, k in zip(point, powers, strict=True) if k), start=RING.one)


def dot(left: Sequence[Polynomial], right: Sequence[Polynomial]) -> Polynomial:
    return sum((x * y for x, y in zip(left, right, strict=True)), RING.zero)


def dot_coefficient(left: Sequence[Polynomial], right: Sequence[Polynomial], power: int) -> Any:
    """One coefficient of ``dot``, without computing the others."""
    pairs = zip(left, right, strict=True)
    return sum((c * coefficient(y, power - k) for x, y in pairs for (k,), c in x.items()), QQ.zero)


def independent(vectors: Sequence[Sequence[Any]]) -> tuple[int, ...]:
    """The indices of the rational vectors that do not depend on the vectors before them."""
    if not vectors or not vectors[0]:
        return ()
    # Rank modulo a prime never exceeds the true rank, and is far cheaper for a large trend.
    exact = [[fmpq(int(x.numerator), int(x.denominator)) for x in v] for v in vectors]
    whole = fmpq_mat(exact).numer_denom()[0].transpose()
    if nmod_mat(whole, _PRIME).rank() == len(vectors):
        return tuple(range(len(vectors)))
    echelon, _, rank = whole.rref()
    return tuple(next(k for k, x in enumerate(row) if x) for row in echelon.tolist()[:rank])


def independent_in_delta(vectors: Sequence[Sequence[Polynomial]]) -> tuple[int, ...]:
    """``independent`` for vectors of polynomials, over the rational functions of δ."""
    if all(entry.is_ground for vector in vectors for entry in vector):
        return independent([[coefficient(entry, 0) for entry in vector] for vector in vectors])
    matrix = DomainMatrix([list(v) for v in vectors], (len(vectors), len(vectors[0])), _DOMAIN)
    return tuple(matrix.transpose().rref_den()[2])
