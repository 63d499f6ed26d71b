"""Rough costs in seconds, from the size of a problem alone.

Budgets are spent against these and not against a clock, so one seed gives one answer on a busy
machine and on an idle one. They are what makes a search scale down with size.
"""

import math
from collections.abc import Iterable

from imspe_sym.problem.measure import PointMeasure
from imspe_sym.search.setting import Setting

DOUBLE_DOUBLE = 4
"""How many times dearer a large compiled step is where float64 is not enough."""

ON_ARRAYS = 10
"""The same under a measure that the machine code does not cover."""


def float_step(setting: Setting) -> float:
    """One step of a descent in floats."""
    n, dim, measure = setting.n, setting.model.dim, setting.model.measure
    if measure.is_uniform:
        return 1e-4 + 2e-8 * n**2 * dim + 2e-10 * n**3
    if isinstance(measure, PointMeasure):
        return step_over(len(measure.points), n, dim)
    return dim * step_over(10 * n + 300, n, 1)


def step_over(nodes: int, n: int, dim: int) -> float:
    """The same for a mean over so many nodes."""
    return 8e-4 + 1e-4 * dim + nodes * n * (2.5e-8 * (dim + 1) + 2e-10 * n)


def slowness(setting: Setting, level: float) -> float:
    """What ``float_step`` is multiplied by at this log IMSPE, if that needs double-double."""
    measure = setting.model.measure
    if measure.is_uniform:
        # A large design with a small IMSPE has a nearly singular L, at least by a descent's end.
        return DOUBLE_DOUBLE if is_large(setting) and level < math.log(0.01) else 1
    least = 1e-7 if isinstance(measure, PointMeasure) else 1e-4
    return ON_ARRAYS if level < math.log(least) else 1


def evaluation(setting: Setting) -> float:
    """One certified value."""
    n, dim, measure = setting.n, setting.model.dim, setting.model.measure
    plain = 1e-3 + 2e-6 * n**2 * dim + 5e-8 * n**3
    if isinstance(measure, PointMeasure):
        return plain + len(measure.points) * (3e-6 * (n + 4) * dim + 5e-8 * n**2)
    return plain * _normal(setting)


def certification(setting: Setting) -> float:
    """One certified value of a plain design, if machine code reaches its digits."""
    compiled = 1 + 2e-7 * setting.n**2 * setting.model.dim + 2e-9 * setting.n**3
    return min(evaluation(setting), compiled if setting.model.measure.is_uniform else math.inf)


def gradient(setting: Setting) -> float:
    """One certified gradient. Weighted points have none, and so no Newton's method in balls."""
    if isinstance(setting.model.measure, PointMeasure):
        return math.inf
    return (4e-5 * setting.n**2 * (setting.model.dim + 1) + 1e-6 * setting.n**3) * _normal(setting)


def hessian(setting: Setting) -> float:
    return gradient(setting) * (1 + setting.model.dim)


def sweep(setting: Setting, clusters: Iterable[int] = ()) -> float:
    """One sweep, with clusters of these sizes in their limit. Its updates need a product measure,
    and rows that differ only in their place."""
    if isinstance(setting.model.measure, PointMeasure) or setting.model.noise.varies:
        return math.inf
    plain = setting.size * (2e-3 + 1e-4 * setting.n + 5e-7 * setting.n**2)
    plain += sum(1e-4 * setting.model.dim * (setting.n + 2) * m**4 for m in clusters)
    return plain * _normal(setting)


def _normal(setting: Setting) -> int:
    """Under a normal density, a piecewise kernel's integrals have many error functions."""
    return 1 if setting.model.measure.is_uniform or setting.model.kernel == "gaussian" else 6


def is_large(setting: Setting) -> bool:
    """Whether certified values are too dear to spend on anything but the result."""
    return evaluation(setting) > 0.2
