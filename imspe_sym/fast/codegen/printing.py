"""A kernel's formulas and their derivatives, printed as source for the compiled path."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from imspe_sym.fast.codegen.subroutines import call
from imspe_sym.problem.trends import TRENDS
from imspe_sym.symbolic.kernels import kernel_named
from imspe_sym.symbolic.kernels.base import Side, factored
from imspe_sym.symbolic.printer import Printer
from imspe_sym.symbolic.symbols import a, b, h, theta

DEGREE = max(TRENDS.values())

Piecewise = Mapping[tuple[Side, ...], Sequence[sp.Expr]]
"""A function's results, for each way in which its ascending arguments can lie about [−1, 1]."""


class _VectorPrinter(Printer):
    """The setup runs in mpmath, once for each θ, and the body on vectors."""

    def rational(self, numerator: int, denominator: int) -> str:
        # A small dyadic number is exact as a literal, which makes a product with it cheaper.
        if abs(numerator) < 2**20 and denominator < 2**20 and denominator.bit_count() == 1:
            return repr(numerator / denominator)
        return f"mp.mpf({numerator}) / {denominator}"

    def pi(self) -> str:
        return "mp.pi"

    def call(self, function: str, operand: str) -> str:
        if operand in self._varying:
            return f"call({function!r}, {operand})[0]"
        return f"mp.{function}({operand})"

    def _reciprocal(self, divisor: str) -> str:
        one = "1.0" if divisor in self._varying else "mp.one"
        return self._assign(f"{one} / {divisor}", divisor)

    def _chain(self, operator: str, operands: list[str]) -> str:
        if self._varying.isdisjoint(operands):
            operands = [self._assign(f"mp.mpf({operands[0]})"), *operands[1:]]
        return super()._chain(operator, operands)


@dataclass(frozen=True, eq=False)
class PrintedKernel:
    """``functions[name](constant, *arguments)`` writes the instructions of one formula.

    ``constant(k)`` loads item k of ``constants(mp, θ)``. ``setup`` is the source of that function;
    of ``sizes(mp, θ)``, which bounds the terms of the overlap and of each moment; of the kernel's
    ``smoothness``; and of ``anywhere``, which says whether the formulas hold outside the domain.
    """

    analytic: bool
    functions: Mapping[str, Callable[..., Any]]
    setup: str


def print_formulas(name: str, outside: bool) -> PrintedKernel:
    """``outside`` adds the branches that a piecewise kernel has for points outside the domain."""
    kernel = kernel_named(name)
    analytic = kernel.smoothness is None
    sides = list(Side) if outside and not analytic else [Side.INSIDE]
    overlaps = {pair: kernel.overlap(*pair) for pair in combinations_with_replacement(sides, 2)}
    moments = [{(s,): kernel.moment(power, s) for s in sides} for power in range(DEGREE + 1)]
    wanted: dict[str, tuple[list[sp.Symbol], Piecewise]] = {
        "correlation": ([h], {(): factored(kernel.correlation, [h])}),
        "overlap": ([a, b], {key: factored(e, [a, b]) for key, e in overlaps.items()}),
    }
    for power, moment in enumerate(moments):
        wanted[f"moment{power}"] = ([a], {key: [e, e.diff(a)] for key, e in moment.items()})

    namespace: dict[str, Any] = {"call": call, "by_side": _by_side}
    setup = [f"anywhere = {analytic or outside}", f"smoothness = {kernel.smoothness}"]
    setup, count = [*setup, "def constants(mp, p0):", "    found = []"], 0
    for function, (arguments, branches) in wanted.items():
        source, lines, constants = _printed(function, arguments, branches, count)
        exec(source, namespace)
        setup += [f"    {line}" for line in [*lines, f"found += [{', '.join(constants)}]"]]
        count += len(constants)
    printer = _VectorPrinter([], [theta])
    inside = [overlaps[Side.INSIDE, Side.INSIDE], *(m[Side.INSIDE,] for m in moments)]
    sizes = [printer.name(_majorant(expression)) for expression in inside]
    setup += ["    return found", "def sizes(mp, p0):", *(f"    {line}" for line in printer.setup)]
    setup += [f"    return [{', '.join(sizes)}]"]
    return PrintedKernel(analytic, {key: namespace[key] for key in wanted}, "\n".join(setup))


def _printed(
    name: str, arguments: Sequence[sp.Symbol], branches: Piecewise, first: int
) -> tuple[str, list[str], list[str]]:
    """A function's source, the setup lines of its constants, and the constants' names."""
    printer = _VectorPrinter(arguments, [theta])
    columns = [
        {key: printer.name(results[k]) for key, results in branches.items()}
        for k in range(len(next(iter(branches.values()))))
    ]
    results = [_selected(column, ()) for column in columns]
    used = set(re.findall(r"\w+", " ".join(printer.body + results)))
    assigned = {"p0": "mp.", **dict(line.split(" = ") for line in printer.setup)}
    literals = {key: code for key, code in assigned.items() if _is_literal(code)}
    constants = [key for key in assigned if key in used and key not in literals]
    lines = [
        *(f"{key} = {code}" for key, code in literals.items()),
        *(f"{key} = constant({k})" for k, key in enumerate(constants, first)),
        *printer.body,
        f"return {', '.join(f'x0.like({result})' for result in results)}",
    ]
    header = f"def {name}(constant, {', '.join(printer.arguments)}):"
    return "\n    ".join([header, *lines]), printer.setup, constants


def _is_literal(code: str) -> bool:
    return code[0] in "-0123456789"


def _selected(names: Mapping[tuple[Side, ...], str], known: tuple[Side, ...]) -> str:
    """Code that picks, in each lane, the branch for the arguments after the ``known`` ones."""
    fitting = [key for key in names if key[: len(known)] == known]
    if len(fitting) == 1:
        return names[fitting[0]]
    choices = (_selected(names, (*known, max((side, *known)))) for side in Side)
    return f"by_side(x{len(known)}, {', '.join(choices)})"


def _by_side(x: Any, below: Any, inside: Any, above: Any) -> Any:
    rest = x.like(above).where((x - 1.0).test(">", 0.0), inside)
    return x.like(below).where((x + 1.0).test("<", 0.0), rest)


def _majorant(node: sp.Expr) -> sp.Expr:
    """A bound on [−1, 1] with no term allowed to cancel: rounding errors scale with this."""
    if node.free_symbols <= {theta} and not node.is_Add:
        return abs(node)
    if node.is_Symbol or isinstance(node, sp.exp):
        return sp.S.One
    if isinstance(node, sp.erf):
        return 2 / sp.sqrt(sp.pi) * _majorant(node.args[0])
    if node.is_Pow:
        return _majorant(node.base) ** node.exp
    return node.func(*map(_majorant, node.args))
