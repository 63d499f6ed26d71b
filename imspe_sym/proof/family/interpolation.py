"""Polynomials that enclose F and Δ on the unit cube: Chebyshev interpolation, with its error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import comb, prod
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq

from imspe_sym.certified.precision import accuracy, working
from imspe_sym.proof.family.determinants import Determinants
from imspe_sym.proof.family.growth import REACH, Growth
from imspe_sym.proof.family.polynomials import HALF

_MOST_NODES_AN_AXIS = 48
_MOST_ENTRIES = 2_000_000  # of L, over all the nodes: some seconds of work
_MOST_BITS = 4_096
# No Lebesgue constant of Chebyshev nodes is above 1 + (2/π)·log n, which is 3.47 at n = 48.
_LEBESGUE = fmpq(7, 2)
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)


@dataclass(frozen=True)
class Interpolant:
    """F and Δ are each within ``error`` of a polynomial with these Bernstein coefficients."""

    numerator: Any
    denominator: Any
    error: arb
    bits: int


class Interpolator:
    """Encloses F and Δ by polynomials. Make and use this object inside ``working``."""

    def __init__(self, determinants: Determinants) -> None:
        self._of = determinants
        self._growth = Growth(determinants)
        self._bits = 128
        moving = [j for j in determinants.moving if j < determinants.dim]
        # Along one axis the error is at most max|∂ⁿ|/n! · 2·(REACH/2)ⁿ. Interpolating that along
        # each earlier axis multiplies it by no more than the Lebesgue constant.
        self._errors = [
            [
                bound * 2 * (REACH / 2) ** n * _LEBESGUE ** sum(k < j for k in moving)
                for n, bound in enumerate(self._growth.coefficients(j, _MOST_NODES_AN_AXIS), 1)
            ]
            for j in range(determinants.dim)
        ]

    def samples(self) -> Any:
        """F and Δ at a few nodes, one node a row, to steer by. None if they stay unknown."""
        most = 3 if self._of.dim <= 4 else 2
        shape = [most if j in self._of.moving else 1 for j in range(self._of.dim)]
        while self._bits <= _MOST_BITS:
            values = self._values(shape, self._bits)
            if min(map(accuracy, values.flat)) >= 32:
                return values.reshape(-1, 2)
            self._bits *= 2
        return None

    def shape(self, error: arb) -> list[int]:
        """The number of nodes on each axis that keeps within the error, or one above the most."""
        share = error / self._of.dim
        return [
            next((n for n, bound in enumerate(bounds, 1) if bound < share), len(bounds) + 1)
            for bounds in self._errors
        ]

    def longest_axis(self) -> int:
        """The axis along which the functions are hardest to follow."""
        moving = (j for j in self._of.moving if j < self._of.dim)
        return max(moving, key=lambda j: self._errors[j][15].mid(), default=0)

    def enclosure(self, error: arb) -> Interpolant | None:
        """An enclosure to about this error, or None if the region is too large for that."""
        shape = self.shape(error)
        entries = prod(shape) * (len(self._of.rows) + self._of.terms) ** 2
        if max(shape) > _MOST_NODES_AN_AXIS or entries > _MOST_ENTRIES:
            return None
        total = sum((bounds[n - 1] for bounds, n in zip(self._errors, shape, strict=True)), arb(0))
        bits = self._bits + 64 * (sum(shape) // 48)
        while bits <= _MOST_BITS:
            table = self._values(shape, bits)
            with working(bits):
                for j, n in enumerate(shape):
                    self._of.check_time()
                    flat = _to_bernstein(j, n, bits) * arb_mat(n, table.size // n, list(table.flat))
                    table = np.fromiter(flat.transpose().entries(), object, table.size)
            if all(x.is_finite() and x.rad() < error for x in table):
                numerator, denominator = table.reshape(2, *shape)
                return Interpolant(numerator, denominator, total, bits)
            bits *= 2
        return None

    def _values(self, shape: Sequence[int], bits: int) -> Any:
        # The nodes need all the precision that the determinants are taken at.
        with working(bits * (4 * self._of.divisor.pole + 1)):
            nodes = [_nodes(j, n) for j, n in enumerate(shape)]
            return self._of.values(nodes, bits, *self._growth.in_delta())


def _nodes(axis: int, count: int) -> list[arb]:
    """Chebyshev nodes of an interval that holds [0, 1] and is within ``REACH`` of ½.

    Its ends are irrational and differ by axis, so that no node falls where points meet.
    """
    root = arb(_PRIMES[axis]).sqrt()
    low, high = -(REACH - HALF) / root, 1 + (REACH - HALF) / (root + arb.pi())
    cosines = (arb.cos_pi_fmpq(fmpq(2 * i + 1, 2 * count)) for i in range(count))
    return [(low + high + (high - low) * cosine) / 2 for cosine in cosines]


@lru_cache(maxsize=256)
def _to_bernstein(axis: int, count: int, bits: int) -> arb_mat:
    """The matrix that takes values at the nodes to Bernstein coefficients."""
    with working(bits + 6 * count):
        top = count - 1
        basis = [
            [comb(top, k) * x**k * (1 - x) ** (top - k) for k in range(count)]
            for x in _nodes(axis, count)
        ]
        return arb_mat(basis).inv()
