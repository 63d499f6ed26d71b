"""One module for each kernel, named as in ``problem.kernels.KERNELS``, with one ``KERNEL`` in it.

``normal`` has their integrals under a normal density.
"""

from functools import cache
from importlib import import_module
from typing import Any

import sympy as sp

from imspe_sym.symbolic.kernels.base import Kernel
from imspe_sym.symbolic.symbols import mu, s, theta


def kernel_named(name: str) -> Kernel:
    kernel: Kernel = import_module(f"{__name__}.{name}").KERNEL
    return kernel


def parameters_of(density: str) -> list[sp.Symbol]:
    """The symbols of a factor's formulas, other than its coordinates."""
    return [theta, mu, s] if density == "normal" else [theta]


@cache
def formula_of(kernel: str, density: str, name: str, *choices: int) -> sp.Expr:
    """A formula of ``Kernel`` by its name and arguments, under a factor's density."""
    chosen: Any = kernel_named(kernel)
    if name != "correlation" and density != "uniform":
        if density != "normal":
            raise AssertionError(f"there is no formula in one factor for a mean over {density}")
        chosen = import_module(f"{__name__}.normal").under_normal(chosen)
    formula = getattr(chosen, name)
    return formula(*choices) if name in ("moment", "overlap") else formula
