"""Any closed form as a certified function."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache

import sympy as sp
from flint import arb

from imspe_sym.certified.ball import Ball, ends
from imspe_sym.certified.divided_differences import Guard, Quotient
from imspe_sym.certified.precision import accuracy, between, bits_for, to_arb, working
from imspe_sym.certified.printing import to_balls
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.cells import bits as size_in_bits
from imspe_sym.problem.errors import InputError, UndecidedError, counted, excerpt
from imspe_sym.problem.numbers import exact, is_sequence

_Decide = Callable[[sp.Expr], sp.Expr]
_Code = Callable[[Sequence[arb], _Decide], Sequence[arb]]

# No precision settles an exact zero or a division by one, so the effort has an end.
_SPARE_BITS = 8192


@dataclass(frozen=True, repr=False)
class CertifiedFunction:
    """What ``lambdify`` returns. Call it with one value for each symbol to get a ``Ball``.

    Attributes
    ----------
    symbols : tuple of sympy.Symbol
        The arguments, in order.
    expression : sympy.Expr
        What it computes.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.lambdify(im.delta, 1 + im.delta)
    CertifiedFunction(δ)
    """

    symbols: tuple[sp.Symbol, ...]
    expression: sp.Expr

    def __call__(self, *values: Number | Ball | arb, digits: int = 20) -> Ball:
        """Certify the expression's value.

        Parameters
        ----------
        *values : number, Ball or flint.arb
            One for each symbol.
        digits : int
            Significant digits. Exact values give that many, or else a narrow ball around 0.

        Returns
        -------
        Ball
            It contains the expression's value at every point of the balls that were given.

        Raises
        ------
        InputError
            If a value is missing or is not a number.
        UndecidedError
            If the expression is undefined there, or a ball is too wide.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.lambdify(im.delta, 1 / im.delta)(3, digits=6)
        Ball(0.333333)
        """
        digits = limits.digits_of(digits)
        if len(values) != len(self.symbols):
            raise InputError(
                f"{self!r} takes {counted(len(self.symbols), 'value')}, in that order."
            )
        given = [_ends(x, str(s)) for x, s in zip(values, self.symbols, strict=True)]
        is_exact = all(low == high for low, high in given)
        code, wanted = _compiled(self.symbols, (self.expression,)), bits_for(digits)
        longest = max((size_in_bits(low) for low, _ in given), default=0)
        ceiling = min(2 * wanted + 4 * longest + _SPARE_BITS, limits.PRECISION_BITS)
        bits, before = wanted + 64, arb.nan()
        decide = _exactly(self.symbols, given)
        while True:
            with working(bits):
                balls = [to_arb(a) if a == b else between(a, b) for a, b in given]
                (value,) = code(balls, decide)
                stalled = not is_exact and value.is_finite() and 2 * value.rad() > before.rad()
                is_zero = bits == ceiling and value.contains(0) and value.rad() < 0.5**64
                if accuracy(value) >= wanted or stalled or is_zero:
                    return Ball.from_arb(value, digits)
            if bits == ceiling:
                raise UndecidedError(
                    f"Could not certify the value with {bits:,} bits. The expression may be "
                    "undefined there, as at a division by 0, or a ball may be too wide."
                )
            bits, before = min(2 * bits, ceiling), value

    def __repr__(self) -> str:
        return f"CertifiedFunction({', '.join(map(str, self.symbols))})"


def lambdify(
    symbols: sp.Symbol | Iterable[sp.Symbol], expression: sp.Expr | int | Fraction
) -> CertifiedFunction:
    """Turn a SymPy expression into a function with certified values.

    Parameters
    ----------
    symbols : sympy.Symbol or list of them
        The function's arguments, in order.
    expression : sympy.Expr
        A result of ``closed_form``, or anything built from sums, products, whole and half powers,
        rationals, π, exp, erf, erfc, log, sin, cos, sinh, cosh and sign.

    Returns
    -------
    CertifiedFunction
        Call it with a value for each symbol, and perhaps ``digits``, to get a ``Ball``.

    Raises
    ------
    InputError
        If the symbols are not different SymPy symbols, or the expression holds anything else.

    Examples
    --------
    >>> import imspe_sym as im
    >>> import sympy
    >>> x = sympy.Symbol("x")
    >>> im.lambdify(x, sympy.exp(x) - 1)("1e-30", digits=6)
    Ball(1.00000e-30)
    """
    listed = tuple(symbols) if is_sequence(symbols) else (symbols,)
    if not all(isinstance(s, sp.Symbol) for s in listed) or len(set(listed)) < len(listed):
        raise InputError(f"Give different SymPy symbols, in a list, not {excerpt(symbols)}.")
    if isinstance(expression, int | Fraction):
        expression = sp.Rational(*expression.as_integer_ratio())
    if not isinstance(expression, sp.Expr) or expression.is_Matrix:
        raise InputError(f"Give one SymPy expression, not {excerpt(expression)}.")
    _compiled(listed, (expression,))
    return CertifiedFunction(listed, expression)


@lru_cache(maxsize=32)
def _compiled(symbols: tuple[sp.Symbol, ...], expressions: tuple[sp.Expr, ...]) -> _Code:
    """The functions that the printer does not know are computed first, and passed as arguments."""
    special = {node: sp.Dummy() for node in _special_nodes(expressions)}
    outer = to_balls([e.xreplace(special) for e in expressions], [*symbols, *special.values()])
    inner = _compiled(symbols, tuple(x for f in special for x in f.args)) if special else None

    def code(values: Sequence[arb], decide: _Decide) -> Sequence[arb]:
        operands = iter(inner(values, decide) if inner else ())
        known = [_value(node, [next(operands) for _ in node.args], decide) for node in special]
        results: Sequence[arb] = outer()(*values, *known)
        return results

    return code


def _value(node: sp.Expr, operands: Sequence[arb], decide: _Decide) -> arb:
    # No precision finds the sign of 1 − 0.7 − 0.3, where a point is exactly on a kink.
    is_open = not isinstance(node, Quotient) and operands[0].contains(0)
    if is_open and (decided := decide(node)).is_Integer:
        return arb(int(decided))
    return getattr(node, "on_balls", arb.sgn)(*operands)


def _exactly(symbols: Sequence[sp.Symbol], given: Sequence[tuple[Fraction, Fraction]]) -> _Decide:
    """Substitution in exact arithmetic. A ball stands for any number from its lower end up."""

    @cache
    def decide(node: sp.Expr) -> sp.Expr:
        values = {
            symbol: sp.Rational(low) + (0 if low == high else sp.Dummy(nonnegative=True))
            for symbol, (low, high) in zip(symbols, given, strict=True)
        }
        return node.xreplace(values)

    return decide


def _special_nodes(expressions: Sequence[sp.Expr]) -> list[sp.Expr]:
    seen, found, waiting = set(), [], list(expressions)
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            if isinstance(node, Quotient | Guard | sp.sign):
                found.append(node)
            else:
                waiting += node.args
    return found


def _ends(value: object, name: str) -> tuple[Fraction, Fraction]:
    if isinstance(value, Ball):
        return value.lower, value.upper
    if isinstance(value, arb):
        return ends(value)
    number = exact(value, f"The value of {excerpt(name)}")
    return number, number
