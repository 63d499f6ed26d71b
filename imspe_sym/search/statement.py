"""What a search has found, as the user gets it: in order, in their units, and with its twins."""

from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from imspe_sym.fast.floats import Floats, as_floats
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import notice
from imspe_sym.problem.site import direction
from imspe_sym.problem.spelling import option_name
from imspe_sym.search.clusters import Rise, largest_delta
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.request import Request
from imspe_sym.search.result import Twin

_FLOAT_DECIMALS = 14


class Statement(NamedTuple):
    design: Design
    model: Model
    twins: tuple[Twin, ...] = ()
    largest_delta: Fraction | None = None
    decimals: int = 0


def stated_runs(asked: Request, runs: Floats) -> Statement:
    """The statement of a design whose new runs are candidates, or lie on steps."""
    return Statement(*asked.placed(runs if _keeps_order(asked) else runs[np.lexsort(runs.T[::-1])]))


def stated(asked: Request, optimum: Optimum) -> Statement:
    """The statement of an optimum. Twins keep δ, unless a log factor or constraint bars it."""
    setting, rows, rises = asked.setting, optimum.rows, optimum.rises
    order = list(range(len(rows))) if _keeps_order(asked) else _order(rows, len(setting.fixed))
    rows, largest = tuple(rows[i] for i in order), None
    if not asked.model.log:
        design = asked.design(rows)
        if rises:
            largest = largest_delta(
                setting, asked.searched(design), rises, partial(asked.obeys, design)
            )
        if asked.obeys(design) and (largest or not (rises and setting.places)):
            twins = sorted((_twin(asked, design, order, x) for x in rises), key=lambda x: x.rows)
            return Statement(design, asked.model, tuple(twins), largest, optimum.decimals)
    if rises:
        cause = "they are on a constraint"
        if asked.model.log:
            cause = f"a {option_name('log')} factor can hold no δ"
        notice(
            f"The best design has points that meet. They are given slightly apart, since {cause}."
        )
        rows = (
            Design(rows)
            .at(min(largest_delta(setting, rows, rises) or 1, setting.least_separation))
            .rows
        )
    points = as_floats(asked.coded(rows).rows[len(asked.old) :])
    decimals = min(optimum.decimals, _FLOAT_DECIMALS)
    return Statement(*asked.placed(points, decimals), decimals=decimals)


def _keeps_order(asked: Request) -> bool:
    return bool(asked.start) or any(asked.model.noise[len(asked.old) :])


def _twin(asked: Request, design: Design, order: list[int], rise: Rise) -> Twin:
    members = tuple(sorted(asked.index(order.index(i)) for i in rise.members))
    along = _direction(design, members, anchored=members[0] < len(asked.fixed))
    return Twin(members, along, rise.power, rise.coefficient)


def _order(rows: Rows, fixed: int) -> list[int]:
    """The rows' order, as in the paper: the fixed, the lone points, then each cluster, +δ first."""
    clustered = {i for cluster in Design(rows).clusters for i in cluster}

    def key(i: int) -> tuple[Any, ...]:
        slopes = [-cell.coefficient(1) for cell in rows[i]]
        return i in clustered, [cell.constant for cell in rows[i]], max(slopes, key=abs)

    return [*range(fixed), *sorted(range(fixed, len(rows)), key=key)]


def _direction(
    design: Design, members: tuple[int, ...], anchored: bool
) -> tuple[Fraction, ...] | None:
    """The direction of a pair, with its largest component positive. None for a larger cluster."""
    if len(members) != 2:
        return None
    gaps = direction(*(design.rows[i] for i in members))
    scale = 1 if anchored else 2
    return tuple(gap / scale * (1 if max(gaps, key=abs) > 0 else -1) for gap in gaps)
