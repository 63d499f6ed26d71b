"""The prediction variance on a grid."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any, Unpack

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import system_of
from imspe_sym.certified.mspe import mspe
from imspe_sym.jobs.runner import RunOptions, running
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.display import Table
from imspe_sym.problem.errors import InputError, about, counted
from imspe_sym.problem.model import Model, model_for, space_for
from imspe_sym.problem.scale import LogScale, Scale
from imspe_sym.problem.space import Space
from imspe_sym.studies.landscapes import choices

DIGITS = 6

_POINTS_A_JOB = 1_000


@dataclass(frozen=True, eq=False)
class VarianceMap:
    """MSPE at ``points``, which are ``steps`` + 1 to a side and run fastest in the last factor."""

    design: Design
    model: Model
    factors: tuple[int, ...]
    steps: int
    points: tuple[tuple[Fraction, ...], ...]
    values: tuple[Ball, ...]

    def heights(self) -> Any:
        shape = (self.steps + 1,) * len(self.factors)
        return np.array([float(ball) for ball in self.values]).reshape(shape)

    def table(self) -> Table:
        header = [*self.design.names, "mspe_mid", "mspe_rad"]
        rows = (
            [*point, *ball.to_json().values()]
            for point, ball in zip(self.points, self.values, strict=True)
        )
        return Table(header, rows)


def variance_map(
    design: DesignLike,
    model: Model,
    *,
    factors: Sequence[int] | None = None,
    at: Iterable[object] | None = None,
    steps: int | None = None,
    **options: Unpack[RunOptions],
) -> VarianceMap:
    """MSPE over one or two factors, with the others as in the point ``at``, or at the centre."""
    design = as_design(design)
    model, space = model_for(design, model), space_for(design, model)
    # MSPE does not depend on the long lists, so the jobs need not carry them.
    bare = model.replace(over=None, constraint=None, candidates=None)
    system_of(design, bare)
    plane = choices.plane_of(bare, design.dim, factors)
    seconds = 2e-4 + 5e-6 * design.n * (design.dim + design.n / 20)
    steps = choices.steps_for(steps, seconds, len(plane), 20, 80 if len(plane) == 2 else 400)
    scales = space.scales
    base = [_decoded(s, Fraction(0)) for s in scales] if at is None else _point(at, space)
    coded = [Fraction(2 * j, steps) - 1 for j in range(steps + 1)]
    sides = [[_decoded(scales[k], x) for x in coded] for k in plane]
    points = [
        tuple(dict(zip(plane, position, strict=True)).get(k, x) for k, x in enumerate(base))
        for position in product(*sides)
    ]
    tasks = [
        (f"from {i}", (design, bare, points[i : i + _POINTS_A_JOB]))
        for i in range(0, len(points), _POINTS_A_JOB)
    ]
    settings = {
        "model": model.to_json(),
        "design": design.to_json(),
        "grid": [list(plane), steps, Design([base]).to_json()],
    }
    with running("variance", settings, **options) as runner:
        parts = runner.map(_values, tasks, "Parts of the grid", seconds * _POINTS_A_JOB)
        values = tuple(Ball.from_json(x, DIGITS) for part in parts for x in part)
    return VarianceMap(design, model, plane, steps, tuple(points), values)


def _decoded(scale: Scale, coded: Fraction) -> Fraction:
    """A coded number in the factor's own units, rounded for a log factor to digits that suffice."""
    x = scale.decode(Cell((coded,))).constant
    if isinstance(scale, LogScale) and abs(coded) < 1:
        return rounded(x, 9 - min(magnitude(scale.half_width), 0))
    return x


def _point(at: Iterable[object], space: Space) -> list[Fraction]:
    with about("The point to slice through"):
        point = Design([at])
        if point.dim != space.dim:
            raise InputError(f"It has {counted(point.dim, 'value')}. Give one for each factor.")
        space.require_inside(point)
        space.require_logarithms(point)
        return point.points()[0]


def _values(design: Design, model: Model, points: list[tuple[Fraction, ...]]) -> list[Any]:
    return [ball.to_json() for ball in mspe(design, model, points, digits=DIGITS)]
