"""Coded units, in which every factor runs over [−1, 1].

IMSPE is unchanged by the exact affine map of each factor onto [−1, 1], once θ is scaled to match.
Every layer above this one computes in coded units, so a box far from the origin costs nothing.

A log factor has no exact coded form. Floats and searches take its logarithm to many digits. What is
certified codes it ``exactly``: affinely, which keeps every equality and order, with the logarithm
left for the balls to take.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import compress
from typing import NamedTuple

from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, Row, cell_place
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.features import coded_normals
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.measure import Measure, Normal, PointMeasure
from imspe_sym.problem.model import CODED_RANGE, Model, as_model
from imspe_sym.problem.noise import Noise
from imspe_sym.problem.notices import notice
from imspe_sym.problem.points import Points
from imspe_sym.problem.responses import rows_text
from imspe_sym.problem.scale import CODED, LogScale, Scale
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

    ``logs`` has the scales of the factors whose logarithm is still to be taken, if there are any.
    Their θ and normals are coded by the scale's own, rounded, half-width and centre.
    """

    theta: tuple[Fraction, ...]
    kernel: str
    trend: str
    noise: Noise
    measure: Measure = field(default_factory=Measure)
    logs: tuple[LogScale | None, ...] = ()

    @property
    def dim(self) -> int:
        return len(self.theta)

    @cached_property
    def factors(self) -> tuple[CodedFactor, ...]:
        measure, logs = self.measure, self.logs or (None,) * self.dim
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
        logs = tuple(self.logs[k] for k in kept if self.logs)
        return replace(self, theta=theta, logs=logs, measure=self.measure.restricted(kept))

    def of_rows(self, rows: Iterable[int]) -> CodedModel:
        """The model for a design that has these rows, in this order."""
        return replace(self, noise=self.noise.of_rows(rows)) if self.noise.varies else self

    def scaled(self, multiple: Fraction) -> CodedModel:
        return replace(self, theta=tuple(multiple * theta for theta in self.theta))


def scales_of(model: Model, dim: int) -> tuple[Scale, ...]:
    return model.for_factors(dim).scales


def theta_unit(model: Model, scale: Scale) -> Fraction:
    """What θ is multiplied by in coded units."""
    return scale.half_width ** KERNELS[model.kernel].power


def model_for(design: Design, model: Model) -> Model:
    """The model with the design's names for its factors, and a noise for each row or for none."""
    if as_model(model).is_plain:
        return model
    if model.noise and len(model.noise) != design.n:
        raise InputError(
            f"The model has a noise variance for {counted(len(model.noise), 'run')}, but the "
            f"design has {counted(design.n, 'row')}. Give each row its own with --noise-column "
            "(noise= in Python)."
        )
    return model.for_factors(design.dim, design.names)


def code_model(model: Model, dim: int, exactly: bool = False) -> CodedModel:
    """The model for ``dim`` factors, in coded units."""
    return _code_model(as_model(model), dim, exactly and bool(model.log))


@lru_cache(maxsize=64)
def _code_model(model: Model, dim: int, with_logs: bool) -> CodedModel:
    model = model.for_factors(dim)
    scales = model.scales
    pairs = zip(model.numeric_theta(), scales, strict=True)
    theta = tuple(value * theta_unit(model, scale) for value, scale in pairs)
    measure = Measure(coded_normals(model.normal, scales, model.factor_names))
    if points := model.over or model.rule:
        measure = _point_measure(points, tuple(s.affine if with_logs else s for s in scales))
    noise = Noise(model.nugget, model.noise if any(model.noise) else ())
    logs = tuple(s if isinstance(s, LogScale) else None for s in scales if with_logs)
    return CodedModel(theta, model.kernel, model.trend, noise, measure, logs)


@lru_cache(maxsize=4)
def _point_measure(points: Points, scales: tuple[Scale, ...]) -> PointMeasure:
    weights = points.values or (Fraction(1),) * len(points)
    rows = tuple(compress(code_points(points, scales).rows, weights))
    return PointMeasure(points=Points(rows, tuple(filter(None, weights))))


def code_points(points: Points, scales: Sequence[Scale]) -> Points:
    columns = [
        column if scale == CODED else map(scale.code_number, column)
        for column, scale in zip(points.columns, scales, strict=True)
    ]
    return Points(tuple(zip(*columns, strict=True)), points.values)


def code(design: Design, model: Model, exactly: bool = False) -> Design:
    """The design in coded units."""
    if _is_coded(model):
        return design
    scales = model.for_factors(design.dim, design.names).scales
    if model.log:
        require_logarithms(design, scales)
    chosen = [scale.affine if exactly else scale for scale in scales]
    return Design(
        [[s.code(x) for s, x in zip(chosen, row, strict=True)] for row in design], design.names
    )


def decode(design: Design, model: Model) -> Design:
    """The inverse of ``code``."""
    if _is_coded(model):
        return design
    scales = model.for_factors(design.dim, design.names).scales
    return Design(
        [[s.decode(x) for s, x in zip(scales, row, strict=True)] for row in design], design.names
    )


def _is_coded(model: Model) -> bool:
    return all(ends == CODED_RANGE for ends in model.domain) and not model.log


def require_logarithms(design: Design, scales: Sequence[Scale]) -> None:
    for k in (k for k, scale in enumerate(scales) if isinstance(scale, LogScale)):
        for i, cell in enumerate(row[k] for row in design):
            place = f"{cell_place(i + 1, k + 1, design.names)}: {excerpt(cell)}"
            if cell.has_delta:
                raise InputError(
                    f"{place} has δ in a --log factor, which is not covered: its logarithm is no "
                    "polynomial in δ. Give δ a value with --delta, or give the column as log₁₀."
                )
            if cell.constant <= 0:
                raise InputError(f"{place} has no logarithm. --log needs values above 0.")


def broken_constraint(row: Row, model: Model) -> str | None:
    """The first constraint that a row breaks at δ = 0, for a model from ``for_factors``."""
    point = [cell.constant for cell in row]
    return next((one.text for one in model.inequalities if not one.holds(point)), None)


def note_broken_constraints(design: Design, model: Model) -> None:
    """Runs that were made outside the region still tell of the response inside it."""
    broken = {i: text for i, row in enumerate(design) if (text := broken_constraint(row, model))}
    if broken:
        notice(
            f"The constraint {excerpt(next(iter(broken.values())))} is not obeyed by every run. "
            f"Outside the region, and counted all the same: {rows_text(list(broken))}."
        )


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
