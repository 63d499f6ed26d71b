"""Many starts as independent jobs, and the choice among their ends."""

import math
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from imspe_sym.jobs.runner import Runner, Salvage
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import ImspeError
from imspe_sym.search import bfgs, ccd, costs
from imspe_sym.search.clusters import closed
from imspe_sym.search.descent import Effort, descend
from imspe_sym.search.oracles import in_floats, one_thread
from imspe_sym.search.setting import Floats, Rows, Setting, Watch, as_floats, spread_points

# Budgets, in the seconds of the cost estimates.
_ALL_STARTS_SECONDS = 30
_ONE_START_SECONDS = 6
_USUAL_SECONDS = 8
# Starts that cost this much end early, if so many in a row all agree.
_DEAR_SECONDS, _UNANIMOUS = 0.15, 8
_SAME_VALUE = 1e-6
_FINALISTS = 4


@dataclass(frozen=True)
class Plan:
    """``given`` are the first start's points, as far as the user chose them."""

    setting: Setting
    method: str
    seed: int
    given: Floats

    def load(self) -> None:
        """Compile or load the code, which each process does once, and not on the clock."""
        if self.method == "auto":
            in_floats(self.setting, 1e-9)
            bfgs.load(self.setting.size)

    def points(self, index: int) -> Floats:
        setting = self.setting
        points = spread_points(setting.n - len(setting.fixed), setting.model.dim, self.seed, index)
        if index == 0:
            points[: len(self.given)] = self.given
        return points


@dataclass(frozen=True)
class End:
    """A start's result: cells or floats for its free rows, and its log IMSPE."""

    free: list[list[Any]]
    value: float
    noise: float
    seconds: float

    def rows(self, setting: Setting) -> Rows:
        return setting.fixed + Design(self.free).rows


def run_start(plan: Plan, index: int, watch: Watch) -> dict[str, Any]:
    """The job."""
    setting, points = plan.setting, plan.points(index)
    with watch.paused():
        plan.load()
    with one_thread(setting):
        if plan.method == "ccd":
            return vars(_by_sweeps(setting, points, watch))
        noise = 1e-5 if costs.gradient(setting) < 0.02 else 1e-3
        # Every third start stays at the true θ, if it can: a larger one may hide a flat θ's best.
        stays = len(plan.given) if index == 0 else index % 3 == 2 and costs.gradient(setting) < 0.02
        effort = Effort(1e-9, _ONE_START_SECONDS, noise, warms_up=not stays)
        found = descend(setting, points, effort, watch)
        return vars(End(found.points.tolist(), found.value, found.noise, found.seconds))


def _by_sweeps(setting: Setting, points: Floats, watch: Watch) -> End:
    swept = ccd.descend(setting, setting.rows_at(points), 2, _ONE_START_SECONDS, watch)
    free = Design(swept.rows[len(setting.fixed) :]).to_json()
    return End(free, setting.log_imspe(swept.rows), 0, swept.sweeps * costs.sweep(setting))


def run_starts(
    plan: Plan, count: int | None, runner: Runner, watch: Watch, ends: list[End], cut: list[Rows]
) -> None:
    """Append each start's end as it comes, and to ``cut`` the best designs of those cut short.

    By default the first two starts show how many to afford.
    """

    def run(indices: range, label: str, seconds: float) -> None:
        tasks = [(f"start {index}", (plan, index)) for index in indices]
        salvage = Salvage()
        try:
            with closing(runner.map(run_start, tasks, label, seconds, watch, salvage)) as results:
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
    most = 8 if plan.method == "ccd" else min(200, 24 + 3 * plan.setting.size)
    affordable = min(_ALL_STARTS_SECONDS / seconds, max(_USUAL_SECONDS / seconds, 20))
    count = min(most, int(affordable))
    if seconds > _DEAR_SECONDS and count > _UNANIMOUS:
        run(range(2, _UNANIMOUS), "Further starts", seconds)
        if max(end.value for end in ends) - min(end.value for end in ends) < _SAME_VALUE:
            return
    run(range(len(ends), count), "Further starts", seconds)


def choose(setting: Setting, ends: list[End], others: list[Rows]) -> tuple[Rows | None, int]:
    """The best by balls of the few best ends and the ``others``, and how many ends match it.

    Large designs are compared by their estimates.
    """
    finalists: list[End] = []
    for end in sorted((end for end in ends if math.isfinite(end.value)), key=lambda e: e.value):
        best = finalists[0] if finalists else end
        # A cluster is still slightly open here, so its estimate is a little high.
        if len(finalists) == _FINALISTS or end.value > best.value + best.noise + end.noise + 2e-3:
            break
        if not finalists or end.value - finalists[-1].value > _SAME_VALUE:
            finalists.append(end)
    if len(others) > _FINALISTS:
        others = sorted(others, key=lambda rows: _estimate(setting, rows))[:_FINALISTS]
    entrants = [(end.rows(setting), end) for end in finalists] + [(rows, None) for rows in others]
    if len(entrants) > 1:
        entrants.sort(key=lambda entrant: _merit(setting, *entrant))
    if not entrants:
        return None, 0
    rows, winner = entrants[0]
    if winner is None:
        return rows, 0
    margin = _SAME_VALUE + winner.noise
    return rows, sum(abs(end.value - winner.value) <= margin for end in ends)


def _estimate(setting: Setting, rows: Rows) -> float:
    return in_floats(setting, 1e-6)(as_floats(Design(rows).at(setting.floor).rows).ravel())[0]


def _merit(setting: Setting, rows: Rows, end: End | None) -> Fraction | float:
    if costs.is_large(setting):
        return end.value if end else _estimate(setting, rows)
    try:
        return min(setting.imspe(design, 12).upper for design in {rows, closed(setting, rows)})
    except ImspeError:
        return math.inf
