"""A long formula over several lines of an ``align*`` environment, which TeX does not break."""

import re
from collections.abc import Callable

import sympy as sp

_LINE = 56  # in the units of _width: what fits beside a name on a page of LaTeX's article class

Writer = Callable[[sp.Expr], str]


def broken(value: sp.Expr, write: Writer) -> str:
    lines: list[str] = []
    for piece in _pieces(value, write):
        if lines and _width(f"{lines[-1]} {piece}") <= _LINE:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return " \\\\\n&\\qquad ".join(lines)


def _pieces(value: sp.Expr, write: Writer) -> list[str]:
    """The formula, cut before operators until each piece fits on a line."""
    if _width(text := write(value)) <= _LINE:
        return [text]
    if value.is_Add:
        first, *rest = (_pieces(term, write) for term in value.as_ordered_terms())
        for term in rest:
            first += term if term[0].startswith("-") else _after("+", term)
        return first
    if value.is_Mul:
        if value.as_coeff_Mul()[0] < 0:
            return _after("-", _factor(-value, write))
        factors = value.as_ordered_factors()
        sums, others = sp.sift(factors, lambda factor: factor.is_Add, binary=True)
        if sums and others:
            factors = [sp.Mul(*others), *sums]
        first, *rest = (_factor(factor, write) for factor in factors)
        return first + [piece for factor in rest for piece in _after(r"\cdot", factor)]
    if value.is_Pow and value.base.is_Add:
        *most, last = _factor(value.base, write)
        return [*most, f"{last}^{{{write(value.exp)}}}"]
    return [text]


def _factor(value: sp.Expr, write: Writer) -> list[str]:
    pieces = _pieces(value, write)
    if value.is_Add:  # \left and \right cannot span lines
        pieces = _after(r"\Bigl(", pieces)
        pieces[-1] += r" \Bigr)"
    return pieces


def _after(operator: str, pieces: list[str]) -> list[str]:
    return [f"{operator} {pieces[0]}", *pieces[1:]]


def _width(text: str) -> int:
    """The rough width of LaTeX text, in digits. A command, a + and a − each count as two."""
    text = re.sub(r"\\(left|right|frac|operatorname|mathcal|text)", "", text)
    text = re.sub(r"\\[A-Za-z]+|[-+]", "xx", text)
    return len(re.sub(r"[{}^_ ]", "", text))
