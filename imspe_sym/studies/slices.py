"""One line of the phase diagram: θ₁ stays, and θ₂ varies."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from imspe_sym.fast.floats import Floats
from imspe_sym.optimisation.criterion import Imspe
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.model import Model
from imspe_sym.search.finalists import lead_over
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.setting import Setting
from imspe_sym.studies.survey import best, random_ends
from imspe_sym.studies.symmetry import Symmetry, distance


@dataclass(frozen=True)
class Slice:
    """The searches at one θ₁, which is in the user's units. The θ of ``model`` is not used."""

    model: Model
    theta1: Fraction
    n: int
    per_decade: int
    starts: int
    seed: int

    def model_at(self, theta2: Fraction) -> Model:
        return self.model.replace(theta=(self.theta1, theta2))

    def setting(self, theta2: Fraction) -> Setting:
        return Setting(Imspe(code_model(self.model_at(theta2), 2)), self.n)

    @cached_property
    def diagonal(self) -> Fraction:
        """The θ₂ at which the two factors are alike. It is θ₁ if their ranges are equally wide."""
        first, second = self.setting(Fraction(1)).model.theta
        return first / second

    def search(self, theta2: Fraction, known: Optimum | None = None) -> Found:
        """The best of a free-ranging search, or ``known`` if that is no worse."""
        setting = self.setting(theta2)
        ends = random_ends(setting, self.starts, self.seed)
        optimum = best(setting, ends, known)
        return Found(self, theta2, optimum, lead_over(ends, optimum))

    def read(self, data: dict[str, Any]) -> Found:
        theta2 = Fraction(data["theta2"])
        optimum = Optimum.from_json(self.setting(theta2), data["optimum"])
        return Found(self, theta2, optimum, float(data["lead"]))


@dataclass(frozen=True)
class Found:
    """An optimum at one θ₂ of a slice, and its ``lead`` in log IMSPE over the runner-up."""

    line: Slice
    theta2: Fraction
    optimum: Optimum
    lead: float = math.inf

    @property
    def design(self) -> Design:
        return self.optimum.design

    @property
    def is_isotropic(self) -> bool:
        """Whether IMSPE is the same for the design's transpose."""
        return self.line.setting(self.theta2).model.exchanges(0, 1)

    def distance(self, points: Floats) -> float:
        return distance(self.optimum.points, points, self.optimum.setting.model.measure)

    @cached_property
    def symmetry(self) -> Symmetry:
        tolerance = 10.0 ** -min(max(self.optimum.decimals - 3, 3), 10)
        return Symmetry.of(self.design, tolerance, self.is_isotropic)

    def to_json(self) -> dict[str, Any]:
        return {
            "theta2": exact_text(self.theta2),
            "optimum": self.optimum.to_json(),
            "lead": repr(self.lead),
        }


def search_point(line: Slice, theta2: Fraction) -> dict[str, Any]:
    """The job for one point of the grid."""
    return line.search(theta2).to_json()
