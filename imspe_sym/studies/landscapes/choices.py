"""Which rows move, in which factors, and on how fine a grid."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

import numpy as np

from imspe_sym.problem import limits
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.coding import code, code_model
from imspe_sym.problem.design import Design, Row
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import notice
from imspe_sym.problem.selection import indices
from imspe_sym.problem.spelling import option_name

MOST_POINTS = 500
MOST_STEPS = 400
FEWEST_STEPS = 4

_FAR = Fraction(10**6)
# A default grid is sized to take about this long by an estimate of its cost. The clock is not used,
# so that the grid is the same on every machine.
_SECONDS = 8.0


def steps_for(steps: int | None, seconds_each: float, power: int, least: int, most: int) -> int:
    """``steps`` checked, or as many as keep steps^power values within a few seconds."""
    if steps is not None:
        return limits.whole_number(steps, option_name("steps"), FEWEST_STEPS, MOST_STEPS)
    return max(least, min(most, int((_SECONDS / seconds_each) ** (1 / power))))


def evaluation_seconds(design: Design) -> float:
    """About how long one certified IMSPE takes. Refuses a design that would take hours."""
    limits.check(design.n, MOST_POINTS, "The number of points in a picture of IMSPE")
    return 1e-3 + 2e-6 * design.n**2 * (design.dim + design.n / 50)


def pair_of(design: Design, model: Model, rows: Sequence[int] | None) -> tuple[int, int]:
    """The chosen rows, or else the first twins, or else the two closest points."""
    if design.n < 2:
        raise InputError("This picture moves a pair of points. Give a design with two or more.")
    twins = next((cluster for cluster in design.clusters if len(cluster) == 2), None)
    if rows is not None:
        first, second = indices(rows, design.n, "row", 2)
    elif twins:
        first, second = twins
    else:
        coded = code(design, model).points()
        points = np.array([[float(max(-_FAR, min(x, _FAR))) for x in point] for point in coded])
        gaps = np.array([np.linalg.norm(points - point, axis=1) for point in points])
        np.fill_diagonal(gaps, np.inf)
        first, second = sorted(divmod(int(gaps.argmin()), design.n))
        notice(f"There is no twin pair, so rows {first + 1} and {second + 1}, the closest, move.")
    return first, second


def barycenter(p: Row, q: Row) -> list[Fraction]:
    return [(a.constant + b.constant) / 2 for a, b in zip(p, q, strict=True)]


def half_gap(p: Row, q: Row) -> list[Fraction]:
    """The leading term in δ of (p − q)/2. It is zero for identical rows."""
    gaps = [
        [(x - y) / 2 for x, y in zip_longest(a.coefficients, b.coefficients, fillvalue=ZERO)]
        for a, b in zip(p, q, strict=True)
    ]
    terms = zip_longest(*gaps, fillvalue=ZERO)
    return next((list(term) for term in terms if any(term)), [ZERO] * len(p))


def plane_of(
    model: Model, dim: int, factors: Sequence[int] | None, first: int | None = None
) -> tuple[int, ...]:
    """One or two factors: those chosen, or else ``first`` and those of the largest θ."""
    if factors is None:
        theta = code_model(model, dim).theta
        return tuple(sorted(sorted(range(dim), key=lambda k: (k != first, -theta[k]))[:2]))
    chosen = indices(factors, dim, "factor")
    if len(chosen) not in (1, 2):
        raise InputError(f"This picture shows one or two factors, not {len(chosen)}.")
    return tuple(chosen)
