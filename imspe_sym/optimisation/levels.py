"""The levels of stepped factors, and the short decimals that stand in for the others' levels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.problem.float_box import log_rates
from imspe_sym.problem.scale import LogScale, Scale


@dataclass(frozen=True)
class Levels:
    """One factor's levels: low + k·``step`` or, with no step, so many ``decimals`` of its range."""

    scale: Scale
    step: Fraction
    decimals: int

    @cached_property
    def count(self) -> int:
        return int((self.scale.high - self.scale.low) // self.step) + 1

    def exact(self, coded: Fraction) -> Fraction:
        """The level, in the factor's own units, that is nearest to a coded number."""
        scale, low, high = self.scale, self.scale.low, self.scale.high
        x = scale.decode(Cell((min(max(coded, Fraction(-1)), Fraction(1)),))).constant
        if self.step:
            return low + min(round((x - low) / self.step), self.count - 1) * self.step
        if isinstance(scale, LogScale):
            return min(
                max(rounded(x, max(self.decimals - magnitude(2 * scale.half_width), 3)), low), high
            )
        unit = Fraction(10) ** (magnitude(high - low) - self.decimals)
        return min(max(round(x / unit), ceil(low / unit)), floor(high / unit)) * unit

    def numbers(self, coded: Floats) -> Floats:
        """The k of the nearest steps."""
        shares = (np.clip(coded, -1, 1) + 1) / 2
        if self._growth:
            shares = np.expm1(self._growth * shares) / np.expm1(self._growth)
        return np.minimum(np.rint(shares / self._share), self.count - 1)

    def coded(self, numbers: Floats) -> Floats:
        shares = np.clip(numbers, 0, self.count - 1) * self._share
        if self._growth:
            shares = np.log1p(shares * np.expm1(self._growth)) / self._growth
        return np.asarray(np.minimum(2 * shares - 1, 1))

    @cached_property
    def _share(self) -> float:
        return float(self.step / (self.scale.high - self.scale.low))

    @cached_property
    def _growth(self) -> float:
        return 2 * float(log_rates([self.scale])[0])


def snapped(points: Floats, levels: Sequence[Levels]) -> Floats:
    """The points, with each stepped factor on its nearest step."""
    columns = zip(points.T, levels, strict=True)
    return np.transpose([own.coded(own.numbers(x)) if own.step else x for x, own in columns])
