"""The best design at one θ, by a free-ranging search: no shape or symmetry is assumed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import ImspeError, UndecidedError
from imspe_sym.search import ccd, costs, newton
from imspe_sym.search.clusters import certified, closed
from imspe_sym.search.descent import Effort, Estimated, descend
from imspe_sym.search.finish import unpolished
from imspe_sym.search.oracles import one_thread
from imspe_sym.search.rounding import tidy
from imspe_sym.search.setting import Floats, Rows, Setting, Watch, as_floats, spread_points
from imspe_sym.studies.branches import DIGITS, PLACES, follow
from imspe_sym.studies.charts import Quadruplet, met_at_walls

_MOST_STARTS = 10_000
_CONVERGED_PLACES = 6
_FINALISTS = 4
_HUDDLE = 0.1
_ROUNDS = 3
_HESSIANS = 30
_SWEEP_SECONDS = 2
# In log IMSPE. A cluster is still slightly open when a descent ends, so its estimate is high.
_OPEN_CLUSTER = 2e-4
_SAME_VALUE = 1e-7


@dataclass(frozen=True)
class Optimum:
    """A local minimum in coded units, converged to so many ``places``.

    It is ``smooth`` if Newton's method found it, so that it can be followed as θ changes.
    """

    design: Design
    imspe: Ball
    places: int = PLACES
    smooth: bool = True

    @property
    def converged(self) -> bool:
        return self.places >= _CONVERGED_PLACES

    @property
    def points(self) -> Floats:
        return as_floats(self.design.rows)

    @property
    def level(self) -> float:
        """log IMSPE."""
        return math.log(self.imspe.mid.numerator) - math.log(self.imspe.mid.denominator)

    def beats(self, other: Optimum) -> bool:
        """Whether it is lower by more than the two designs' last places could explain."""
        places = min(self.places, other.places)
        margin = other.imspe.lower / Fraction(10) ** min(max(2 * places - 4, 10), DIGITS - 6)
        return self.imspe.upper < other.imspe.lower - margin

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"design": self.design.to_json(), "imspe": self.imspe.to_json()}

    @staticmethod
    def from_json(data: dict[str, Any]) -> Optimum:
        ball = Ball.from_json(data["imspe"], DIGITS)
        return Optimum(Design(data["design"]), ball, data["places"], data["smooth"])


def starts_of(value: object) -> int:
    """Validate a number of random starts."""
    return limits.whole_number(value, "starts", 1, _MOST_STARTS)


def random_ends(setting: Setting, starts: int, seed: int) -> Iterator[Estimated]:
    """Descents from random designs. So that clusters get their chance, some begin huddled."""
    # Each θ has starts of its own, so that bad luck at one is not repeated at its neighbours.
    numbers = [part for theta in setting.model.theta for part in theta.as_integer_ratio()]
    (stream,) = np.random.SeedSequence([seed, *numbers]).generate_state(1).tolist()
    for index in range(starts):
        points = spread_points(setting.n, setting.model.dim, stream, index)
        if index % 4 == 1:
            points *= _HUDDLE
        elif index % 4 == 3:
            centre = points[:2].mean(axis=0)
            points[:2] = centre + (points[:2] - centre) * setting.reach / 4
        yield _descended(setting, points)


def continued(setting: Setting, design: Design) -> Estimated:
    """The descent from a neighbour's design, with a nudge so that it need not keep its symmetry."""
    points = as_floats(design.at(setting.floor).rows)
    nudge = 1e-4 * spread_points(setting.n, setting.model.dim, 0, 0)
    return _descended(setting, np.clip(points + nudge, -1, 1))


def _descended(setting: Setting, points: Floats) -> Estimated:
    steps = 400 + 60 * setting.size
    with one_thread(setting):
        return descend(
            setting, points, Effort(1e-10, steps * costs.float_step(setting), 1e-7), Watch()
        )


