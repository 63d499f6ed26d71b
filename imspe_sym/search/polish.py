"""From the end of a descent to a design that can be reported: converged, rounded and certified."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from imspe_sym.certified.precision import bits_for
from imspe_sym.fast.floats import as_floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.errors import ImspeError
from imspe_sym.search import ccd, costs, newton
from imspe_sym.search.clusters import certified, closed, is_no_worse
from imspe_sym.search.descent import Effort, descend, polish_in_floats
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.quadruplet import Quadruplet
from imspe_sym.search.rounding import tidy
from imspe_sym.search.setting import Setting
from imspe_sym.search.starts import Method
from imspe_sym.search.stationary import follow, met_on_boundary

# Budgets, in the seconds of the cost estimates. They make polishing scale down with size.
_NEWTON_SECONDS = 12
_CCD_SECONDS = {Method.AUTO: 12, Method.CCD: 60, Method.SURVEY: 2}
_ONE_SWEEP_SECONDS = 30
_MOST_HESSIANS = 60
_FEWEST_SWEEPS = 4
_USUAL_DECIMALS = 40
_ENOUGH_DECIMALS = 8
_ROUGH_DECIMALS = 4
_ROUNDS = 3
_THOROUGH = Effort(tolerance=1e-13, seconds=20, noise=1e-10, separation_share=0.05)


def polish(
    setting: Setting, rows: Rows, decimals: int, method: Method, deadline: Deadline[Rows]
) -> Optimum:
    """Converge to so many decimals. A limit that is not certified is opened and polished again."""
    with setting.one_thread():
        if method is Method.AUTO:
            found = descend(setting, as_floats(rows[len(setting.fixed) :]), _THOROUGH, deadline)
            rows = setting.rows_at(found.points)
        rows, sweeps = closed(setting, rows), 0
        for _ in range(_ROUNDS):
            optimum = _converged(setting, rows, decimals, method, deadline)
            sweeps += optimum.sweeps
            tidied = tidy(setting, optimum.rows, optimum.decimals)
            rows, rises = certified(setting, tidied)
            if rows == tidied:
                return replace(optimum, rows=rows, sweeps=sweeps, rises=rises)
        return replace(unpolished(setting, rows), sweeps=sweeps)


def unpolished(setting: Setting, rows: Rows) -> Optimum:
    """The design as it stands, with no limit left that is not certified."""
    while True:
        tidied = tidy(setting, rows, 0)
        rows, rises = certified(setting, tidied)
        if rows == tidied:
            return Optimum(setting, rows, 0, rises=rises)


def _converged(
    setting: Setting, rows: Rows, decimals: int, method: Method, deadline: Deadline[Rows]
) -> Optimum:
    seconds = _CCD_SECONDS[method]
    if method is Method.CCD:
        return ccd.descend(setting, rows, decimals, seconds, deadline)
    decimals = min(decimals, _USUAL_DECIMALS + int(_NEWTON_SECONDS / costs.hessian(setting)))
    found = _by_newton(setting, rows, decimals, deadline)
    can_descend = _FEWEST_SWEEPS * costs.sweep(setting) < seconds
    # Newton's method stops short at a kink, and at most clusters of more than two points.
    if found.decimals < min(decimals, _ENOUGH_DECIMALS) and can_descend:
        decimals = _ENOUGH_DECIMALS if method is Method.SURVEY else decimals
        return ccd.descend(setting, found.rows, decimals, seconds, deadline)
    # Far from a minimum, one sweep would move every coordinate, at great cost and to little gain.
    if method is Method.SURVEY or found.decimals < 3 or costs.sweep(setting) > _ONE_SWEEP_SECONDS:
        return found
    swept, moved = ccd.check(setting, found.rows, found.decimals, deadline)
    if moved and can_descend:
        return ccd.descend(setting, swept, decimals, seconds, deadline)
    return replace(found, rows=swept, sweeps=1, decimals=found.decimals - moved)


def _by_newton(setting: Setting, rows: Rows, decimals: int, deadline: Deadline[Rows]) -> Optimum:
    deadline.keep(lambda: rows)
    hessians = min(_MOST_HESSIANS, int(_NEWTON_SECONDS / costs.hessian(setting)))
    if not hessians:
        apart = Design(rows).at(setting.least_separation).rows[len(setting.fixed) :]
        points, reached = polish_in_floats(setting, as_floats(apart), deadline)
        rows = closed(setting, setting.rows_at(points))
        # The floats held any cluster slightly open, and met a constraint only by its penalty.
        is_rough = setting.places or Design(rows).has_delta
        return Optimum(
            setting, rows, min(reached, decimals, _ROUGH_DECIMALS if is_rough else decimals)
        )
    is_one_chain = len(setting.neighbours(as_floats(rows))) == 1
    four = is_one_chain and Quadruplet.of(setting, rows, bits_for(decimals))
    if found := four and _minimum_near(setting, four.rows(), rows, decimals, deadline):
        return found
    stalled = newton.minimise(setting, rows, decimals, hessians, deadline)
    if stalled.decimals >= min(decimals, newton.MOST_DECIMALS) or hessians < _MOST_HESSIANS // 2:
        return stalled
    starts = dict.fromkeys(_restarts(setting, stalled.rows))
    onward = (_minimum_near(setting, start, stalled.rows, decimals, deadline) for start in starts)
    return next(filter(None, onward), stalled)


def _restarts(setting: Setting, rows: Rows) -> Iterator[Rows]:
    with suppress(ImspeError):
        yield met_on_boundary(setting, rows)
    yield rows


def _minimum_near(
    setting: Setting, start: Rows, rival: Rows, decimals: int, deadline: Deadline[Rows]
) -> Optimum | None:
    """The stationary point near the start, if it is a minimum and no worse than the rival."""
    try:
        reached = follow(setting, start, min(decimals, ccd.MOST_DECIMALS), deadline)
    except ImspeError:
        return None
    rows = reached.found.rows
    if reached.is_minimum and is_no_worse(setting, rows, rival):
        return reached.found if certified(setting, rows)[0] == rows else None
    return None
