"""Coded units, in which every factor runs over [−1, 1].

IMSPE is unchanged by the exact affine map of each factor onto [−1, 1], once θ is scaled to match.
Every layer above this one computes in coded units, so a box far from the origin costs nothing.

A log factor has no exact coded form. Floats and searches take its logarithm to many digits. What is
certified codes it ``exactly``: affinely, which keeps every equality and order, with the logarithm
left for the balls to take.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from imspe_sym.problem.design import Design
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.measure import Measure, Normal, ProductMeasure
from imspe_sym.problem.model import Model, space_for, space_of
from imspe_sym.problem.noise import Noise
from imspe_sym.problem.scale import LogScale, Scale
from imspe_sym.problem.space import Space
from imspe_sym.problem.trends import TRENDS


class CodedFactor(NamedTuple):
    """All that the entries of L and R depend on in one factor."""

    kernel: str
    density: str
    theta: Fraction
    normal: Normal | None = None
    log: LogScale | None = None


@dataclass(frozen=True)
class CodedModel:
    """A model on [−1, 1]^D with a number for each θ.

    ``log_scales`` has the scales of the factors whose logarithm is still to be taken, if there are
    any. Their θ and normals are coded by the scale's own, rounded, half-width and centre.
    """

    theta: tuple[Fraction, ...]
    kernel: str
    trend: str
    noise: Noise
    measure: Measure = field(default_factory=ProductMeasure)
    log_scales: tuple[LogScale | None, ...] = ()

    @property
    def dim(self) -> int:
        return len(self.theta)

    @cached_property
    def factors(self) -> tuple[CodedFactor, ...]:
        measure, logs = self.measure, self.log_scales or (None,) * self.dim
        return tuple(
            CodedFactor(self.kernel, measure.density(k), theta, measure.normal(k), logs[k])
            for k, theta in enumerate(self.theta)
        )

    @cached_property
    def active(self) -> tuple[int, ...]:
        """The factors that the correlation depends on."""
        return tuple(k for k, theta in enumerate(self.theta) if theta)

    @cached_property
    def seen(self) -> tuple[int, ...]:
        """The factors that IMSPE depends on, through the correlation or the trend."""
        return tuple(range(self.dim)) if TRENDS[self.trend] > 0 else self.active

    @property
    def has_machine_code(self) -> bool:
        """Whether compiled code covers the model. If not, NumPy estimates and Arb certifies."""
        return self.measure.is_uniform

    @property
    def trend_sees_more(self) -> bool:
        """Whether the trend depends on a factor that the correlation ignores."""
        return len(self.active) < len(self.seen)

    @property
    def is_flat(self) -> bool:
        """Whether every design that determines the trend is as good as any other."""
        return not self.active and not ((self.noise.replicates or self.noise.varies) and self.seen)

    def reflects(self, factors: Iterable[int]) -> bool:
        """Whether IMSPE is unchanged by changing the sign of all these factors at once."""
        chosen = list(factors)
        return not any(self.factors[k].log for k in chosen) and self.measure.reflects(chosen)

    def exchanges(self, first: int, second: int) -> bool:
        """Whether IMSPE is unchanged by exchanging these two factors."""
        return self.factors[first] == self.factors[second] and self.measure.exchanges(first, second)

    def restricted(self, factors: Iterable[int]) -> CodedModel:
        """The model in some of its factors."""
        kept = list(factors)
        theta = tuple(self.theta[k] for k in kept)
        logs = tuple(self.log_scales[k] for k in kept if self.log_scales)
        return replace(self, theta=theta, log_scales=logs, measure=self.measure.restricted(kept))

    def of_rows(self, rows: Iterable[int]) -> CodedModel:
        """The model for a design that has these rows, in this order."""
        return replace(self, noise=self.noise.of_rows(rows)) if self.noise.varies else self

    def scaled(self, multiple: Fraction) -> CodedModel:
        return replace(self, theta=tuple(multiple * theta for theta in self.theta))


def theta_unit(kernel: str, scale: Scale) -> Fraction:
    """What θ is multiplied by in coded units."""
    return scale.half_width ** KERNELS[kernel].power


def code_model(model: Model, dim: int, exactly: bool = False) -> CodedModel:
    """The model for ``dim`` factors, in coded units. ``exactly`` is as in ``Space.code``."""
    return coded_on(space_of(model, dim), model, exactly)


def coded_on(space: Space, model: Model, exactly: bool = False) -> CodedModel:
    """``code_model`` for a caller that has the model's space already."""
    return _code_model(model, space, exactly and bool(space.log_factors))


@lru_cache(maxsize=64)
def _code_model(model: Model, space: Space, with_logs: bool) -> CodedModel:
    given = model.numeric_theta()
    pairs = zip(given * (space.dim // len(given)), space.scales, strict=True)
    theta = tuple(value * theta_unit(model.kernel, scale) for value, scale in pairs)
    noise = Noise(model.nugget, model.noise if any(model.noise) else ())
    logs = tuple(s if isinstance(s, LogScale) else None for s in space.scales if with_logs)
    return CodedModel(theta, model.kernel, model.trend, noise, space.measure(with_logs), logs)


def code(design: Design, model: Model, exactly: bool = False) -> Design:
    """The design in the coded units of the model's space."""
    return space_for(design, model).code(design, exactly)


def decode(design: Design, model: Model) -> Design:
    """The inverse of ``code``."""
    return space_for(design, model).decode(design)
