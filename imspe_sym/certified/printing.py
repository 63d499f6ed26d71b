"""SymPy expressions as functions on balls."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from flint import arb, arb_series, fmpq

from imspe_sym.symbolic.printer import Printer

BallFunction = Callable[..., Any]


class _BallPrinter(Printer):
    functions = frozenset({"exp", "erf", "erfc", "log", "sin", "cos", "sinh", "cosh"})

    def rational(self, numerator: int, denominator: int) -> str:
        # Hexadecimal, because Python caps the length of a decimal literal.
        return f"arb(fmpq({numerator:#x}, {denominator:#x}))"

    def pi(self) -> str:
        return "arb.pi()"

    def call(self, function: str, operand: str) -> str:
        return f"{function}({operand})" if function in _MONOTONE else f"{operand}.{function}()"


def erf(value: Any) -> Any:
    """erf, which is monotone, so a wide ball is taken by its ends: Arb's own bound is loose."""
    if isinstance(value, arb) and value.is_finite() and value.rel_accuracy_bits() < 20:
        return value.lower().erf().union(value.upper().erf())
    return value.erf()


def erfc(value: Any) -> Any:
    """The same far out in the tail, where Arb's bound loses x²/10⁸ bits of any inexact x."""
    if isinstance(value, arb_series):
        series = value.erfc()
        series[0] = erfc(value[0])
        return series
    if isinstance(value, arb) and value.is_finite() and (value > 1000 or value.rad() > 1e-6):
        return value.lower().erfc().union(value.upper().erfc())
    return value.erfc()


_MONOTONE = {"erf": erf, "erfc": erfc}


def to_balls(
    expression: sp.Expr | Sequence[sp.Expr],
    arguments: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol] = (),
) -> Callable[..., BallFunction]:
    """Lambdify in two stages: ``to_balls(e, [a, b], [theta])(θ)(a, b)``.

    A list of expressions gives a tuple of values. Arguments are ``arb``, ``arb_series``, or any
    type with their arithmetic and methods. The result holds no number and may be cached. Its first
    call builds the constants at the working precision, so keep what that returns per precision.
    """
    printer = _BallPrinter(arguments, parameters)
    if isinstance(expression, sp.Basic):
        result = printer.name(expression)
    else:
        result = "(" + "".join(f"{printer.name(item)}, " for item in expression) + ")"
    lines = [
        f"def bind({', '.join(printer.parameters)}):",
        *(f"    {line}" for line in printer.setup),
        f"    def function({', '.join(printer.arguments)}):",
        *(f"        {line}" for line in printer.body),
        f"        return {result}",
        "    return function",
    ]
    namespace: dict[str, Any] = {"__builtins__": {}, "arb": arb, "fmpq": fmpq, **_MONOTONE}
    exec("\n".join(lines), namespace)
    bind: Callable[..., BallFunction] = namespace["bind"]
    return bind
