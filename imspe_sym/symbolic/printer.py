"""SymPy expressions as straight-line Python source.

SymPy's stock printers write 1/3 as a float division and fall back on ``math`` for unknown names,
and either makes a ball wrong while it still looks tight. This one knows a short list of node types
and refuses the rest. A back end only says how a constant and a function call are spelt. No name
from an expression reaches the source.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import sympy as sp
from sympy.core.function import AppliedUndef

from imspe_sym.problem.errors import InputError, excerpt


class Printer(ABC):
    """Prints each distinct subexpression once, as an assignment.

    Assignments that depend on the ``parameters`` alone go to ``setup``, and the rest to ``body``,
    so that a caller can do the work on θ once for many points. In the source the parameters are
    p0, p1, … and the arguments are x0, x1, ….
    """

    functions: ClassVar[frozenset[str]] = frozenset({"exp", "erf"})

    def __init__(self, arguments: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol] = ()):
        self.arguments = [f"x{k}" for k in range(len(arguments))]
        self.parameters = [f"p{k}" for k in range(len(parameters))]
        self.setup: list[str] = []
        self.body: list[str] = []
        self._names = dict(
            zip([*arguments, *parameters], self.arguments + self.parameters, strict=True)
        )
        self._varying = set(self.arguments)
        self._assigned: dict[str, str] = {}

    @abstractmethod
    def rational(self, numerator: int, denominator: int) -> str: ...

    @abstractmethod
    def pi(self) -> str: ...

    @abstractmethod
    def call(self, function: str, operand: str) -> str:
        """A call of ``sqrt`` or of one of ``functions``."""

    def name(self, node: sp.Expr) -> str:
        """Print the expression, and return the variable that holds its value."""
        if node not in self._names:
            self._names[node] = self._print(node)
        return self._names[node]

    def _print(self, node: sp.Expr) -> str:
        if node.is_Rational:
            return self._assign(self.rational(int(node.p), int(node.q)))
        if node is sp.pi:
            return self._assign(self.pi())
        if node is sp.E:
            return self._call("exp", self.name(sp.S.One))
        if node.is_Add or node.is_Mul:
            return self._chain("+" if node.is_Add else "*", [self.name(arg) for arg in node.args])
        if node.is_Pow and node.exp.is_Rational and node.exp.q in (1, 2):
            base = self.name(node.base)
            return self._power(base if node.exp.q == 1 else self._call("sqrt", base), node.exp.p)
        kind = type(node).__name__
        if kind in self.functions and not isinstance(node, AppliedUndef):
            return self._call(kind, self.name(node.args[0]))
        if node.is_Symbol:
            raise InputError(f"The symbol {excerpt(node)} is not among the function's arguments.")
        if node.is_Float:
            raise InputError(f"{excerpt(node)} is a Float, which is not exact. Use a Rational.")
        raise InputError(
            f"{kind} cannot be certified. Use sums, products, whole and half powers, rationals, "
            f"pi and {', '.join(sorted(self.functions))}."
        )

    def _chain(self, operator: str, operands: list[str]) -> str:
        # Constants first, so that they combine in the setup.
        result, *rest = sorted(operands, key=lambda operand: operand in self._varying)
        for operand in rest:
            result = self._assign(f"{result} {operator} {operand}", result, operand)
        return result

    def _power(self, base: str, exponent: int) -> str:
        """By multiplication, because ``x**2`` is nan for a ball whose midpoint is 0."""
        if exponent == 0:
            return self.name(sp.S.One)
        if exponent < 0:
            return self._reciprocal(self._power(base, -exponent))
        if exponent == 1:
            return base
        half = self._power(base, exponent // 2)
        return self._chain("*", [half, half, base] if exponent % 2 else [half, half])

    def _reciprocal(self, divisor: str) -> str:
        return self._assign(f"{self.name(sp.S.One)} / {divisor}", divisor)

    def _call(self, function: str, operand: str) -> str:
        return self._assign(self.call(function, operand), operand)

    def _assign(self, code: str, *operands: str) -> str:
        if code not in self._assigned:
            name = self._assigned[code] = f"t{len(self._assigned)}"
            varying = not self._varying.isdisjoint(operands)
            (self.body if varying else self.setup).append(f"{name} = {code}")
            if varying:
                self._varying.add(name)
        return self._assigned[code]
