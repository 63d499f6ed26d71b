"""Ball code, run once on operands that record what is done to them, for machine code to replay."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from flint import arb, arb_series

from imspe_sym.certified.compiled.tables import ERF, EXP, Table, erf_index, exp_index, tables
from imspe_sym.certified.compiled.words import BITS, Words, to_words
from imspe_sym.certified.precision import working
from imspe_sym.fast import ball_arrays
from imspe_sym.fast.codegen import layout
from imspe_sym.fast.floats import Floats

Step = tuple[int, tuple[int, ...], tuple[Any, ...]]
"""An operation, the numbers of the steps that give its operands, and its other arguments."""

_CONSTANT = -1


@dataclass(frozen=True)
class Recorded:
    """The result of step ``number``. A step that is already in ``steps`` is not made again."""

    steps: dict[Step, int]
    number: int = -1

    def step(self, operation: int, operands: Sequence[Any], *arguments: Any) -> Recorded:
        numbers = [self._known(operand).number for operand in operands]
        if operation in (layout.ADD, layout.MULTIPLY):
            numbers.sort()
        key = operation, tuple(numbers), arguments
        return Recorded(self.steps, self.steps.setdefault(key, len(self.steps)))

    def _known(self, value: Recorded | arb | int | Words) -> Recorded:
        if isinstance(value, Recorded):
            return value
        words = value if isinstance(value, tuple) else to_words(arb(value))
        return self.step(_CONSTANT, [], *words)

    def __add__(self, other: Any) -> Recorded:
        return self.step(layout.ADD, [self, other])

    def __mul__(self, other: Any) -> Recorded:
        if isinstance(other, arb | int) and other == 1:
            return self
        return self.step(layout.MULTIPLY, [self, other])

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Recorded | arb) -> Recorded:
        return self + -1 * other

    def __abs__(self) -> Recorded:
        return self.step(layout.ABSOLUTE, [self])

    def exp(self) -> Recorded:
        node, offset = self._located(EXP)
        return node.step(layout.LOOK_UP, [node], exp_index()) * offset._horner(_exp_series())

    def erf(self) -> Recorded:
        node, offset = self._located(ERF)
        return offset._horner(
            [node.step(layout.LOOK_UP, [node], erf_index(k)) for k in range(ERF.terms)]
        )

    def _located(self, table: Table) -> tuple[Recorded, Recorded]:
        operands = [self * table.scale, table.first, table.last]
        return self.step(layout.NODE, operands), self.step(layout.OFFSET, operands)

    def _horner(self, coefficients: Sequence[Any]) -> Recorded:
        result = self._known(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            result = self.step(layout.FMA, [result, self, coefficient])
        return result


@cache
def _exp_series() -> list[Words]:
    return [to_words(coefficient) for coefficient in EXP.taylor(arb_series.exp, 0)]


Function = Callable[[Floats], Floats]


def recorded(function: Callable[[list[Recorded]], Sequence[Any]], inputs: int) -> Function:
    """``function`` replayed on arrays of balls, from (3, inputs, ...) to (3, outputs, ...)."""
    blank = Recorded({})
    with working(BITS):
        results = function([blank.step(layout.LOAD, [], k) for k in range(inputs)])
        for row, result in enumerate(results, inputs):
            blank.step(layout.STORE, [result], row)
    steps = list(blank.steps)
    code, start = _assembled(steps)
    table = tables(any(step[::2] == (layout.LOOK_UP, (erf_index(0),)) for step in steps))
    return lambda balls: ball_arrays.replay(code, start, table, balls, len(results))


def _assembled(steps: list[Step]) -> tuple[Any, Floats]:
    """The instructions, and the balls that the registers start with.

    A constant keeps its register. Any other is used again after its last use, to stay in the cache.
    """
    last_use = {operand: k for k, (_, operands, _) in enumerate(steps) for operand in operands}
    start: list[tuple[Any, ...]] = []
    registers: list[int] = []
    free: list[int] = []
    code = []
    for k, (operation, operands, arguments) in enumerate(steps):
        if operation == _CONSTANT or not free:
            free.append(len(start) * layout.REGISTER)
            start.append(arguments if operation == _CONSTANT else (0.0, 0.0, 0.0))
        registers.append(free.pop())
        if operation != _CONSTANT:
            given = [*(registers[operand] for operand in operands), *arguments, 0, 0]
            code.append([operation, registers[k], *given[:3]])
        ended = {n for n in operands if last_use[n] == k and steps[n][0] != _CONSTANT}
        free += [registers[n] for n in sorted(ended)]
    return np.array(code, np.int64), np.array(start).T
