"""The machine code itself: its vector instructions, and its own exp and erf."""

import ctypes
import platform
import re
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import mpmath
import numpy as np
import pytest
from llvmlite import ir

import imspe_sym as im
from imspe_sym.fast.codegen import functions
from imspe_sym.fast.codegen.compiler import optimised
from imspe_sym.fast.codegen.double_double import POINTER, VECTOR, Planes
from imspe_sym.fast.codegen.layout import LANES
from imspe_sym.fast.codegen.printing import print_formulas
from imspe_sym.fast.codegen.subroutines import call, define
from imspe_sym.fast.codegen.target import loaded, target_machine
from imspe_sym.fast.machine import engine

# The multiplications, fused or not, of whole vectors and of single floats.
_X86 = r"\b(?:v?mul|vfn?m(?:add|sub)\d+)pd\b", r"\b(?:v?mul|vfn?m(?:add|sub)\d+)sd\b"
_ARM = r"\bfm(?:ul|la|ls)\b.*\.2d", r"\bfn?m(?:ul|add|sub)\s+d\d"
_MULTIPLICATIONS = {"x86_64": _X86, "amd64": _X86, "arm64": _ARM, "aarch64": _ARM}


def test_vector_instructions_are_emitted():
    patterns = _MULTIPLICATIONS.get(platform.machine().lower())
    if patterns is None:
        pytest.skip("the test does not know this processor's instructions")
    module = optimised(engine(), print_formulas("gaussian", outside=False))
    assembly = target_machine().emit_assembly(module)
    vector, scalar = (len(re.findall(pattern, assembly)) for pattern in patterns)
    assert vector > 10 * scalar > 0
    # It calls nothing outside itself: no scalar exp or erf, no allocator, no Python.
    assert all(f.name.startswith("llvm.") for f in module.functions if f.is_declaration)


_RESULTS = """
import imspe_sym as im
for gap in 0.3, 1e-11:  # float64, and double-double
    points = [[0.1, 0.2], [0.1 + gap, 0.2], [-0.7, 0.9]]
    print(im.estimate(points, im.Model([1, 2], kernel="exponential"), gradient=True).to_json())
"""
_WITHOUT_FMA = """
from imspe_sym.fast import machine
from imspe_sym.fast.codegen import compiler, target
triple, *_, version = target.host()
target.host = lambda: (triple, "nehalem", "+sse4.2,-avx,-fma,-fma4", version)
program = compiler.compile_program(machine.engine(), "exponential", False)
assert b"fma\\0" in program.code, "it should call the C library"
machine._program = lambda *_: program
"""


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="x86 only")
def test_code_for_a_processor_without_fma_gives_the_same_bits(capsys):
    exec(_RESULTS, {})
    # In a process of its own, because a failure to load the code aborts.
    command, root = [sys.executable, "-c", _WITHOUT_FMA + _RESULTS], Path(im.__file__).parents[1]
    run = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout) == (0, capsys.readouterr().out), run.stderr


def applied(name, length, arguments):
    """The words of the subroutine's results."""
    module = ir.Module()
    for subroutine in "exp", "erf":
        define(module, subroutine, length, [VECTOR], getattr(functions, subroutine))
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [POINTER] * 2), "apply")
    planes = Planes(ir.IRBuilder(function.append_basic_block()), function.args[:length])
    start = ir.IntType(64)(0)
    planes.store(start, *call(name, planes.load(start)))
    planes.builder.ret_void()
    with loaded(target_machine().emit_object(llvm.parse_assembly(str(module)))) as jit:
        prototype = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
        run = prototype(jit.get_function_address("apply"))
        words = np.array([arguments, np.zeros_like(arguments)])
        for k in range(0, len(arguments), LANES):
            run(words[0, k:].ctypes.data, words[1, k:].ctypes.data)
    return words.T


@pytest.mark.parametrize(("length", "unit"), [(1, 2.0**-53), (2, 2.0**-104)])
@pytest.mark.parametrize(("name", "low", "high"), [("exp", -40, 1), ("erf", -10, 10)])
def test_exp_and_erf_reach_the_last_place(name, low, high, length, unit):
    rng = np.random.default_rng(0)
    special = [1e-200, -1e-9, 2, np.nextafter(2, 3), -6, -8.625, -30, 0.5]
    arguments = np.concatenate([rng.uniform(low, high, 600), rng.uniform(-2, 2, 400), special])
    with mpmath.workdps(50):
        for x, words in zip(arguments, applied(name, length, arguments), strict=True):
            # exp may lose as much as the rounding of its argument would.
            allowed = 4 * unit * (max(1, abs(x)) if name == "exp" else 1)
            assert abs(mpmath.fsum(words) / getattr(mpmath, name)(x) - 1) < allowed, x
