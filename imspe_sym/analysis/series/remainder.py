"""A certified bound on what an expansion leaves out, over a whole range of δ.

An interval solve over the range would multiply its width by cond(L). Instead the range is cut into
pieces. On each, IMSPE is a long Taylor polynomial whose tail alone is an interval, and that tail is
small enough to bear the factor. A piece that starts at c is the same design with c + δ for δ.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_poly, arb_series, ctx
from sympy import QQ

from imspe_sym.analysis.series.breakpoints import branch_changes, require_apart
from imspe_sym.analysis.series.coefficients import (
    MOST_PRODUCTS,
    PRODUCTS_PER_ENTRY,
    lowest_power,
    series_work,
)
from imspe_sym.analysis.series.power_series import imspe_series
from imspe_sym.analysis.series.symmetry import seen_rows
from imspe_sym.certified.ball import Ball, ends
from imspe_sym.certified.evaluate import guard_bits
from imspe_sym.certified.precision import between, coefficients, refine, to_arb, working
from imspe_sym.problem import limits
from imspe_sym.problem.decimals import decimal_text, exact_text, rounded
from imspe_sym.problem.documents import attributes
from imspe_sym.problem.errors import ImspeError, UndecidedError
from imspe_sym.problem.notices import collect_notices
from imspe_sym.symbolic.polynomials import from_cell, to_cell
from imspe_sym.symbolic.reduction import System, reduce_design

_EXTRA_TERMS = 24
_MOST_ATTEMPTS = 600
_NARROWEST = Fraction(1, 10**6)  # as a share of δ, below which L is taken to be singular
_BITS_PER_ATTEMPT = 2**10  # an attempt at a higher precision counts as several
_MOST_BITS = 2**13
_SPARE_BITS = 128
_SLICES = 16
_SHOWN_DIGITS = 4
_SLACK = 128  # a piece's error may be this many times smaller than the remainder itself


@dataclass(frozen=True)
class Remainder:
    """For each δ from 0 to ``reach``, IMSPE minus the polynomial is in ``factor``·δ^``power``."""

    reach: Fraction
    power: int
    factor: Ball

    @property
    def bound(self) -> Fraction:
        """How far IMSPE can be from the polynomial anywhere in the range."""
        largest = max(-self.factor.lower, self.factor.upper)
        with working(64):
            bound = ends(to_arb(largest) * to_arb(self.reach) ** self.power)[1]
        return rounded(bound, _SHOWN_DIGITS, math.ceil)

    def __str__(self) -> str:
        low, high, reach = map(exact_text, (self.factor.lower, self.factor.upper, self.reach))
        return f"[{low}, {high}] for 0 ≤ δ ≤ {reach}"

    def to_json(self) -> dict[str, object]:
        return attributes(self, "reach power factor bound")


class _Piece(NamedTuple):
    """Bounds on the remainder's factor over a piece, and the two kinds of error in them."""

    lower: Fraction
    upper: Fraction
    truncation: arb
    rounding: arb


