"""A factor's bend in balls.

With u the position in the range, the kernel sees t = log(1 + b·u)/log(1 + b), and outside the
range the tangent at the nearer end. Both u and t are coded to [−1, 1].
"""

from fractions import Fraction
from typing import Any

from flint import arb, arb_series

from imspe_sym.certified.precision import to_arb
from imspe_sym.symbolic.kernels.base import Side


def logarithm_of(x: Fraction) -> arb:
    """log x, with all its digits even for an x near 1."""
    return to_arb(x - 1).log1p() if 2 * x > 1 else to_arb(x).log()


def log1p(value: Any) -> Any:
    """log(1 + value) of a ball or a series. It is nan unless 1 + value is surely positive."""
    if isinstance(value, arb_series):
        series = (1 + value).log()
        series[0] = value[0].log1p()
        return series
    return value.log1p()


def bent(value: Any, side: Side, bend: Fraction) -> Any:
    """What the kernel sees of a coded ball or series, by the formula for this side of the range."""
    inverse = 1 / logarithm_of(1 + bend)
    if side is Side.INSIDE:
        return log1p((value + 1) * to_arb(bend / 2)) * (2 * inverse) - 1
    slope = to_arb(bend if side is Side.BELOW else bend / (1 + bend)) * inverse
    return (value - int(side)) * slope + int(side)
