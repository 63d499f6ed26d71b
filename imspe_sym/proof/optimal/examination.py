"""The jobs of the proof: pave a site, or examine a box and say what is left of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from imspe_sym.jobs.deadline import Deadline
from imspe_sym.proof.optimal.charts import Box, Ends, trimmed
from imspe_sym.proof.optimal.confinement import Confinement, confinement_of, is_blind
from imspe_sym.proof.optimal.expansion import imspe
from imspe_sym.proof.optimal.features import Features, Powers, features_of
from imspe_sym.proof.optimal.minorant import Squares, minorant
from imspe_sym.proof.optimal.paving import Paving, narrowed, paved
from imspe_sym.proof.optimal.taylor import TooWide

_BOXES_A_JOB = 100
# A box that keeps less of its volume than this is examined again before it is halved.
_SHRUNK = 0.3


@dataclass(frozen=True)
class Setting:
    """Designs above ``level`` are dismissed, and a box whose bound reaches ``goal`` is settled."""

    theta: tuple[Fraction, ...]
    n: int
    monomials: tuple[tuple[Powers, ...], tuple[Powers, ...]]
    level: float
    goal: float

    @property
    def features(self) -> Features:
        return features_of(self.theta, *self.monomials)

    @property
    def limits(self) -> Confinement:
        return confinement_of(self.features, self.n, self.level)


class Part(NamedTuple):
    """A box, with a lower bound on the IMSPE of the designs in it."""

    box: Box
    lower: float


@np.errstate(all="ignore")
def pave(setting: Setting, axis: int | None, deadline: Deadline[None]) -> list[list[Ends]]:
    return paved(setting.limits, axis, deadline)


@np.errstate(all="ignore")
def examine(setting: Setting, paving: Paving, part: Part, deadline: Deadline[None]) -> Any:
    """The ``parts`` outside which IMSPE is above the level, and a ``rival`` if one seems better."""
    job = _Job(setting, paving)
    waiting, boxes = [part], 0
    settled: list[Part] = []
    while waiting and boxes < _BOXES_A_JOB:
        deadline.allow()
        boxes += 1
        for child in job.children(waiting.pop()):
            (settled if child.lower >= setting.goal else waiting).append(child)
    parts = [[box.to_json(), lower] for box, lower in settled + waiting]
    return {"parts": parts, "boxes": boxes, "rival": job.rival}


class _Job:
    """Examines boxes. Overflow gives inf or nan, which fail each test that dismisses a design."""

    def __init__(self, setting: Setting, paving: Paving) -> None:
        self._setting, self._paving = setting, paving
        self._to_beat = setting.goal
        self.rival: list[list[float]] | None = None

    def children(self, part: Part) -> Sequence[Part]:
        setting = self._setting
        box = trimmed(part.box, setting.theta)
        box = box and narrowed(box, self._paving)
        if box is None or is_blind(setting.limits, box):
            return []
        try:
            f = imspe(setting.features, box)
            if f.g.remainder.item() < setting.level and (f.e.norm < 1e100).all():
                return self._bounded(box, part.lower, f)
        except TooWide:
            pass
        weights = np.array(setting.theta, float) ** 0.375
        extents = np.concatenate([site.extents(weights / weights.max()) for site in box.sites])
        return [Part(half, part.lower) for half in box.halves(int(extents.argmax()))]

    def _bounded(self, box: Box, lower: float, f: Squares) -> Sequence[Part]:
        level = self._setting.level
        # The formula's own squares serve a wide box best, and those of the Hessian a small one.
        bounds = [minorant(f, level)]
        if bounds[0].lower > level:
            return []
        total = f.total()
        bounds.append(minorant(Squares.completed(total), level))
        best = max(bounds, key=lambda bound: bound.lower)
        low = np.fmax(np.fmax(bounds[0].low, bounds[1].low), -1)
        high = np.fmin(np.fmin(bounds[0].high, bounds[1].high), 1)
        if best.lower > level or (low > high).any():
            return []
        if (value := (total.terms[0] + total.remainder).item()) < self._to_beat:
            self._to_beat, self.rival = value, box.middle()
        box, lower, kept = box.part(low, high), max(lower, best.lower), (high - low) / 2
        if lower >= self._setting.goal or kept.prod() < _SHRUNK:
            return [Part(box, lower)]
        coordinate = int((best.bracket.shares(2).ravel() * kept).argmax())
        return [Part(half, lower) for half in box.halves(coordinate)]
