"""Moving the new runs to lower the mean of log IMSPE, in legs that a checkpoint can record."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from imspe_sym.fast.evaluator import cores
from imspe_sym.fast.floats import Floats
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.optimisation.adam import descend
from imspe_sym.optimisation.criterion import Imspe, MeanLogImspe
from imspe_sym.optimisation.region import BOX
from imspe_sym.problem.coding import CodedModel
from imspe_sym.search import costs
from imspe_sym.search.setting import Setting

_MODELS_A_STEP = 4
_FEWEST_STEPS, _MOST_STEPS = 32, 300
_FIRST_LENGTH = 0.15
_TOLERANCE = 1e-2
# Nominal seconds.
_BUDGET, _LEG, _WORTH_THREADS = 200.0, 40.0, 2e-3


@dataclass(frozen=True)
class Descent:
    """``old`` holds the runs that stay, and ``n`` counts them too. No ``threads`` changes a bit."""

    models: tuple[CodedModel, ...]
    old: Floats
    n: int
    seed: int
    threads: int | None

    @property
    def _term_seconds(self) -> float:
        # Responses tend to leave smooth models, whose small IMSPE needs double-double.
        slowness = costs.DOUBLE_DOUBLE if len(self.old) else 1
        return slowness * costs.float_step(Setting(Imspe(self.models[0]), self.n))

    @property
    def steps(self) -> int:
        affordable = int(_BUDGET / (_MODELS_A_STEP * self._term_seconds))
        return min(max(affordable, _FEWEST_STEPS), _MOST_STEPS)

    def legs(self) -> list[range]:
        length = max(ceil(_LEG / (_MODELS_A_STEP * self._term_seconds)), _FEWEST_STEPS)
        return [range(self.steps)[k : k + length] for k in range(0, self.steps, length)]

    def leg(self, steps: range, start: Floats, deadline: Deadline[object]) -> object:
        """A job that gives the new runs after these steps."""
        criterion = MeanLogImspe(self.models, self.n, _TOLERANCE)
        random, count = np.random.default_rng(self.seed), len(self.models)
        rounds = ceil(self.steps * _MODELS_A_STEP / count)
        order = np.concatenate([random.permutation(count) for _ in range(rounds)])
        # Steps that shrink to nothing average out the chance in the choice of models.
        lengths = _FIRST_LENGTH * (1 - np.array(steps) / self.steps)
        threads = (self.threads or cores()) if self._term_seconds > _WORTH_THREADS else 1
        with ThreadPoolExecutor(threads) as pool:

            def gradient(step: int, new: Floats) -> Floats:
                term = partial(criterion.gradient, points=np.vstack([self.old, new]))
                chosen = order[steps[step] * _MODELS_A_STEP :][:_MODELS_A_STEP].tolist()
                terms = pool.map(term, chosen) if threads > 1 else map(term, chosen)
                return np.asarray(np.sum(list(terms), axis=0)[len(self.old) :])

            for step, points in zip(steps, descend(gradient, start, lengths, BOX), strict=True):
                deadline.keep(points.tolist)
                deadline.report("Step", step + 1, self.steps)
        return points.tolist()
