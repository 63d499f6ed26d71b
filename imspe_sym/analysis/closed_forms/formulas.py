"""A closed form in named parts, as text, LaTeX and JSON."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.str import StrPrinter

from imspe_sym.analysis.closed_forms.line_breaks import broken
from imspe_sym.analysis.closed_forms.subexpressions import Definition
from imspe_sym.certified.divided_differences import Quotient
from imspe_sym.symbolic.symbols import delta

_NOTATION = (
    "X_ck is the coefficient of δ^k in X, and X_rk is X less its first k terms, divided by δ^k.",
    "Likewise exp_k(x, h) is exp(x + h) less its first k terms in h, divided by h^k, and so is",
    "erf_k(x, h) for erf. Both are entire, so that δ = 0 can be put in every formula.",
)
_NOTATION_IN_LATEX = (
    r"X^{(k)} &= \text{the coefficient of } \delta^k \text{ in } X",
    r"X^{[k]} &= \delta^{-k} \Bigl(X - \sum_{j<k} X^{(j)} \delta^j\Bigr)",
    r"f_k(x, h) &= h^{-k} \Bigl(f(x + h) - \sum_{j<k} \frac{d^j f}{dx^j} \frac{h^j}{j!}\Bigr), "
    r"\qquad f = \exp, \operatorname{erf}",
)


@dataclass(frozen=True, repr=False)
class Formulas:
    """IMSPE as formulas in named parts, from ``closed_form(..., named=True)``. It prints them all.

    Attributes
    ----------
    definitions : tuple
        Each has a ``.name``, its ``.value`` in the earlier names, and its ``.meaning``.
    rows : tuple of str
        What each row of the matrices observes.
    left, right : sympy.ImmutableMatrix
        L and R, in IMSPE = 1 − tr(L⁻¹R). L holds the observations' correlations and the trend's
        terms, and R the means over the domain of their products.
    imspe : sympy.Expr or None
        IMSPE in those names, or None if the matrices are too large to invert.
    coefficients : tuple of sympy.Expr
        Those of δ⁰, δ¹, … in IMSPE, up to the ``power`` that was asked for.
    conditions : tuple of sympy.Expr
        The formulas hold where each of these is ≥ 0.

    Examples
    --------
    >>> import imspe_sym as im
    >>> formulas = im.closed_form([0], im.Model(theta="t"), named=True)
    >>> formulas.left.tolist()
    [[0, 1], [1, 1]]
    """

    definitions: tuple[Definition, ...]
    rows: tuple[str, ...]
    left: sp.ImmutableMatrix
    right: sp.ImmutableMatrix
    imspe: sp.Expr | None
    coefficients: tuple[sp.Expr, ...]
    conditions: tuple[sp.Expr, ...]

    def __repr__(self) -> str:
        return "\n".join(self._text())

    def latex(self) -> str:
        """The formulas as a LaTeX ``align*`` environment, which needs amsmath."""
        write = _Latex({d.name: d.latex for d in self.definitions}).doprint
        lines = [*_NOTATION_IN_LATEX] if self._has_notation() else []
        lines += [rf"0 &\le {write(condition)}" for condition in self.conditions]
        lines += [f"{d.latex} &= {broken(d.value, write)}" for d in self.definitions]
        lines += [f"L &= {write(self.left)}", f"R &= {write(self.right)}"]
        lines.append(r"\mathrm{IMSPE} &= 1 - \operatorname{tr}(L^{-1} R)")
        lines += [] if self.imspe is None else [f"&= {broken(self.imspe, write)}"]
        lines += [
            rf"\mathrm{{IMSPE}}^{{({k})}} &= {broken(value, write)}"
            for k, value in enumerate(self.coefficients)
        ]
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"

    def to_json(self) -> dict[str, Any]:
        """The formulas as JSON data, each as text."""
        return {
            "definitions": [
                {"name": d.name.name, "value": _text(d.value), "meaning": d.meaning}
                for d in self.definitions
            ],
            "rows": list(self.rows),
            "L": _cells(self.left),
            "R": _cells(self.right),
            "imspe": None if self.imspe is None else _text(self.imspe),
            "coefficients": [_text(value) for value in self.coefficients],
            "nonnegative": [_text(condition) for condition in self.conditions],
        }

    def _repr_latex_(self) -> str:
        return self.latex()

    def _has_notation(self) -> bool:
        return any("^" in d.latex or d.value.has(Quotient) for d in self.definitions)

    def _text(self) -> Iterator[str]:
        yield "With each factor scaled to [-1, 1] and yi observed at row i, L and R have the rows"
        yield from (f"  {i}: {row}" for i, row in enumerate(self.rows, 1))
        yield from _NOTATION if self._has_notation() else ()
        if self.conditions:
            held = ", ".join(f"{_text(condition)} ≥ 0" for condition in self.conditions)
            yield f"The kernel is piecewise. The formulas hold where {held}."
        yield ""
        for d in self.definitions:
            yield f"{d.name.name} = {_text(d.value)}" + (f"    # {d.meaning}" if d.meaning else "")
        for name, matrix in ("L", self.left), ("R", self.right):
            cells = _cells(matrix)
            width = max(len(cell) for row in cells for cell in row)
            yield ""
            for i, row in enumerate(cells):
                start = "    " if i else f"{name} = "
                yield f"{start}[{', '.join(cell.rjust(width) for cell in row)}]"
        yield ""
        if self.imspe is None:
            yield "IMSPE = 1 - tr(L⁻¹R). The design is too large to write that as one expression."
        else:
            yield f"IMSPE = {_text(self.imspe)}"
        yield from (f"IMSPE_c{k} = {_text(value)}" for k, value in enumerate(self.coefficients))


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return str(symbol.name)

    def _print_Rational(self, number: sp.Rational) -> str:
        return str(Decimal(number.p)) + (f"/{Decimal(number.q)}" if number.q > 1 else "")

    _print_Integer = _print_Rational


class _Latex(LatexPrinter):  # type: ignore[misc]
    """SymPy reads markup in a name, such as ``a_b`` or ``xhat``. Here a name is only text."""

    def __init__(self, own: Mapping[sp.Symbol, str]) -> None:
        super().__init__({"mat_str": "array"})
        self._own = {**own, delta: r"\delta"}

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self._own.get(symbol) or _name_in_latex(symbol.name)

    _print_Dummy = _print_Symbol


def _name_in_latex(name: str) -> str:
    if match := re.fullmatch(r"(\w)([0-9]*)", name):
        letter, number = match.groups()
        greek = unicodedata.name(letter, "").removeprefix("GREEK SMALL LETTER ").lower()
        greek = greek.replace("lamda", "lambda")
        if re.fullmatch("[A-Za-z]", letter) or greek in greek_letters_set - {"omicron"}:
            stem = letter if letter.isascii() else rf"\{greek}"
            return f"{stem}_{{{number}}}" if number else stem
    return r"\text{" + name.replace("_", r"\_") + "}"


def _text(value: sp.Expr) -> str:
    return str(_Text().doprint(value))


def _cells(matrix: sp.ImmutableMatrix) -> list[list[str]]:
    return [[_text(entry) for entry in row] for row in matrix.tolist()]
