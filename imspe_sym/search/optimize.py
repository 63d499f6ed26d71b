"""``optimize``: many starts, then the best of them polished, rounded and certified."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from typing import Any, Unpack

from imspe_sym.certified.evaluate import evaluate
from imspe_sym.jobs.deadline import Deadline, OutOfTime, SecondInterrupt, seconds_of
from imspe_sym.jobs.pools import WorkersLost
from imspe_sym.jobs.runner import RunOptions, running
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design, DesignLike, Rows
from imspe_sym.problem.errors import ImspeError, InputError, excerpt
from imspe_sym.problem.model import Model
from imspe_sym.problem.site import direction
from imspe_sym.search import costs
from imspe_sym.search.clusters import closed, largest_delta
from imspe_sym.search.finalists import Winner, best_of, ranked, reached
from imspe_sym.search.polish import unpolished
from imspe_sym.search.request import Request, request
from imspe_sym.search.result import BestFound, Ending, SearchFailed, SearchInterrupted, Twin
from imspe_sym.search.starts import End, Method, Starts, run_starts

METHODS = (Method.AUTO, Method.CCD)
MOST_STARTS = 100_000

_FEWEST_PLACES = 8
# The share of ``max_time`` that the starts may take. The rest is for polishing.
_STARTS_SHARE = 0.7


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
    max_time: float | None = None,
    **options: Unpack[RunOptions],
) -> BestFound:
    """Search for the ``n``-point design with the least IMSPE, twin limits included.

    ``n`` counts the ``fixed`` rows, which stay as they are and come first. ``dim`` is needed only
    if nothing else gives the number of factors, and is otherwise 1. ``start`` is a design to
    continue from, and then the only start unless ``starts`` asks for more. ``method`` is "auto"
    (compiled descents, Newton's method, certified sweeps) or "ccd" (certified sweeps alone).

    One ``seed`` gives one answer, unless ``max_time`` seconds cut the search short. Ctrl-C raises
    a ``KeyboardInterrupt`` whose ``result`` is the best design so far. The ``UndecidedError``
    for workers that are lost has such a ``result`` too, if any start came back.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"There is no method {excerpt(method)}. Choose from {', '.join(METHODS)}.")
    if starts is not None:
        starts = limits.whole_number(starts, "starts", 1, MOST_STARTS)
    elif start is not None:
        starts = 1
    seed = limits.whole_number(seed, "seed", 0, 2**128)
    digits = limits.digits_of(digits)
    seconds = seconds_of(max_time)
    asked = request(model, n, dim, start, fixed)
    source = Starts(asked.setting, Method(method), seed, asked.start_points())
    source.load()
    # Certifying the result comes last and cannot be cut short, so its time is set aside.
    seconds = max(seconds - 2 * costs.evaluation(asked.setting), seconds / 4)
    for_all: Deadline[Rows] = Deadline(seconds, options.get("progress"))
    search = _Search(asked, source, digits)
    try:
        search.explore(starts, Deadline(_STARTS_SHARE * seconds), options)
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


class _Search:
    """The state of one search. It can give a result at any stage."""

    def __init__(self, asked: Request, starts: Starts, digits: int) -> None:
        self._asked, self._starts, self._digits = asked, starts, digits
        self._setting = asked.setting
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
        ends, places = self._entrants(), max(self._digits, _FEWEST_PLACES)
        if not ends:
            return
        try:
            self._winner = best_of(self._setting, ends, places, self._starts.method, deadline)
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

    def _so_far(self) -> Winner:
        setting, ends = self._setting, ranked(self._entrants())
        lowest = min(ends, key=lambda end: end.value + end.noise, default=None)
        rows = lowest.rows(setting) if lowest else setting.rows_at(self._starts.points(0))
        return Winner(unpolished(setting, closed(setting, self._best or rows)), lowest)

    def result(self) -> BestFound:
        asked, setting = self._asked, self._setting
        optimum, end = self._winner or self._so_far()
        rows, rises = optimum.rows, optimum.rises
        order = list(range(len(rows))) if asked.start else _order(rows, len(setting.fixed))
        design = asked.design(tuple(rows[i] for i in order))
        twins = []
        for rise in rises:
            members = tuple(sorted(asked.index(order.index(i)) for i in rise.members))
            along = _direction(design, members, anchored=members[0] < len(asked.fixed))
            twins.append(Twin(members, along, rise.power, rise.coefficient))
        return BestFound(
            design=design,
            imspe=evaluate(design, asked.model, digits=self._digits),
            model=asked.model,
            twins=tuple(sorted(twins, key=lambda twin: twin.rows)),
            largest_delta=largest_delta(setting, asked.searched(design), rises) if rises else None,
            new_rows=tuple(range(len(asked.fixed), design.n)),
            method=self._starts.method.value,
            seed=self._starts.seed,
            starts=len(self._ends),
            reached=reached(self._ends, end) if end else 0,
            converged_places=optimum.places,
            sweeps=optimum.sweeps,
            ending=self.ending,
        )


def _order(rows: Rows, fixed: int) -> list[int]:
    """As the paper lists a design: the lone points in order, then each cluster, +δ first."""
    clustered = {i for cluster in Design(rows).clusters for i in cluster}

    def key(i: int) -> tuple[Any, ...]:
        slopes = [-cell.coefficient(1) for cell in rows[i]]
        return i in clustered, [cell.constant for cell in rows[i]], max(slopes, key=abs)

    return [*range(fixed), *sorted(range(fixed, len(rows)), key=key)]


def _direction(
    design: Design, members: tuple[int, ...], anchored: bool
) -> tuple[Fraction, ...] | None:
    """Along the line through a pair, with its largest component positive."""
    if len(members) != 2:
        return None
    gaps = direction(*(design.rows[i] for i in members))
    scale = 1 if anchored else 2
    return tuple(gap / scale * (1 if max(gaps, key=abs) > 0 else -1) for gap in gaps)
