"""A cell of a design: a polynomial in δ with exact coefficients, perhaps with free names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from imspe_sym.problem import limits
from imspe_sym.problem.decimals import exact_text

DELTA = "δ"
ZERO = Fraction(0)

Monomial = tuple[str, ...]
"""Names in sorted order, each as often as its power: a·δ² is ``("a", "δ", "δ")``."""


def bits(value: Fraction) -> int:
    """The size of an exact number."""
    numerator, denominator = value.as_integer_ratio()
    return numerator.bit_length() + denominator.bit_length()


@dataclass(frozen=True, slots=True)
class Cell:
    """``coefficients[k]`` multiplies δᵏ, and ``free`` holds the terms that have a free name.

    There is always a constant coefficient, and never a trailing zero after it, so equal
    polynomials are equal cells. ``from_terms`` keeps that form.
    """

    coefficients: tuple[Fraction, ...]
    free: tuple[tuple[Monomial, Fraction], ...] = ()

    @classmethod
    def from_terms(cls, terms: Mapping[Monomial, Fraction]) -> Cell:
        powers = {len(key): value for key, value in terms.items() if value and set(key) <= {DELTA}}
        free = sorted(item for item in terms.items() if item[1] and set(item[0]) - {DELTA})
        degree = max(powers, default=0)
        return cls(tuple(powers.get(k, ZERO) for k in range(degree + 1)), tuple(free))

    @classmethod
    def linear(cls, constant: Fraction, slope: Fraction) -> Cell:
        """constant + slope·δ."""
        return cls((constant, slope) if slope else (constant,))

    def coefficient(self, power: int) -> Fraction:
        """What multiplies δ^power."""
        return self.coefficients[power] if power < len(self.coefficients) else ZERO

    def terms(self) -> Iterator[tuple[Monomial, Fraction]]:
        """The terms other than zero, lowest power of δ first."""
        numeric = [((DELTA,) * k, value) for k, value in enumerate(self.coefficients) if value]
        return iter(sorted([*numeric, *self.free], key=lambda term: term[0].count(DELTA)))

    @property
    def constant(self) -> Fraction:
        """The value at δ = 0, for a cell with no free name."""
        return self.coefficients[0]

    @property
    def free_names(self) -> frozenset[str]:
        return frozenset(name for monomial, _ in self.free for name in monomial) - {DELTA}

    @property
    def has_delta(self) -> bool:
        return len(self.coefficients) > 1 or bool(
            self.free and any(DELTA in m for m, _ in self.free)
        )

    def substitute(self, values: Mapping[str, Fraction]) -> Cell:
        """Give values to some of the names; ``DELTA`` is a name like any other."""
        if not self.free and len(self.coefficients) == 1:
            return self
        result: dict[Monomial, Fraction] = {}
        for monomial, value in self.terms():
            factors = [values[name] for name in monomial if name in values]
            limits.check(sum(map(bits, factors)), limits.NUMBER_BITS, "A cell's size in bits")
            for factor in factors:
                value *= factor
            rest = tuple(name for name in monomial if name not in values)
            result[rest] = result.get(rest, ZERO) + value
        return Cell.from_terms(result)

    def mapped(self, scale: Fraction, shift: Fraction) -> Cell:
        """scale · cell + shift."""
        terms = {monomial: scale * value for monomial, value in self.terms()}
        terms[()] = terms.get((), ZERO) + shift
        return Cell.from_terms(terms)

    def slowed(self, power: int) -> Cell:
        """The cell with δ^power in place of δ. It must hold no free name."""
        return Cell.from_terms({monomial * power: value for monomial, value in self.terms()})

    def __str__(self) -> str:
        text = "".join(_term_text(monomial, value) for monomial, value in self.terms())
        return text.removeprefix("+") or "0"

    def __repr__(self) -> str:
        return repr(str(self))

    def __float__(self) -> float:
        return float(self.constant)


def _term_text(monomial: Monomial, value: Fraction) -> str:
    powers = [(name, len(list(run))) for name, run in groupby(monomial)]
    factors = [name if power == 1 else f"{name}^{power}" for name, power in powers]
    if abs(value) != 1 or not factors:
        factors.insert(0, exact_text(abs(value)))
    return ("-" if value < 0 else "+") + "*".join(factors)
