"""IMSPE as a power series in δ, with or without a bound on its tail."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import NamedTuple

from flint import arb, arb_mat

from imspe_sym.certified.algebra import identity, inverted, solve, submatrix
from imspe_sym.certified.reduced import Reduction, Strip, embed
from imspe_sym.symbolic.reduction import System


@dataclass(frozen=True)
class MatrixSeries:
    """Σ terms[k]·δᵏ.

    With no ``span`` the series is simply cut off. With one it is a Taylor model: for each δ in the
    span the sum is exact for some value in the last term's balls.
    """

    terms: Sequence[arb_mat]
    span: arb | None

    def __sub__(self, other: MatrixSeries) -> MatrixSeries:
        pairs = zip(self.terms, other.terms, strict=True)
        return MatrixSeries([x - y for x, y in pairs], self.span)

    def __matmul__(self, other: MatrixSeries) -> MatrixSeries:
        last = len(self.terms) - 1
        head = [_convolved(self.terms, other.terms, k) for k in range(last)]
        return MatrixSeries([*head, self._tail(other.terms)], self.span)

    def after(self, constant: arb_mat) -> MatrixSeries:
        """constant·self."""
        return MatrixSeries([constant * term for term in self.terms], self.span)

    def before(self, constant: arb_mat) -> MatrixSeries:
        """self·constant."""
        return MatrixSeries([term * constant for term in self.terms], self.span)

    def inverse(self) -> MatrixSeries:
        """The inverse series. ``ZeroDivisionError`` means too few bits, or too long a span."""
        unit = identity(self.terms[0].nrows())
        terms = [solve(self.terms[0], unit)]
        last = len(self.terms) - 1
        for k in range(last if self.span is None else last - 1):
            terms.append(-terms[0] * _convolved(self.terms[1:], terms, k))
        if self.span is not None:
            # With Y the terms so far, self·Y = I + δⁿE, and so self⁻¹ = Y − δⁿ·Y·(I + δⁿE)⁻¹·E.
            excess = self._tail(terms)
            reach = arb(0, self.span.abs_upper() ** last)
            terms.append(-horner(terms, self.span) * solve(unit + excess * reach, excess))
        return MatrixSeries(terms, self.span)

    def _tail(self, other: Sequence[arb_mat]) -> arb_mat:
        """The last term of a product: in a Taylor model it takes in all the higher ones."""
        last = len(self.terms) - 1
        if self.span is None:
            return _convolved(self.terms, other, last)
        powers = range(last, last + len(other))
        return horner([_convolved(self.terms, other, k) for k in powers], self.span)


def imspe_series(system: System, terms: int, span: arb | None = None) -> list[arb]:
    """The first coefficients of IMSPE, at the working precision.

    With a ``span``, a ball that holds [0, δ₀], one more follows: it encloses what is left,
    divided by δ^terms. A piecewise kernel keeps the branches of δ → 0+ throughout.
    """
    first = system.size - len(system.moving) - len(system.still)
    # Of the points that only the trend tells apart, one is taken, so that their block is regular.
    distinct = {
        tuple(system.rows[i][k] for k in system.model.active): n
        for n, i in enumerate(system.still, first)
    }
    inner = sorted(distinct.values())
    outer = sorted(set(range(system.size)) - set(inner))
    matrices = _reduced(system, terms, span)
    a, ra = (submatrix(m.limit, inner, inner) for m in matrices)
    (b, c, d), (rb, rc, rd) = (
        (m.block(inner, outer), m.block(outer, inner), m.block(outer, outer)) for m in matrices
    )
    # The still points are eliminated once, so that the series arithmetic is on thin matrices.
    inverse = inverted(a)
    right, left = b.after(inverse), c.before(inverse)
    schur = d - c @ right
    rest = rd - rc @ right - left @ (rb - right.after(ra))
    traces = [-term.trace() for term in (schur.inverse() @ rest).terms]
    return [1 - (inverse * ra).trace() + traces[0], *traces[1:]]


def reduced_series(system: System, terms: int) -> list[MatrixSeries]:
    """The reduced L and R in full."""
    everything = range(system.size)
    return [matrix.block(everything, everything) for matrix in _reduced(system, terms, None)]


def horner(terms: Sequence[arb_mat], at: arb) -> arb_mat:
    return reduce(lambda value, term: value * at + term, reversed(terms))


def _convolved(left: Sequence[arb_mat], right: Sequence[arb_mat], power: int) -> arb_mat:
    indices = range(max(0, power - len(right) + 1), min(power + 1, len(left)))
    return reduce(add, (left[k] * right[power - k] for k in indices))


class _Reduced(NamedTuple):
    """A reduced matrix at δ = 0, and the series of those entries that move."""

    limit: arb_mat
    strip: Strip
    length: int
    span: arb | None

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> MatrixSeries:
        zeros = [arb(0)] * self.length
        series = [self.strip.get((i, j), zeros) for i in rows for j in columns]
        higher = (
            arb_mat(len(rows), len(columns), [s[k] for s in series]) for k in range(1, self.length)
        )
        return MatrixSeries([submatrix(self.limit, rows, columns), *higher], self.span)


def _reduced(system: System, terms: int, span: arb | None) -> list[_Reduced]:
    strips = Reduction(system, terms).strips()
    if span is not None:
        tails = Reduction(system, terms + 1, span).strips()
        for strip, tail in zip(strips, tails, strict=True):
            strip.update({entry: [*head, tail[entry][terms]] for entry, head in strip.items()})
    limit = embed(system, *({entry: s[0] for entry, s in strip.items()} for strip in strips))
    length = terms + (span is not None)
    return [_Reduced(*pair, length, span) for pair in zip(limit, strips, strict=True)]