def certified_remainder(system: System, order: int, reach: Fraction, digits: int) -> Remainder:
    """What is left after δ^order, for 0 ≤ δ ≤ reach."""
    if system.is_exactly_zero or lowest_power(seen_rows(system.rows, system.model)) is None:
        return Remainder(reach, order + 1, Ball(Fraction(0), Fraction(0)))
    work = 3 * series_work(system, order + _EXTRA_TERMS)
    work += system.size**2 * (system.size + PRODUCTS_PER_ENTRY * system.model.dim)
    limits.check(work, MOST_PRODUCTS, "The work for the remainder, in products,")
    require_apart(system, reach)
    stops = branch_changes(system, reach) | {reach}
    attempts = min(_MOST_ATTEMPTS, MOST_PRODUCTS // work)
    limits.check(len(stops), attempts, "The number of the kernel's branches below δ₀")
    bits, negligible = _calibrated(system, digits)
    bits += 8 * (order + _EXTRA_TERMS)
    pieces: list[_Piece] = []
    start, width = Fraction(0), min(reach, Fraction(1))
    while attempts > 0:
        attempts -= 1 + bits // _BITS_PER_ATTEMPT
        width = min(width, min(stop for stop in stops if stop > start) - start)
        with working(bits):
            piece = _piece(system, order, start, width)
            known = [*pieces, piece] if piece else pieces
            size = max((max(-p.lower, p.upper) for p in known), default=Fraction(0))
            unnoticed = negligible / to_arb(max(reach, Fraction(1))) ** (order + 1)
            allowed = to_arb(size / _SLACK) + unnoticed
            too_wide = piece is None or not piece.truncation < allowed
            too_coarse = (
                _lacks_bits(_shifted(system, start), order + _EXTRA_TERMS, width)
                if piece is None or too_wide
                else not piece.rounding < allowed
            )
        if too_coarse and bits < _MOST_BITS:
            bits *= 2
        elif piece is None or too_wide:
            width = rounded(width / 3, 2)
            if width < start * _NARROWEST:
                break
        else:
            pieces.append(piece)
            start, width = start + width, rounded(width * Fraction(3, 2), 2)
        if start == reach:
            lower = rounded(min(p.lower for p in pieces), _SHOWN_DIGITS, math.floor)
            upper = rounded(max(p.upper for p in pieces), _SHOWN_DIGITS, math.ceil)
            return Remainder(reach, order + 1, Ball(lower, upper))
    raise _stuck(start)


def _stuck(start: Fraction) -> UndecidedError:
    return UndecidedError(
        f"Could not bound the remainder beyond δ = {decimal_text(start, 3, math.floor)}: "
        "L is singular there, or changes too fast for the work allowed. Give a smaller δ₀."
    )


def _calibrated(system: System, digits: int) -> tuple[int, arb]:
    """A precision that resolves IMSPE, and a size that is lost in the first coefficient's ball."""
    digits = min(digits, 30)
    bits = 0

    def limit() -> list[arb]:
        nonlocal bits
        bits = ctx.prec
        return imspe_series(system, 1)

    (value,) = refine(limit, digits, guard_bits(system), system.size**2, "IMSPE")
    with working(64):
        return bits, value.abs_lower() / 10 ** (digits + 2)


def _piece(system: System, order: int, start: Fraction, width: Fraction) -> _Piece | None:
    """Bound (IMSPE − polynomial)/δ^(order+1) from ``start`` on. None asks for a narrower piece."""
    terms, span = order + _EXTRA_TERMS, between(0, width)
    try:
        *head, tail = imspe_series(_shifted(system, start), terms, span)
        polynomial = arb_poly(imspe_series(system, order + 1)) if start else None
    except ZeroDivisionError:
        return None
    if polynomial is None:
        quotient, excess = head[order + 1 :], tail
    else:
        delta = arb_poly([to_arb(start), 1])
        difference, divisor = arb_poly(head) - polynomial(delta), delta ** (order + 1)
        with working(ctx.prec, terms):
            ratio = arb_series(difference.coeffs()) / arb_series(divisor.coeffs())
            quotient = coefficients(ratio, terms)
        # The quotient times the divisor has the difference for its first terms, and then these.
        overshoot = arb_poly((arb_poly(quotient) * divisor).coeffs()[terms:])
        excess = (tail - overshoot(span)) / divisor[0]
    truncation = (excess * to_arb(width) ** len(quotient)).abs_upper()
    rounding = arb_poly([c.rad() for c in quotient])(to_arb(width)).abs_upper()
    if not truncation + rounding < arb(2) ** limits.NUMBER_BITS:
        return None
    ranges = [ends(x + arb(0, truncation)) for x in _slices(arb_poly(quotient), width)]
    return _Piece(
        min(low for low, _ in ranges), max(high for _, high in ranges), truncation, rounding
    )


def _lacks_bits(system: System, terms: int, width: Fraction) -> bool:
    """Whether rounding spoilt a piece. Each term of a series can lose log₂ cond(L) bits."""
    try:
        series = imspe_series(system, terms)
    except ZeroDivisionError:
        return True
    error = arb_poly([c.rad() for c in series])(to_arb(width))
    size = arb_poly([abs(c.mid()) for c in series])(to_arb(width))
    return not error * (1 << _SPARE_BITS) < size


def _slices(polynomial: arb_poly, width: Fraction) -> list[arb]:
    """The range on each slice of [0, width], from the expansion about its middle."""
    half = width / (2 * _SLICES)
    middles = (to_arb(half * (2 * k + 1)) for k in range(_SLICES))
    return [polynomial(arb_poly([middle, 1]))(between(-half, half)) for middle in middles]


def _shifted(system: System, start: Fraction) -> System:
    if not start:
        return system
    step = QQ(start.numerator, start.denominator)
    rows = tuple(
        tuple(to_cell(from_cell(x).shift(step)) if x.has_delta else x for x in row)
        for row in system.rows
    )
    try:
        with collect_notices():
            shifted = reduce_design(rows, system.model)
    except ImspeError:
        raise _stuck(start) from None
    # A pole would make the series that of the limit from above, and not of the value there.
    if any(any(block.basis.poles) for block in shifted.blocks):
        raise _stuck(start)
    return shifted
