"""The certified prediction variance at given points."""

from flint import arb, arb_mat

from imspe_sym.certified.algebra import solve
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import guard_bits, system_of
from imspe_sym.certified.precision import refine
from imspe_sym.certified.reduced import Reduction, limit_matrices
from imspe_sym.problem import limits
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.coding import code, require_inside
from imspe_sym.problem.design import Design, DesignLike, Row, as_design
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.model import Model
from imspe_sym.problem.numbers import exact, is_sequence
from imspe_sym.symbolic.polynomials import RING, independent_in_delta
from imspe_sym.symbolic.reduction import System, trend_in_limit, trend_values


def mspe(
    design: DesignLike, model: Model, at: DesignLike, delta: object = 0, digits: int = 20
) -> list[Ball]:
    """One ball for each point of ``at``, containing MSPE(x) = 1 − v(x)ᵀL⁻¹v(x).

    ``at`` has one point a row; in several factors a flat list is one point. The ball is exactly 0
    at a design point of a model with no nugget.
    """
    digits = limits.digits_of(digits)
    design, separation = as_design(design), exact(delta, "delta")
    system = system_of(design.at(separation) if separation else design, model)
    points = code(_points(at, design.dim, model), model).rows
    unknown = [x for x in dict.fromkeys(points) if not _is_observed(system, x)]

    def compute() -> list[arb]:
        reduction = Reduction(system, 1)
        lefts, rights = zip(*map(reduction.covariances, unknown), strict=True)
        weights = solve(limit_matrices(system)[0], arb_mat(list(lefts)).transpose())
        return [
            1 - sum((w * v for w, v in zip(column, right, strict=True)), arb(0))
            for column, right in zip(weights.transpose().tolist(), rights, strict=True)
        ]

    entries = system.size * (system.size + len(unknown))
    values = refine(compute, digits, guard_bits(system), entries, "MSPE") if unknown else []
    found = dict(zip(unknown, values, strict=True))
    return [Ball.from_arb(found.get(x, arb(0)), digits) for x in points]


def _points(at: DesignLike, dim: int, model: Model) -> Design:
    try:
        points = as_design(at if is_sequence(at) else [at])
        if dim > 1 and (points.n, points.dim) == (dim, 1):
            points = Design([[row[0] for row in points.rows]])
        points.require_numbers()
        if points.dim != dim:
            raise InputError(f"They have {counted(points.dim, 'column')}, and the design {dim}.")
        if points.has_delta:
            raise InputError("They must be plain numbers, with no δ.")
        require_inside(points, model)
    except InputError as error:
        raise type(error)(f"The points to predict at: {error}") from None
    return points


def _is_observed(system: System, x: Row) -> bool:
    """Whether the value at x is exactly a combination of the observations."""
    model = system.model
    if model.noise.replicates or system.is_exactly_zero:
        return system.is_exactly_zero
    rows = [tuple(Cell((cell.constant,)) for cell in row) for row in system.rows]
    places = [tuple(row[k] for k in model.active) for row in (*rows, x)]
    if places[-1] not in places[:-1] or not model.trend_sees_more:
        return places[-1] in places[:-1]
    # The process is known at x, so the trend's change must be known as well.
    first = {place: trend_values(row, model) for place, row in zip(places, rows, strict=False)}
    changes = [
        [u - v for u, v in zip(trend_values(row, model), first[place], strict=True)]
        for place, row in zip(places, (*rows, x), strict=True)
    ]
    trend_alone = [
        [RING(value) for value in values]
        for block in system.blocks
        for values, jet in zip(trend_in_limit(system, block), block.basis.jets, strict=True)
        if not any(jet)
    ]
    return len(trend_alone) + len(rows) not in independent_in_delta(trend_alone + changes)
