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
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.measure import Measure, Normal, ProductMeasure
from imspe_sym.problem.model import PLAIN, Model, for_each, space_for, space_of
from imspe_sym.problem.noise import Noise
from imspe_sym.problem.scale import LogScale, Scale
from imspe_sym.problem.space import Space
from imspe_sym.problem.spelling import option
from imspe_sym.problem.trends import TRENDS


class CodedFactor(NamedTuple):
    """All that the entries of L and R depend on in one factor.

    ``density`` names the integrals in ``symbolic.kernels``. It is "bent" for a uniform factor with
    a bend.
    """

    kernel: str
    density: str
    theta: Fraction
    normal: Normal | None = None
    log: LogScale | None = None
    share: Fraction = PLAIN["share"]
    bend: Fraction = PLAIN["bend"]

    @property
    def is_plain(self) -> bool:
        """Whether the correlation is the kernel itself, with no share and no bend."""
        return self.share == 1 and not self.bend


@dataclass(frozen=True)
class CodedModel:
    """A model on [−1, 1]^D with a number for each θ.

    ``log_scales`` has the scales of the factors whose logarithm is still to be taken, if there are
    any. Their θ and normals are coded by the scale's own, rounded, half-width and centre.

    ``shares`` and ``bends`` are empty, or have one value for each factor. Coding changes neither.
    Read them from ``factors``, which leaves out those of a factor with θ = 0.
    """

    theta: tuple[Fraction, ...]
    kernel: str
    trend: str
    noise: Noise
    measure: Measure = field(default_factory=ProductMeasure)
    log_scales: tuple[LogScale | None, ...] = ()
    shares: tuple[Fraction, ...] = ()
    bends: tuple[Fraction, ...] = ()

    @property
    def dim(self) -> int:
        return len(self.theta)

    @cached_property
    def factors(self) -> tuple[CodedFactor, ...]:
        return tuple(map(self._factor, range(self.dim)))

    def _factor(self, k: int) -> CodedFactor:
        theta, density = self.theta[k], self.measure.density(k)
        log = self.log_scales[k] if self.log_scales else None
        share = self.shares[k] if self.shares and theta else PLAIN["share"]
        bend = self.bends[k] if self.bends and theta else PLAIN["bend"]
        if bend:
            density = "bent" if density == "uniform" else f"bent {density}"
        return CodedFactor(self.kernel, density, theta, self.measure.normal(k), log, share, bend)

    @cached_property
    def is_plain(self) -> bool:
        """Whether no share and no bend has any effect."""
        return not (self.shares or self.bends) or all(f.is_plain for f in self.factors)

    @cached_property
    def bent(self) -> tuple[int, ...]:
        """The factors in which the kernel sees a bent coordinate."""
        return tuple(k for k in self.active if self.bends and self.bends[k])

    def require_integrals(self) -> None:
        """Refuse a model whose IMSPE has no closed form."""
        if both := [k + 1 for k in self.bent if self.measure.normal(k)]:
            raise InputError(
                f"Factor {both[0]} has both {option('bend')} and {option('normal')}, and IMSPE "
                "then has no closed form to certify. Leave one of them out, or give the density "
                f"as weighted points with {option('over')}."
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
        return self.measure.is_uniform and self.is_plain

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
        is_lopsided = any(self.factors[k].log or self.factors[k].bend for k in chosen)
        return not is_lopsided and self.measure.reflects(chosen)

    def exchanges(self, first: int, second: int) -> bool:
        """Whether IMSPE is unchanged by exchanging these two factors."""
        return self.factors[first] == self.factors[second] and self.measure.exchanges(first, second)

    def restricted(self, factors: Iterable[int]) -> CodedModel:
        """The model in some of its factors."""
        kept = list(factors)
        return replace(
            self,
            theta=tuple(self.theta[k] for k in kept),
            measure=self.measure.restricted(kept),
            log_scales=tuple(self.log_scales[k] for k in kept if self.log_scales),
            shares=tuple(self.shares[k] for k in kept if self.shares),
            bends=tuple(self.bends[k] for k in kept if self.bends),
        )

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
    pairs = zip(for_each(model.numeric_theta(), space.dim), space.scales, strict=True)
    theta = tuple(value * theta_unit(model.kernel, scale) for value, scale in pairs)
    noise = Noise(model.nugget, model.noise if any(model.noise) else ())
    logs = tuple(s if isinstance(s, LogScale) else None for s in space.scales if with_logs)
    measure = space.measure(with_logs)
    shares, bends = for_each(model.share, space.dim), for_each(model.bend, space.dim)
    return CodedModel(theta, model.kernel, model.trend, noise, measure, logs, shares, bends)


def code(design: Design, model: Model, exactly: bool = False) -> Design:
    """The design in the coded units of the model's space."""
    return space_for(design, model).code(design, exactly)


def decode(design: Design, model: Model) -> Design:
    """The inverse of ``code``."""
    return space_for(design, model).decode(design)
