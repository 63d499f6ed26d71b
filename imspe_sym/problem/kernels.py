"""The kernels' names, and how each one's θ follows from a lengthscale."""

from fractions import Fraction
from typing import NamedTuple


class Units(NamedTuple):
    """θ = factor / lengthscale^power, so that θ·h^power has no unit."""

    factor: Fraction
    power: int


KERNELS = {
    "gaussian": Units(Fraction(1, 2), 2),
    "exponential": Units(Fraction(1), 1),
    "matern32": Units(Fraction(1), 2),
    "matern52": Units(Fraction(1), 2),
    "matern72": Units(Fraction(1), 2),
}
"""Each name here has its formula in the module of that name in ``symbolic.kernels``."""

FIT_KERNELS = ("gaussian", "exponential", "matern32", "matern52")
"""The kernels that ``fit`` chooses among. Adding one here would change its results."""
