"""How many runs a target for IMSPE needs: at least, by the floor, and at most, by a search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any, Unpack

from imspe_sym.bounds.bound import Bound, bound_of, with_factors
from imspe_sym.jobs.runner import RunOptions
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.captions import imspe_line
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.display import Block, Shown
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.errors import InputError, LimitError, counted, excerpt
from imspe_sym.problem.model import Model
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.spelling import option_name
from imspe_sym.problem.trends import trend_size

if TYPE_CHECKING:
    from imspe_sym.search.result import BestFound


class Searching(RunOptions, total=False):
    """The keywords of ``optimize`` that suit a search at any size."""

    method: str
    starts: int | None
    seed: int
    digits: int
    max_time: Number | None


@dataclass(frozen=True)
class RunCount(Shown):
    """What ``runs_needed`` returns: no design of fewer than ``n`` points reaches the target.

    Attributes
    ----------
    model : Model
        The model, with one θ for each factor.
    target : Fraction
        The IMSPE to reach.
    bound : Bound
        No design of ``.n`` points has an IMSPE below ``.lower``, which is certified.
    fewer : Bound or None
        The same for one point less, which is the proof. None if so few cannot determine the trend.
    found : BestFound or None
        If a search was asked for, a design that does reach the target.

    Examples
    --------
    >>> import imspe_sym as im
    >>> needed = im.runs_needed(im.Model(theta=1), target=0.01)
    >>> needed.bound.lower <= needed.target < needed.fewer.lower
    True
    """

    model: Model
    target: Fraction
    bound: Bound
    fewer: Bound | None
    found: BestFound | None

    @property
    def n(self) -> int:
        """The least number of runs that could reach the target."""
        return self.bound.n

    def to_json(self) -> dict[str, Any]:
        """The count, its bounds and any design found, as JSON data."""
        found = self.found and attributes(self.found, "design.n imspe design design.names")
        names = "n bound.lower bound.is_tight target fewer found"
        return document(self.model, attributes(self, names, found=found))

    def _blocks(self) -> Iterator[Block]:
        yield f"An IMSPE of {exact_text(self.target)} needs at least {counted(self.n, 'point')}."
        yield self.fewer or self.bound
        if found := self.found:
            yield f"A search reaches it with {counted(found.design.n, 'point')}:"
            yield imspe_line(found.imspe, found.design)


def runs_needed(
    model: Model,
    target: Number,
    *,
    dim: int | None = None,
    search: bool = False,
    **searching: Unpack[Searching],
) -> RunCount:
    """The least number of runs that could have an IMSPE of ``target`` or less.

    Parameters
    ----------
    model : Model
        Any model with a number for each θ.
    target : number or str
        The IMSPE to reach, above 0.
    dim : int, optional
        The number of factors, as for ``lower_bound``.
    search : bool
        Also find a number of runs with which ``optimize`` reaches the target, and with one fewer
        does not. That takes several searches.
    **searching
        For each search: ``method``, ``starts``, ``seed``, ``digits``, ``max_time``, ``jobs``,
        ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    RunCount
        ``.n`` is certified to be necessary. ``.found`` is the search's result, or None.

    Raises
    ------
    InputError
        If ``target`` is not above 0, or a search's keyword is given without ``search``.
    LimitError
        If the lower bound, or the search, needs more than 5,000 runs.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.runs_needed(im.Model([0.5, 0.5]), "1e-4").n
    17
    """
    model, level = with_factors(model, dim), exact(target, "The target")
    if level <= 0:
        raise InputError(f"The target is {excerpt(target)}. Give an IMSPE above 0.")
    if searching and not search:
        name = option_name(next(iter(searching)))
        raise InputError(f"{name} is for a search, which was not asked for.")
    fewest = max(trend_size(model.trend, len(model.theta)), 1)
    bound = cache(lambda n: bound_of(model, n))
    # A further run never hurts, so a floor above the target rules out all smaller designs too.
    n = _first(lambda n: bound(n).lower <= level, fewest, fewest)
    found = _searched(model, level, n, searching) if search else None
    return RunCount(model, level, bound(n), bound(n - 1) if n > fewest else None, found)


def _searched(model: Model, level: Fraction, least: int, searching: Searching) -> BestFound:
    from imspe_sym.search.optimize import optimize

    best = cache(lambda n: optimize(model, n, **searching))
    return best(_first(lambda n: best(n).imspe.upper <= level, least, max(least // 8, 1)))


def _first(holds: Callable[[int], bool], start: int, step: int) -> int:
    """An n at which ``holds`` is true, and which is ``start`` or follows one where it is false."""
    low, high = start - 1, start
    while not holds(high):
        if high >= limits.POINTS:
            raise LimitError(f"The target needs more than the limit of {limits.POINTS:,} points.")
        low, high, step = high, min(high + step, limits.POINTS), 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
