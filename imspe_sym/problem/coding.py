"""Coded units, in which every factor runs over [−1, 1].

IMSPE is unchanged by the exact affine map of each factor onto [−1, 1], once θ is scaled to match.
Every layer above this one computes in coded units, so a box far from the origin costs nothing.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, Row, cell_place
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.model import CODED_RANGE, KERNELS, Model, as_model


@dataclass(frozen=True)
class CodedModel:
    """A model on [−1, 1]^D with a number for each θ."""

    theta: tuple[Fraction, ...]
    kernel: str
    trend: str
    nugget: Fraction

    @property
    def dim(self) -> int:
        return len(self.theta)

    @cached_property
    def active(self) -> tuple[int, ...]:
        """The factors that the correlation depends on."""
        return tuple(k for k, theta in enumerate(self.theta) if theta)


def code_model(model: Model, dim: int) -> CodedModel:
    """The model for ``dim`` factors, in coded units."""
    return _code_model(as_model(model), dim)


@lru_cache(maxsize=64)
def _code_model(model: Model, dim: int) -> CodedModel:
    full = model.for_factors(dim)
    power = KERNELS[model.kernel].power
    ranges = zip(full.numeric_theta(), full.domain, strict=True)
    theta = tuple(value * ((high - low) / 2) ** power for value, (low, high) in ranges)
    return CodedModel(theta, model.kernel, model.trend, model.nugget)


def code(design: Design, model: Model) -> Design:
    """The design in coded units. δ keeps its meaning, so its coefficients are scaled."""
    maps = [(2 / (high - low), (low + high) / (low - high)) for low, high in model.domain]
    return _mapped(design, model, maps)


def decode(design: Design, model: Model) -> Design:
    """The inverse of ``code``."""
    maps = [((high - low) / 2, (low + high) / 2) for low, high in model.domain]
    return _mapped(design, model, maps)


def _mapped(design: Design, model: Model, maps: list[tuple[Fraction, Fraction]]) -> Design:
    if all(pair == CODED_RANGE for pair in model.domain):
        return design
    maps = maps * design.dim if len(maps) == 1 else maps

    def mapped(row: Row) -> list[Cell]:
        return [cell.mapped(*pair) for cell, pair in zip(row, maps, strict=True)]

    model.for_factors(design.dim)
    return Design([mapped(row) for row in design.rows], design.names)


def require_inside(design: Design, model: Model) -> None:
    """Refuse a point whose position at δ = 0 is outside the domain, unless the model allows it."""
    if model.allow_outside:
        return
    domain = model.domain * design.dim if len(model.domain) == 1 else model.domain
    # In integers, because comparing fractions would be a tenth of a small evaluation.
    ends = [(*low.as_integer_ratio(), *high.as_integer_ratio()) for low, high in domain]
    for i, row in enumerate(design.rows, 1):
        for k, (cell, (a, b, c, d)) in enumerate(zip(row, ends, strict=True), 1):
            p, q = cell.coefficients[0].as_integer_ratio()
            if (p * b < a * q or p * d > c * q) and not cell.free:
                low, high = domain[k - 1]
                raise InputError(
                    f"{cell_place(i, k, design.names)}: {excerpt(cell)} is outside the domain "
                    f"[{exact_text(low)}, {exact_text(high)}]. Give your box with --domain "
                    "(domain= in Python), or accept the point with --allow-outside."
                )
