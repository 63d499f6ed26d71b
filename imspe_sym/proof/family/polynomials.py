"""Exact polynomials in the coordinates u of the unit cube and in δ, which is the last variable."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from math import comb, prod
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from imspe_sym.problem import limits
from imspe_sym.problem.features import Range

Multivariate: TypeAlias = fmpq_mpoly
Map = tuple[Multivariate, ...]
"""A polynomial map, with one polynomial for each coordinate of its image."""

HALF = fmpq(1, 2)
_BERNSTEIN_COEFFICIENTS = 2_000
_PRODUCTS = 20_000_000


def ring(dim: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get((*(f"u{j}" for j in range(dim)), "delta"), "lex")


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def variables(polynomial: Multivariate) -> list[int]:
    """The indices of the variables that it depends on."""
    return [j for j, degree in enumerate(polynomial.degrees()) if degree > 0]


def substituted(polynomials: Iterable[Multivariate], images: Mapping[int, Any]) -> Map:
    """Put numbers or polynomials in place of some variables, all at once."""
    return tuple(
        p.compose(*(images.get(j, u) + 0 * u for j, u in enumerate(p.context().gens())))
        for p in polynomials
    )


def common_divisor(polynomials: Iterable[Multivariate]) -> Multivariate:
    return reduce(lambda p, q: p.gcd(q), polynomials)


def factors(polynomial: Multivariate) -> list[Multivariate]:
    """The irreducible factors, each scaled in the one way that FLINT does."""
    return [factor for factor, _ in polynomial.factor()[1]]


def multiplicity(factor: Multivariate, polynomial: Multivariate) -> int:
    return sum(int(power) for found, power in polynomial.factor()[1] if found == factor)


def at_limit(polynomial: Multivariate) -> Multivariate:
    """The value at δ = 0."""
    return polynomial.subs({"delta": 0})


def lowest_in_delta(polynomials: Iterable[Multivariate]) -> tuple[int, list[Multivariate]]:
    """The lowest power of δ in any of them, and its coefficients. They must not all be 0."""
    nonzero = [p for p in polynomials if p]
    power = min(int(monomial[-1]) for p in nonzero for monomial in p.monoms())
    lowest = (at_limit(p / p.context().gens()[-1] ** power) for p in nonzero)
    return power, [p for p in lowest if p]


def determinant(matrix: Sequence[Sequence[Multivariate]]) -> Multivariate:
    """The determinant up to its sign, by Bareiss's elimination."""
    rows = [list(row) for row in matrix]
    previous = rows[0][0].context().constant(1)
    while len(rows) > 1:
        rows.sort(key=lambda row: not row[0])
        (pivot, *top), *rest = rows
        if not pivot:
            return pivot
        # FLINT cannot be interrupted, so the clock is no guard against a huge product.
        products = max(map(len, [pivot, *top])) * sum(len(x) for row in rest for x in row)
        limits.check(products, _PRODUCTS, "The work to find where the family's points meet")
        rows = [
            [(pivot * x - first * y) / previous for x, y in zip(row, top, strict=True)]
            for first, *row in rest
        ]
        previous = pivot
    return rows[0][0]


def extent(polynomial: Multivariate) -> Range:
    """Bounds over the unit cube. They are attained if no variable has a power above 1."""
    low, high, _ = _bounds(polynomial)
    return low, high


def _bounds(polynomial: Multivariate) -> tuple[Fraction, Fraction, bool]:
    """The least and greatest Bernstein coefficient or, where those are too many, cruder bounds."""
    shape = [max(int(degree), 0) + 1 for degree in polynomial.degrees()]
    if prod(shape) > _BERNSTEIN_COEFFICIENTS:
        constant = polynomial(*[fmpq(0)] * len(shape))
        rest = (polynomial - constant).coeffs()
        low, high = (sum((c for c in rest if c * sign > 0), constant) for sign in (-1, 1))
        return to_fraction(low), to_fraction(high), False
    table = np.full(shape, fmpq(0), dtype=object)
    for monomial, value in polynomial.terms():
        table[tuple(map(int, monomial))] = value
    for size in shape:
        table = np.tensordot(table, _to_bernstein(size), (0, 1))
    return to_fraction(table.min()), to_fraction(table.max()), True


@cache
def _to_bernstein(size: int) -> Any:
    rows = [[fmpq(comb(i, k), comb(size - 1, k)) for k in range(size)] for i in range(size)]
    return np.array(rows, dtype=object)


def _may_vanish(polynomial: Multivariate, cuts: int = 6) -> bool:
    """Whether the polynomial may be 0 on the unit cube. False is certain, and True is not.

    In one variable, the bounds are sharpened by halving.
    """
    low, high = extent(polynomial)
    axis, *others = variables(polynomial) or [0]
    if low > 0 or high < 0 or others or not cuts or polynomial.total_degree() < 2:
        return low <= 0 <= high
    u = polynomial.context().gen(axis)
    halves = (substituted([polynomial], {axis: (u + start) / 2})[0] for start in (0, 1))
    return any(_may_vanish(half, cuts - 1) for half in halves)


class Locus(NamedTuple):
    """The points at which each variable in ``images`` is a polynomial in the other variables.

    If not ``solved``, the set that was sought is some unknown part of this one.
    """

    images: dict[int, Multivariate]
    solved: bool = True


def zeros(
    equations: Iterable[Multivariate], images: dict[int, Multivariate] | None = None
) -> Iterator[Locus]:
    """Loci that together hold every common zero in the unit cube. They may overlap."""
    images = images or {}
    left = sorted((p for p in equations if p), key=lambda p: (p.total_degree(), len(p)))
    if any(low > 1 or high < 0 for low, high in map(extent, images.values())):
        return
    if not all(map(_may_vanish, left)):
        return
    for equation in left:
        cases = [_cases(factor) for factor in factors(equation) if _may_vanish(factor)]
        if all(cases):
            for step in (step for steps in cases for step in steps):
                updated = dict(zip(images, substituted(images.values(), step), strict=True))
                yield from zeros(substituted(left, step), updated | step)
            return
    yield Locus(images, solved=not left)


def _cases(factor: Multivariate) -> list[dict[int, Multivariate]]:
    """Substitutions of which one holds at each zero in the cube, or none if we know of none."""
    context = factor.context()
    low, high, is_bernstein = _bounds(factor)
    if is_bernstein and len(variables(factor)) > 1 and 0 in (low, high):
        # Every Bernstein basis polynomial is positive away from the faces.
        return [{j: context.constant(end)} for j in variables(factor) for end in (0, 1)]
    for j in reversed(variables(factor)):
        if (slope := factor.derivative(j)).is_constant():
            return [{j: context.gen(j) - factor / slope}]
    return []
