"""Where new runs may go within the box: under constraints, on steps, or among candidates.

A search works on *runs*: arrays with a row of coded floats for each, and its own noise last.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np

from imspe_sym.fast.arrays.quadrature import draw
from imspe_sym.fast.floats import Floats, capped
from imspe_sym.optimisation import coded_box
from imspe_sym.optimisation.constraints import ROUNDING, Constraints
from imspe_sym.optimisation.levels import Levels, snapped
from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.design import Design, Rows
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.measure import Measure
from imspe_sym.problem.noise import Noise
from imspe_sym.problem.notices import notice
from imspe_sym.problem.points import Point, Points
from imspe_sym.problem.space import Space, code_points
from imspe_sym.problem.spelling import option_name

_LARGEST_LISTED_GRID = 20_000
_NEAREST, _TRIES, _LAST_TRIES = 12, 8, 20_000


class Places:
    """Where the new runs of a design may go, after its ``old`` rows.

    ``noise`` has a variance for each old and new row, or is empty. A continuous factor is rounded
    to so many ``decimals`` of its range. A point ``repeats`` freely if there is a nugget, and
    otherwise only where one of the two runs has noise of its own.
    """

    def __init__(
        self,
        space: Space,
        old: Rows,
        count: int,
        noise: tuple[Fraction, ...],
        decimals: int,
        repeats: bool,
    ) -> None:
        self._old, self._noise, self._names = old, noise, space.names
        is_exact, candidates = Noise(ZERO, noise).is_exact, space.spec.candidates
        self._taken = {tuple(x.constant for x in row) for i, row in enumerate(old) if is_exact(i)}
        self._noisy = [not is_exact(len(old) + i) for i in range(count)]
        self.levels = [Levels(factor.scale, factor.step, decimals) for factor in space.factors]
        self.continuous = np.array([not (factor.step or candidates) for factor in space.factors])
        self.constraints = Constraints(space) if space.inequalities else None
        self.repeats, self._inequalities = repeats, space.inequalities
        self._unit, self._has_candidates = 10.0**-decimals, bool(candidates)
        self._offers_noise = space.offers_noise
        self.listed = self._allowed(candidates) if candidates else self._grid()
        """All the points that a run may take, in the factors' own units, if they are few enough."""
        self._require_room(self._noisy.count(False))

    @property
    def is_discrete(self) -> bool:
        return not self.continuous.all()

    @property
    def _option(self) -> str:
        """The argument that a message about the listed points names."""
        return option_name("candidates" if self._has_candidates else "step")

    @cached_property
    def _runs(self) -> Floats:
        assert self.listed is not None
        coded = code_points(self.listed, [own.scale for own in self.levels])
        noises = [capped(x) for x in self.listed.values] or np.zeros(len(coded))
        return np.column_stack([np.array(coded.rows, float), noises])

    def obeys(self, point: Point) -> bool:
        return all(inequality.holds(point) for inequality in self._inequalities)

    def _allowed(self, points: Points) -> Points:
        """Each candidate once, without those that break a constraint."""
        noises = points.values or (ZERO,) * len(points)
        distinct = dict.fromkeys(zip(points.rows, noises, strict=True))
        kept = [pair for pair in distinct if self.obeys(pair[0])]
        if not kept:
            raise InputError(f"{self._option}: No point that it allows obeys the constraints.")
        if len(kept) < len(distinct) and self._has_candidates:
            notice(
                f"Left out {counted(len(distinct) - len(kept), 'candidate')} outside the "
                "constraints."
            )
        rows, values = zip(*kept, strict=True)
        return Points(rows, values if any(values) else ())

    def _grid(self) -> Points | None:
        if self.continuous.any() or prod(own.count for own in self.levels) > _LARGEST_LISTED_GRID:
            return None
        axes = ([own.scale.low + k * own.step for k in range(own.count)] for own in self.levels)
        return self._allowed(Points(tuple(product(*axes))))

    def _require_room(self, count: int) -> None:
        if self.listed is None or self.repeats or self.listed.values:
            return
        if (room := sum(row not in self._taken for row in self.listed.rows)) < count:
            noun = "candidates" if self._has_candidates else "points on the steps"
            left = " that no run has taken" if room < len(self.listed) else ""
            raise InputError(
                f"{self._option}: There are fewer {noun}{left} ({room:,}) than new runs "
                f"({count:,}). Ask for fewer runs, allow more points, or give a nugget, so that a "
                "point may repeat."
            )

    def inside(self, points: Floats) -> Floats:
        """Nearby points that obey the constraints, whatever the steps and the candidates."""
        return (
            self.constraints.inside(points, self._unit)
            if self.constraints
            else coded_box.project(points)
        )

    def admitted(self, points: Floats) -> Floats:
        """The points moved onto the steps and within the constraints, as runs. Some may be lost."""
        points = snapped(coded_box.project(points), self.levels)
        if self.constraints:
            points = self.constraints.projected(points, 2 * self._unit, self.continuous)
            excess = self.constraints.excess(points).max(axis=0)
            for i in np.flatnonzero(abs(excess) <= ROUNDING):
                excess[i] = -1 if self.obeys(self._rounded(points[i])) else 1
            points = points[excess < 0]
        return np.column_stack([points, np.zeros(len(points))])

    def pool(
        self, near: Floats, size: int, measure: Measure, random: np.random.Generator
    ) -> Floats:
        """About so many runs to try: some near these points, and the others anywhere."""
        if self.listed is not None:
            if len(self._runs) <= size:
                return self._runs
            nearest = self._tree.query(near, _NEAREST)[1].ravel()
            chosen = np.append(nearest, random.choice(len(self._runs), size))
            return np.take(self._runs, np.unique(chosen), axis=0)
        dim, count = len(self.levels), min(size // 2, 32 * (len(near) + 8))
        anywhere = draw(measure, coded_box.sample(count, dim, int(random.integers(2**32)), 0))
        anchors = [random.permutation(self.constraints.anchors)[:count]] if self.constraints else []
        steps = random.permutation(np.vstack([near[:0], *self._steps_from(near, random)]))[:size]
        return np.unique(self.admitted(np.vstack([anywhere, *anchors, steps])), axis=0)

    def _steps_from(self, points: Floats, random: np.random.Generator) -> Iterator[Floats]:
        """The points moved by 1, 2, 4, … steps in each factor, and by one in several at once."""
        stepped = [(k, own) for k, own in enumerate(self.levels) if own.step]
        moves: list[dict[int, Any]] = [
            {k: way << n}
            for k, own in stepped
            for n in range(own.count.bit_length())
            for way in (-1, 1)
        ]
        for _ in range(_TRIES if len(stepped) > 1 else 0):
            moves.append({k: random.integers(-1, 2, len(points)) for k, _ in stepped})
        for move in moves:
            moved = points.copy()
            for k, steps in move.items():
                moved[:, k] = self.levels[k].coded(self.levels[k].numbers(points[:, k]) + steps)
            yield moved

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._runs[:, :-1])

    def _by_distance(self, run: Floats) -> Iterator[int]:
        """The listed points' indices, nearest first. A tie goes to one with the run's noise."""
        for count in min(_NEAREST, len(self._runs)), len(self._runs):
            near = self._tree.query(run[: len(self.levels)], range(1, count + 1))[1]
            squares = ((self._runs[near, : len(run)] - run) ** 2).sum(axis=1)
            yield from near[np.lexsort([near, self._runs[near, -1], squares])].tolist()

    def _rounded(self, point: Floats) -> Point:
        return tuple(own.exact(Fraction(x)) for own, x in zip(self.levels, point, strict=False))

    def exactly(self, runs: Floats) -> list[tuple[Point, Fraction]]:
        """For each new run, or point, the nearest allowed point in its own units, and its noise."""
        found: list[tuple[Point, Fraction]] = []
        used = set(self._taken)
        for run, is_noisy in zip(runs, self._noisy, strict=True):
            for point, noise in self._choices(run):
                if self.repeats or is_noisy or noise or point not in used:
                    found.append((point, noise))
                    used |= set() if is_noisy or noise else {point}
                    break
            else:
                raise InputError(
                    f"Room for only {counted(len(found), 'new run')} was found on the steps and "
                    "within the constraints. Ask for fewer runs, or give smaller steps."
                )
        return found

    def design(self, runs: Floats) -> tuple[Design, tuple[Fraction, ...]]:
        """The old rows and then the allowed points nearest to these runs, with each row's noise."""
        points, offered = zip(*self.exactly(runs), strict=True)
        old, noise = len(self._old), self._noise
        if self._offers_noise:
            noise = (noise[:old] or (ZERO,) * old) + offered
        return Design([*self._old, *points], self._names), noise

    def nearest(self, runs: Floats) -> Floats:
        """The nearest allowed runs: the result of ``exactly``, in coded floats."""
        points, noises = zip(*self.exactly(runs), strict=True)
        coded = code_points(Points(points), [own.scale for own in self.levels]).rows
        return np.column_stack([np.array(coded, float), [capped(x) for x in noises]])

    def _choices(self, run: Floats) -> Iterator[tuple[Point, Fraction]]:
        """Allowed points, from the nearest on."""
        if self.listed is not None:
            rows, noises = self.listed.rows, self.listed.values
            yield from ((rows[i], noises[i] if noises else ZERO) for i in self._by_distance(run))
            return
        point = run[: len(self.levels)]
        for block in self._around(point):
            order = ((block[:, : len(point)] - point) ** 2).sum(axis=1).argsort()
            yield from ((row, ZERO) for row in map(self._rounded, block[order]) if self.obeys(row))

    def _around(self, point: Floats) -> Iterator[Floats]:
        yield point[None]
        random = np.random.default_rng(0)
        for radius in 0, *self._unit * 2.0 ** np.arange(2 - np.log2(self._unit)):
            yield self.admitted(
                self.inside(point + radius * random.normal(size=(_TRIES, len(point))))
            )
        yield self.admitted(self.inside(coded_box.sample(_LAST_TRIES, len(point), 0, 0)))
