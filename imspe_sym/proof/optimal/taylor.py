"""Taylor models: matrices of power series in h ∈ [−1, 1]ⁿ, each a polynomial and a remainder.

The *norm* of a series is the sum of the sizes of its coefficients. It bounds the series on the
cube, and that of a product is at most the product of the norms. A model *holds* a series if their
difference has a norm of at most the remainder. If the operands hold series, so does the result.

The coefficients are floats. No sum here has 2¹² terms, so in whatever order it is taken, rounding
moves it by less than ``_ROUNDING`` times the sum of its terms' sizes. Every operation adds that.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement, pairwise
from typing import Any

import numpy as np
from flint import arb_mat
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]

ORDER = 4
_ROUNDING = 2.0**-40
_UNDERFLOW = 2.0**-400


class TooWide(ArithmeticError):
    """An inverse could not be enclosed on the whole cube."""


def up(bound: Any) -> Any:
    """A nonnegative bound, raised past the rounding of the operations that gave it."""
    return bound * (1 + 2 * _ROUNDING) + _UNDERFLOW


class Ring:
    """The monomials up to ``ORDER``, by degree. Each is the sorted tuple of its variables."""

    def __init__(self, variables: int) -> None:
        names = range(variables)
        degrees = [list(combinations_with_replacement(names, d)) for d in range(ORDER + 1)]
        self.monomials = [monomial for degree in degrees for monomial in degree]
        self.index = {monomial: k for k, monomial in enumerate(self.monomials)}
        self.powers = np.array([[m.count(j) for j in names] for m in self.monomials])
        self.starts = np.cumsum([0, *map(len, degrees)])
        products = [
            self.index[tuple(sorted(left + right))]
            for d, degree in enumerate(degrees)
            for right in self.monomials[: self.starts[ORDER + 1 - d]]
            for left in degree
        ]
        self._collect = csr_array((np.ones(len(products)), (products, range(len(products)))))

    def product(self, left: Floats, right: Floats) -> Floats:
        """The coefficients of a product of matrices, up to ``ORDER``."""
        _, rows, inner = left.shape
        terms = [
            (left[a:b].reshape(-1, inner) @ right[: self.starts[ORDER + 1 - d]]).ravel()
            for d, (a, b) in enumerate(pairwise(self.starts))
        ]
        sums = self._collect @ np.concatenate(terms).reshape(-1, rows * right.shape[2])
        return np.reshape(sums, (len(left), rows, -1))


ring = cache(Ring)


@dataclass(frozen=True, eq=False)
class Taylor:
    """``terms[k]`` is the matrix of the coefficients of monomial k. A constant has no variables."""

    terms: Floats
    remainder: Floats
    variables: int = 0

    @staticmethod
    def constant(value: Any, radius: Any = 0.0) -> Taylor:
        terms = np.array(value, float, ndmin=3)
        return Taylor(terms, np.zeros(terms.shape[1:]) + radius)

    @staticmethod
    def of_balls(balls: arb_mat) -> Taylor:
        parts = [[(float(x.mid()), float(x.rad())) for x in row] for row in balls.tolist()]
        value, radius = np.moveaxis(np.array(parts), 2, 0)
        return Taylor.constant(value, up(radius + abs(value) * 2.0**-52))

    @staticmethod
    def affine(centre: Floats, slopes: Floats) -> Taylor:
        """The column centre + slopes·h."""
        rows, variables = slopes.shape
        terms = np.zeros((len(ring(variables).monomials), rows, 1))
        terms[0, :, 0], terms[1 : variables + 1, :, 0] = centre, slopes.T
        return Taylor(terms, np.zeros((rows, 1)), variables)

    @staticmethod
    def block(rows: Sequence[Sequence[Taylor]]) -> Taylor:
        variables = max(x.variables for row in rows for x in row)
        terms = [np.concatenate([x.among(variables).terms for x in row], 2) for row in rows]
        remainders = [np.concatenate([x.remainder for x in row], 1) for row in rows]
        return Taylor(np.concatenate(terms, 1), np.concatenate(remainders), variables)

    def among(self, variables: int, first: int = 0) -> Taylor:
        """The same series in more variables, of which its own begin at ``first``."""
        if variables == self.variables:
            return self
        terms = np.zeros((len(ring(variables).monomials), *self.remainder.shape))
        terms[_indices(self.variables, variables, first)] = self.terms
        return Taylor(terms, self.remainder, variables)

    @cached_property
    def _by_degree(self) -> Floats:
        starts = ring(self.variables).starts[:-1] if self.variables else [0]
        return np.add.reduceat(abs(self.terms), starts)

    @cached_property
    def norm(self) -> Floats:
        """At least the norm of each entry."""
        return np.asarray(up(self._by_degree.sum(0) + self.remainder))

    @cached_property
    def range(self) -> tuple[Floats, Floats]:
        """Bounds on each entry over the cube."""
        spread = up(self._by_degree[1:].sum(0) + self.remainder + _ROUNDING * abs(self.terms[0]))
        return self.terms[0] - spread, self.terms[0] + spread

    @property
    def least(self) -> Floats:
        """At most the size of each entry, anywhere in the cube."""
        low, high = self.range
        return np.maximum(np.maximum(low, -high), 0)

    def shares(self, least_degree: int = 1) -> Floats:
        """How much of each entry's variation is due to each variable. This only steers."""
        monomials = ring(self.variables)
        first = monomials.starts[least_degree]
        return np.tensordot(monomials.powers[first:].T, abs(self.terms[first:]), 1)

    @property
    def T(self) -> Taylor:
        return Taylor(self.terms.transpose(0, 2, 1), self.remainder.T, self.variables)

    def __getitem__(self, key: tuple[Any, Any]) -> Taylor:
        """Rows and columns, each as a slice or a list."""
        rows, columns = key
        terms = self.terms[:, rows][:, :, columns]
        return Taylor(terms, self.remainder[rows][:, columns], self.variables)

    def __neg__(self) -> Taylor:
        return Taylor(-self.terms, self.remainder, self.variables)

    def __add__(self, other: Taylor) -> Taylor:
        variables = max(self.variables, other.variables)
        terms = self.among(variables).terms + other.among(variables).terms
        lost = _ROUNDING * (self.norm + other.norm)
        return Taylor(terms, up(self.remainder + other.remainder + lost), variables)

    def __sub__(self, other: Taylor) -> Taylor:
        return self + -other

    def __matmul__(self, other: Taylor) -> Taylor:
        lost = self.remainder @ other.norm + self.norm @ (other.remainder + _ROUNDING * other.norm)
        if self.variables and other.variables:
            terms = ring(self.variables).product(self.terms, other.terms)
            dropped = np.cumsum(other._by_degree[::-1], 0)[:-1]
            lost += (self._by_degree[1:] @ dropped).sum(0)
        else:
            terms = self.terms @ other.terms
        return Taylor(terms, up(lost), max(self.variables, other.variables))

    def trace(self) -> Taylor:
        lost = np.trace(self.remainder + _ROUNDING * self.norm)
        terms = np.trace(self.terms, axis1=1, axis2=2).reshape(-1, 1, 1)
        return Taylor(terms, np.full((1, 1), up(lost)), self.variables)

    def inverse(self) -> Taylor:
        """For any X with residual R = I − A·X, the inverse of A is X + X·(R + R² + …)."""
        identity = Taylor.constant(np.eye(len(self.remainder)))
        guess = start = Taylor.constant(approximate_inverse(self.terms[0]))
        step = identity - start @ self
        _geometric_sum(step.norm)  # only to give up early
        for _ in range(ORDER):
            guess = start + step @ guess
        guess = Taylor(guess.terms, np.zeros_like(self.remainder), self.variables)
        series = _geometric_sum((identity - self @ guess).norm)
        return Taylor(guess.terms, up(guess.norm @ series), self.variables)


@cache
def _indices(own: int, variables: int, first: int) -> list[int]:
    monomials = ring(own).monomials if own else [()]
    return [ring(variables).index[tuple(j + first for j in m)] for m in monomials]


def approximate_inverse(matrix: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.inv(matrix), float)
    except np.linalg.LinAlgError:
        raise TooWide from None


def _geometric_sum(r: Floats) -> Floats:
    """A bound on R + R² + … for R ≥ 0. By induction, any S ≥ 0 with R + R·S ≤ S is one."""
    inverse = approximate_inverse(np.eye(len(r)) - r)
    bound = abs(inverse @ (r + (inverse @ r) / 1_024))
    if not (np.isfinite(bound) & (up(r + r @ bound) <= bound)).all():
        raise TooWide
    return bound
