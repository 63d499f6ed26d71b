"""One kernel's subroutines: its printed formulas, for coordinates in any order, with exp and erf.

Each formula takes the memory at its factor's row of constants.
"""

from functools import partial
from typing import Any

from llvmlite import ir

from imspe_sym.fast.codegen import functions
from imspe_sym.fast.codegen.double_double import POINTER, PRECISIONS, VECTOR, Planes
from imspe_sym.fast.codegen.layout import CONSTANTS
from imspe_sym.fast.codegen.printing import DEGREE, PrintedKernel
from imspe_sym.fast.codegen.subroutines import define


def library(formulas: PrintedKernel) -> str:
    """The LLVM assembly of every subroutine, in both precisions."""
    module = ir.Module()
    bodies = {
        "correlation": (2, partial(_correlation, formulas)),
        "overlap": (2, partial(_overlap, formulas)),
        **{f"moment{k}": (1, partial(_call, formulas, f"moment{k}")) for k in range(DEGREE + 1)},
    }
    for length in PRECISIONS:
        for name, body in ("exp", functions.exp), ("erf", functions.erf):
            function = define(module, name, length, [VECTOR], body)
            function.attributes.add("alwaysinline" if length == 1 else "noinline")
        # Once a formula is inlined, LLVM skips the derivatives where only its value is used.
        for name, (count, formula) in bodies.items():
            function = define(module, name, length, [POINTER, *[VECTOR] * count], formula)
            function.attributes.add("alwaysinline")
    return str(module)


def _call(formulas: PrintedKernel, name: str, row: Planes, *arguments: Any) -> Any:
    def constant(k: int) -> Any:
        return row.spread(ir.IntType(64)(CONSTANTS + k))

    return formulas.functions[name](constant, *arguments)


def _correlation(formulas: PrintedKernel, row: Planes, a: Any, b: Any) -> Any:
    h = b - a
    if formulas.analytic:
        return _call(formulas, "correlation", row, h)
    factor, exponent, slope = _call(formulas, "correlation", row, abs(h))
    # At a kink this gives the mean of the two sides.
    return factor, exponent, slope.where(h.test(">", 0.0), (-slope).where(h.test("<", 0.0), 0.0))


def _overlap(formulas: PrintedKernel, row: Planes, a: Any, b: Any) -> Any:
    if formulas.analytic:
        factor, exponent, *slopes = _call(formulas, "overlap", row, a, b)
    else:
        ordered = (b - a).test(">=", 0.0)
        ends = a.where(ordered, b), b.where(ordered, a)
        factor, exponent, low, high = _call(formulas, "overlap", row, *ends)
        slopes = [low.where(ordered, high), high.where(ordered, low)]
    # Where the overlap has underflowed, so have its derivatives.
    return factor, exponent, *(slope.where(factor.test(">", 0.0), 0.0) for slope in slopes)
