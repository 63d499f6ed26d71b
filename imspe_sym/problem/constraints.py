"""Polynomial inequalities in the factors, in their own units."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod

from imspe_sym.problem.cells import DELTA, ZERO, Cell
from imspe_sym.problem.errors import InputError, NotANumberError, about, excerpt
from imspe_sym.problem.names import factor_index
from imspe_sym.problem.parser import parse_cell
from imspe_sym.problem.spelling import option_name

_RELATION = re.compile(r"(<=|>=|=<|=>|[<>≤≥])")
_EXPONENT = re.compile(r"(?<![\w.])[0-9.]+([dDeE])[+-][0-9]+")
_ADVICE = 'Write a polynomial inequality in the factors, such as "x1+x2<=1".'

Terms = tuple[tuple[tuple[int, ...], Fraction], ...]
"""A polynomial. Each term lists its factors, each as often as its power, and its coefficient."""


@dataclass(frozen=True)
class Inequality:
    """The polynomial is at most 0, or if ``strict`` below 0. ``text`` is what was typed."""

    terms: Terms
    strict: bool
    text: str

    def holds(self, point: Sequence[Fraction]) -> bool:
        value = sum(prod((point[k] for k in term), start=c) for term, c in self.terms)
        return value < 0 if self.strict else value <= 0


def inequalities(text: str, names: Sequence[str]) -> Iterator[Inequality]:
    """One for each relation in a constraint such as ``0 <= x1 - x2 < 1``."""
    if number := next((x for x in _EXPONENT.finditer(text) if x[1] in names), None):
        raise InputError(
            f"{_label(text)}: {excerpt(number[0])} could be one number, or hold the "
            f"factor {number[1]}. Write * before the factor, or the number without the letter."
        )
    for lesser, greater, strict in relations(text):
        terms: dict[tuple[int, ...], Fraction] = {}
        for cell, sign in (lesser, 1), (greater, -1):
            for monomial, value in cell.terms():
                term = tuple(sorted(_index(name, names, text) for name in monomial))
                terms[term] = terms.get(term, ZERO) + sign * value
        yield Inequality(tuple(item for item in terms.items() if item[1]), strict, text)


def relations(text: str) -> list[tuple[Cell, Cell, bool]]:
    """The lesser side, the greater, and whether they must differ. Names are not yet looked up."""
    parts, what = _RELATION.split(text), _label(text)
    if any("=" in side.replace("!=", "") for side in parts[::2]):
        raise InputError(
            f"{what} is an equation, which leaves the region no volume. Solve it for one factor, "
            f"and leave that factor out. {_ADVICE}"
        )
    if len(parts) < 3:
        raise InputError(f"{what} has no <= or >=. {_ADVICE}")
    with about(what):
        try:
            sides = [parse_cell(side.strip(), in_factors=True) for side in parts[::2]]
        except NotANumberError as error:
            raise NotANumberError(error.cause, _ADVICE) from None
    return [
        (left, right, sign == "<") if {*sign} & {*"<≤"} else (right, left, sign == ">")
        for left, sign, right in zip(sides, parts[1::2], sides[1:], strict=False)
    ]


def _label(text: str) -> str:
    return f"{option_name('constraint')} {excerpt(text)}"


def _index(name: str, names: Sequence[str], text: str) -> int:
    # The parser takes "delta" for δ, which here can only be a factor's name.
    name = "delta" if name == DELTA and DELTA not in text else name
    return factor_index(name, names, _label(text))
