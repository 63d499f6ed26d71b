"""The choice among the designs at which the starts ended. Those that may be lowest are polished."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from imspe_sym.fast.floats import as_floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.problem.design import Rows
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.search import costs
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.polish import polish
from imspe_sym.search.setting import Setting
from imspe_sym.search.starts import SAME_VALUE, End, Method

_FINALISTS = 4
# The budget for all the finalists' Hessians, in the seconds of ``costs``, and the number of
# Hessians that each finalist is taken to need.
_FINALISTS_SECONDS, _HESSIANS = 12, 3
# In log IMSPE. A cluster is still slightly open when a descent ends, so its estimate is high: by a
# multiple of δ² for free twins, and of δ for any other.
_OPEN_TWINS, _OPEN_CLUSTER = 2e-4, 2e-3


class Winner(NamedTuple):
    """An optimum, and the end that it came from unless it was known before."""

    optimum: Optimum
    end: End | None


def ranked(ends: Iterable[End]) -> list[End]:
    return sorted((end for end in ends if math.isfinite(end.value)), key=lambda end: end.value)


def best_of(
    setting: Setting,
    ends: Iterable[End],
    decimals: int,
    method: Method,
    deadline: Deadline[Rows],
    known: Optimum | None = None,
) -> Winner:
    """The best polished end, or ``known`` unless balls show that end to be better."""
    most = min(_FINALISTS, max(1, int(_FINALISTS_SECONDS / _HESSIANS / costs.hessian(setting))))
    best = Winner(known, None) if known else None
    tried: list[Winner] = []
    for end in ranked(ends):
        if len(tried) == most:
            break
        rows = end.rows(setting)
        if best and not _may_beat(setting, rows, end, best.optimum, [best, *tried]):
            continue
        # Once there is an optimum, a rival must not replace it as the deadline's best design until
        # the rival has won.
        found = polish(setting, rows, decimals, method, deadline.aside() if best else deadline)
        tried.append(Winner(found, end))
        if best is None or found.beats(best.optimum):
            best = tried[-1]
            deadline.keep(partial(tuple, found.rows))
    if best is None:
        raise UndecidedError("IMSPE could not be resolved at any start. Try a larger θ.")
    return best


def _may_beat(setting: Setting, rows: Rows, end: End, best: Optimum, tried: list[Winner]) -> bool:
    if end.value - end.noise - _OPEN_CLUSTER > best.level:
        return False
    chains = [chain for chain in setting.neighbours(as_floats(rows)) if len(chain) > 1]
    are_twins = all(len(chain) == 2 and chain[0] >= len(setting.fixed) for chain in chains)
    allowance = end.noise + (0 if not chains else _OPEN_TWINS if are_twins else _OPEN_CLUSTER)
    if end.value - allowance > best.level:
        return False
    # This end is the best optimum again, with its clusters still slightly open.
    alike = sorted(map(len, chains)) == sorted(map(len, best.design.clusters))
    if chains and alike and abs(end.value - best.level) < allowance:
        return False
    values = [x.optimum.level for x in tried] + [x.end.value for x in tried if x.end]
    return all(abs(end.value - value) > SAME_VALUE / 10 for value in values)


def reached(ends: Iterable[End], winner: End) -> int:
    """How many of the ends match the winner's."""
    return sum(abs(end.value - winner.value) <= SAME_VALUE + winner.noise for end in ends)


def lead_over(ends: Iterable[End], best: Optimum) -> float:
    """By how much log IMSPE is lower than at the next local minimum that a descent found."""
    gaps = (end.value - best.level for end in ends if end.noise < _OPEN_TWINS)
    return min((gap for gap in gaps if gap > 2 * _OPEN_TWINS), default=math.inf)
