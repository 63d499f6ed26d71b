"""LLVM functions on vectors, which one module may call and another define."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from imspe_sym.fast.codegen.double_double import (
    POINTER,
    PRECISIONS,
    VECTOR,
    Number,
    Planes,
    declared,
)

RESULTS = {
    "exp": 1,
    "erf": 1,
    "correlation": 3,
    "overlap": 4,
    "moment0": 2,
    "moment1": 2,
    "moment2": 2,
}
"""How many numbers each subroutine returns."""


def symbol(name: str, length: int) -> str:
    return f"imspe_{name}_{length}"


def _function(module: Any, name: str, length: int, parameters: Sequence[Any]) -> Any:
    result = ir.ArrayType(VECTOR, RESULTS[name] * length)
    return declared(module, symbol(name, length), result, parameters)


def call(name: str, *operands: Planes | Number) -> tuple[Any, ...]:
    """Write a call, in the precision of the operands."""
    builder, length = operands[0].builder, len(operands[0].words)
    words = [word for operand in operands for word in operand.words]
    function = _function(builder.module, name, length, [word.type for word in words])
    returned = builder.call(function, words)
    results = [builder.extract_value(returned, k) for k in range(returned.type.count)]
    return tuple(PRECISIONS[length](builder, group) for group in _grouped(results, length))


def define(
    module: Any, name: str, length: int, kinds: Sequence[Any], body: Callable[..., Any]
) -> Any:
    """``body`` gets ``Planes`` for a ``POINTER`` in ``kinds``, and a ``Number`` for a vector."""
    function = _function(module, name, length, [kind for kind in kinds for _ in range(length)])
    builder = ir.IRBuilder(function.append_basic_block())
    operands = [
        (Planes if kind is POINTER else PRECISIONS[length])(builder, group)
        for kind, group in zip(kinds, _grouped(function.args, length), strict=True)
    ]
    returned = ir.Constant(function.return_value.type, ir.Undefined)
    for k, word in enumerate(word for number in body(*operands) for word in number.words):
        returned = builder.insert_value(returned, word, k)
    builder.ret(returned)
    return function


def _grouped(words: Sequence[Any], length: int) -> list[tuple[Any, ...]]:
    return [tuple(words[k : k + length]) for k in range(0, len(words), length)]
