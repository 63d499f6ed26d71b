"""The processor that the code is compiled for, and what a compilation gives."""

from functools import cache
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm

ENTRY = "imspe_run"


class Program(NamedTuple):
    """An object file that exports ``ENTRY``, and Python source that describes its kernel."""

    code: bytes
    setup: str = ""


@cache
def host() -> tuple[str, str, str, str]:
    """Everything about this machine that the object file depends on."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform.
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, llvmlite.__version__


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features, _ = host()
    target = llvm.Target.from_triple(triple)
    if triple.startswith("x86_64") and "linux" in triple and "+fma" in features.split(","):
        # This reaches a constant in one instruction, which is a tenth faster on small designs. It
        # needs the code and its constants side by side, as ``loaded`` puts them. Without FMA the
        # code calls the C library's fma, through a table for which llvmlite reserves no room.
        return target.create_target_machine(cpu, features, 2, "pic", "small", jit=True)
    # Numba's own choices for code that is loaded into a running process.
    reloc = "static" if target.name.startswith("x86") else "pic" if "ppc" in triple else "default"
    return target.create_target_machine(cpu, features, 2, reloc, "jitdefault", jit=True)


def loaded(code: bytes) -> Any:
    """An execution engine that holds the object file. Its functions last as long as it does."""
    in_one_block = True if "linux" in host()[0] else None  # None is llvmlite's own choice.
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(), in_one_block)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine
