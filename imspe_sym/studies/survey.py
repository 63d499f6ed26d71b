"""The search at one θ of a study. It runs in one job, and assumes no shape or symmetry."""

from collections.abc import Iterable

import numpy as np

from imspe_sym.fast.floats import as_floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.optimisation import coded_box
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.spelling import option_name
from imspe_sym.search.finalists import best_of
from imspe_sym.search.optimum import Optimum
from imspe_sym.search.setting import Setting
from imspe_sym.search.starts import End, Method, Starts

DECIMALS = 20
"""The decimals to which a study's designs converge."""

_MOST_STARTS = 10_000


def starts_of(value: object) -> int:
    """Validate a number of random starts."""
    return limits.whole_number(value, option_name("starts"), 1, _MOST_STARTS)


def random_ends(setting: Setting, count: int, seed: int) -> list[End]:
    """The ends of random starts. Each θ has its own, so that bad luck at one is not repeated."""
    numbers = [part for theta in setting.model.theta for part in theta.as_integer_ratio()]
    (stream,) = np.random.SeedSequence([seed, *numbers]).generate_state(1).tolist()
    starts = Starts(setting, Method.SURVEY, stream)
    return [starts.run(index, Deadline()) for index in range(count)]


def continued(setting: Setting, design: Design) -> End:
    """The descent from a neighbour's design, with a nudge so that it need not keep its symmetry."""
    points = as_floats(design.at(setting.least_separation).rows)
    nudged = coded_box.project(points + 1e-4 * coded_box.sample(setting.n, setting.model.dim, 0, 0))
    return Starts(setting, Method.SURVEY, 0, nudged).run(0, Deadline())


def best(setting: Setting, ends: Iterable[End], known: Optimum | None = None) -> Optimum:
    """The best of the ends, polished, or ``known`` if that is no worse."""
    return best_of(setting, ends, DECIMALS, Method.SURVEY, Deadline(), known).optimum
