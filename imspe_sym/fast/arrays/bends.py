"""A factor's bend in floats.

With u the position in the range and the curvature a = log(1 + b), the kernel sees
t = log(1 + b·u)/a. Outside the range t goes on along its tangent. Both u and t are coded to [−1,
1].
"""

from typing import Any

import numpy as np

from imspe_sym.fast.floats import Floats

_STRAIGHT = 1e-5  # Below this curvature the derivatives in it cancel, and their limits are used.


class Bent:
    """Coded coordinates under a bend. ``curvatures`` must broadcast against them."""

    def __init__(self, coordinates: Floats, curvatures: Floats) -> None:
        position = (coordinates + 1) / 2
        self._a = np.where(curvatures == 0, 1e-100, curvatures)
        self._b, self._u = np.expm1(self._a), np.clip(position, 0, 1)
        self._t, self._beyond = np.log1p(self._b * self._u) / self._a, position - self._u
        self.slopes: Floats = self._b / (self._a * (1 + self._b * self._u))
        """The derivatives of ``values`` in the coordinates."""
        self.values: Floats = 2 * (self._t + self.slopes * self._beyond) - 1

    @property
    def log_slopes_by_curvature(self) -> Floats:
        """The derivatives of log ``slopes`` in the curvature."""
        curved = (1 + self._b) / self._b - 1 / self._a - self._growth
        return np.where(abs(self._a) < _STRAIGHT, 0.5 - self._u, curved)

    @property
    def values_by_curvature(self) -> Floats:
        """The derivatives of ``values`` in the curvature."""
        curved = (self._growth - self._t) / self._a
        inside = np.where(abs(self._a) < _STRAIGHT, self._u * (1 - self._u) / 2, curved)
        return 2 * (inside + self.slopes * self._beyond * self.log_slopes_by_curvature)

    @property
    def _growth(self) -> Any:
        """The derivative of log(1 + b·u) in the curvature."""
        return (1 + self._b) * self._u / (1 + self._b * self._u)
