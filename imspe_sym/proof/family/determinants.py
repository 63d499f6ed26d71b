"""F = Δ·IMSPE and Δ = ±det L/g², in balls, at every node of a grid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from flint import arb, arb_mat

from imspe_sym.certified.algebra import imspe
from imspe_sym.certified.entries import Entries, Point
from imspe_sym.certified.factors import Coordinate
from imspe_sym.certified.matrices import assemble
from imspe_sym.certified.precision import working
from imspe_sym.certified.printing import erf
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.trends import trend_size
from imspe_sym.proof.family.coincidences import CheckTime, Divisor, PolynomialRows, divisor
from imspe_sym.proof.family.polynomials import Multivariate, variables
from imspe_sym.symbolic.kernels.base import Side


class BallArray(np.ndarray[Any, Any]):
    """Balls over a grid, with what the kernel's formulas call.

    An axis that the values do not depend on has length 1, so most error functions are taken on a
    line or a plane of the grid and not on all of it.
    """

    def exp(self) -> Any:
        return np.frompyfunc(arb.exp, 1, 1)(self)

    def erf(self) -> Any:
        return np.frompyfunc(erf, 1, 1)(self)


@dataclass(frozen=True)
class Determinants:
    """F and Δ for a family whose ``rows`` are polynomials on the unit cube."""

    model: CodedModel
    rows: PolynomialRows
    divisor: Divisor
    check_time: CheckTime

    @classmethod
    def of(cls, model: CodedModel, rows: PolynomialRows, check_time: CheckTime) -> Determinants:
        unit = Divisor(0, [rows[0][0].context().constant(1)])
        return cls(model, rows, unit if model.noise.replicates else divisor(rows), check_time)

    @property
    def dim(self) -> int:
        return int(self.rows[0][0].context().nvars()) - 1

    @property
    def terms(self) -> int:
        return trend_size(self.model.trend, self.model.dim)

    @property
    def moving(self) -> list[int]:
        """The variables that the design depends on, δ among them."""
        return sorted({j for row in self.rows for x in row for j in variables(x)})

    def values(self, nodes: Sequence[Sequence[arb]], bits: int, reach: arb, size: arb) -> Any:
        """An array over the grid, with F and Δ along one more axis. A ball may be infinite.

        The limit δ → 0 is taken at a tiny δ. If both determinants are at most ``size`` for complex
        δ up to ``reach``, Cauchy's estimate bounds what that changes.
        """
        pole = self.divisor.pole
        has_delta = self.dim in self.moving
        with working(bits * (4 * pole + 1)):
            delta = reach / (1 << bits) if has_delta else arb(0)
            slip = arb(0, (2 * size / reach ** (2 * pole) / (1 << bits)).upper() * has_delta)
            axes = [
                np.array(axis, dtype=object).reshape(-1, *[1] * (self.dim - 1 - j)).view(BallArray)
                for j, axis in enumerate(nodes)
            ]
            shape = [len(axis) for axis in nodes]
            left, right = self._matrices([*axes, delta])
            scale = (-1) ** self.terms / delta ** (2 * pole) if pole else (-1) ** self.terms
            g = prod(_evaluated(factor, axes) for factor in self.divisor.factors)
            pairs = zip(_by_node(left, shape), _by_node(right, shape), strict=True)
            flat = (value for pair in pairs for value in self._pair(*pair))
            table = np.fromiter(flat, object, 2 * prod(shape)).reshape(*shape, 2)
            return (table * scale + slip) / np.asarray(g * g, dtype=object)[..., None]

    def _pair(self, left: arb_mat, right: arb_mat) -> tuple[arb, arb]:
        self.check_time()
        volume = left.det()
        try:
            return volume * imspe(left, right), volume
        except ZeroDivisionError:
            return arb("nan"), volume

    def _matrices(self, point: list[Any]) -> tuple[list[list[Any]], list[list[Any]]]:
        # The Gaussian kernel's formulas have no branches, so nothing reads a key or a side.
        points = [[Coordinate(_evaluated(x, point), (), Side.INSIDE) for x in r] for r in self.rows]
        return assemble(_Timed(self.model, self.check_time), points, [None] * len(points))


class _Timed(Entries):
    """Entries that check the deadline first, since each takes long over a large grid."""

    def __init__(self, model: CodedModel, check_time: CheckTime) -> None:
        super().__init__(model)
        self._check_time = check_time

    def correlation(self, p: Point, q: Point) -> Any:
        self._check_time()
        return super().correlation(p, q)

    def overlap(self, p: Point, q: Point) -> Any:
        self._check_time()
        return super().overlap(p, q)


def _evaluated(polynomial: Multivariate, point: Sequence[Any]) -> Any:
    terms = (
        prod((point[j] for j, n in enumerate(monomial) for _ in range(n)), start=arb(value))
        for monomial, value in polynomial.terms()
    )
    return sum(terms, arb(0))


def _by_node(matrix: list[list[Any]], shape: list[int]) -> Iterator[arb_mat]:
    entries = (np.broadcast_to(np.asarray(x, object), shape).flat for row in matrix for x in row)
    return (arb_mat(len(matrix), len(matrix), node) for node in zip(*entries, strict=True))
