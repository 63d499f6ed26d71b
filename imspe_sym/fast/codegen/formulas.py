"""The kernel as Numba code calls it, in the factor whose row of constants is at ``axis``.

The calls are resolved when a kernel's library is linked, so Numba compiles once for all kernels.
"""

from typing import Any

import llvmlite.binding as llvm
from numba import types

from imspe_sym.fast.codegen.double_double import PRECISIONS
from imspe_sym.fast.codegen.simd import Intrinsic, Lanes, primitive
from imspe_sym.fast.codegen.subroutines import RESULTS, call, symbol

# Numba loads each stage as it compiles it, and needs an address for every symbol. Those copies of
# the stages never run.
for _name in RESULTS:
    for _length in PRECISIONS:
        llvm.add_symbol(symbol(_name, _length), 1)


def _formula(name: str) -> Intrinsic:
    def body(memory: Any, axis: Any, *coordinates: Any) -> Any:
        return call(name, memory.moved(axis), *coordinates)

    return primitive(lambda memory, *_: types.UniTuple(Lanes(memory.length), RESULTS[name]))(body)


exp = primitive(lambda x: x)(lambda x: call("exp", x)[0])

correlation = _formula("correlation")
"""``(memory, axis, a, b)`` gives F and E with k = F·exp(E), and ∂(log k)/∂b."""

overlap = _formula("overlap")
"""``(memory, axis, a, b)`` gives F and E with I₂ = F·exp(E), ∂(log I₂)/∂a and ∂(log I₂)/∂b."""

moment0, moment1, moment2 = (_formula(f"moment{power}") for power in range(3))
"""``(memory, axis, a)`` gives ½∫ x^power·k dx and its derivative."""
