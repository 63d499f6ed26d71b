"""Where a family's points meet, and how fast det L vanishes there.

Evaluate m entire functions at m points and take the determinant: call that a minor. det L and
det L·IMSPE are sums of products of two minors, so both are divisible by g², where g divides every
minor. It is enough to look at staircases, the sets of monomials that hold each member's divisors:
one of them is a basis for the functions on any cluster, however its points approach each other.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations, product
from math import prod
from typing import NamedTuple

from imspe_sym.problem import limits
from imspe_sym.proof.family.polynomials import (
    Locus,
    Map,
    Multivariate,
    at_limit,
    common_divisor,
    determinant,
    extent,
    factors,
    lowest_in_delta,
    multiplicity,
    substituted,
    zeros,
)

PolynomialRows = Sequence[Map]
"""A design whose cells are polynomials, with no row repeated."""

CheckTime = Callable[[], None]
"""A function to call often during long work. It raises when the time is up."""

MEETING_POINTS = 8
_STAIRCASES = 1_000


class Divisor(NamedTuple):
    """Every minor is δ^``pole`` times (a multiple of g, plus a multiple of δ).

    g is the product of the ``factors``, of which there is at least one.
    """

    pole: int
    factors: list[Multivariate]

    @property
    def g(self) -> Multivariate:
        return prod(self.factors[1:], start=self.factors[0])


def distinct(rows: PolynomialRows) -> list[Map]:
    return [row for i, row in enumerate(rows) if row not in rows[:i]]


def divisor(rows: PolynomialRows) -> Divisor:
    """The divisor of all the minors. A factor that varies little on the unit cube is left in Δ."""
    limit = [tuple(map(at_limit, row)) for row in rows]
    clusters = [_lowest(rows, group) for group in _groups(limit)]
    apart = [_differences(pair) for pair in combinations(distinct(limit), 2)]
    suspects = [*(g for _, g in clusters), *map(common_divisor, apart)]
    found = [factor for suspect in suspects for factor in factors(suspect)]
    kept = [rows[0][0].context().constant(1)]
    for i, factor in enumerate(found):
        low, high = extent(factor)
        if factor not in found[:i] and min(abs(low), abs(high)) * (low * high > 0) < high - low:
            groups = _groups([tuple(x % factor for x in row) for row in limit])
            if low * high > 0 and any(len(group) > MEETING_POINTS for group in groups):
                continue  # They meet only outside the cube.
            kept += [factor] * sum(multiplicity(factor, _lowest(rows, g)[1]) for g in groups)
    return Divisor(sum(pole for pole, _ in clusters), kept)


def indeterminacies(
    rows: PolynomialRows, check_time: CheckTime
) -> Iterator[tuple[list[int], Locus]]:
    """Where F and Δ both vanish, because the limit depends on the direction of approach.

    Each locus comes with the rows that meet on it.
    """
    for group in _meeting(rows, check_time):
        lowest = lowest_in_delta(_minors(rows, group))[1]
        yield from _vanishing(rows, group, _coprime(lowest))


def exceptions(rows: PolynomialRows, check_time: CheckTime) -> Iterator[Locus]:
    """Where a member's own limit δ → 0+ may observe something that its neighbours' limits do not.

    (a, 0), (0, ±δ) observes ∂₂²f at a = 0, and ∂₁f instead as a → 0.
    """
    for group in _meeting(rows, check_time):
        minors = [at_limit(minor) for minor in _coprime(_minors(rows, group))]
        yield from (locus for _, locus in _vanishing(rows, group, minors))


def completed(rows: PolynomialRows, found: Sequence[tuple[list[int], Locus]]) -> list[Map]:
    """The design with the largest group filled out to a grid, whose limit has no direction."""
    group = max((group for group, _ in found), key=len)
    axes = zip(*(rows[i] for i in group), strict=True)
    levels = [[x for (x,) in distinct([(x,) for x in axis])] for axis in axes]
    _check_size(prod(map(len, levels)))
    return distinct([*rows, *product(*levels)])


def _meeting(rows: PolynomialRows, check_time: CheckTime) -> Iterator[list[int]]:
    """The sets of rows that may meet at δ = 0, and do not lie along one factor."""
    if len(_offsets(rows)) < 2:
        return
    limit = [tuple(map(at_limit, row)) for row in rows]
    groups = [[i] for i in range(len(rows))]
    for smaller in groups:
        for group in ([*smaller, i] for i in range(smaller[-1] + 1, len(rows))):
            check_time()
            if any(zeros(_differences([limit[i] for i in group]))):
                _check_size(len(group))
                groups.append(group)
                if len(_offsets([rows[i] for i in group])) > 1:
                    yield group


def _vanishing(
    rows: PolynomialRows, group: list[int], minors: list[Multivariate]
) -> Iterator[tuple[list[int], Locus]]:
    limit = [tuple(map(at_limit, row)) for row in rows]
    for locus in zeros([*_differences([limit[i] for i in group]), *minors]):
        # Where a further row joins them, the larger set decides.
        there = [substituted(row, locus.images) for row in limit]
        if not locus.solved or there.count(there[group[0]]) == len(group):
            yield group, locus


def _groups(rows: PolynomialRows) -> list[list[int]]:
    """The sets of two or more equal rows."""
    groups = ([i for i, row in enumerate(rows) if row == first] for first in distinct(rows))
    return [group for group in groups if len(group) > 1]


def _differences(rows: PolynomialRows) -> list[Multivariate]:
    return [x - y for row in rows[1:] for x, y in zip(row, rows[0], strict=True)]


def _offsets(rows: PolynomialRows) -> list[list[Multivariate]]:
    """Offsets from the first row, for each factor in which the rows differ."""
    axes = ([x - axis[0] for x in axis] for axis in zip(*rows, strict=True))
    return [axis for axis in axes if any(axis)]


def _coprime(polynomials: list[Multivariate]) -> list[Multivariate]:
    common = common_divisor(polynomials)
    return [p / common for p in polynomials]


def _lowest(rows: PolynomialRows, group: list[int]) -> tuple[int, Multivariate]:
    power, coefficients = lowest_in_delta(_minors(rows, group))
    return power, common_divisor(coefficients)


def _minors(rows: PolynomialRows, group: list[int]) -> list[Multivariate]:
    _check_size(len(group))
    axes = _offsets([rows[i] for i in group])
    one = axes[0][0].context().constant(1)

    def values(monomial: tuple[int, ...]) -> list[Multivariate]:
        return [
            prod((x**n for x, n in zip(point, monomial, strict=True)), start=one)
            for point in zip(*axes, strict=True)
        ]

    return [determinant([*map(values, steps)]) for steps in _staircases(len(group), len(axes))]


def _check_size(size: int) -> None:
    limits.check(size, MEETING_POINTS, "The number of the family's points that can meet at once")


@cache
def _staircases(size: int, dim: int) -> list[tuple[tuple[int, ...], ...]]:
    if size == 1:
        return [((0,) * dim,)]

    def moved(monomial: tuple[int, ...], k: int, step: int) -> tuple[int, ...]:
        return (*monomial[:k], monomial[k] + step, *monomial[k + 1 :])

    found = set()
    for steps in _staircases(size - 1, dim):
        for new in {moved(monomial, k, 1) for monomial in steps for k in range(dim)} - set(steps):
            if all(moved(new, k, -1) in steps for k in range(dim) if new[k]):
                found.add(tuple(sorted((*steps, new))))
        limits.check(len(found), _STAIRCASES, "The number of ways in which the points can meet")
    return sorted(found)
