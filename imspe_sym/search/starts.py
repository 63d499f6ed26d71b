"""The starts of a search. Each is one descent, and an independent job."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

from imspe_sym.fast.arrays.quadrature import start_in
from imspe_sym.fast.floats import Floats, as_floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.jobs.runner import Runner, Salvage
from imspe_sym.optimisation import bfgs, coded_box
from imspe_sym.problem.design import Design, Rows
from imspe_sym.search import ccd, costs
from imspe_sym.search.descent import Effort, descend
from imspe_sym.search.setting import Setting, logarithm

SAME_VALUE = 1e-6
"""Ends whose log IMSPE is this close count as one."""

# Budgets, in the seconds of the cost estimates.
_ALL_STARTS_SECONDS = 30
ONE_START_SECONDS = 6
_USUAL_SECONDS = 8
# If a start costs more than ``_DEAR_SECONDS``, the search ends early when its first ``_UNANIMOUS``
# starts all agree.
_DEAR_SECONDS, _UNANIMOUS = 0.15, 8
# A design is small if a certified gradient costs less than this.
_SMALL_SECONDS = 0.02
_HUDDLE = 0.1
# A search with few starts needs them all spread out.
_PLAIN_STARTS = 4


class Method(StrEnum):
    """``SURVEY`` is one of the many searches of a study. Its descents are finer, because their
    values are compared from one θ to the next, and it spends less on certified sweeps.
    ``EXCHANGE`` is what ``AUTO`` becomes for candidates and steps."""

    AUTO = "auto"
    CCD = "ccd"
    SURVEY = "survey"
    EXCHANGE = "exchange"


@dataclass(frozen=True)
class End:
    """A start's result: cells or floats for its free rows, and its log IMSPE within ``noise``."""

    free: list[list[Any]]
    value: float
    noise: float
    seconds: float

    def rows(self, setting: Setting) -> Rows:
        return setting.fixed + Design(self.free).rows


@dataclass(frozen=True)
class Starts:
    """``given`` are the first start's points, as far as the caller chose them."""

    setting: Setting
    method: Method
    seed: int
    given: Floats | None = None

    share: ClassVar[float] = 1
    """The share of the usual budget that all these starts may spend."""

    def load(self) -> None:
        """Compile or load the code, which each process does once, and not on the clock."""
        if self.method is not Method.CCD:
            self.setting.criterion.estimator(self.setting.n, 1e-9)
            bfgs.load(self.setting.size)

    def points(self, index: int) -> Floats:
        """A start's points: a Latin hypercube, in some starts shrunk so that clusters can form."""
        setting, dim = self.setting, self.setting.model.dim
        points = coded_box.sample(setting.n - len(setting.fixed), dim, self.seed, index)
        points = start_in(setting.model.measure, points)
        if index == 0 and self.given is not None:
            points[: len(self.given)] = self.given
        elif index < _PLAIN_STARTS and self.method is not Method.SURVEY:
            return points
        # D + 2 points can observe a gradient and a curvature. More in one huddle need balls.
        elif index % 4 == 1 and (len(points) <= dim + 2 or self.method is Method.SURVEY):
            centre = 0 if setting.model.measure.is_uniform else points.mean(axis=0)
            points = centre + (points - centre) * (_HUDDLE if setting.derivatives else 1)
        elif index % 4 == 3 and setting.derivatives and not costs.is_large(setting):
            centre = points[:2].mean(axis=0)
            points[:2] = centre + (points[:2] - centre) * setting.radius / 4
        return points

    def run(self, index: int, deadline: Deadline[Rows]) -> End:
        setting, points = self.setting, self.points(index)
        with deadline.paused():
            self.load()
        with setting.one_thread():
            if self.method is not Method.CCD:
                found = descend(setting, points, self._effort(index), deadline)
                return End(found.points.tolist(), found.value, found.noise, found.seconds)
            swept = ccd.descend(setting, setting.rows_at(points), 2, ONE_START_SECONDS, deadline)
            return self.end_at(swept.rows, swept.sweeps * costs.sweep(setting))

    def end_at(self, rows: Rows, seconds: float = 0) -> End:
        """The end of a start that has no value yet. A large design gets an estimate."""
        setting, free = self.setting, Design(rows[len(self.setting.fixed) :]).to_json()
        if self.method is Method.CCD or not costs.is_large(setting):
            return End(free, logarithm(setting.criterion.value(rows, 12)), 0, seconds)
        return End(free, *self.estimate(rows), seconds)

    def estimate(self, rows: Rows) -> tuple[float, float]:
        """log IMSPE and its error, with any cluster slightly open."""
        setting = self.setting
        points = as_floats(Design(rows).at(setting.least_separation).rows).ravel()
        return setting.criterion.estimator(setting.n, 1e-6)(points)[:2]

    def _effort(self, index: int) -> Effort:
        setting = self.setting
        if self.method is Method.SURVEY:
            return Effort(1e-10, (400 + 60 * setting.size) * costs.float_step(setting), 1e-7)
        is_small = costs.gradient(setting) < _SMALL_SECONDS
        is_given = index == 0 and self.given is not None and len(self.given) > 0
        # Every third start of a small design stays at the true θ, since descending under a larger θ
        # first may hide the best design for a small one.
        stays = is_given or (index % 3 == 2 and is_small)
        return Effort(1e-9, ONE_START_SECONDS, 1e-5 if is_small else 1e-3, warms_up=not stays)


def run_start(starts: Starts, index: int, deadline: Deadline[Rows]) -> dict[str, Any]:
    """The job for one start: its ``End``, as JSON data."""
    return vars(starts.run(index, deadline))


def run_starts(
    starts: Starts,
    count: int | None,
    runner: Runner,
    deadline: Deadline[Rows],
    ends: list[End],
    cut: list[Rows],
) -> None:
    """Append each start's end as it comes, and to ``cut`` the best designs of those cut short.

    By default the first two starts show how many to afford.
    """

    def run(indices: range, label: str, seconds: float) -> None:
        tasks = [(f"start {index}", (starts, index)) for index in indices]
        salvage = Salvage()
        try:
            with closing(
                runner.map(run_start, tasks, label, seconds, deadline, salvage)
            ) as results:
                for result in results:
                    ends.append(End(**result))
        finally:
            ends.extend(End(**result) for result in salvage.finished.values())
            cut.extend(salvage.unfinished.values())

    if count is not None:
        run(range(count), "Starts", 0)
        return
    run(range(2), "First starts", 0)
    seconds = (ends[0].seconds + ends[1].seconds) / 2
    most = 8 if starts.method is Method.CCD else min(200, 24 + 3 * starts.setting.size)
    affordable = min(_ALL_STARTS_SECONDS / seconds, max(_USUAL_SECONDS / seconds, 20))
    affordable *= starts.share
    count = min(most, int(affordable))
    if seconds > _DEAR_SECONDS and count > _UNANIMOUS:
        run(range(2, _UNANIMOUS), "Further starts", seconds)
        if max(end.value for end in ends) - min(end.value for end in ends) < SAME_VALUE:
            return
    run(range(len(ends), count), "Further starts", seconds)
