"""Runs among candidates or on steps: added greedily, and then exchanged while that helps.

Low-rank updates score every move at once. They are taken under a coarse quadrature, so a move is
made only if the criterion's own estimate falls.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from imspe_sym.fast.arrays.arithmetic import DOUBLE_DOUBLE, FLOAT
from imspe_sym.fast.arrays.means import noises
from imspe_sym.fast.arrays.quadrature import thinned
from imspe_sym.fast.arrays.swaps import Swaps, least_value
from imspe_sym.fast.floats import Floats, capped
from imspe_sym.optimisation.bfgs import Probe, minimise
from imspe_sym.optimisation.criterion import MeanLogImspe
from imspe_sym.optimisation.places import Places
from imspe_sym.problem.coding import CodedModel
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.problem.noise import Noise

_TOLERANCE = 1e-6
_LEAST_GAIN = 1e-9
_SAME_POINT = 1e-13
_SLIGHT_RISE = 1e-3  # The coarse quadrature may be wrong by this much.
_STIFFNESS = 1e3
_SMALLEST_POOL, _COARSE_POINTS = 256, 1024
_SCORING_SECONDS = 0.12  # nominal, for one pool under all the models
_MOST_DESCENT_STEPS = 60


class Exchange:
    """Lowers the mean of log IMSPE over ``models``, by ``count`` runs after the ``fixed`` points.

    ``seconds`` adds up nominal costs, and one estimate under one model costs ``step_seconds``.
    ``keep`` is called with each better set of runs, and with None in between. It may raise to stop.
    """

    def __init__(
        self,
        models: Sequence[CodedModel],
        fixed: Floats,
        count: int,
        places: Places,
        step_seconds: float,
        seed: Sequence[int],
        keep: Callable[[Floats | None], None],
    ) -> None:
        self._models, self._fixed, self._count, self._places = models, fixed, count, places
        self._step_seconds, self._keep, self.seconds = step_seconds * len(models), keep, 0.0
        self._random, n, dim = np.random.default_rng(seed), len(fixed) + count, models[0].dim
        self._measure = thinned(models[0].measure, _COARSE_POINTS)
        self._own = noises(Noise(Fraction(0), models[0].noise.own), n)
        self._criterion = lru_cache(maxsize=2)(self._criterion_for)
        nodes = len(self._measure.points) if isinstance(self._measure, PointMeasure) else 0
        # The costs for one point of the pool, which holds the points that a run may move to: of its
        # correlations with the nodes, and then with the runs.
        self._pool_seconds = len(models) * 2e-8 * dim * (nodes or 200)
        self._score_seconds = (
            len(models) * n * (1.5e-8 * (dim + 2) + 6e-11 * (4 * n + (nodes or 200 * dim)))
        )
        self._pool = np.empty(0)
        self._swaps: list[Swaps] = []
        self._arithmetic = FLOAT

    @property
    def greedy_seconds(self) -> float:
        return self._count * (self._score_seconds * self._pool_size / 2 + 1e-3 * len(self._models))

    @property
    def _pool_size(self) -> int:
        slowness = self._arithmetic.slowness
        each = (self._score_seconds + self._pool_seconds / 4) * slowness
        return max(_SMALLEST_POOL, int(_SCORING_SECONDS / each))

    def level(self, runs: Floats) -> tuple[float, float]:
        """The mean of log IMSPE, and its error."""
        return self._probe(runs, False)[:2]

    def greedy(self, given: int) -> Floats:
        """A set of runs: ``given`` of them at random, and then each the one that helps most."""
        runs = np.empty((0, len(self._fixed.T) + 1))
        self._draw(runs)
        while len(runs) < self._count:
            self._keep(None)
            scores = self._random.random(len(self._pool))
            if len(runs) >= given:
                scores = np.minimum(self._changes(runs, False)[0], 1 + scores)
            clashes = self._clashes(runs).any(axis=0) & (
                not self._own[len(self._fixed) + len(runs)]
            )
            runs = np.vstack([runs, self._pool[(scores + 4 * clashes).argmin()]])
        return runs

    def improved(self, runs: Floats, seconds: float) -> Floats:
        """The runs after exchanges, until none helps or so many seconds are spent in all."""
        level, has_moved = self.level(runs)[0], True
        while has_moved and self.seconds < seconds:
            self._keep(runs)
            if self._places.continuous.any():
                runs, level = min((runs, level), self._descended(runs, seconds), key=lambda x: x[1])
            self._draw(runs, level)
            changes, has_moved = self._changes(runs, True), False
            best = changes.min(axis=1)
            for i in best.argsort(kind="stable")[: np.count_nonzero(best < _SLIGHT_RISE)]:
                # A second choice is worth a try only while the scores are still those of these
                # runs.
                for c in changes[i].argsort(kind="stable")[: 1 if has_moved else 2]:
                    if self.seconds > seconds or not changes[i, c] < _SLIGHT_RISE:
                        break
                    trial = np.vstack([runs[:i], self._pool[c], runs[i + 1 :]])
                    there, error = (
                        self.level(trial) if self._is_distinct(trial, i) else (math.inf, 0)
                    )
                    if there < level - max(error, _LEAST_GAIN):
                        runs, level, has_moved = trial, there, True
                        self._keep(runs)
                        break
        return runs

    def _draw(self, runs: Floats, level: float = 0) -> None:
        is_resolved = math.log(2 * least_value(FLOAT)) < level < math.inf
        self._arithmetic = FLOAT if is_resolved else DOUBLE_DOUBLE
        pool = self._places.pool(runs[:, :-1], self._pool_size, self._measure, self._random)
        if pool is not self._pool:
            self._pool = pool if len(pool) else runs
            self._swaps = [
                Swaps(replace(model, measure=self._measure), self._pool[:, :-1], self._arithmetic)
                for model in self._models
            ]
            self.seconds += self._pool_seconds * len(self._pool) * self._arithmetic.slowness

    def _design(self, runs: Floats) -> tuple[Floats, Floats]:
        """All the points, and their own noise."""
        own = self._own[: len(self._fixed) + len(runs)].copy()
        own[len(self._fixed) :] += runs[:, -1]
        return np.vstack([self._fixed, runs[:, :-1]]), own

    def _changes(self, runs: Floats, swapping: bool) -> Floats:
        """The change in the mean log IMSPE if each point of the pool replaced each run.

        Without ``swapping`` there is one row, for adding the point to the runs.
        """
        (points, own), first = self._design(runs), len(self._fixed)
        rows = slice(first, None) if swapping else slice(len(points), len(points) + 1)
        new = self._own[rows, None] + self._pool[:, -1]
        total = np.zeros_like(new)
        for model, swaps in zip(self._models, self._swaps, strict=True):
            self._keep(None)
            nugget = capped(model.noise.nugget)
            shares = swaps.changes(points, own + nugget, new + nugget, swapping)
            total += np.log1p(np.maximum(shares, _LEAST_GAIN - 1)) / len(self._models)
        self.seconds += (
            1e-3 * len(self._swaps) + self._score_seconds * len(self._pool)
        ) * swaps.arithmetic.slowness
        if swapping:
            clashes = self._clashes(runs)
            others = (clashes.sum(axis=0) - clashes[first:] > 0) & (self._own[rows, None] == 0)
            total[others | (cdist(runs, self._pool, "chebyshev") < _SAME_POINT)] = np.inf
        return total

    def _clashes(self, runs: Floats, others: Floats | None = None) -> Any:
        """For each row of the design, the points of the pool that would repeat it with no noise."""
        (points, own), others = self._design(runs), self._pool if others is None else others
        same = cdist(points, others[:, :-1], "chebyshev") < _SAME_POINT
        return same & (own[:, None] + others[:, -1] == 0) & (not self._places.repeats)

    def _is_distinct(self, runs: Floats, i: int) -> bool:
        return bool(self._own[len(self._fixed) + i] or self._clashes(runs, runs[[i]]).sum() < 2)

    def _criterion_for(self, own: tuple[float, ...]) -> MeanLogImspe:
        """The criterion for designs whose rows have this noise of their own."""
        exact = tuple(map(Fraction, own)) if any(own) else ()
        noisy = [replace(m, noise=Noise(m.noise.nugget, exact)) for m in self._models]
        return MeanLogImspe(noisy, len(own), _TOLERANCE)

    def _probe(self, runs: Floats, gradient: bool) -> tuple[float, float, Floats]:
        points, own = self._design(runs)
        self._keep(None)
        self.seconds += self._step_seconds
        level, noise, slopes = self._criterion(tuple(own.tolist())).estimate(points, gradient)
        return level, noise, slopes[len(self._fixed) :]

    def _descended(self, runs: Floats, seconds: float) -> tuple[Floats, float]:
        """The runs after a descent in the continuous factors alone, and their mean log IMSPE."""
        places, free = self._places, np.flatnonzero(self._places.continuous)
        ends, bound = [], np.ones(len(runs) * len(free))

        def at(z: Floats) -> Floats:
            moved = runs.copy()
            moved[:, free] = z.reshape(len(runs), -1)
            return moved

        def probe(z: Floats) -> Probe:
            level, noise, slopes = self._probe(at(z), True)
            if places.constraints:
                penalty, pull = places.constraints.penalty(at(z)[:, :-1], _STIFFNESS)
                level, slopes = level + penalty, slopes + pull
            return Probe(z, level, noise, slopes[:, free].ravel())

        def visit(end: Probe) -> bool:
            ends.append(end.z)
            return len(ends) >= _MOST_DESCENT_STEPS or self.seconds > seconds

        if math.isfinite((start := probe(runs[:, free].ravel())).value):
            minimise(probe, start, -bound, bound, _LEAST_GAIN, visit)
        moved = places.admitted(at(ends[-1])[:, :-1]) if ends else runs
        return (moved, self.level(moved)[0]) if len(moved) == len(runs) else (runs, math.inf)
