"""``optimize``: many starts, then the best of them polished, rounded and certified."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from imspe_sym.bounds.bound import Bound, floor_beside
from imspe_sym.certified.in_time import evaluate_in_time, prepare
from imspe_sym.fast.arrays.quadrature import thinned
from imspe_sym.jobs.deadline import Deadline, OutOfTime, SecondInterrupt, seconds_of
from imspe_sym.jobs.pools import WorkersLost
from imspe_sym.jobs.runner import RunOptions, running
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.design import DesignLike, Rows
from imspe_sym.problem.errors import ImspeError, InputError, excerpt
from imspe_sym.problem.features import Features
from imspe_sym.problem.model import Model, as_model
from imspe_sym.problem.spelling import option, option_name
from imspe_sym.search import costs
from imspe_sym.search.clusters import closed
from imspe_sym.search.finalists import Winner, best_of, ranked, reached
from imspe_sym.search.polish import unpolished
from imspe_sym.search.request import Request, request
from imspe_sym.search.result import BestFound, Ending, SearchFailed, SearchInterrupted
from imspe_sym.search.starts import End, Method, Starts, run_starts
from imspe_sym.search.statement import stated, stated_runs

METHODS = (Method.AUTO, Method.CCD)
MOST_STARTS = 100_000

_FEWEST_DECIMALS = 8
# The share of ``max_time`` that the starts may take. The rest is for polishing.
_STARTS_SHARE = 0.7
_FEWEST_NODES, _MOST_NODES = 512, 4096
_RIVALS = 6
_SECONDS_FOR_A_FLOOR = 2  # A search with less has no time to spare for one.


class Options(RunOptions, Features):
    """The keywords on how the jobs run, and those that change the model."""


def parted(options: Options) -> tuple[RunOptions, Features]:
    given: Any = dict(options)
    features: Any = {key: given.pop(key) for key in Features.__annotations__ if key in given}
    return given, features


def optimize(
    model: Model,
    n: int | None = None,
    *,
    dim: int | None = None,
    method: str = "auto",
    start: DesignLike | None = None,
    fixed: DesignLike | None = None,
    starts: int | None = None,
    seed: int = 0,
    digits: int = 20,
    max_time: Number | None = None,
    **options: Unpack[Options],
) -> BestFound:
    """Search for the design of ``n`` points with the least IMSPE under a known model.

    Where two points do best by meeting, the design has them as twins, written with δ. The search
    may miss the best design. If θ is not known, use ``plan``.

    Parameters
    ----------
    model : Model
        The Gaussian process and its domain. New rows obey its constraints, steps and candidates.
    n : int, optional
        The number of points, ``fixed`` ones included. It is needed unless ``start`` gives it.
    dim : int, optional
        The number of factors, if nothing else gives it. By default 1.
    method : str
        ``"auto"`` descends in floats and then refines the best designs. ``"ccd"`` is the slower
        cyclic coordinate descent, in which each move is a certified decrease.
    start : Design, array_like or data frame, optional
        A design to continue from. It is the only start, unless ``starts`` asks for more.
    fixed : Design, array_like or data frame, optional
        Runs already made. They stay as they are, and come first.
    starts : int, optional
        The number of designs to descend from. By default it suits the size.
    seed : int
        One seed gives one answer, unless the search is cut short.
    digits : int
        Significant digits of the certified IMSPE.
    max_time : float, optional
        Seconds after which to return the best design so far.
    **options
        The keywords below. ``over``, ``weights``, ``normal``, ``log``, ``constraint``, ``rule``,
        ``step``, ``candidates`` and ``candidate_noise`` replace those of the ``Model``. So does
        ``noise``, which is for the fixed rows or for all ``n``.

    Other Parameters
    ----------------
    jobs : int, optional
        The number of local processes. By default all cores, if that pays.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    executor : concurrent.futures.Executor, optional
        An executor of your own to run on.
    checkpoint : str or path, optional
        A file that records finished jobs, from which the same call resumes.
    progress : callable, optional
        Called with a label, the jobs done and the jobs in all.

    Returns
    -------
    BestFound
        With ``.design``, its certified ``.imspe``, and the ``.clusters`` of rows that meet.

    Raises
    ------
    InputError
        If the arguments disagree, or ``n`` leaves no new point or too few for the trend.
    SearchInterrupted
        After Ctrl-C. Its ``result`` is the best design so far.
    UndecidedError
        If the result cannot be certified, or the workers are lost. If they are lost after a start
        came back, it is a ``SearchFailed``, with a ``result``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.optimize(im.Model(theta=1), n=2, starts=4, digits=6).imspe
    Ball(0.104338)
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {excerpt(method)}. Choose from {', '.join(METHODS)}.")
    if starts is not None:
        starts = limits.whole_number(starts, option_name("starts"), 1, MOST_STARTS)
    elif start is not None:
        starts = 1
    seed = limits.whole_number(seed, option_name("seed"), 0, 2**128)
    digits = limits.digits_of(digits)
    seconds = seconds_of(max_time)
    run_options, features = parted(options)
    asked = request(
        as_model(model).replace(**features) if features else model, n, dim, start, fixed
    )
    source = _starts(asked, Method(method), seed)
    source.load()
    prepare(asked.setting.n, asked.setting.model.dim)
    in_all: Deadline[None] = Deadline(seconds, options.get("progress"))
    # The floor comes first, so that it can never stand between the user and a finished search.
    size = len(asked.fixed) + asked.free
    floor = floor_beside(asked.model, size) if seconds >= _SECONDS_FOR_A_FLOOR else None
    # Certifying comes last, so time is set aside for it: enough for machine code, or for Arb if
    # that much can be spared.
    for_arb = min(2 * costs.evaluation(asked.setting), seconds / 4)
    aside = max(2 * costs.certification(asked.setting), for_arb)
    seconds = max(in_all.remaining - aside, seconds / 4)
    for_all: Deadline[Rows] = Deadline(seconds, options.get("progress"))
    search = _Search(asked, source, digits, floor, in_all)
    try:
        search.explore(starts, Deadline(_STARTS_SHARE * seconds), run_options)
        search.polish(for_all)
        return search.result()
    except SecondInterrupt:
        raise
    except KeyboardInterrupt:
        search.ending = Ending.INTERRUPTED
        raise SearchInterrupted(search.result()) from None
    except WorkersLost as cause:
        if not search.has_found:
            raise
        search.ending = Ending.INTERRUPTED
        raise SearchFailed(str(cause), search.result()) from None


