"""One module for each kernel, named as in ``problem.kernels.KERNELS``, with one ``KERNEL`` in it.

``normal`` has their integrals under a normal density, and ``bent`` those under a bend.
"""

from functools import cache
from importlib import import_module
from typing import Any

import sympy as sp

from imspe_sym.symbolic.kernels.base import Kernel
from imspe_sym.symbolic.symbols import c, c_sign, mu, s, theta


def kernel_named(name: str) -> Kernel:
    kernel: Kernel = import_module(f"{__name__}.{name}").KERNEL
    return kernel


def parameters_of(density: str) -> list[sp.Symbol]:
    """The symbols of a factor's formulas, other than its coordinates."""
    return {"normal": [theta, mu, s], "bent": [theta, c, c_sign]}.get(density, [theta])


@cache
def formula_of(kernel: str, density: str, name: str, *choices: int) -> sp.Expr:
    """A formula of ``Kernel`` by its name and arguments, under a factor's density."""
    chosen: Any = kernel_named(kernel)
    if name != "correlation" and density != "uniform":
        if density == "normal":
            chosen = import_module(f"{__name__}.normal").under_normal(chosen)
        elif density == "bent":
            chosen = import_module(f"{__name__}.bent").under_bend(chosen)
        else:
            raise AssertionError(f"there is no formula in one factor for a mean over {density}")
    formula = getattr(chosen, name)
    return formula(*choices) if name in ("moment", "overlap") else formula
