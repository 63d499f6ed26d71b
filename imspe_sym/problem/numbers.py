"""Python values as exact numbers and cells."""

import math
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA, Cell, bits
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import InputError, about, excerpt
from imspe_sym.problem.parser import parse_cell


def as_cell(value: object) -> Cell:
    """A number, text or SymPy polynomial as a cell. A float means its shortest decimal form."""
    if isinstance(value, float) and math.isfinite(value):
        return Cell((Fraction(*Decimal(float.__repr__(value)).as_integer_ratio()),))
    if isinstance(value, Cell):
        return value
    if isinstance(value, int | Rational) and not isinstance(value, bool):
        number = Fraction(int(value.numerator), int(value.denominator))
        limits.check(bits(number), limits.NUMBER_BITS, "A number's size in bits")
        return Cell((number,))
    if hasattr(value, "is_Rational"):
        return parse_cell(_polynomial_text(value))
    if hasattr(value, "_mpf_") and isinstance(value, Real):
        return Cell((_binary(value),))
    if isinstance(value, str | Real | Decimal):
        return parse_cell(str(value))
    raise InputError(f"{excerpt(value)} is not a number. Give a number or its text.")


def _binary(value: Any) -> Fraction:
    """The exact value of an mpmath number. Its text would depend on the global precision."""
    sign, mantissa, exponent, _ = value._mpf_
    if exponent and not mantissa:
        raise InputError(f"{excerpt(value)} is not a finite number.")
    limits.check(abs(exponent), limits.NUMBER_BITS, "A number's size in bits")
    return Fraction(-int(mantissa) if sign else int(mantissa)) * Fraction(2) ** int(exponent)


def _polynomial_text(node: Any) -> str:
    """A SymPy polynomial for our parser. SymPy's own text drops digits, and hides what pi is."""
    if node.is_Rational:
        return f"({exact_text(Fraction(int(node.p), int(node.q)))})"
    if node.is_Float:
        from_python = node._prec == 53 and sys.float_info.min < abs(node) < sys.float_info.max
        return f"({float(node)!r})" if from_python else f"({exact_text(_binary(node))})"
    if (
        node.is_Symbol
        and str(node).isidentifier()
        and (str(node) == DELTA or DELTA not in str(node))
    ):
        return str(node)
    if node.is_Add or node.is_Mul:
        return "(" + ("+" if node.is_Add else "*").join(map(_polynomial_text, node.args)) + ")"
    if node.is_Pow and node.exp.is_Integer:
        return f"{_polynomial_text(node.base)}^{node.exp}"
    raise InputError(f"{excerpt(node)} is not a polynomial with rational coefficients.")


def exact(value: object, what: str) -> Fraction:
    """A plain exact number, perhaps alone in an array; ``what`` names it in an error."""
    try:
        cell = as_cell(squeezed(value, 0))
    except InputError:
        with about(what):
            raise
    if cell.free or cell.has_delta:
        raise InputError(f"{what} must be a number, not {excerpt(value)}.")
    return cell.constant


def squeezed(value: Any, ndim: int) -> Any:
    """An array without the leading axes of length 1 that it has beyond ``ndim``."""
    if hasattr(value, "detach"):
        value = value.detach().cpu().numpy()  # the entries of a tensor are tensors again
    elif hasattr(value, "__array__") and getattr(value, "ndim", 0) > 1:
        value = value.__array__()  # a row of a matrix or of a data frame is not value[0]
    while getattr(value, "ndim", 0) > ndim and len(value) == 1:
        value = value[0]
    return value[()] if getattr(value, "ndim", None) == 0 and hasattr(value, "flat") else value


def is_sequence(value: object) -> bool:
    """Whether the value is an ordered collection, as opposed to one number or one text."""
    return isinstance(value, list | tuple) or (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping | set | frozenset)
        and getattr(value, "ndim", 1) > 0
    )


def symbols_in(values: Iterable[Any]) -> tuple[Any, ...]:
    """The caller's own SymPy symbols, kept so that a closed form can be written in them."""
    found = {symbol for value in values for symbol in getattr(value, "free_symbols", ())}
    return tuple(sorted(found, key=str))
