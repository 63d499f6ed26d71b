"""The certified coefficients of IMSPE in δ, and what their signs say."""

from collections.abc import Iterable
from enum import StrEnum
from fractions import Fraction

from flint import arb

from imspe_sym.analysis.series.power_series import imspe_series
from imspe_sym.analysis.series.symmetry import seen_rows, vanishing_powers
from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import guard_bits
from imspe_sym.certified.near_zero import refine_near_zero
from imspe_sym.problem import limits
from imspe_sym.problem.design import Row
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.spelling import on_command_line, option
from imspe_sym.symbolic.reduction import System

MOST_PRODUCTS = 2 * 10**9
PRODUCTS_PER_ENTRY = 100


class Effect(StrEnum):
    """What a small δ > 0 does to IMSPE, compared with the limit."""

    HELPS = "helps"
    HURTS = "hurts"
    NONE = "none"
    UNDECIDED = "undecided"


def series_work(system: System, terms: int) -> int:
    """Roughly how many products of balls a series of so many terms costs."""
    border = system.size - len(system.still)
    entries = len(system.moving) * system.size * system.model.dim
    if isinstance(measure := system.model.measure, PointMeasure):
        entries = (
            len(measure.points)
            * (len(system.moving) + system.size // terms)
            * system.model.dim
            // 10
        )
    return terms**2 * border**2 * system.size + PRODUCTS_PER_ENTRY * terms * entries


def certified_coefficients(system: System, order: int, digits: int) -> tuple[Ball, ...]:
    """Balls for δ⁰ … δ^order."""
    if system.is_zero_in_limit and not system.is_exactly_zero:
        way = "eval" if on_command_line() else "evaluate"
        raise UndecidedError(
            "The expansion is not covered: in the limit, the design observes every point that the "
            f"mean is over, and IMSPE is 0. Give a finite δ to {way}, or add points to "
            f"{option('over')}."
        )
    vanishing = vanishing_powers(system, order)
    wanted = [k for k in range(order + 1) if k not in vanishing]
    found: dict[int, arb] = {}
    if wanted:
        terms = wanted[-1] + 1
        what = "The work for this order and this many moving points, in products,"
        limits.check(series_work(system, terms) if terms > 1 else 0, MOST_PRODUCTS, what)

        def compute() -> list[arb]:
            series = imspe_series(system, terms)
            return [series[k] for k in wanted]

        held = system.size**2 + terms * system.size * (system.size - len(system.still))
        values = refine_near_zero(
            compute, digits, guard_bits(system) + 4 * terms, held, "the expansion"
        )
        found = dict(zip(wanted, values, strict=True))
    zero = Ball(Fraction(0), Fraction(0), digits)
    return tuple(Ball.from_arb(found[k], digits) if k in found else zero for k in range(order + 1))


def lowest_power(rows: Iterable[Row]) -> int | None:
    """The lowest positive power of δ in the rows, if there is one."""
    powers = (k for row in rows for x in row for k, c in enumerate(x.coefficients) if k and c)
    return min(powers, default=None)


def effect_of_delta(system: System) -> Effect:
    """The sign of the first coefficient after δ⁰ that is not exactly zero."""
    power = lowest_power(seen_rows(system.rows, system.model))
    if power is None or system.is_exactly_zero:
        return Effect.NONE
    for ball in certified_coefficients(system, 2 * power, 1)[1:]:
        if ball.lower or ball.upper:
            return Effect.HURTS if ball > 0 else Effect.HELPS if ball < 0 else Effect.UNDECIDED
    return Effect.UNDECIDED
