"""Members of the family, certified by ``evaluate``. They give the upper bound and the witness."""

from __future__ import annotations

import json
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.certified.precision import to_fmpq
from imspe_sym.problem.cells import DELTA, Cell
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.errors import ImspeError
from imspe_sym.problem.features import Range
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.parser import parse_cell
from imspe_sym.proof.family.polynomials import Multivariate, ring, substituted
from imspe_sym.proof.family.problem import Family, as_cell
from imspe_sym.proof.family.regions import Region


@dataclass(frozen=True)
class Member:
    """A value for each name. One that holds δ is a path inside the ranges, taken to its limit."""

    values: dict[str, Cell]
    imspe: Ball

    @classmethod
    def of(cls, family: Family, values: Sequence[Cell]) -> Member:
        named = dict(zip(family.names, values, strict=True))
        # The search checks the domain itself, where the error is not taken for a missing IMSPE.
        model = family.model.replace(allow_outside=True)
        with collect_notices():
            return cls(named, evaluate(family.member(named), model, digits=family.digits))

    @classmethod
    def from_json(cls, data: dict[str, Any], digits: int) -> Member:
        values = {name: parse_cell(text) for name, text in data["values"].items()}
        lower, upper = map(Fraction, data["imspe"])
        return cls(values, Ball(lower, upper, digits))

    def to_json(self) -> dict[str, Any]:
        values = {name: str(cell) for name, cell in self.values.items()}
        return {"values": values, "imspe": [str(self.imspe.lower), str(self.imspe.upper)]}


def first_member(family: Family) -> Member:
    """A member at arbitrary values. An error here is the whole family's, so it is passed on."""

    def at(shares: Iterable[Fraction]) -> Member:
        pairs = zip(family.box, shares, strict=True)
        return Member.of(family, [Cell((low + (high - low) * s,)) for (low, high), s in pairs])

    with suppress(ImspeError):
        return at(Fraction(pow(3_571, j + 2, 9_973), 10_000) for j in range(len(family.box)))
    # Any fixed values are special to some family, so draw the next with the family as the seed. The
    # members without an IMSPE are the zeros of a polynomial, which 30 random digits all but never
    # hit.
    draw = random.Random(json.dumps(family.to_json()))
    return at(Fraction(draw.randrange(10**30), 10**30) for _ in family.box)


def member_at(
    family: Family, region: Region, g: Multivariate, point: Sequence[Fraction]
) -> Member | None:
    """The member at a point of the cube or, if g = 0 there, the limit of members that approach it.

    Its values are rounded as far as they can be without harm.
    """
    exact = _certified(family, _approach(family, region, g, point, family.digits))
    if exact is None:
        return None
    upper = exact.imspe.upper
    harmless = upper + min(upper - family.goal(upper), upper / 10**10) / 1_000
    for decimals in range(4, 2 * family.digits, 4):
        ranges = zip(_approach(family, region, g, point, decimals // 2), family.box, strict=True)
        short = _certified(family, [_rounded(cell, ends, decimals) for cell, ends in ranges])
        if short and short.imspe.upper <= harmless:
            return short
    return exact


def _approach(
    family: Family, region: Region, g: Multivariate, point: Sequence[Fraction], decimals: int
) -> list[Cell]:
    context = ring(region.dim)
    step = context.gens()[-1]
    if family.design.has_delta:
        # The design has a δ of its own, which goes to 0 first. So take a small fixed step in place
        # of a limit.
        step = context.constant(1) / 10**decimals
    paths = (
        {j: to_fmpq(x) + (1 if x < 1 else -1) * speeds[j] * step for j, x in enumerate(point)}
        for speeds in _speeds(region.dim)
    )
    path = next((path for path in paths if substituted([g], path)[0]), None)
    values = substituted(region.images, path or dict(enumerate(map(to_fmpq, point))))
    # Only the direction of the path matters, so give it a plain speed.
    speed = max(
        abs(value.derivative("delta").subs({"delta": 0}).leading_coefficient()) for value in values
    )
    return [
        as_cell(x) for x in substituted(values, {region.dim: context.gens()[-1] / (speed or 1)})
    ]


def _speeds(dim: int) -> Iterator[list[int]]:
    """The directions of approach to try: none, then along each axis, then along all at once."""
    for axis in range(-1, dim):
        yield [int(j == axis) for j in range(dim)]
    yield [3**j for j in range(dim)]


def _rounded(cell: Cell, ends: Range, decimals: int) -> Cell:
    low, high = ends
    if low == high:
        return cell
    unit = Fraction(10) ** (magnitude(high - low) - decimals)
    terms = {
        monomial: round(value, decimals) for monomial, value in cell.terms() if DELTA in monomial
    }
    return Cell.from_terms(terms | {(): min(max(round(cell.constant / unit) * unit, low), high)})


def _certified(family: Family, values: Sequence[Cell]) -> Member | None:
    """The member at these values. None if it is outside the ranges for small δ, or has no IMSPE."""
    for cell, (low, high) in zip(values, family.box, strict=True):
        rest = (Fraction(0),) * (len(cell.coefficients) - 1)
        if not (low, *rest) <= cell.coefficients <= (high, *rest):
            return None
    with suppress(ImspeError):
        return Member.of(family, values)
    return None