def _starts(asked: Request, method: Method, seed: int) -> Starts:
    """The starts of the search. They take the mean over a thinned list, if the list is long."""
    setting, model, given = asked.setting, asked.setting.model, asked.start_points()
    if method is Method.CCD:
        covered(asked.model, option("method", "ccd"), ["normal", "log"])
    count = (
        _MOST_NODES if setting.is_discrete else min(max(32 * setting.n, _FEWEST_NODES), _MOST_NODES)
    )
    if (measure := thinned(model.measure, count)) is not model.measure:
        setting = replace(
            setting, criterion=replace(setting.criterion, model=replace(model, measure=measure))
        )
    if setting.is_discrete:
        from imspe_sym.search.exchanges import ExchangeStarts  # SciPy is slow to import.

        return ExchangeStarts(setting, Method.EXCHANGE, seed, given)
    return Starts(setting, method, seed, given)


class _Search:
    """The state of one search. It can give a result at any stage."""

    def __init__(
        self, asked: Request, starts: Starts, digits: int, floor: Bound | None, end: Deadline[None]
    ) -> None:
        self._asked, self._starts, self._digits, self._floor = asked, starts, digits, floor
        self._setting, self._limit = asked.setting, end
        self.ending = Ending.FINISHED
        self._ends: list[End] = []
        self._cut: list[Rows] = []
        self._unfinished: list[End] = []
        self._best: Rows | None = None
        self._winner: Winner | None = None

    @property
    def has_found(self) -> bool:
        return bool(self._ends or self._cut)

    def explore(self, count: int | None, deadline: Deadline[Rows], options: RunOptions) -> None:
        asked, starts = self._asked, self._starts
        settings: dict[str, Any] = {
            "model": asked.model.to_json(),
            "n": len(asked.fixed) + asked.free,
            "fixed": [[str(cell) for cell in row] for row in asked.fixed],
            "start": asked.start_points().tolist(),
            "method": starts.method.value,
            "starts": count,
            "seed": starts.seed,
        }
        with running("optimize", settings, **options) as runner:
            try:
                if not self._setting.model.is_flat:
                    run_starts(starts, count, runner, deadline, self._ends, self._cut)
            except OutOfTime:
                self.ending = Ending.OUT_OF_TIME

    def polish(self, deadline: Deadline[Rows]) -> None:
        ends, decimals = self._entrants(), max(self._digits, _FEWEST_DECIMALS)
        if not ends or self._setting.is_discrete:
            return
        try:
            if self._starts.setting is not self._setting:
                ends = [self._lowest(ends)]
            self._winner = best_of(self._setting, ends, decimals, self._starts.method, deadline)
        except OutOfTime:
            self.ending = Ending.OUT_OF_TIME
        finally:
            self._best = None if self._winner else deadline.best()

    def _entrants(self) -> list[End]:
        """The ends, with those of the starts that were cut short."""
        while self._cut:
            with suppress(ImspeError):
                self._unfinished.append(self._starts.end_at(self._cut.pop()))
        return self._ends + self._unfinished

    def _lowest(self, ends: list[End]) -> End:
        """The lowest end. If the starts' measure was thinned, the whole one judges the best few."""
        rivals = (
            list({round(end.value, 6): end for end in ranked(ends)[::-1]}.values())[::-1] or ends
        )
        if self._starts.setting is self._setting:
            return rivals[0]
        whole = replace(self._starts, setting=self._setting)
        return min(rivals[:_RIVALS], key=lambda end: whole.estimate(end.rows(self._setting)))

    def _so_far(self) -> Winner:
        setting, ends = self._setting, ranked(self._entrants())
        lowest = min(ends, key=lambda end: end.value + end.noise, default=None)
        rows = lowest.rows(setting) if lowest else setting.rows_at(self._starts.points(0))
        return Winner(unpolished(setting, closed(setting, self._best or rows)), lowest)

    def result(self) -> BestFound:
        asked, sweeps = self._asked, 0
        if self._setting.is_discrete:
            end = self._lowest(ends) if (ends := self._entrants()) else None
            found = stated_runs(asked, np.array(end.free) if end else self._starts.points(0))
        else:
            optimum, end = self._winner or self._so_far()
            found, sweeps = stated(asked, optimum), optimum.sweeps
        design = found.design
        return BestFound(
            design=design,
            imspe=evaluate_in_time(design, found.model, self._digits, self._limit),
            model=found.model,
            twins=found.twins,
            largest_delta=found.largest_delta,
            new_rows=tuple(range(len(asked.fixed), design.n)),
            method=self._starts.method.value,
            seed=self._starts.seed,
            starts=len(self._ends),
            reached=reached(self._ends, end) if end else 0,
            converged_places=found.decimals,
            sweeps=sweeps,
            ending=self.ending,
            bound=self._floor,
        )
