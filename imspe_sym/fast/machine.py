"""A kernel's machine code in this process: from the cache, or else compiled now."""

import ctypes
import functools
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from imspe_sym.fast import cache
from imspe_sym.fast.codegen.target import ENTRY, Program, loaded

# ctypes lets go of the interpreter's lock during a call, so threads run side by side. Declaring
# the arguments would cost more than a small design does: they are two bytes objects and two ints.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int)
_FINGERPRINT = cache.fingerprint()
_LOCK = threading.Lock()


class Machine:
    """``run(job, points, count, request)`` is ``codegen.driver._run``.

    The other attributes are those of ``codegen.printing.PrintedKernel.setup``.
    """

    def __init__(self, program: Program) -> None:
        self._engine, self.run = _entry(program)
        setup: dict[str, Any] = {}
        exec(program.setup, setup)
        self.anywhere: bool = setup["anywhere"]
        self.smoothness: int | None = setup["smoothness"]
        self.constants: Callable[..., list[Any]] = setup["constants"]
        self.sizes: Callable[..., list[Any]] = setup["sizes"]


_MACHINES: dict[tuple[str, bool], Machine] = {}


def machine_for(kernel: str, outside: bool = False) -> Machine:
    """A kernel's machine code. ``outside`` adds the branches for points outside the domain."""
    with _LOCK:
        if (kernel, outside) not in _MACHINES:
            _MACHINES[kernel, outside] = Machine(_program(kernel, outside))
        return _MACHINES[kernel, outside]


def _program(kernel: str, outside: bool) -> Program:
    def build() -> Program:
        from imspe_sym.fast.codegen.compiler import compile_program

        return compile_program(engine(), kernel, outside)

    where = " for points outside the domain" if outside else ""
    return _kept(f"{kernel}{'-outside' if outside else ''}", f"the {kernel} kernel{where}", build)


def ball_machine() -> Callable[..., int]:
    """``codegen.bounds._run``, which serves every kernel."""
    with _LOCK:
        return _ball_program()[1]


@functools.cache
def _ball_program() -> tuple[Any, Callable[..., int]]:
    def build() -> Program:
        from imspe_sym.fast.codegen.bounds import compile_bounds
        from imspe_sym.fast.codegen.compiler import compile_alone

        return compile_alone(compile_bounds())

    return _entry(_kept("balls", "the certified arithmetic", build))


def _entry(program: Program) -> tuple[Any, Callable[..., int]]:
    """The loaded code's holder and its entry point, which is valid only while the holder lives."""
    holder = loaded(program.code)
    return holder, _PROTOTYPE(holder.get_function_address(ENTRY))


def _kept(stem: str, what: str, build: Callable[[], Program]) -> Program:
    name = f"{stem}-{_FINGERPRINT}.bin"
    if program := cache.load(name):
        return program
    _tell(f"Compiling {what}. This takes some seconds, once per installation.")
    program = build()
    if not cache.store(name, program):
        _tell("The compiled code could not be saved. Set IMSPE_CACHE_DIR to a folder of your own.")
    return program


@functools.cache
def engine() -> bytes:
    """The bitcode that all kernels share, which is most of the time of the first compilation."""
    name = f"engine-{_FINGERPRINT}.bin"
    if program := cache.load(name):
        return program.code
    from imspe_sym.fast.codegen.driver import compile_engine

    bitcode = compile_engine()
    cache.store(name, Program(bitcode))
    return bitcode


def _tell(text: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):  # A message that cannot be written must not end the work.
            print(text, file=sys.stderr, flush=True)
