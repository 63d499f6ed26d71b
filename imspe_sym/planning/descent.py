"""Moving the new runs to lower the mean of log IMSPE, in legs that a checkpoint can record."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import ceil

import numpy as np

from imspe_sym.fast.arrays.quadrature import draw, extent, thinned
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.team import in_pieces
from imspe_sym.jobs.blas import one_blas_thread
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.adam import descend
from imspe_sym.optimisation.criterion import Imspe, MeanLogImspe
from imspe_sym.optimisation.exchange import Exchange
from imspe_sym.optimisation.places import Places
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.search import costs
from imspe_sym.search.setting import Setting

_MODELS_A_STEP = 4
_FEWEST_STEPS, _MOST_STEPS = 32, 300
_FIRST_LENGTH = 0.15
_TOLERANCE = 1e-2
_FEWEST_NODES, _MOST_NODES = 256, 1024
_EXCHANGE_MODELS, _EXCHANGE_POINTS, _EXCHANGE_ROUNDS = 16, 1024, 8
_EXCHANGE_NUGGET = Fraction(4, 10**6)  # at least, so that floats can score every move
# Nominal seconds.
_BUDGET, _LEG, _WORTH_THREADS, _EXCHANGE_SECONDS = 200.0, 40.0, 2e-3, 12.0


@dataclass(frozen=True)
class Descent:
    """``old`` holds the runs that stay, and ``n`` counts them too. No ``threads`` changes a bit."""

    models: tuple[CodedModel, ...]
    old: Floats
    n: int
    seed: int
    threads: int | None
    places: Places

    @property
    def _sample_size(self) -> int:
        """Of the measure, drawn afresh at each step, or 0 if all of it is cheaper."""
        measure, size = self.models[0].measure, min(max(4 * self.n, _FEWEST_NODES), _MOST_NODES)
        is_short = isinstance(measure, PointMeasure) and len(measure.points) <= size
        return 0 if self.models[0].has_machine_code or is_short else size

    @property
    def _term_seconds(self) -> float:
        if self._sample_size:
            return costs.step_over(self._sample_size, self.n, self.models[0].dim)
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
        measure, dim = self.models[0].measure, self.models[0].dim
        lengths = _FIRST_LENGTH * extent(measure) * (1 - np.array(steps) / self.steps)
        threads = self.threads if self._term_seconds > _WORTH_THREADS else 1
        with one_blas_thread():

            def gradient(step: int, new: Floats) -> Floats:
                size, sample = self._sample_size, None
                if size:
                    sample = draw(measure, coded_box.sample(size, dim, self.seed, steps[step]))
                term = partial(
                    criterion.term_gradient, points=np.vstack([self.old, new]), sample=sample
                )
                chosen = order[steps[step] * _MODELS_A_STEP :][:_MODELS_A_STEP].tolist()
                terms = np.empty((len(chosen), len(self.old) + len(new), dim))

                def fill(k: int) -> None:
                    terms[k] = term(chosen[k])

                in_pieces(fill, len(chosen), threads=threads)
                return np.asarray(terms.sum(axis=0)[len(self.old) :])

            for step, points in zip(
                steps, descend(gradient, start, lengths, self.places.inside), strict=True
            ):
                deadline.keep(points.tolist)
                deadline.report("Step", step + 1, self.steps)
        return points.tolist()

    def exchanged(self, relaxed: Floats, deadline: Deadline[object]) -> object:
        """A job that gives the new runs among the candidates or on the steps.

        It starts from the places that are nearest to the ``relaxed`` runs, and from greedy steps.
        """

        def keep(runs: Floats | None) -> None:
            deadline.allow()
            if runs is not None and not ends:
                deadline.keep(runs.tolist)

        measure = thinned(self.models[0].measure, max(_EXCHANGE_POINTS, 4 * self.n))
        models = [
            replace(
                m,
                measure=measure,
                noise=replace(m.noise, nugget=max(m.noise.nugget, _EXCHANGE_NUGGET)),
            )
            for m in self.models
        ]
        step, count = costs.float_step(Setting(Imspe(models[0]), self.n)), len(relaxed)
        seconds = min(max(_EXCHANGE_SECONDS, 4 * _EXCHANGE_ROUNDS * count * step), _BUDGET / 2)
        affordable = int(min(max(seconds / (_EXCHANGE_ROUNDS * count * step), 2), _EXCHANGE_MODELS))
        chosen = [models[(2 * k + 1) * len(models) // (2 * affordable)] for k in range(affordable)]
        exchange = Exchange(chosen, self.old, count, self.places, step, [self.seed], keep)
        ends: list[Floats] = []
        with one_blas_thread():
            ends.append(exchange.improved(self.places.nearest(relaxed), seconds))
            if exchange.seconds + exchange.greedy_seconds < seconds:
                ends.append(exchange.improved(exchange.greedy(0), seconds))
            return min(ends, key=exchange.level).tolist()
