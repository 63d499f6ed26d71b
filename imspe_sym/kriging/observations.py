"""What ``fit`` and ``emulate`` learn from: the finished runs, checked against their space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor
from typing import Any

from imspe_sym.problem.arguments import Domain
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.problem.design import Design, DesignLike, Row, column_names
from imspe_sym.problem.factors import log_factors, require_logarithms
from imspe_sym.problem.features import Features, Range, SpaceSpec, space_spec
from imspe_sym.problem.names import default_names
from imspe_sym.problem.noise import require_noise_for
from imspe_sym.problem.responses import Response, Runs
from imspe_sym.problem.slopes import RunSlopes, Slope, gradient_slopes, independent, twin_slopes
from imspe_sym.problem.space import Space, bind, factor_names, lists_in_order


@dataclass(frozen=True)
class Observations:
    """Runs at δ = 0, each with a response, a ``noise`` of its own, and any slopes.

    ``rows`` has the index that each run has in the user's design.
    """

    design: Design
    values: tuple[Fraction, ...]
    noise: tuple[Fraction, ...]
    slopes: tuple[RunSlopes, ...]
    rows: tuple[int, ...]

    def only(self, kept: Sequence[int]) -> Observations:
        design = Design([self.design.rows[i] for i in kept], self.design.names)
        columns: Any = (self.values, self.noise, self.slopes, self.rows)
        return Observations(design, *(tuple(column[i] for i in kept) for column in columns))


def observations_of(
    given: Runs, space: Space, noise: Sequence[Fraction], gradients: Any, with_twins: bool
) -> Observations:
    """The runs that have a response. ``with_twins``, clusters of rows without noise give slopes."""
    require_noise_for(noise, given.design.n)
    space.require_logarithms(given.design)
    rows = given.rows()
    space.require_inside(given.design, rows)  # A run that is left out may lie anywhere.
    design, responses = given.finished()
    own = tuple(noise[i] if noise else ZERO for i in rows)
    exact = [i for i, variance in enumerate(own) if with_twins and not variance]
    slopes = twin_slopes(design, responses, exact)
    if gradients is not None:
        stated = gradient_slopes(gradients, given.design)
        slopes = [stated[i] + twins for i, twins in zip(rows, slopes, strict=True)]
    values = tuple(cell.constant for cell in responses)
    limit = design.at(0)
    return Observations(limit, values, own, _pooled(limit, values, slopes), tuple(rows))


def _pooled(
    design: Design, values: Sequence[Fraction], slopes: Sequence[RunSlopes]
) -> tuple[RunSlopes, ...]:
    """The first copy of a run, which is the one kept, has all their slopes. None is there twice."""
    first: dict[tuple[Row, Fraction], int] = {}
    places: dict[tuple[Row, Slope], int] = {}
    for i, row in enumerate(design.rows if any(slopes) else ()):
        original = first.setdefault((row, values[i]), i)
        for slope in slopes[i]:
            places.setdefault((row, slope), original)
    pooled: list[list[Slope]] = [[] for _ in slopes]
    for (_, slope), i in places.items():
        pooled[i].append(slope)
    return tuple(map(independent, pooled))


def has_replicates(given: Runs, noise: Sequence[Fraction]) -> bool:
    """Whether runs without noise of their own have different responses at one point, at δ = 0."""
    limit = given.at(ZERO) if given.has_delta else given
    first: dict[Row, Response] = {}
    exact = (i for i in limit.rows() if not any(noise[i : i + 1]))
    return any(
        first.setdefault(limit.design.rows[i], limit.responses[i]) != limit.responses[i]
        for i in exact
    )


def space_around(
    x: DesignLike, design: Design, domain: Domain | None, allow_outside: bool, features: Features
) -> Space:
    """The space for the runs ``x``. With no domain it has their box, and allows points outside."""
    # Even the names x1, x2, … are kept, so that the same columns in another order are refused.
    is_numbered = column_names(x) == default_names(design.dim)
    names = design.names if is_numbered else None
    spec = space_spec(domain, allow_outside or domain is None, names, features)
    if domain is None:
        spec = replace(spec, domain=tuple(_box_around(design, spec)))
    return bind(spec, design.dim, design.names)


def _box_around(design: Design, spec: SpaceSpec) -> list[Range]:
    """Each factor's range, rounded outward in the second digit of its width."""
    names = factor_names(spec, design.dim, design.names)
    logs, lists = log_factors(spec, names), lists_in_order(spec, names)
    require_logarithms(design, logs)
    listed = [lists[key].ranges for key in ("over", "candidates") if key in lists]
    box = []
    for k, column in enumerate(zip(*design.points(), strict=True)):
        values = [*column, *(end for ranges in listed for end in ranges[k])]
        low, high = min(values), max(values)
        if low == high:
            low, high = low - (abs(low) or 1) / Fraction(2), high + (abs(low) or 1) / Fraction(2)
        step = Fraction(10) ** (magnitude(high - low) - 1)
        start = low if spec.step else floor(low / step) * step  # Levels count from the low end.
        if k in logs:
            start = max(start, rounded(low, 2, floor))
        box.append((start, ceil(high / step) * step))
    return box
