"""One module for each kernel, named as in ``problem.model.KERNELS``, with one ``KERNEL`` in it."""

from functools import cache
from importlib import import_module

import sympy as sp

from imspe_sym.symbolic.kernels.base import Kernel


def kernel_named(name: str) -> Kernel:
    kernel: Kernel = import_module(f"{__name__}.{name}").KERNEL
    return kernel


_UNDER_DENSITY = {"uniform": kernel_named}
"""For each density of ``problem.measure``, the kernels with their integrals under it."""


@cache
def formula_of(kernel: str, density: str, name: str, *choices: int) -> sp.Expr:
    """A formula of ``Kernel`` by its name and arguments, under a factor's density."""
    formula = getattr(_UNDER_DENSITY[density](kernel), name)
    return formula(*choices) if name in ("moment", "overlap") else formula
