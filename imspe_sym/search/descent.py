"""One estimated descent: BFGS on log IMSPE, in the coordinates of sites once points close in."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from imspe_sym.search import costs
from imspe_sym.search.bfgs import Probe, minimise
from imspe_sym.search.frame import Frame
from imspe_sym.search.oracles import Oracle, in_balls, in_floats
from imspe_sym.search.setting import Floats, Rows, Setting, Watch, as_floats, spread_points

_REGROUP_STEPS = 8
_FEWEST_STEPS = 20
_SCATTERS = 2
# Noise under this leaves a design that Newton's method can finish.
_ENOUGH = 1e-7
_HOPELESS = 0.1


@dataclass(frozen=True)
class Effort:
    """A descent's limits: its least gain in log IMSPE, its cost, and the noise that it accepts.

    ``floor`` is its least separation, as a share of the setting's. One that ``warms_up`` may
    first descend under a larger θ, and so leave the neighbourhood of its start.
    """

    tolerance: float
    seconds: float
    noise: float
    floor: float = 1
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


def descend(setting: Setting, start: Floats, effort: Effort, watch: Watch) -> Estimated:
    """From these free points down to a local minimum, in balls if floats cannot resolve it."""
    best = _descend(setting, _with_fixed(setting, start), effort, watch)
    count, spent = len(setting.fixed), best.seconds
    # Once three points collapse, IMSPE hardly feels their shape, and so cannot tell a descent that
    # another shape would do better by opening. Scattering them asks again.
    for attempt in range(_SCATTERS):
        clumps = [group for group in setting.groups(best.points) if len(group) > 2]
        tight = [g for g in clumps if np.ptp(best.points[g], axis=0).max() < setting.reach]
        rows = [i for group in tight for i in group if i >= count]
        if not rows or spent > effort.seconds:
            break
        points = best.points.copy()
        scattered = points[rows] + spread_points(len(rows), points.shape[1], 0, attempt) / 2
        points[rows] = 2 * np.clip(scattered, -1, 1) - scattered  # reflected at the walls
        watch.keep(partial(setting.rows_at, best.points[count:]))
        other = _descend(setting, points, effort, watch.aside())
        spent += other.seconds
        best = other if other.value < best.value - effort.noise else best
    return replace(best, points=best.points[count:], seconds=spent)


def _descend(setting: Setting, points: Floats, effort: Effort, watch: Watch) -> Estimated:
    found = _in_floats(setting, points, effort, watch)
    spent = found.seconds
    if (
        found.noise > _HOPELESS
        and effort.warms_up
        and (sharper := _sharper(setting, points, watch))
    ):
        # The best design changes slowly with a small θ, and floats cost far less than balls.
        near = _in_floats(sharper, points, effort, watch)
        found = _in_floats(setting, near.points, effort, watch)
        spent += near.seconds + found.seconds
    cost = costs.gradient(setting)
    if effort.seconds > _FEWEST_STEPS * cost and found.noise > max(effort.noise, _ENOUGH):
        found = _run(setting, in_balls(setting), cost, found.points, effort, watch)
        spent += found.seconds
    elif found.noise > _HOPELESS:
        watch.allow(costs.evaluation(setting))
        rows = setting.rows_at(found.points[len(setting.fixed) :])
        found = replace(found, value=setting.log_imspe(rows), noise=0)
        spent += 2 * costs.evaluation(setting)
    return replace(found, seconds=spent)


def _in_floats(setting: Setting, points: Floats, effort: Effort, watch: Watch) -> Estimated:
    oracle, cost = in_floats(setting, effort.noise), costs.float_step(setting)
    # A large design with a small IMSPE has a nearly singular L, at least by the descent's end.
    if costs.is_large(setting) and oracle(points.ravel())[0] < math.log(0.01):
        cost *= costs.DOUBLE_DOUBLE
    return _run(setting, oracle, cost, points, effort, watch)


def _sharper(setting: Setting, points: Floats, watch: Watch) -> Setting | None:
    """The setting with the least multiple of θ that floats resolve, if that is still smooth."""
    model = setting.model
    while 0 < max(model.theta) < 0.1 / setting.reach**2:
        watch.allow()
        factor = max(2, int(Fraction(1, 1000) / max(model.theta)))
        model = replace(model, theta=tuple(factor * theta for theta in model.theta))
        sharper = replace(setting, model=model)
        if in_floats(sharper, _ENOUGH)(points.ravel())[1] < _ENOUGH:
            return sharper
    return None


def polish_in_floats(setting: Setting, start: Floats, watch: Watch) -> tuple[Floats, int]:
    """Newton steps for a design too large for a Hessian, and the decimal places that they reach."""
    from scipy.sparse.linalg import LinearOperator, cg

    frame = Frame(
        setting, in_floats(setting, 1e-9), _with_fixed(setting, start), float(setting.floor)
    )
    here, length = frame.probe(frame.start), 1.0

    def curvature(direction: Floats) -> Floats:
        watch.allow()
        h = 1e-6 / (np.abs(direction).max() or 1)
        return np.asarray(free * (frame.probe(here.z + h * direction).gradient - here.gradient) / h)

    for _ in range(3 if math.isfinite(here.value) else 0):
        free = np.where(here.gradient > 0, here.z > frame.low, here.z < frame.high)
        hessian = LinearOperator((len(free), len(free)), curvature, dtype=float)
        steps = min(len(free), math.ceil(3 / costs.float_step(setting)))
        with np.errstate(all="ignore"):
            step, unsolved = cg(hessian, -here.gradient * free, rtol=1e-3, maxiter=steps)
        length = min(
            1.0, float(np.nan_to_num(np.abs(step).max(), nan=1)) * (100 if unsolved else 1)
        )
        there = frame.probe(np.clip(here.z + np.nan_to_num(step), frame.low, frame.high))
        if there.value > here.value + here.noise:
            break
        here = there
    places = max(0, math.floor(-math.log10(max(length, 1e-9))))
    return frame.points(here.z)[len(setting.fixed) :], places


def _with_fixed(setting: Setting, free: Floats) -> Floats:
    return np.concatenate([as_floats(setting.fixed_apart).reshape(-1, free.shape[1]), free])


def _run(
    setting: Setting, oracle: Oracle, cost: float, points: Floats, effort: Effort, watch: Watch
) -> Estimated:
    steps = min(math.ceil(effort.seconds / cost), 1000 + 50 * setting.size)
    count, done, floor = len(setting.fixed), 0, float(setting.floor) * effort.floor
    here: Probe
    frame, again = Frame(setting, oracle, points, floor), True

    def rows(frame: Frame, z: Floats) -> Rows:
        return setting.rows_at(frame.points(z)[count:])

    def visit(probe: Probe) -> bool:
        nonlocal here, done, again
        here, done = probe, done + 1
        watch.keep(partial(rows, frame, here.z))
        if done % _REGROUP_STEPS == 0:
            watch.report("Descent, step", done, steps)
            again = (
                frame.is_strained(here.z) or setting.groups(frame.points(here.z)) != frame.groups
            )
        return again or done >= steps

    while True:
        watch.keep(partial(rows, frame, frame.start))
        here, again, before = frame.probe(frame.start), False, done
        if math.isfinite(here.value):
            minimise(frame.probe, here, frame.low, frame.high, effort.tolerance, visit)
        points = frame.points(here.z)
        again = again or (done > before and setting.groups(points) != frame.groups)
        for other in [] if again else frame.crossings(here.z):
            if oracle(other.ravel())[0] < here.value - here.noise - effort.tolerance:
                points, again, done = other, True, done + 1
        if not again or done >= steps:
            return Estimated(frame.points(here.z), here.value, here.noise, (done + 1) * cost)
        frame = Frame(setting, oracle, points, floor)
