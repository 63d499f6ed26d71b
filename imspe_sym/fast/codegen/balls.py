"""Vectors of balls, whose operators write LLVM instructions.

Every bound here is proved in derivations/compiled_bounds.md, under the same names.
"""

from __future__ import annotations

import math
from typing import Any

from imspe_sym.fast.codegen.double_double import Float64, Number, two_sum
from imspe_sym.fast.codegen.layout import NODE_REACH

_UNIT = 2.0**-53
_ROUNDER = 1.5 * 2.0**52  # Adding and subtracting this rounds to a whole number.


def _up(radius: Float64) -> Float64:
    """An upper bound on the exact value of a radius that was computed with at most 16 roundings."""
    result: Float64 = radius.fma(1 + 2.0**-48, 2.0**-400)
    return result


def _radius(carried: Float64, *rounded: Float64) -> Float64:
    """A result's radius: ``carried`` from the operands, plus each ``rounded`` float's error."""
    for result in rounded:
        carried = abs(result).fma(_UNIT, carried)
    return _up(carried)


class Balls(Number):
    """Balls of three words: the number is within the third of the sum of the first two.

    A ball with a word that is not finite is void, and says nothing of the number.
    """

    length = 3

    def _parts(self, value: Any) -> list[Float64]:
        return [Float64(self.builder, (word,)) for word in self.like(value).words]

    def _ball(self, *parts: Float64) -> Any:
        return self.of([part.words[0] for part in parts])

    def __add__(self, other: Any) -> Any:
        (xh, xl, xr), (yh, yl, yr) = self._parts(self), self._parts(other)
        high, e = two_sum(xh, yh)
        v = xl + yl
        low = v + e
        return self._ball(high, low, _radius(xr + yr, v, low))

    def __mul__(self, other: Any) -> Any:
        (xh, xl, xr), (yh, yl, yr) = self._parts(self), self._parts(other)
        high = xh * yh
        v = xl.fma(yh, xh.fma(yh, -high))
        low = xh.fma(yl, v)
        carried = (abs(xh) + abs(xl) + xr).fma(yr, abs(xl) * abs(yl))
        carried = (abs(yh) + abs(yl)).fma(xr, carried)
        return self._ball(high, low, _radius(carried, v, low))

    def fma(self, factor: Any, addend: Any) -> Any:
        return self * factor + addend

    def __neg__(self) -> Any:
        high, low, radius = self._parts(self)
        return self._ball(-high, -low, radius)

    def __abs__(self) -> Any:
        return (-self).where(self._middle.test("<", 0.0), self)

    @property
    def _middle(self) -> Any:
        high, low, _ = self._parts(self)
        return high + low

    def magnitude(self) -> Any:
        """An exact ball that is at least the size of every number in this one."""
        return self.like(_up(abs(self._middle) + self._parts(self)[2]))

    def widened(self, slack: Float64) -> Any:
        high, low, radius = self._parts(self)
        return self._ball(high, low, _up(radius + slack))

    def node(self, first: Number, last: Number) -> Any:
        """A near whole number between two others, as an exact ball. It is the first for NaN."""
        nearest = (self._middle + _ROUNDER) - _ROUNDER
        nearest = nearest.where((nearest - first.leading).test(">", 0.0), first)
        return self.like(nearest.where((nearest - last.leading).test("<", 0.0), last))

    def offset(self, first: Number, last: Number) -> Any:
        """The ball less its node: 0 if it is past an end, and void if it is too far for a table."""
        node, builder = self.node(first, last), self.builder
        offset = self - node
        middle, radius = offset._middle, self._parts(offset)[2]
        for end, outward in (first, -middle), (last, middle):
            at_end = (node.leading - end.leading).test("==", 0.0)
            past = builder.and_(at_end, (outward - radius).test(">", 0.0))
            offset = self.like(0.0).where(past, offset)
        return offset.where(offset.magnitude().test("<=", NODE_REACH), math.nan)
