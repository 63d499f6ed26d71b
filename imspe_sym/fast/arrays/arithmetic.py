"""Float64 and double-double behind one interface, so that each formula is written once."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import lapack

from imspe_sym.fast.arrays.double_double import DoubleDouble
from imspe_sym.fast.floats import Floats

Array = Any
"""Floats or a ``DoubleDouble``, as the arithmetic in use has it."""


@dataclass(frozen=True)
class Arithmetic:
    """``whitener(K)`` is the lower triangular W with W·K·Wᵀ = I, or raises ``LinAlgError``."""

    digits: int
    epsilon: float
    slowness: float
    array: Callable[[Array], Array]
    exp: Callable[[Array], Array]
    sqrt: Callable[[Array], Array]
    whitener: Callable[[Array], Array]

    def least_nugget(self, n: int) -> float:
        """An eigenvalue below this, in a correlation matrix of n runs, is blurred by rounding."""
        return 32 * n * self.epsilon

    def cost(self, n: int, dim: int) -> float:
        """Nominal seconds for one likelihood. Budgets count these, and never read a clock."""
        return self.slowness * (3e-4 + 5e-9 * n**2 * dim + 1e-10 * n**3)


def floats(values: Array) -> Floats:
    """The nearest floats."""
    return np.asarray(values.high if isinstance(values, DoubleDouble) else values, dtype=float)


def _double_doubles(values: Array) -> DoubleDouble:
    return values if isinstance(values, DoubleDouble) else DoubleDouble(floats(values))


def _float_whitener(matrix: Floats) -> Array:
    if not len(matrix):
        return matrix
    factor, failed = lapack.dpotrf(matrix.T, lower=True)
    if failed:
        raise np.linalg.LinAlgError("The matrix is singular in floats.")
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]


def _double_double_whitener(matrix: DoubleDouble) -> DoubleDouble:
    """Cholesky's elimination takes [K, I] to [Lᵀ, L⁻¹], where K = L·Lᵀ."""
    n = len(matrix)
    rows = DoubleDouble(np.eye(n, 2 * n, n))
    rows[:, :n] = matrix

    def eliminate(start: int, stop: int) -> None:
        if stop - start > 1:
            # By halves, so that most of the work is in a few large products.
            middle = start + 1 if stop - start <= 24 else (start + stop) // 2
            eliminate(start, middle)
            multipliers = rows[start:middle, middle:stop].T
            # Lᵀ shrinks from row to row as L⁻¹ grows, so one product cannot balance both.
            cuts = (middle, n + middle) if middle == start + 1 else (middle, n, n + middle)
            for left, right in pairwise(cuts):
                rows[middle:stop, left:right] -= multipliers @ rows[start:middle, left:right]
            eliminate(middle, stop)
        elif stop > start:
            if not rows.high[start, start] > 0:
                raise np.linalg.LinAlgError("The matrix is singular in double-double.")
            rows[start] = rows[start] * rows[start, start].sqrt().reciprocal()

    eliminate(0, n)
    return rows[:, n:].map(np.ascontiguousarray)


FLOAT = Arithmetic(16, 2.0**-53, 1, floats, np.exp, np.sqrt, _float_whitener)
DOUBLE_DOUBLE = Arithmetic(
    32, 2.0**-103, 20, _double_doubles, DoubleDouble.exp, DoubleDouble.sqrt, _double_double_whitener
)
