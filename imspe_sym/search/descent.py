"""One estimated descent: BFGS on log IMSPE, in the coordinates of sites once points close in."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from imspe_sym.certified.precision import working
from imspe_sym.fast.floats import Floats, as_floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.bfgs import Probe, minimise
from imspe_sym.optimisation.criterion import Oracle
from imspe_sym.optimisation.precision import Precision
from imspe_sym.problem.chart import Chart
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.search import costs
from imspe_sym.search.float_chart import FloatChart
from imspe_sym.search.setting import Setting, logarithm

_REGROUP_STEPS = 8
_FEWEST_STEPS = 20
_SCATTERS = 2
# If the error of log IMSPE in floats is below this, Newton's method can finish the design.
_ENOUGH = 1e-7
_HOPELESS = 0.1
_BALL_BITS = 50


@dataclass(frozen=True)
class Effort:
    """A descent's limits: its least gain in log IMSPE, its cost, and the error that it accepts.

    Its least separation is ``separation_share`` times the setting's. A descent that ``warms_up``
    may first descend under a larger θ, and so leave the neighbourhood of its start.
    """

    tolerance: float
    seconds: float
    noise: float
    separation_share: float = 1
    warms_up: bool = False


@dataclass(frozen=True)
class Estimated:
    """Where a descent ended: its free points, and log IMSPE there to within ``noise``.

    ``seconds`` is a cost by the count of its steps, which is the same on every machine.
    """

    points: Floats
    value: float
    noise: float
    seconds: float


def descend(setting: Setting, start: Floats, effort: Effort, deadline: Deadline[Rows]) -> Estimated:
    """Descend from these free points to a local minimum, in balls if floats cannot resolve it."""
    best = _descend(setting, _with_fixed(setting, start), effort, deadline)
    count, spent = len(setting.fixed), best.seconds
    # Once three points have collapsed, IMSPE hardly depends on their shape, so a descent cannot see
    # that another shape would do better. Scatter them, and descend again.
    for attempt in range(_SCATTERS):
        clumps = [group for group in setting.neighbours(best.points) if len(group) > 2]
        tight = [g for g in clumps if np.ptp(best.points[g], axis=0).max() < setting.radius]
        rows = [i for group in tight for i in group if i >= count]
        if not rows or spent > effort.seconds:
            break
        points = best.points.copy()
        scattered = points[rows] + coded_box.sample(len(rows), points.shape[1], 0, attempt) / 2
        points[rows] = 2 * coded_box.project(scattered) - scattered  # reflected at the boundary
        deadline.keep(partial(setting.rows_at, best.points[count:]))
        other = _descend(setting, points, effort, deadline.aside())
        spent += other.seconds
        best = other if other.value < best.value - effort.noise else best
    return replace(best, points=best.points[count:], seconds=spent)


def _descend(
    setting: Setting, points: Floats, effort: Effort, deadline: Deadline[Rows]
) -> Estimated:
    found = _in_floats(setting, points, effort, deadline)
    spent = found.seconds
    if (
        found.noise > _HOPELESS
        and effort.warms_up
        and (sharper := _sharper(setting, points, deadline))
    ):
        # The best design changes slowly with a small θ, and floats cost far less than balls.
        near = _in_floats(sharper, points, effort, deadline)
        found = _in_floats(setting, near.points, effort, deadline)
        spent += near.seconds + found.seconds
    cost = costs.gradient(setting)
    if effort.seconds > _FEWEST_STEPS * cost and found.noise > max(effort.noise, _ENOUGH):
        found = _run(setting, _in_balls(setting), cost, found.points, effort, deadline)
        spent += found.seconds
    elif found.noise > _HOPELESS:
        deadline.allow(costs.evaluation(setting))
        rows = setting.rows_at(found.points[len(setting.fixed) :])
        found = replace(found, value=logarithm(setting.criterion.value(rows, 12)), noise=0)
        spent += 2 * costs.evaluation(setting)
    return replace(found, seconds=spent)


def _in_floats(
    setting: Setting, points: Floats, effort: Effort, deadline: Deadline[Rows]
) -> Estimated:
    oracle, cost = setting.criterion.estimator(setting.n, effort.noise), costs.float_step(setting)
    if costs.slowness(setting, -math.inf) > 1:
        cost *= costs.slowness(setting, oracle(points.ravel())[0])
    return _run(setting, oracle, cost, points, effort, deadline)


def _sharper(setting: Setting, points: Floats, deadline: Deadline[Rows]) -> Setting | None:
    """The setting with the least multiple of θ that floats resolve, if that is still smooth."""
    criterion = setting.criterion
    while 0 < (largest := max(criterion.model.theta)) < 0.1 / setting.radius**2:
        deadline.allow()
        criterion = criterion.scaled(Fraction(max(2, int(Fraction(1, 1000) / largest))))
        if criterion.estimator(setting.n, _ENOUGH)(points.ravel())[1] < _ENOUGH:
            return replace(setting, criterion=criterion)
    return None


def _in_balls(setting: Setting) -> Oracle:
    """An oracle that computes in balls, for a design that floats cannot resolve."""
    count, precision = len(setting.fixed), Precision(_BALL_BITS, 128, 2**14)
    chart: Chart | None = None

    def oracle(points: Floats) -> tuple[float, float, Floats]:
        nonlocal chart
        gradient = np.zeros_like(points)
        free = setting.rows_at(points.reshape(setting.n, -1)[count:])[count:]
        if len({*free, *setting.fixed_apart}) < setting.n and not setting.model.noise.replicates:
            return math.inf, math.inf, gradient
        chart = chart or Chart.around(Design(setting.fixed_apart + free), range(count))[0]
        z = [cell.constant for row in free for cell in row]
        try:
            found = precision.run(partial(setting.criterion.derivatives, chart, z, False))
        except UndecidedError:
            return math.inf, math.inf, gradient
        with working(precision.bits):
            gradient[-len(z) :] = [float(g / found.value) for g in found.gradient]
            return float(found.value.log()), 1e-14, np.nan_to_num(gradient)

    return oracle


def polish_in_floats(
    setting: Setting, start: Floats, deadline: Deadline[Rows]
) -> tuple[Floats, int]:
    """Newton steps for a design too large for a Hessian, and the decimals that they reach."""
    from scipy.sparse.linalg import LinearOperator, cg

    chart = FloatChart(
        setting,
        setting.criterion.estimator(setting.n, 1e-9),
        _with_fixed(setting, start),
        float(setting.least_separation),
    )
    here, length, cost = chart.probe(chart.start), 1.0, costs.float_step(setting)
    cost *= 1 if setting.model.has_machine_code else costs.slowness(setting, here.value)

    def curvature(direction: Floats) -> Floats:
        deadline.allow()
        h = 1e-6 / (np.abs(direction).max() or 1)
        return np.asarray(free * (chart.probe(here.z + h * direction).gradient - here.gradient) / h)

    for _ in range(3 if math.isfinite(here.value) else 0):
        free = np.where(here.gradient > 0, here.z > chart.low, here.z < chart.high)
        hessian = LinearOperator((len(free), len(free)), curvature, dtype=float)
        steps = min(len(free), math.ceil(3 / cost))
        with np.errstate(all="ignore"):
            step, unsolved = cg(hessian, -here.gradient * free, rtol=1e-3, maxiter=steps)
        length = min(
            1.0, float(np.nan_to_num(np.abs(step).max(), nan=1)) * (100 if unsolved else 1)
        )
        there = chart.probe(np.clip(here.z + np.nan_to_num(step), chart.low, chart.high))
        if there.value > here.value + here.noise:
            break
        here = there
    decimals = max(0, math.floor(-math.log10(max(length, 1e-9))))
    return chart.points(here.z)[len(setting.fixed) :], decimals


def _with_fixed(setting: Setting, free: Floats) -> Floats:
    return np.concatenate([as_floats(setting.fixed_apart).reshape(-1, free.shape[1]), free])


def _run(
    setting: Setting,
    oracle: Oracle,
    cost: float,
    points: Floats,
    effort: Effort,
    deadline: Deadline[Rows],
) -> Estimated:
    steps = min(math.ceil(effort.seconds / cost), 1000 + 50 * setting.size)
    count, done = len(setting.fixed), 0
    least_separation = float(setting.least_separation) * effort.separation_share
    here: Probe
    chart, again = FloatChart(setting, oracle, points, least_separation), True

    def rows(chart: FloatChart, z: Floats) -> Rows:
        return setting.rows_at(chart.points(z)[count:])

    def visit(probe: Probe) -> bool:
        nonlocal here, done, again
        here, done = probe, done + 1
        deadline.keep(partial(rows, chart, here.z))
        if done % _REGROUP_STEPS == 0:
            deadline.report("Descent, step", done, steps)
            again = (
                chart.is_strained(here.z)
                or setting.neighbours(chart.points(here.z)) != chart.neighbours
            )
        return again or done >= steps

    while True:
        deadline.keep(partial(rows, chart, chart.start))
        here, again, before = chart.probe(chart.start), False, done
        if math.isfinite(here.value):
            minimise(chart.probe, here, chart.low, chart.high, effort.tolerance, visit)
        points = chart.points(here.z)
        again = again or (done > before and setting.neighbours(points) != chart.neighbours)
        for other in [] if again else chart.crossings(here.z):
            if oracle(other.ravel())[0] < here.value - here.noise - effort.tolerance:
                points, again, done = other, True, done + 1
        if not again or done >= steps:
            return Estimated(chart.points(here.z), here.value, here.noise, (done + 1) * cost)
        chart = FloatChart(setting, oracle, points, least_separation)
