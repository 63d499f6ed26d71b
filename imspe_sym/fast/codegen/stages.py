"""Numba functions that are compiled one by one and linked at the end.

Numba would copy a callee into each of its callers and optimise it again at every level, which
doubles the time of the first run.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
from numba import cfunc, config, from_dtype, njit, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from imspe_sym.fast.codegen.target import ENTRY

_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
_LIBRARIES: dict[str, Any] = {}


@contextmanager
def compiling() -> Iterator[None]:
    """Override NUMBA_DISABLE_JIT, which is for debugging: these stages have no Python form."""
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, False
    try:
        yield
    finally:
        config.DISABLE_JIT = disabled


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let compiled code call the function. It must neither allocate nor raise."""
    with compiling():
        dispatcher = njit(**_OPTIONS)(function)

    def result(kinds: Any) -> Any:
        plain = tuple(map(types.unliteral, kinds))
        dispatcher.compile(plain)
        return dispatcher.overloads[plain]

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = result(signature.args)
        _LIBRARIES[callee.fndesc.mangled_name] = callee.library
        call = context.call_internal_no_propagate
        return call(builder, callee.fndesc, callee.signature, values)[1]

    register(function, lambda *kinds: result(kinds).signature.return_type, lowering)
    return function


def register(key: Any, result: Callable[..., Any], lowering: Any, *kinds: Any) -> None:
    """Teach Numba a call of ``key``, on operands of these classes of type, or else on any."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, _: Any) -> Any:
            given = [types.unliteral(kind) for kind in given]
            fits = len(given) == len(kinds) and all(map(isinstance, given, kinds))
            return result(*given)(*given) if fits or not kinds else None

    Typing.key = key
    infer_global(key, types.Function(Typing))
    lower_builtin(key, *kinds or [types.VarArg(types.Any)])(lowering)


def exported(run: Callable[..., int], job: Any) -> bytes:
    """LLVM bitcode with ``run(job, floats, count, request)`` as ``ENTRY``, for a job's dtype."""
    signature = types.intc(from_dtype(job), types.CPointer(types.float64), types.intc, types.intc)
    with compiling():
        function = cfunc(signature, error_model="numpy")(run)
    module = _linked(function.inspect_llvm())
    module.get_function(function.native_name).name = ENTRY
    return bytes(module.as_bitcode())


def _linked(assembly: str) -> Any:
    """The LLVM module with every stage that it calls, directly or not."""
    module = llvm.parse_assembly(assembly)
    while missing := [
        f.name for f in module.functions if f.is_declaration and f.name in _LIBRARIES
    ]:
        for name in missing:
            module.link_in(llvm.parse_assembly(_LIBRARIES[name].get_llvm_str()))
    return module
