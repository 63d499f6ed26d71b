"""The basis of a cluster: combinations of its observations in which the poles in δ cancel.

Observation i of the basis is Σₚ Wᵢₚ(δ)·f(xₚ(δ)) / δ^kᵢ. Write f by Taylor's theorem about the first
point. The sum then has no negative power of δ, for every smooth f and so for every θ and every
position of the cluster, exactly when it has none for each monomial in the offsets xₚ − x₀.
``cluster_basis`` checks those identities in exact polynomial arithmetic, with δ symbolic.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any

from sympy import QQ

from imspe_sym.problem import limits
from imspe_sym.problem.design import Row
from imspe_sym.symbolic.polynomials import (
    DELTA_GENERATOR,
    RING,
    Polynomial,
    coefficient,
    dot,
    dot_coefficient,
    from_cell,
    independent,
    valuation,
)

Vector = tuple[Polynomial, ...]
"""The values of one function at the points of a cluster."""

_SAMPLE = QQ(7919, 104729)


@dataclass(frozen=True)
class Basis:
    """``weights[i]`` is row i of W, and ``poles[i]`` is kᵢ. Row 0 is the mean.

    W/δᵏ is invertible for every δ other than 0. ``approach`` is the lowest power of δ in the
    offsets, or None if they are all zero. ``jets[i]`` is what row i gives at δ = 0 for each
    monomial of the offsets that was checked.
    """

    weights: tuple[Vector, ...]
    poles: tuple[int, ...]
    approach: int | None
    jets: tuple[tuple[Any, ...], ...]


def cluster_basis(points: Sequence[Row], extra: Sequence[Vector] = ()) -> Basis:
    """The basis for points that meet at δ = 0.

    ``extra`` are further functions on which the basis must be regular: the trend, where it holds a
    factor that the points leave out. The points must be distinct, or told apart by ``extra``.
    """
    limits.check(len(points), limits.CLUSTER_SIZE, "The number of points in one cluster")
    axes = [[from_cell(cell) for cell in axis] for axis in zip(*points, strict=True)]
    offsets = tuple(tuple(x - axis[0] for x in axis) for axis in axes)
    return _basis(len(points), tuple(axis for axis in offsets if any(axis)), tuple(extra))


@lru_cache(maxsize=256)
def _basis(size: int, offsets: tuple[Vector, ...], extra: tuple[Vector, ...]) -> Basis:
    axes = _spanning(offsets)
    approach = valuation([x for axis in axes for x in axis])
    for degree in range(1, size):
        columns = [*_monomials(size, axes, degree), *extra]
        # Monomials of degree below the size always have full rank. Fewer often do, and one value
        # of δ can prove that.
        sampled = [[x(_SAMPLE) for x in column] for column in columns]
        if degree < size - 1 and len(independent(sampled)) < size:
            continue
        weights, poles = _eliminate(size, columns)
        # A monomial of degree j vanishes to order j·approach by itself, and one of degree ≥ size
        # is a combination of lower ones with coefficients regular at δ = 0 (Nakayama's lemma).
        needed = min(size - 1, max(poles) // approach) if approach else 0
        checked = _monomials(size, axes, needed)
        sums = [[dot(w, m) for m in checked] for w in weights]
        lowest = [valuation(row) for row in sums]
        if all(low is None or low >= pole for low, pole in zip(lowest, poles, strict=True)):
            jets = [
                tuple(coefficient(x, pole) for x in row)
                for row, pole in zip(sums, poles, strict=True)
            ]
            return Basis(tuple(weights), tuple(poles), approach, tuple(jets))
    raise AssertionError("the elimination left a pole")


def _spanning(offsets: tuple[Vector, ...]) -> list[Vector]:
    """A linearly independent subset of the axes. Its monomials span those of all the axes."""
    top = max((x.degree() for axis in offsets for x in axis), default=0)
    flat = [[coefficient(x, k) for x in axis for k in range(top + 1)] for axis in offsets]
    return [offsets[k] for k in independent(flat)]


def _monomials(size: int, axes: list[Vector], degree: int) -> list[Vector]:
    count = comb(len(axes) + degree, degree)
    limits.check(count, limits.CLUSTER_MONOMIALS, "The number of monomials that a cluster needs")
    return [
        tuple(prod((axis[p] for axis in chosen), start=RING.one) for p in range(size))
        for j in range(degree + 1)
        for chosen in combinations_with_replacement(axes, j)
    ]


def _eliminate(size: int, columns: list[Vector]) -> tuple[list[Vector], list[int]]:
    """While a row depends at δ = 0 on those above it, subtract them and divide by δ."""
    weights: list[Vector] = []
    poles: list[int] = []
    leading: list[tuple[int, list[Any]]] = []
    for i in range(size):
        weight = tuple(RING(QQ(1, size) if i == 0 else int(p == i)) for p in range(size))
        pole = 0
        while True:
            values = [dot_coefficient(weight, column, pole) for column in columns]
            for above, above_pole, (pivot, known) in zip(weights, poles, leading, strict=True):
                if ratio := values[pivot] / known[pivot]:
                    values = [x - ratio * y for x, y in zip(values, known, strict=True)]
                    common = max(pole, above_pole)
                    mine, theirs = (DELTA_GENERATOR ** (common - k) for k in (pole, above_pole))
                    weight = tuple(
                        x * mine - y * theirs * ratio for x, y in zip(weight, above, strict=True)
                    )
                    pole = common
            if any(values):
                break
            pole += 1
            limits.check(pole, limits.CLUSTER_POLE, "The power of δ that a cluster divides by")
        shared = min(pole, valuation(weight) or 0)
        weights.append(tuple(x.quo(DELTA_GENERATOR**shared) for x in weight))
        poles.append(pole - shared)
        leading.append((next(k for k, value in enumerate(values) if value), values))
    return weights, poles