def best_of(setting: Setting, ends: Iterable[Estimated], known: Optimum | None = None) -> Optimum:
    """Polish the ends that may be the lowest, and return ``known`` unless balls show a better."""
    best = known
    tried = [known.level] if known else []
    for end in sorted((end for end in ends if math.isfinite(end.value)), key=lambda e: e.value):
        is_open = len(setting.groups(end.points)) < setting.n
        allowance = end.noise + _OPEN_CLUSTER * is_open
        if best and (end.value - allowance > best.level or _is_end_of(setting, end, best)):
            continue
        if len(tried) >= 2 * _FINALISTS or any(abs(end.value - v) < _SAME_VALUE for v in tried):
            continue
        found = polished(setting, end.points)
        tried += [end.value, found.level]
        if best is None or found.beats(best):
            best = found
    if best is None:
        raise UndecidedError("No descent gave a finite IMSPE. Try a larger θ, or fewer points.")
    return best


def lead_over(ends: Iterable[Estimated], best: Optimum) -> float:
    """By how much log IMSPE is lower than at the next local minimum that a descent found."""
    gaps = (end.value - best.level for end in ends if end.noise < _OPEN_CLUSTER)
    return min((gap for gap in gaps if gap > 2 * _OPEN_CLUSTER), default=math.inf)


def _is_end_of(setting: Setting, end: Estimated, optimum: Optimum) -> bool:
    """Whether the descent has plainly found this optimum again, with its clusters still open."""
    sizes = sorted(len(group) for group in setting.groups(end.points) if len(group) > 1)
    same = sizes == sorted(map(len, optimum.design.clusters))
    return bool(sizes) and same and abs(end.value - optimum.level) < end.noise + _OPEN_CLUSTER


def polished(setting: Setting, points: Floats) -> Optimum:
    """The local minimum at the end of a descent. A limit stays only if opening it is a rise."""
    if points.shape == (4, 2) and len(setting.groups(points)) == 1:
        quadruplet = Quadruplet.like(points)
        if found := quadruplet and _minimum_near(setting, quadruplet.design()):
            return found
    rows = closed(setting, setting.rows_at(points))
    with one_thread(setting):
        for _ in range(_ROUNDS):
            rows, places, smooth = _converged(setting, rows)
            tidied = tidy(setting, rows, places)
            if (rows := certified(setting, tidied)[0]) == tidied:
                break
        else:
            rows, places = unpolished(setting, rows).rows, 0
    optimum = Optimum(Design(rows), setting.imspe(rows, DIGITS), places, smooth)
    return optimum if places >= PLACES else _onward(setting, optimum)


def _onward(setting: Setting, stalled: Optimum) -> Optimum:
    """In a flat and curved valley, steps that need not go down get further than those that must."""
    starts = [stalled.design]
    with suppress(UndecidedError):
        starts.insert(0, met_at_walls(stalled.design, setting.model))
    found = (_minimum_near(setting, start) for start in dict.fromkeys(starts))
    return next((optimum for optimum in found if optimum and not stalled.beats(optimum)), stalled)


def _converged(setting: Setting, rows: Rows) -> tuple[Rows, int, bool]:
    """Sweeps are dear, and are kept for the kinks and larger clusters that stop Newton's method."""
    found = newton.polish(setting, rows, PLACES, _HESSIANS, Watch())
    is_crowded = max(map(len, setting.groups(as_floats(found.rows)))) > 2
    if found.places >= _CONVERGED_PLACES or not (is_crowded or setting.model.kernel != "gaussian"):
        return found.rows, found.places, True
    swept = ccd.descend(setting, found.rows, _CONVERGED_PLACES + 2, _SWEEP_SECONDS, Watch())
    return swept.rows, swept.places, False


def _minimum_near(setting: Setting, design: Design) -> Optimum | None:
    try:
        found = follow(design, setting.model)
    except ImspeError:
        return None
    if found.is_minimum and certified(setting, found.design.rows)[0] == found.design.rows:
        return Optimum(found.design, found.imspe)
    return None
