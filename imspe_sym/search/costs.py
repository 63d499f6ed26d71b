"""Rough costs in seconds, from the size of a problem alone.

Budgets are spent against these and not against a clock, so one seed gives one answer on a busy
machine and on an idle one. They are what makes a search scale down with size.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from imspe_sym.problem.measure import PointMeasure
from imspe_sym.search.setting import Setting

DOUBLE_DOUBLE = 4
"""How many times dearer a large compiled step is where float64 is not enough."""

ON_ARRAYS = 10
"""How many times dearer such a step is under a measure that the machine code does not cover."""

_LARGE = 0.2
_RESHAPED = 10  # how many times dearer a certified value is with shares or bends


class _Prices(NamedTuple):
    """The costs that depend on the measure, and on whether machine code covers it."""

    float_step: float
    evaluation: float
    certification: float
    integrals: float
    """The multiple of the plain cost that certified derivatives and sweeps take."""
    least_in_float64: float
    """Below this IMSPE a step needs double-double, and takes ``slowness`` times as long."""
    slowness: float


def _prices(setting: Setting) -> _Prices:
    model, n, dim = setting.model, setting.n, setting.model.dim
    plain = 1e-3 + 2e-6 * n**2 * dim + 5e-8 * n**3
    if isinstance(model.measure, PointMeasure):
        count = len(model.measure.points)
        value = plain + count * (3e-6 * (n + 4) * dim + 5e-8 * n**2)
        # Weighted points have no certified derivatives, and so no Newton's method in balls.
        return _Prices(step_over(count, n, dim), value, value, math.inf, 1e-7, ON_ARRAYS)
    if model.has_machine_code:
        step = 1e-4 + 2e-8 * n**2 * dim + 2e-10 * n**3
        compiled = 1 + 2e-7 * n**2 * dim + 2e-9 * n**3
        # A large design with a small IMSPE has a nearly singular L, at least by a descent's end.
        slowness = DOUBLE_DOUBLE if plain > _LARGE else 1
        return _Prices(step, plain, min(plain, compiled), 1, 0.01, slowness)
    step = dim * step_over(10 * n + 300, n, 1)
    if not model.is_plain:
        # Shares and bends have no certified derivatives either.
        return _Prices(step, plain * _RESHAPED, plain * _RESHAPED, math.inf, 1e-4, ON_ARRAYS)
    # Under a normal density, a piecewise kernel's integrals have many error functions.
    integrals = 1 if model.kernel == "gaussian" else 6
    value = plain * integrals
    return _Prices(step, value, value, integrals, 1e-4, ON_ARRAYS)


def float_step(setting: Setting) -> float:
    """One step of a descent in floats."""
    return _prices(setting).float_step


def step_over(nodes: int, n: int, dim: int) -> float:
    """One step of a descent in floats, for a mean over so many nodes."""
    return 8e-4 + 1e-4 * dim + nodes * n * (2.5e-8 * (dim + 1) + 2e-10 * n)


def slowness(setting: Setting, level: float) -> float:
    """What ``float_step`` is multiplied by at this log IMSPE, if that needs double-double."""
    prices = _prices(setting)
    return prices.slowness if level < math.log(prices.least_in_float64) else 1


def evaluation(setting: Setting) -> float:
    """One certified value in Arb."""
    return _prices(setting).evaluation


def certification(setting: Setting) -> float:
    """One certified value of a design without clusters, if machine code reaches its digits."""
    return _prices(setting).certification


def gradient(setting: Setting) -> float:
    """One certified gradient."""
    plain = 4e-5 * setting.n**2 * (setting.model.dim + 1) + 1e-6 * setting.n**3
    return plain * _prices(setting).integrals


def hessian(setting: Setting) -> float:
    return gradient(setting) * (1 + setting.model.dim)


def sweep(setting: Setting, clusters: Iterable[int] = ()) -> float:
    """One sweep, with clusters of these sizes in their limit.

    The cost is infinite unless there are certified derivatives and every row has the same noise.
    """
    if setting.model.noise.varies or math.isinf(integrals := _prices(setting).integrals):
        return math.inf
    plain = setting.size * (2e-3 + 1e-4 * setting.n + 5e-7 * setting.n**2)
    plain += sum(1e-4 * setting.model.dim * (setting.n + 2) * m**4 for m in clusters)
    return plain * integrals


def is_large(setting: Setting) -> bool:
    """Whether certified values are too dear to spend on anything but the result."""
    return evaluation(setting) > _LARGE
