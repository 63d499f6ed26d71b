"""Derivatives of the response that runs observe: from twins, or from a simulator's gradients."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from imspe_sym.problem import limits
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.design import Design, column_names, table_of
from imspe_sym.problem.errors import InputError, about, counted
from imspe_sym.problem.names import factor_order
from imspe_sym.problem.points import Point
from imspe_sym.problem.responses import as_runs
from imspe_sym.problem.site import approach
from imspe_sym.problem.spelling import option_name


class Slope(NamedTuple):
    """The response's derivative along a direction, both in the user's units."""

    direction: Point
    value: Fraction


RunSlopes = tuple[Slope, ...]


def gradient_slopes(gradients: Any, design: Design) -> list[RunSlopes]:
    """The slopes of each row, from an (N, D) array in which None or NaN is an unknown one."""
    with about(option_name("gradients")):
        table, dim = table_of(gradients, noun="array")[0], design.dim
        if len(table) != design.n or any(len(row) != dim for row in table):
            raise InputError(
                f"Give {counted(design.n, 'row')} of {counted(dim, 'slope')}: a row for each run, "
                "and a column for each factor."
            )
        names = column_names(gradients)
        order = factor_order(design.names, names) if set(names) == set(design.names) else range(dim)
        columns = [as_runs(design, [row[k] for row in table]).responses for k in order]
        if any(isinstance(x, Cell) and x.has_delta for column in columns for x in column):
            raise InputError("A slope must be a plain number, with no δ.")
    axes = [tuple(Fraction(j == k) for j in range(dim)) for k in range(dim)]
    return [
        tuple(
            Slope(axis, x.constant)
            for axis, x in zip(axes, row, strict=True)
            if isinstance(x, Cell)
        )
        for row in zip(*columns, strict=True)
    ]


def twin_slopes(design: Design, responses: Sequence[Cell], rows: Sequence[int]) -> list[RunSlopes]:
    """The first derivatives that the clusters among these ``rows`` observe, at their first rows."""
    slopes: list[RunSlopes] = [()] * design.n
    clusters = Design([design.rows[i] for i in rows]).clusters if rows else []
    for first, *others in ([rows[i] for i in cluster] for cluster in clusters):
        for i in others:
            if found := approach([design.rows[first], design.rows[i]]):
                power, (start, end) = found
                changes = [
                    responses[i].coefficient(k) - responses[first].coefficient(k)
                    for k in range(power + 1)
                ]
                if not any(changes[:-1]):  # Otherwise no function with a slope has the responses.
                    direction = tuple(b - a for a, b in zip(start, end, strict=True))
                    slopes[first] += (Slope(direction, changes[-1]),)
    return slopes


def independent(slopes: Iterable[Slope]) -> RunSlopes:
    """The slopes of one run, without those whose direction is a combination of earlier ones."""
    kept: list[Slope] = []
    reduced: dict[int, list[Fraction]] = {}  # by the position of the first entry that is not 0
    for slope in slopes:
        rest = list(slope.direction)
        for k, row in reduced.items():
            if share := rest[k] / row[k]:
                rest = [x - share * y for x, y in zip(rest, row, strict=True)]
        if any(rest):
            reduced[next(k for k, x in enumerate(rest) if x)] = rest
            kept.append(slope)
    return tuple(kept)


def require_few(runs: int, slopes: Iterable[RunSlopes]) -> None:
    limits.check(runs + sum(map(len, slopes)), limits.POINTS, "The number of responses and slopes")
