"""Designs as arrays of floats."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from imspe_sym.problem.design import Rows

Floats = NDArray[np.float64]


def as_floats(rows: Rows) -> Floats:
    """The points at δ = 0."""
    return np.array([[float(cell) for cell in row] for row in rows])


def capped(x: Fraction) -> float:
    """A θ or a variance as a float. From 1e100 on, its size no longer matters."""
    return float(min(x, Fraction(10**100)))
