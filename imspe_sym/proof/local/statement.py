"""A stationary point as the user reads it: decimals, the domain's own units, and words."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.chart import Chart, Kind, Role, TwinIndices
from imspe_sym.problem.coding import decode
from imspe_sym.problem.decimals import decimal_text, exact_text, magnitude, rounded
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import counted
from imspe_sym.problem.features import Range
from imspe_sym.problem.model import Model, space_of
from imspe_sym.proof.local.boxes import Stationary
from imspe_sym.proof.local.newton import Candidate, LocalTask
from imspe_sym.proof.local.result import Enclosure

LEAST_DIGITS = 20
"""A design is given to at least so many digits, so that rounding it does not show in its IMSPE."""


def rounded_design(found: Stationary, model: Model, digits: int) -> Design:
    """The stationary point in decimals. A coordinate that may be 0 is written as 0."""
    pairs = zip(found.candidate.point, found.errors, strict=True)
    point = [rounded(x, max(digits, LEAST_DIGITS)) if abs(x) > e else ZERO for x, e in pairs]
    return decode(found.candidate.chart.design(point), model)


def evidence(found: Stationary, task: LocalTask, model: Model, digits: int) -> dict[str, Any]:
    """The fields of ``LocalProof`` that describe a stationary point."""
    chart = found.candidate.chart
    pairs = zip(found.candidate.point, found.errors, strict=True)
    plain = Candidate(chart, tuple(x if abs(x) > error else ZERO for x, error in pairs))
    moves = zip(task.moves(plain), space_of(model, task.model.dim).scales, strict=True)
    bound = found.eigenvalue
    return {
        "stationary_imspe": Ball.from_arb(found.value, digits),
        "coordinates": tuple(_enclosure(found, a, model, digits) for a in range(chart.size)),
        "radius": found.radius,
        "moved": rounded(max(x * scale.half_width for x, scale in moves), 2, math.ceil),
        "turned": rounded(task.turn(plain), 2, math.ceil),
        "least_eigenvalue": bound and rounded(bound, 3, math.floor),
    }


def _enclosure(found: Stationary, a: int, model: Model, digits: int) -> Enclosure:
    role, x = found.candidate.chart.roles[a], found.candidate.point[a]
    scale, shift = _units(found.candidate.chart, role, model)
    middle, error = scale * x + shift, scale * found.errors[a]
    value = Ball(middle - error, middle + error, digits)
    # The proof holds on twice the radius, which leaves room to round the centre.
    centre = round(x, 2 - magnitude(found.radius))
    low, high = centre - found.radius, centre + found.radius
    if role.is_place:
        low, high = max(low, Fraction(-1)), min(high, Fraction(1))
    box = scale * low + shift, scale * high + shift
    return Enclosure(role.kind, role.rows, role.factor, value, box, a in found.held)


def _units(chart: Chart, role: Role, model: Model) -> tuple[Fraction, Fraction]:
    """The scale and the shift that take a coordinate from coded units to the domain's."""
    scales = space_of(model, chart.origin.dim).scales
    own = scales[role.factor]
    if role.kind is Kind.DIRECTION:
        lead = next(r for r in chart.roles if r.kind is Kind.SEPARATION and r.rows == role.rows)
        return own.half_width / scales[lead.factor].half_width, ZERO
    return own.half_width, ZERO if role.kind is Kind.SEPARATION else own.centre


def minimum_reason(found: Stationary) -> str:
    chart = found.candidate.chart
    sentences = [
        "The box holds exactly one stationary point, and it is a strict local minimum over all "
        f"{chart.size} degrees of freedom."
        if chart.size > 1
        else "The box holds exactly one stationary point, and it is a strict local minimum."
    ]
    if found.held:
        sentences.append(
            f"The sign of the gradient holds {counted(len(found.held), 'coordinate')} on a bound."
        )
    twins = [twin for twin in chart.twins if twin.separation >= 0]
    gaps = [_gap(found, twin) for twin in twins]
    sentences += [_meeting(twin, *gap) for twin, gap in zip(twins, gaps, strict=True)]
    limit = f"the limit δ → 0, which no {chart.origin.n} distinct points attain."
    if any(not most for _, most in gaps):
        sentences.append(f"A twin minimum is {limit}")
    elif any(least <= 0 for least, _ in gaps):
        sentences.append(f"Whether they meet is not decided. If they do, the minimum is {limit}")
    if any(role.kind is Kind.DIRECTION for role in chart.roles):
        sentences.append("The box holds only nearby directions of approach.")
    return " ".join(sentences)


def _gap(found: Stationary, twin: TwinIndices) -> Range:
    """Bounds on how far apart two rows are, in the factor in which their separation is measured."""
    size, error = abs(found.candidate.point[twin.separation]), found.errors[twin.separation]
    first, second = twin.steps
    return (second - first) * (size - error), (second - first) * (size + error)


def _meeting(twin: TwinIndices, least: Fraction, most: Fraction) -> str:
    rows = rows_text(twin.rows)
    if least > 0:
        return f"{rows} are distinct, but only about {decimal_text(most, 2)} apart in coded units."
    within = f", to within {decimal_text(most, 1, math.ceil)} in coded units" if most else ""
    return f"{rows} are twins{within}."


def displacement(moved: Fraction, turned: Fraction) -> str:
    changes = {"moved a coordinate": moved, "turned twins": turned}
    how = " and ".join(f"{what} by {exact_text(x)}" for what, x in changes.items() if x)
    return f"This minimum is not the design as given: refining {how}."


def saddle_reason(found: Stationary, direction: Iterable[Fraction]) -> str:
    sizes = [abs(x) for x in direction]
    role = found.candidate.chart.roles[sizes.index(max(sizes))]
    twins = f"the twins in {rows_text(role.rows).lower()}"
    how = {Kind.SEPARATION: f"separating {twins}", Kind.DIRECTION: f"turning {twins}"}
    return (
        "The design is not a local minimum: IMSPE curves down along a line through it. The "
        "stationary point beside it is a saddle, whose Hessian has a negative eigenvalue"
        f"{f', chiefly for {how[role.kind]}' if role.kind in how else ''}. "
        "The witness is a better design nearby."
    )


def rows_text(rows: Iterable[int]) -> str:
    *others, last = (str(i + 1) for i in sorted(rows))
    return f"Rows {', '.join(others)} and {last}" if others else f"Row {last}"
