"""Clusters in their limit: closing them, certifying that closed is better, and opening them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from imspe_sym.analysis.series.coefficients import certified_coefficients
from imspe_sym.certified.ball import Ball
from imspe_sym.optimisation import coded_box
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.decimals import magnitude, rounded
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.errors import ImspeError
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.site import Site
from imspe_sym.search.grouping import is_valid, rows_of, sites_of
from imspe_sym.search.setting import Setting
from imspe_sym.symbolic.reduction import reduce_design

TOLERANCE = Fraction(1, 1000)
"""The share by which IMSPE at the largest δ may exceed its limit."""

_ORDER = 2
_DIGITS = 8


@dataclass(frozen=True)
class Rise:
    """With only the ``members`` apart, IMSPE = limit + coefficient·δ^power + …, above the limit."""

    members: tuple[int, ...]
    power: int
    coefficient: Ball
    limit: Ball


def closed(setting: Setting, rows: Rows) -> Rows:
    """The design with each site that floats could not close any further taken to its limit."""
    sites = sites_of(setting, rows)
    for index, site in enumerate(sites):
        if not 0 < site.separation < setting.least_separation * Fraction(101, 100):
            continue
        limit = coded_box.slide(site, [*site.values[:-1], Fraction(0)])
        trial = [*sites[:index], limit, *sites[index + 1 :]]
        # Three points on a line or a curve have a limit that their triangle does not show.
        if is_valid(setting, limit) and (
            len(site.members) == 2 or is_no_worse(setting, rows_of(setting, trial), rows)
        ):
            sites = trial
    return rows_of(setting, sites)


def is_no_worse(setting: Setting, first: Rows, second: Rows) -> bool:
    try:
        return not setting.criterion.value(first, 12) > setting.criterion.value(second, 12)
    except ImspeError:
        return False


def certified(setting: Setting, rows: Rows) -> tuple[Rows, tuple[Rise, ...]]:
    """Keep each limit whose leading coefficient is certified positive, and open the others."""
    rises = []
    sites = sites_of(setting, rows)
    for index, site in enumerate(sites):
        if not site.is_limit:
            continue
        rise = _rise(setting, rows, site.members)
        backward = replace(site, separation=-setting.least_separation)
        # With an odd power, a rise on one side is a fall on the other, if the box allows that side.
        crosses = rise and rise.power % 2 and not site.is_even and is_valid(setting, backward)
        if crosses and _rise(setting, _reversed(rows, site), site.members) is None:
            sites[index] = backward
        elif rise is None:
            sites[index] = _opened(setting, site)
        else:
            rises.append(rise)
    if len(rises) == sum(site.is_limit for site in sites_of(setting, rows)):
        return rows, tuple(rises)
    return rows_of(setting, sites), ()


def _opened(setting: Setting, site: Site) -> Site:
    separations = (setting.least_separation / 2**halvings for halvings in range(200))
    opened = (coded_box.slide(site, [*site.values[:-1], s]) for s in separations)
    return next(other for other in opened if is_valid(setting, other))


def _reversed(rows: Rows, site: Site) -> Rows:
    def back(cell: Cell) -> Cell:
        return Cell(tuple(c * (-1) ** k for k, c in enumerate(cell.coefficients)))

    return tuple(tuple(map(back, row)) if i in site.members else row for i, row in enumerate(rows))


def _rise(setting: Setting, rows: Rows, members: tuple[int, ...]) -> Rise | None:
    # The other clusters get δ⁴ for δ. They then keep their limits, are even in δ, and add no term
    # up to δ².
    alone = tuple(
        row if i in members else tuple(x.slowed(4) for x in row) for i, row in enumerate(rows)
    )
    try:
        with collect_notices():
            series = certified_coefficients(reduce_design(alone, setting.model), _ORDER, _DIGITS)
    except ImspeError:
        return None
    leading = ((k, ball) for k, ball in enumerate(series) if k and (ball.lower or ball.upper))
    power, coefficient = next(leading, (0, series[0]))
    return Rise(members, power, coefficient, series[0]) if power and coefficient > 0 else None


def largest_delta(
    setting: Setting,
    rows: Rows,
    rises: tuple[Rise, ...],
    obeys: Callable[[Fraction], bool] = lambda delta: True,
) -> Fraction | None:
    """The δ, to three digits, at which IMSPE first leaves the tolerance or a point leaves the box.

    IMSPE is certified to be within the tolerance at the δ that is returned, and there the design
    ``obeys`` any constraints.
    """
    limit = rises[0].limit
    allowed = limit.lower * TOLERANCE
    moving = [x.coefficients for row in rows for x in row if len(x.coefficients) == 2]
    rooms = (((1 if u > 0 else -1) - x) / u for x, u in moving)
    most = rounded(min(room for room in rooms if room > 0), 3, math.floor)
    guess = min(Fraction(float(allowed / r.coefficient.mid) ** (1 / r.power)) for r in rises)
    good, bad = Fraction(0), None
    delta = min(rounded(guess * Fraction(3, 4), 3), most)
    for _ in range(24):
        try:
            value = setting.criterion.value(Design(rows).at(delta).rows, _DIGITS)
            used = max(value.upper - limit.lower, limit.upper - value.lower) / allowed
            used = used if obeys(delta) else Fraction(16)
        except ImspeError:
            used = Fraction(16)
        good, bad = (delta, bad) if used <= 1 else (good, delta)
        unit = Fraction(10) ** (magnitude(good or delta) - 2)
        if good == most or (bad and good and bad - good <= unit):
            break
        # The rise is nearly a power of δ, which makes this close to Newton's method.
        ratio = float(min(max(used, Fraction(1, 4)), Fraction(10**6))) ** (
            -1 / max(r.power for r in rises)
        )
        delta = min(
            max(rounded(delta * Fraction(ratio), 3, math.floor), good + unit * bool(good)), most
        )
        if bad and delta >= bad:
            delta = max(rounded((good + bad) / 2, 3, math.floor), good + unit)
    return good or None
