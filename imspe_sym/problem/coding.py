"""Coded units, in which every factor runs over [−1, 1].

IMSPE is unchanged by the exact affine map of each factor onto [−1, 1], once θ is scaled to match.
Every layer above this one computes in coded units, so a box far from the origin costs nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, cell_place
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.measure import Measure
from imspe_sym.problem.model import CODED_RANGE, KERNELS, Model, as_model
from imspe_sym.problem.noise import Noise
from imspe_sym.problem.scale import Scale
from imspe_sym.problem.trends import TRENDS


class CodedFactor(NamedTuple):
    """All that the entries of L and R depend on in one factor."""

    kernel: str
    density: str
    theta: Fraction


@dataclass(frozen=True)
class CodedModel:
    """A model on [−1, 1]^D with a number for each θ."""

    theta: tuple[Fraction, ...]
    kernel: str
    trend: str
    noise: Noise
    measure: Measure = field(default_factory=Measure)

    @property
    def dim(self) -> int:
        return len(self.theta)

    @cached_property
    def factors(self) -> tuple[CodedFactor, ...]:
        density = self.measure.density
        return tuple(CodedFactor(self.kernel, density(k), t) for k, t in enumerate(self.theta))

    @cached_property
    def active(self) -> tuple[int, ...]:
        """The factors that the correlation depends on."""
        return tuple(k for k, theta in enumerate(self.theta) if theta)

    @cached_property
    def seen(self) -> tuple[int, ...]:
        """The factors that IMSPE depends on, through the correlation or the trend."""
        return tuple(range(self.dim)) if TRENDS[self.trend] > 0 else self.active

    @property
    def trend_sees_more(self) -> bool:
        """Whether the trend depends on a factor that the correlation ignores."""
        return len(self.active) < len(self.seen)

    @property
    def is_flat(self) -> bool:
        """Whether every design that determines the trend is as good as any other."""
        return not self.active and not (self.noise.replicates and self.seen)

    def exchanges(self, first: int, second: int) -> bool:
        """Whether IMSPE is unchanged by exchanging these two factors."""
        return self.theta[first] == self.theta[second] and self.measure.exchanges(first, second)

    def restricted(self, factors: Iterable[int]) -> CodedModel:
        """The model in some of its factors."""
        return replace(self, theta=tuple(self.theta[k] for k in factors))

    def scaled(self, multiple: Fraction) -> CodedModel:
        return replace(self, theta=tuple(multiple * theta for theta in self.theta))


def scales_of(model: Model, dim: int) -> tuple[Scale, ...]:
    return tuple(Scale(*ends) for ends in model.for_factors(dim).domain)


def theta_unit(model: Model, scale: Scale) -> Fraction:
    """What θ is multiplied by in coded units."""
    return scale.half_width ** KERNELS[model.kernel].power


def code_model(model: Model, dim: int) -> CodedModel:
    """The model for ``dim`` factors, in coded units."""
    return _code_model(as_model(model), dim)


@lru_cache(maxsize=64)
def _code_model(model: Model, dim: int) -> CodedModel:
    pairs = zip(model.for_factors(dim).numeric_theta(), scales_of(model, dim), strict=True)
    theta = tuple(value * theta_unit(model, scale) for value, scale in pairs)
    return CodedModel(theta, model.kernel, model.trend, Noise(model.nugget))


def code(design: Design, model: Model) -> Design:
    """The design in coded units."""
    return _mapped(design, model, Scale.code)


def decode(design: Design, model: Model) -> Design:
    """The inverse of ``code``."""
    return _mapped(design, model, Scale.decode)


def _mapped(design: Design, model: Model, way: Callable[[Scale, Cell], Cell]) -> Design:
    if all(ends == CODED_RANGE for ends in model.domain):
        return design
    scales = scales_of(model, design.dim)
    return Design([list(map(way, scales, row)) for row in design.rows], design.names)


def require_inside(design: Design, model: Model, rows: Iterable[int] | None = None) -> None:
    """Refuse a point whose position at δ = 0 is outside the domain, unless the model allows it.

    If ``rows`` are given, the others may lie anywhere.
    """
    if model.allow_outside:
        return
    domain = model.domain * design.dim if len(model.domain) == 1 else model.domain
    # In integers, because comparing fractions would be a tenth of a small evaluation.
    ends = [(*low.as_integer_ratio(), *high.as_integer_ratio()) for low, high in domain]
    for i in range(design.n) if rows is None else rows:
        for k, (cell, (a, b, c, d)) in enumerate(zip(design.rows[i], ends, strict=True), 1):
            p, q = cell.coefficients[0].as_integer_ratio()
            if (p * b < a * q or p * d > c * q) and not cell.free:
                low, high = domain[k - 1]
                raise InputError(
                    f"{cell_place(i + 1, k, design.names)}: {excerpt(cell)} is outside the domain "
                    f"[{exact_text(low)}, {exact_text(high)}]. Give your box with --domain "
                    "(domain= in Python), or accept the point with --allow-outside."
                )
