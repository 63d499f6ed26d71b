"""Numba types for vectors of either precision and for the memory that holds them.

The algorithms are written once, on these types, and compiled for each precision. Their vector
instructions are explicit, so nothing depends on what an optimiser manages to vectorise.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from imspe_sym.fast.codegen.double_double import (
    INTEGERS,
    POINTER,
    PRECISIONS,
    VECTOR,
    Number,
    Planes,
    any_lane,
    broadcast,
    first_lane,
    number_of,
    shuffled,
)
from imspe_sym.fast.codegen.layout import LANES
from imspe_sym.fast.codegen.stages import register

Intrinsic = Callable[..., Any]


class Lanes(types.Type):  # type: ignore[misc]
    """``LANES`` numbers of ``length`` words each."""

    def __init__(self, length: int) -> None:
        self.length = length
        super().__init__(f"Lanes{length}")


class Memory(types.Type):  # type: ignore[misc]
    """``memory[offset]`` is the vector that starts there."""

    def __init__(self, length: int) -> None:
        self.length = length
        super().__init__(f"Memory{length}")


def _array_of(element: Any) -> Intrinsic:
    return lambda manager, kind: models.PrimitiveModel(
        manager, kind, ir.ArrayType(element, kind.length)
    )


register_model(Lanes)(_array_of(VECTOR))
register_model(Memory)(_array_of(POINTER))


def _register(key: Intrinsic, result: Intrinsic, body: Intrinsic, *kinds: Any) -> None:
    """Compile ``key`` as ``body``, which gets lanes and floats as ``Number``s."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def unpacked(kind: Any, value: Any) -> Any:
            if isinstance(kind, Lanes | Memory):
                holder = Planes if isinstance(kind, Memory) else number_of
                return holder(builder, tuple(cgutils.unpack_tuple(builder, value, kind.length)))
            if kind == types.float64:
                return PRECISIONS[1](builder, (broadcast(builder, value),))
            return value

        def packed(value: Any) -> Any:
            if isinstance(value, tuple):
                return cgutils.pack_array(builder, [packed(item) for item in value])
            if isinstance(value, Number):
                return cgutils.pack_array(builder, value.words)
            return context.get_dummy_value() if value is None else value

        return packed(body(*map(unpacked, signature.args, values)))

    register(key, result, lowering, *kinds)


def primitive(result: Intrinsic) -> Callable[[Intrinsic], Intrinsic]:
    """Let compiled code call a function that writes instructions. ``result`` gives its type."""

    def define(body: Intrinsic) -> Intrinsic:
        def stub(*operands: Any) -> Any:
            raise TypeError(f"{body.__name__} exists only in compiled code")

        stub.__name__, stub.__doc__ = body.__name__, body.__doc__
        _register(stub, result, body)
        return stub

    return define


def _first(kind: Any, *_: Any) -> Any:
    return Lanes(kind.length)


def _nothing(*_: Any) -> Any:
    return types.none


for _plain, _in_place in [
    (operator.add, operator.iadd),
    (operator.sub, operator.isub),
    (operator.mul, operator.imul),
]:
    for _operator in _plain, _in_place:
        for _other in Lanes, types.Float:
            _register(_operator, _first, _plain, Lanes, _other)
_register(operator.neg, _first, operator.neg, Lanes)
_register(abs, _first, abs, Lanes)
_register(operator.getitem, _first, Planes.load, Memory, types.Integer)
_register(operator.setitem, _nothing, Planes.store, Memory, types.Integer, Lanes)

spread = primitive(_first)(Planes.spread)
filled = primitive(_first)(Planes.filled)
put = primitive(_nothing)(Planes.put)


@primitive(_first)
def fma(x: Any, factor: Number, addend: Number) -> Any:
    return x.fma(factor, addend)


@primitive(_first)
def reciprocal(x: Any) -> Any:
    return 1.0 / x


@primitive(_first)
def total(x: Number) -> Any:
    return x.total()


@primitive(lambda x: Lanes(1))
def rough(x: Number) -> Any:
    """The lanes rounded to float64."""
    return x.leading


@primitive(lambda x: types.float64)
def scalar(x: Number) -> Any:
    """The first lane, rounded to float64."""
    return first_lane(x.builder, x.words[0])


@primitive(lambda *_: types.boolean)
def exceeds(x: Number, bound: Number) -> Any:
    """Whether any lane is above the bound or NaN, as a double-double is after an overflow."""
    return any_lane(x.builder, x.builder.fcmp_unordered(">", x.words[0], bound.words[0]))


@primitive(_first)
def keep(x: Number, count: Any) -> Any:
    """The first ``count`` lanes, and 0 in the others, whatever they held."""
    lanes = ir.Constant(INTEGERS, list(range(LANES)))
    return x.where(x.builder.icmp_signed("<", lanes, broadcast(x.builder, count)), 0.0)


@primitive(_first)
def lower_half(x: Number) -> Any:
    """The first half of the lanes, twice."""
    return x.of([shuffled(x.builder, word, [*range(LANES // 2)] * 2) for word in x.words])


@primitive(_first)
def upper_half(x: Number) -> Any:
    return x.of([shuffled(x.builder, word, [*range(LANES // 2, LANES)] * 2) for word in x.words])


@primitive(_first)
def halves(x: Number, y: Number) -> Any:
    """The first half of the lanes of x, and the second half of those of y."""
    mask = [int(lane < LANES // 2) for lane in range(LANES)]
    return x.where(ir.Constant(ir.VectorType(ir.IntType(1), LANES), mask), y)


@primitive(lambda memory: types.int64)
def words_of(memory: Planes) -> Any:
    return ir.IntType(64)(len(memory.words))


@primitive(_nothing)
def call_back(memory: Planes, address: Any, *integers: Any) -> None:
    """Call the C function at an address."""
    kind = ir.FunctionType(ir.VoidType(), [integer.type for integer in integers])
    memory.builder.call(memory.builder.inttoptr(address, kind.as_pointer()), integers)


def _memory_at(length: int) -> Intrinsic:
    """The compiled function that makes a ``Memory`` from the addresses of its first two planes.

    A third is as far again.
    """

    def typing(_: Any, leading: Any, trailing: Any) -> Any:
        def lowering(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            addresses = [*given, builder.add(given[1], builder.sub(given[1], given[0]))]
            planes = [builder.inttoptr(address, POINTER) for address in addresses[:length]]
            return cgutils.pack_array(builder, planes)

        return Memory(length)(leading, trailing), lowering

    function: Intrinsic = intrinsic(typing)
    return function


def _array_at(element: Any) -> Intrinsic:
    """The compiled function that makes a pointer to such elements from an address."""

    def typing(_: Any, address: Any) -> Any:
        def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(address), lowering

    function: Intrinsic = intrinsic(typing)
    return function


single_at, double_at, balls_at = _memory_at(1), _memory_at(2), _memory_at(3)
floats_at, integers_at = _array_at(types.float64), _array_at(types.int64)
