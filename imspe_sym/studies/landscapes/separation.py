"""IMSPE against the separation δ, with its expansion: Fig. 6."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Unpack

from imspe_sym.analysis.expansion import expand
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.jobs.runner import RunOptions, running
from imspe_sym.problem.cells import DELTA, Cell
from imspe_sym.problem.coding import code
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.decimals import exact_text, rounded
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.display import Table
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.model import Model, model_for, space_for
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.selection import indices
from imspe_sym.problem.spelling import option, option_name
from imspe_sym.studies.landscapes import choices

DIGITS = 30

_MOVEMENT = Fraction(1, 3)
_COVERED = ("over", "normal", "constraint", "log", "noise")


@dataclass(frozen=True)
class Separation:
    """``values[i]`` is IMSPE at δ = ``deltas[i]``, and the first of them is the limit."""

    design: Design
    along: int | None
    deltas: tuple[Fraction, ...]
    values: tuple[Ball, ...]
    coefficients: tuple[Ball, ...]

    def rise(self, delta: Fraction, order: int) -> Fraction:
        """The expansion's terms from δ¹ to δ^order."""
        terms = enumerate(self.coefficients[1 : order + 1], 1)
        return sum((ball.mid * delta**k for k, ball in terms if 0 not in ball), Fraction(0))

    def table(self) -> Table:
        order = len(self.coefficients) - 1
        header = ["delta", "imspe_mid", "imspe_rad", f"expansion_to_order_{order}"]
        rows = (
            [d, *ball.to_json().values(), rounded(self.values[0].mid + self.rise(d, order), 20)]
            for d, ball in zip(self.deltas, self.values, strict=True)
        )
        return Table(header, rows)


def separation_curve(
    design: DesignLike,
    model: Model,
    *,
    rows: Sequence[int] | None = None,
    along: int | None = None,
    largest: object = None,
    order: int = 4,
    steps: int | None = None,
    **options: Unpack[RunOptions],
) -> Separation:
    """IMSPE for δ from 0 to ``largest``.

    Given ``rows`` or a factor to lie ``along``, or for a design with no δ, one pair is put at its
    barycenter ± δ·u for a unit vector u.
    """
    design, model = as_design(design), covered(model, "A separation curve", _COVERED)
    seconds = choices.evaluation_seconds(design)
    design.require_numbers()
    model, space = model_for(design, model), space_for(design, model)
    steps = choices.steps_for(steps, seconds, 1, 10, 20)
    if along is not None:
        (along,) = indices(along, design.dim, "factor", 1)
    if rows is not None or along is not None or not design.has_delta:
        design = with_twins(design, choices.pair_of(design, model, rows), along)
    for k in space.log_factors:
        if any(row[k].has_delta for row in design):
            raise InputError(
                f"A separation curve does not cover δ in the {option_name('log')} factor "
                f"{excerpt(space.names[k])}. Turn the twins to another with {option('along')}, "
                "or give the column as log₁₀."
            )
    end = _default_end(design, model) if largest is None else exact(largest, "The largest δ")
    if not Fraction(1, 10**100) < end < 10**100:
        raise InputError(
            f"The largest δ is {excerpt(exact_text(end))}. Give one from 1e-99 to 1e99."
        )
    coefficients = expand(design, model, order, DIGITS).coefficients
    try:
        space.require_inside(design.at(end))
    except InputError:
        notice("At the largest δ a point is outside the box.")
    if any(map(space.broken_constraint, design.at(end))):
        notice("At the largest δ a point is outside the region.")
    deltas = [end * j / steps for j in range(steps + 1)]
    free = model.replace(allow_outside=True)
    tasks = [(exact_text(delta), (design, free, delta)) for delta in deltas[1:]]
    settings = {"model": model.to_json(), "design": design.to_json()}
    with running("separation", settings, **options) as runner:
        values = [Ball.from_json(x, DIGITS) for x in runner.map(_value, tasks, "Values", seconds)]
    return Separation(design, along, tuple(deltas), (coefficients[0], *values), coefficients)


def _value(design: Design, model: Model, delta: Fraction) -> dict[str, str]:
    return evaluate(design, model, delta, DIGITS).to_json()


def with_twins(design: Design, pair: tuple[int, int], along: int | None) -> Design:
    """The pair at its barycenter ± δ, along a factor or else along its own line."""
    p, q = (design.rows[i] for i in pair)
    gap = choices.half_gap(p, q)
    if along is not None or not any(gap):
        unit = [Fraction(k == (along or 0)) for k in range(design.dim)]
    else:
        ratios = [float(x / max(map(abs, gap))) for x in gap]
        unit = [rounded(Fraction(x / math.hypot(*ratios)), 12) for x in ratios]
    rows = list(design.rows)
    for i, sign in zip(pair, (1, -1), strict=True):
        parts = zip(choices.barycenter(p, q), unit, strict=True)
        rows[i] = tuple(Cell.from_terms({(): c, (DELTA,): sign * u}) for c, u in parts)
    return Design(rows, design.names)


def _default_end(design: Design, model: Model) -> Fraction:
    """A round δ at which no point has gone more than a third of the way to the edge."""
    ends = []
    for row in code(design, model).rows:
        for cell in row:
            room = _MOVEMENT * max(1 - abs(cell.constant), Fraction(1, 5))
            terms = ((k, room / abs(c)) for k, c in enumerate(cell.coefficients) if k and c)
            ends += [(math.log10(x.numerator) - math.log10(x.denominator)) / k for k, x in terms]
    whole, part = divmod(min(ends) + 1e-9, 1)
    return math.floor(10**part) * Fraction(10) ** int(whole)
