"""A design at the end of polishing."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.fast.floats import Floats, as_floats
from imspe_sym.problem.design import Design, Rows
from imspe_sym.search.clusters import Rise
from imspe_sym.search.setting import Setting, logarithm

DIGITS = 36
"""The digits to which optima are compared. At a minimum, IMSPE has twice the design's decimals."""

CONVERGED_DECIMALS = 6


@dataclass(frozen=True)
class Optimum:
    """A local minimum in coded units, converged to an estimated number of ``decimals``.

    The optimum is ``smooth`` if Newton's method found it, so that it can be followed as θ changes.
    ``rises`` has, for each cluster, the evidence that opening it raises IMSPE.
    """

    setting: Setting
    rows: Rows
    decimals: int
    smooth: bool = True
    sweeps: int = field(default=0, compare=False)
    rises: tuple[Rise, ...] = field(default=(), compare=False)

    @cached_property
    def design(self) -> Design:
        return Design(self.rows)

    @property
    def points(self) -> Floats:
        return as_floats(self.rows)

    @property
    def converged(self) -> bool:
        return self.decimals >= CONVERGED_DECIMALS

    @cached_property
    def imspe(self) -> Ball:
        return self.setting.criterion.value(self.rows, DIGITS)

    @property
    def level(self) -> float:
        """log IMSPE."""
        return logarithm(self.imspe)

    def beats(self, other: Optimum) -> bool:
        """Whether its IMSPE is lower by more than the two designs' last decimals could explain."""
        decimals = min(self.decimals, other.decimals)
        margin = other.imspe.lower / Fraction(10) ** min(max(2 * decimals - 4, 10), DIGITS - 6)
        return self.imspe.upper < other.imspe.lower - margin

    def to_json(self) -> dict[str, Any]:
        """The optimum as a checkpoint holds it, where the key for the decimals is ``places``."""
        design, imspe = self.design.to_json(), self.imspe.to_json()
        return {"design": design, "imspe": imspe, "places": self.decimals, "smooth": self.smooth}

    @staticmethod
    def from_json(setting: Setting, data: dict[str, Any]) -> Optimum:
        return Optimum(setting, Design(data["design"]).rows, data["places"], data["smooth"])
