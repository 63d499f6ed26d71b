"""Vectors of float64 and of double-double numbers, whose operators write LLVM instructions.

No instruction carries a fast-math flag, so the compiler never reorders a sum: the error-free
transformations of double-double arithmetic survive, and every call gives the same bits.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from llvmlite import ir

from imspe_sym.fast.codegen.layout import LANES

VECTOR = ir.VectorType(ir.DoubleType(), LANES)
POINTER = ir.DoubleType().as_pointer()
INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


def declared(module: Any, name: str, result: Any, parameters: Sequence[Any]) -> Any:
    known = module.globals.get(name)
    return known or ir.Function(module, ir.FunctionType(result, parameters), name)


def first_lane(builder: Any, vector: Any) -> Any:
    return builder.extract_element(vector, ir.IntType(32)(0))


def any_lane(builder: Any, mask: Any) -> Any:
    whole = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, whole), whole(0))


def shuffled(builder: Any, vector: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INDICES, list(order)))


def broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    return shuffled(builder, builder.insert_element(empty, scalar, ir.IntType(32)(0)), [0] * LANES)


@dataclass(frozen=True)
class Number:
    """The sum of ``words``, lane by lane. An operand may also be a constant or have fewer words."""

    builder: Any
    words: tuple[Any, ...]
    length: ClassVar[int]

    def like(self, value: Any) -> Any:
        """The value in this precision. A constant is a float or an mpmath number."""
        if isinstance(value, Number):
            words = list(value.words)
        else:
            words = [ir.Constant(VECTOR, float(x)) for x in (value, value - float(value))]
        return self.of([*words, *[ir.Constant(VECTOR, 0.0)] * 2][: self.length])

    def of(self, words: Sequence[Any]) -> Any:
        return type(self)(self.builder, tuple(words))

    @property
    def leading(self) -> Float64:
        return Float64(self.builder, self.words[:1])

    def test(self, comparison: str, bound: float) -> Any:
        """The mask of the lanes whose leading word compares so. NaN fails every test."""
        return self.builder.fcmp_ordered(comparison, self.words[0], ir.Constant(VECTOR, bound))

    def where(self, mask: Any, otherwise: Any) -> Any:
        pairs = zip(self.words, self.like(otherwise).words, strict=True)
        return self.of([self.builder.select(mask, *pair) for pair in pairs])

    def total(self) -> Any:
        """The sum of the lanes, in every lane."""
        result: Any = self
        for bit in range(LANES.bit_length() - 1):
            order = [lane ^ (1 << bit) for lane in range(LANES)]
            result += self.of([shuffled(self.builder, word, order) for word in result.words])
        return result

    def __neg__(self) -> Any:
        return self.of([self.builder.fneg(word) for word in self.words])

    def __abs__(self) -> Any:
        return (-self).where(self.test("<", 0.0), self)

    def __add__(self, other: Any) -> Any:
        raise NotImplementedError

    def __mul__(self, other: Any) -> Any:
        raise NotImplementedError

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other


class Float64(Number):
    length = 1

    def _instruction(self, name: str, other: Any) -> Any:
        return self.of([getattr(self.builder, name)(*self.words, *self.like(other).words)])

    def __add__(self, other: Any) -> Any:
        return self._instruction("fadd", other)

    def __mul__(self, other: Any) -> Any:
        return self._instruction("fmul", other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.like(other)._instruction("fdiv", self)

    def fma(self, factor: Any, addend: Any) -> Any:
        """self·factor + addend, rounded once."""
        function = declared(self.builder.module, f"llvm.fma.v{LANES}f64", VECTOR, [VECTOR] * 3)
        operands = [self.like(x).words[0] for x in (self, factor, addend)]
        return self.of([self.builder.call(function, operands)])

    def __abs__(self) -> Any:
        function = declared(self.builder.module, f"llvm.fabs.v{LANES}f64", VECTOR, [VECTOR])
        return self.of([self.builder.call(function, self.words)])


def two_sum(first: Float64, second: Float64) -> tuple[Float64, Float64]:
    """The rounded sum, and exactly what it lost, by Knuth's six operations."""
    total = first + second
    share = total - first
    return total, (first - (total - share)) + (second - share)


class Double(Number):
    """Dekker's arithmetic. A sum is right to about 2⁻¹⁰⁵ of its operands, not of its result."""

    length = 2

    def _parts(self, value: Any) -> list[Float64]:
        """The value's words. A float or a ``Float64`` gives only one, which spares work."""
        words = self.like(value).words[: 1 if isinstance(value, float | Float64) else 2]
        return [Float64(self.builder, (word,)) for word in words]

    def _normalised(self, high: Float64, low: Float64) -> Any:
        total = high + low
        return self.of(total.words + (low - (total - high)).words)

    def _sum(self, high: Float64, low: Float64, addend: Any) -> Any:
        other, *rest = self._parts(addend)
        total, lost = two_sum(high, other)
        return self._normalised(total, lost + sum(rest, low))

    def _product(self, factor: Any) -> tuple[Float64, Float64]:
        (high, low), (other, *rest) = self._parts(self), self._parts(factor)
        product = high * other
        lost = low.fma(other, high.fma(other, -product))
        return product, high.fma(rest[0], lost) if rest else lost

    def __add__(self, other: Any) -> Any:
        high, low = self._parts(self)
        return self._sum(high, low, other)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, float) and abs(other) in (0.25, 0.5, 1.0, 2.0):
            return self.of([(part * other).words[0] for part in self._parts(self)])
        return self._normalised(*self._product(other))

    def __rtruediv__(self, other: Any) -> Any:
        guess = 1.0 / self.leading
        residual = self.fma(-guess, 1.0).leading
        return self._normalised(guess, residual * guess) * other

    def fma(self, factor: Any, addend: Any) -> Any:
        return self._sum(*self._product(factor), addend)


PRECISIONS: dict[int, type[Number]] = {1: Float64, 2: Double}
"""Each precision by its number of words."""


def number_of(builder: Any, words: Iterable[Any]) -> Number:
    """The kind of number that has so many words: a precision, or a ball."""
    held = tuple(words)
    return next(k for k in Number.__subclasses__() if k.length == len(held))(builder, held)


@dataclass(frozen=True)
class Planes:
    """Memory for numbers of one precision: a pointer for each word."""

    builder: Any
    words: tuple[Any, ...]

    def moved(self, offset: Any) -> Planes:
        return Planes(self.builder, tuple(self.builder.gep(word, [offset]) for word in self.words))

    def _addresses(self, offset: Any, element: Any) -> list[Any]:
        return [self.builder.bitcast(w, element.as_pointer()) for w in self.moved(offset).words]

    def _number(self, words: Iterable[Any]) -> Number:
        return number_of(self.builder, words)

    def filled(self, value: Number) -> Any:
        """The value in this memory's precision."""
        return self._number(self.words).like(value)

    def load(self, offset: Any) -> Number:
        return self._number(self.builder.load(a, align=8) for a in self._addresses(offset, VECTOR))

    def spread(self, offset: Any) -> Number:
        """One stored number, in every lane."""
        scalars = map(self.builder.load, self.moved(offset).words)
        return self._number(broadcast(self.builder, scalar) for scalar in scalars)

    def store(self, offset: Any, value: Number) -> None:
        for address, word in zip(self._addresses(offset, VECTOR), value.words, strict=True):
            self.builder.store(word, address, align=8)

    def put(self, offset: Any, value: Number) -> None:
        """Store the first lane alone."""
        for address, word in zip(self.moved(offset).words, value.words, strict=True):
            self.builder.store(first_lane(self.builder, word), address)
