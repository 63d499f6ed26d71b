"""The Matérn 7/2 kernel."""

import sympy as sp

from imspe_sym.symbolic.kernels.matern import Matern
from imspe_sym.symbolic.symbols import theta

KERNEL = Matern(rate=sp.sqrt(7 * theta), polynomial=lambda r: 1 + r + 2 * r**2 / 5 + r**3 / 15)
