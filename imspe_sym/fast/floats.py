"""Designs as arrays of floats."""

import numpy as np
from numpy.typing import NDArray

from imspe_sym.problem.design import Rows

Floats = NDArray[np.float64]


def as_floats(rows: Rows) -> Floats:
    """The points at δ = 0."""
    return np.array([[float(cell) for cell in row] for row in rows])
