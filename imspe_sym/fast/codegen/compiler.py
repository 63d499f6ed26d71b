"""Join a kernel to the engine, in an object file that needs neither Numba nor SymPy to run."""

from typing import Any

import llvmlite.binding as llvm

from imspe_sym.fast.codegen.library import library
from imspe_sym.fast.codegen.printing import PrintedKernel, print_formulas
from imspe_sym.fast.codegen.target import ENTRY, Program, target_machine


def compile_program(engine: bytes, kernel: str, outside: bool) -> Program:
    """``engine`` is the bitcode from ``driver.compile_engine``."""
    formulas = print_formulas(kernel, outside)
    code = target_machine().emit_object(optimised(engine, formulas))
    return Program(code, formulas.setup)


def optimised(engine: bytes, formulas: PrintedKernel) -> Any:
    """The whole program as one LLVM module, which exports ``ENTRY`` alone."""
    module, subroutines = llvm.parse_bitcode(engine), llvm.parse_assembly(library(formulas))
    subroutines.triple, subroutines.data_layout = module.triple, module.data_layout
    module.link_in(subroutines)
    return _optimised(module)


def compile_alone(bitcode: bytes) -> Program:
    """A program that needs no kernel."""
    return Program(target_machine().emit_object(_optimised(llvm.parse_bitcode(bitcode))))


def _optimised(module: Any) -> Any:
    for item in [*module.functions, *module.global_variables]:
        if item.name != ENTRY and not item.is_declaration:
            item.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    # The vectors are explicit already, so these would only take time.
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    passes = llvm.create_pass_builder(target_machine(), options)
    passes.getModulePassManager().run(module, passes)
    return module
