"""Named subexpressions, and their exact Taylor coefficients and remainders in δ."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import sympy as sp

from imspe_sym.analysis.closed_forms.simplify import expanded_size, tidied
from imspe_sym.certified.divided_differences import ErfQuotient, ExpQuotient
from imspe_sym.problem.errors import LimitError
from imspe_sym.symbolic.symbols import delta

_QUOTIENTS = {sp.exp: ExpQuotient, sp.erf: ErfQuotient}
_MOST_NODES = 600_000
_NODES_PER_TERM = 60
_MOST_TERMS_TIDIED = 100


class Definition(NamedTuple):
    """``name`` stands for ``value``. It is written as ``latex``, and ``meaning`` explains it."""

    name: sp.Symbol
    value: sp.Expr
    latex: str
    meaning: str


class Subexpressions:
    """Expressions are polynomials in δ, in names, and in exp and erf of polynomials in δ.

    ``rest(g, k)`` is g less its first k Taylor terms, divided by δᵏ. It is built by Leibniz's rule
    with no division, so it can be evaluated at δ = 0. Where those terms vanish, it is g/δᵏ.
    """

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self.definitions: dict[sp.Symbol, Definition] = {}
        self._taken = set(reserved)
        self._names: dict[tuple[sp.Expr, int], sp.Expr] = {}
        self._sources: dict[sp.Symbol, tuple[sp.Expr, int]] = {}
        self._nodes = 0
        self.coefficient = cache(self._coefficient)
        self.rest = cache(self._rest)
        self._varies = cache(self._depends_on_delta)
        self._is_plain = cache(self._is_polynomial)
        self._size = cache(self._tree_size)
        self.expanded = cache(self._expand)

    def name(self, value: sp.Expr, label: str, latex: str, meaning: str, pole: int = 0) -> sp.Expr:
        """A name for ``rest(value, pole)``, unless it is a number or has one already."""
        for sign in 1, -1:
            if (sign * value, pole) in self._names:
                return sign * self._names[sign * value, pole]
        result = self.rest(value, pole)
        if not result.is_Rational and (pole or not result.as_coeff_Mul()[1].is_Symbol):
            while label in self._taken:
                label, latex = label + "_", rf"\bar{{{latex}}}"
            self._taken.add(label)
            name = sp.Dummy(label)
            self.definitions[name] = Definition(name, self._counted(result), latex, meaning)
            if self._varies(result):
                self._sources[name] = (value, pole)
            result = name
        self._names[value, pole] = result
        return result

    def tidied(self, g: sp.Expr) -> sp.Expr:
        """g in its usual form, if it is short and holds no name."""
        if g.free_symbols & self.definitions.keys() or expanded_size(g) > _MOST_TERMS_TIDIED:
            return g
        self._spend(_NODES_PER_TERM * expanded_size(g))
        return tidied(g)

    def needed(self, expressions: Iterable[sp.Expr]) -> list[Definition]:
        """The definitions on which the expressions rest, each after those that it uses."""
        used = {symbol for expression in expressions for symbol in expression.free_symbols}
        for name, definition in reversed(self.definitions.items()):
            if name in used:
                used |= definition.value.free_symbols
        return [definition for name, definition in self.definitions.items() if name in used]

    def written_out(self, expression: sp.Expr) -> sp.Expr:
        """The expression with no names left."""
        values: dict[sp.Symbol, sp.Expr] = {}
        for definition in self.needed([expression]):
            values[definition.name] = definition.value.xreplace(values)
        return expression.xreplace(values)

    def written_size(self, expression: sp.Expr) -> int:
        """The number of nodes that ``written_out`` would give."""
        sizes: dict[sp.Expr, int] = {}

        def size(node: sp.Expr) -> int:
            if node not in sizes:
                parts = [self.definitions[node].value] if node in self.definitions else node.args
                sizes[node] = 1 + sum(map(size, parts))
            return sizes[node]

        return size(expression)

    def _coefficient(self, g: sp.Expr, power: int) -> sp.Expr:
        if not self._varies(g):
            return sp.S.Zero if power else g
        if g in self._sources:
            source, pole = self._sources[g]
            value = self.coefficient(source, pole + power)
            return self._derived(g, value, f"_c{power}", f"^{{({power})}}")
        if self._is_plain(g):
            return self._counted(sp.factor_terms(self.expanded(g).coeff(delta, power)))
        if g.is_Add:
            terms = [self.coefficient(term, power) for term in g.args]
        elif g.func in _QUOTIENTS:
            x, step, lowest = self._argument(g)
            taylor = _QUOTIENTS[g.func].taylor
            orders = range(power // lowest + 1)
            terms = [taylor(n, x) * self.coefficient(step**n, power) for n in orders]
        elif g.is_Pow and g.exp == -1:
            pairs = ((self.coefficient(g.base, power - j), j) for j in range(power))
            known = [-x * self.coefficient(g, j) for x, j in pairs] if power else [1]
            terms = [term / self.coefficient(g.base, 0) for term in known]
        else:
            first, second = self._halves(g)
            pairs = ((self.coefficient(first, j), j) for j in range(power + 1))
            terms = [x * self.coefficient(second, power - j) for x, j in pairs if x != 0]
        return self._counted(sp.Add(*terms))

    def _rest(self, g: sp.Expr, pole: int) -> sp.Expr:
        if not pole:
            return g
        if not self._varies(g):
            return sp.S.Zero
        if g in self._sources:
            source, own = self._sources[g]
            return self._derived(g, self.rest(source, own + pole), f"_r{pole}", f"^{{[{pole}]}}")
        if self._is_plain(g):
            parts = (term.as_coeff_exponent(delta) for term in sp.Add.make_args(self.expanded(g)))
            kept = sp.Add(*(c * delta ** (k - pole) for c, k in parts if k >= pole))
            return self._counted(sp.factor_terms(kept))
        if g.is_Add:
            terms = [self.rest(term, pole) for term in g.args]
        elif g.func in _QUOTIENTS:
            x, step, lowest = self._argument(g)
            quotient, order = _QUOTIENTS[g.func], -(-pole // lowest)
            terms = [quotient.taylor(n, x) * self.rest(step**n, pole) for n in range(order)]
            terms.append(self.rest(step**order, pole) * quotient(order, 1, x, step))
        else:
            first, second = self._halves(g)
            pairs = ((self.coefficient(first, j), j) for j in range(pole))
            terms = [x * self.rest(second, pole - j) for x, j in pairs if x != 0]
            terms.append(self.rest(first, pole) * second)
        return self._counted(sp.Add(*terms))

    def _derived(self, parent: sp.Symbol, value: sp.Expr, suffix: str, mark: str) -> sp.Expr:
        value = self.tidied(value)
        if value.as_coeff_Mul()[1].is_Atom:
            return value
        return self.name(value, parent.name + suffix, self.definitions[parent].latex + mark, "")

    def _argument(self, g: sp.Expr) -> tuple[sp.Expr, sp.Expr, int]:
        """x and h in f(x + h), and a power of δ that divides h."""
        (argument,) = g.args
        lowest = 2 if self.coefficient(argument, 1) == 0 else 1
        return self.coefficient(argument, 0), delta * self.rest(argument, 1), lowest

    def _halves(self, g: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Two factors of a product or a power. The constants, if there are any, are the first."""
        if g.is_Pow and g.exp.is_Integer and g.exp > 1:
            return g.base, g.base ** (g.exp - 1)
        if not g.is_Mul:
            raise LimitError(f"There is no closed form for a kernel that uses {g.func.__name__}.")
        first = [x for x in g.args if not self._varies(x)] or [g.args[0]]
        return sp.Mul(*first), sp.Mul(*(x for x in g.args if x not in first))

    def _depends_on_delta(self, g: sp.Expr) -> bool:
        return g == delta or g in self._sources or any(map(self._varies, g.args))

    def _is_polynomial(self, g: sp.Expr) -> bool:
        """Whether g is a polynomial in δ that holds no name, no exp and no erf."""
        if g in self.definitions or g.func in _QUOTIENTS:
            return False
        return all(map(self._is_plain, g.args))

    def _tree_size(self, g: sp.Expr) -> int:
        return 1 + sum(map(self._size, g.args))

    def _expand(self, g: sp.Expr) -> sp.Expr:
        self._spend(_NODES_PER_TERM * expanded_size(g))
        return sp.expand(g)

    def _counted(self, g: sp.Expr) -> sp.Expr:
        self._spend(self._size(g))
        return g

    def _spend(self, nodes: int) -> None:
        """One budget for all the work bounds its time, and the length of what is printed."""
        self._nodes += nodes
        if self._nodes > _MOST_NODES:
            raise LimitError(
                "The formulas are too large to write. Use fewer points, factors or free names, or "
                "a lower order; expand with numbers has no such limit."
            )
