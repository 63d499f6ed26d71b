"""A model's bend in one factor, in either arithmetic. ``bends`` has the definition."""

import math
from fractions import Fraction

import numpy as np

from imspe_sym.fast.arrays.arithmetic import FLOAT, Arithmetic, Array, floats
from imspe_sym.fast.arrays.bends import Bent
from imspe_sym.fast.arrays.double_double import DoubleDouble
from imspe_sym.fast.floats import Floats

# Below this size of b, log(1 + b·u)/b is summed as a series, of which these terms give 32 digits.
_SMALL, _TERMS = Fraction(1, 16), 27
_RECIPROCALS = DoubleDouble.nearest([Fraction(1, n) for n in range(_TERMS, 0, -1)])


def curvature_of(bend: Fraction) -> float:
    """log(1 + b)."""
    return math.log1p(bend) if 2 * bend > -1 else math.log(1 + bend)


def steepest_slope(bend: Fraction) -> float:
    """The largest factor by which the bend stretches a distance."""
    size = abs(curvature_of(bend))
    return math.expm1(size) / size if size else 1.0


def bent(coordinates: Array, bend: Fraction, arithmetic: Arithmetic) -> tuple[Array, Array]:
    """The coded coordinates that the kernel sees, and their derivatives in the given ones."""
    if arithmetic is FLOAT:
        found = Bent(floats(coordinates), np.array(curvature_of(bend)))
        return found.values, found.slopes
    position = (arithmetic.array(coordinates) + 1.0) * 0.5
    is_above = floats(position - 1.0) > 0
    within = position * ((floats(position) > 0) & ~is_above).astype(float) + is_above.astype(float)
    scale = _logarithm(DoubleDouble(np.ones(1)), bend).reciprocal()
    slopes = scale / (within * DoubleDouble.nearest([bend]) + 1.0)
    return (_logarithm(within, bend) * scale + slopes * (position - within)) * 2.0 - 1.0, slopes


def unbent(coordinates: Floats, bend: Fraction) -> Floats:
    """The inverse of ``bent`` within the range."""
    if abs(curvature := curvature_of(bend)) < FLOAT.epsilon:
        return coordinates
    return np.asarray(2 * np.expm1(curvature * (coordinates + 1) / 2) / math.expm1(curvature) - 1)


def _logarithm(position: DoubleDouble, bend: Fraction) -> DoubleDouble:
    """log(1 + b·u)/b, for u from 0 to 1."""
    b = DoubleDouble.nearest([bend])
    growth = position * b
    if abs(bend) < _SMALL:
        total = position * 0.0
        for k in range(_TERMS):
            total = -(total * growth) + _RECIPROCALS[k]
        return total * position
    guess = np.log(floats(growth + 1.0))
    small = DoubleDouble(-abs(guess)).exp()
    rest = (growth + 1.0) * (small if bend > 0 else small.reciprocal()) - 1.0
    return (rest - rest * rest * 0.5 + guess) / b
