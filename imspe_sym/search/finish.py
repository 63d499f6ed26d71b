"""From the end of a descent to a design that can be reported: polished, rounded and certified."""

from dataclasses import dataclass

from imspe_sym.problem.design import Design
from imspe_sym.search import ccd, costs, newton
from imspe_sym.search.clusters import Rise, certified, closed
from imspe_sym.search.descent import Effort, descend, polish_in_floats
from imspe_sym.search.rounding import tidy
from imspe_sym.search.setting import Rows, Setting, Watch, as_floats

# Budgets, in the seconds of the cost estimates. They make polishing scale down with size.
_NEWTON_SECONDS = 12
_CCD_SECONDS = 12
_CCD_ALONE_SECONDS = 60
_ONE_SWEEP_SECONDS = 30
_MOST_HESSIANS = 60
_FEWEST_SWEEPS = 4
_USUAL_PLACES = 40
_ROUNDS = 3
_THOROUGH = Effort(tolerance=1e-13, seconds=20, noise=1e-10, floor=0.05)


@dataclass(frozen=True)
class Finished:
    """``places`` estimates the converged decimal places; each limit in ``rows`` has its rise."""

    rows: Rows
    places: int
    sweeps: int
    rises: list[Rise]


def finish(setting: Setting, rows: Rows, places: int, method: str, watch: Watch) -> Finished:
    """Polish to so many places. A limit that cannot be certified is opened, and polished again."""
    if method == "auto":
        found = descend(setting, as_floats(rows[len(setting.fixed) :]), _THOROUGH, watch)
        rows = setting.rows_at(found.points)
    rows, sweeps = closed(setting, rows), 0
    for _ in range(_ROUNDS):
        if method == "auto":
            swept = _polished(setting, rows, places, watch)
        else:
            swept = ccd.descend(setting, rows, places, _CCD_ALONE_SECONDS, watch)
        sweeps += swept.sweeps
        reached = swept.places
        tidied = tidy(setting, swept.rows, reached)
        rows, rises = certified(setting, tidied)
        if rows == tidied:
            return Finished(rows, reached, sweeps, rises)
    return unpolished(setting, rows, sweeps)


def unpolished(setting: Setting, rows: Rows, sweeps: int = 0) -> Finished:
    """The design as it stands, with no limit left that is not certified."""
    while True:
        tidied = tidy(setting, rows, 0)
        rows, rises = certified(setting, tidied)
        if rows == tidied:
            return Finished(rows, 0, sweeps, rises)


def _polished(setting: Setting, rows: Rows, places: int, watch: Watch) -> ccd.Swept:
    places = min(places, _USUAL_PLACES + int(_NEWTON_SECONDS / costs.hessian(setting)))
    if hessians := min(_MOST_HESSIANS, int(_NEWTON_SECONDS / costs.hessian(setting))):
        polished = newton.polish(setting, rows, places, hessians, watch)
    else:
        polished = _in_floats(setting, rows, places, watch)
    rows, reached = polished.rows, polished.places
    can_descend = _FEWEST_SWEEPS * costs.sweep(setting) < _CCD_SECONDS
    # Newton's method stops short at a kink, and at a cluster of more than two points.
    if reached < min(places, 8) and can_descend:
        return ccd.descend(setting, rows, places, _CCD_SECONDS, watch)
    # Far from a minimum, one sweep would move every coordinate, at great cost and to little gain.
    if reached < 3 or costs.sweep(setting) > _ONE_SWEEP_SECONDS:
        return ccd.Swept(rows, 0, 0, reached)
    swept = ccd.check(setting, rows, reached, watch)
    if swept.moves and can_descend:
        return ccd.descend(setting, swept.rows, places, _CCD_SECONDS, watch)
    return ccd.Swept(swept.rows, 1, swept.moves, max(0, reached - bool(swept.moves)))


def _in_floats(setting: Setting, rows: Rows, places: int, watch: Watch) -> newton.Polished:
    watch.keep(lambda: rows)
    apart = Design(rows).at(setting.floor).rows[len(setting.fixed) :]
    points, reached = polish_in_floats(setting, as_floats(apart), watch)
    return newton.Polished(closed(setting, setting.rows_at(points)), min(reached, places))
