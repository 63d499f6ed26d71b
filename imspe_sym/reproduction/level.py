"""The phase diagram read across, at one IMSPE, as the paper's Section 6 reads it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Unpack

from imspe_sym.jobs.runner import RunOptions
from imspe_sym.plots.phase_intervals import PhaseInterval, common_boundaries, intervals_of
from imspe_sym.problem.model import Model
from imspe_sym.search.optimize import optimize
from imspe_sym.studies.diagram import PhaseDiagram, Point

UNKNOWN = "…"

_CORRECTIONS = 3
# The factor in θ₂ by which to step into a phase of which only one boundary is known.
_STEP_INSIDE = 1.1


@dataclass(frozen=True)
class Crossing:
    """Where the level crosses a boundary, by interpolation between two lines of constant θ₁."""

    theta: tuple[float, ...]
    labels: tuple[str, ...]


def crossings(diagram: PhaseDiagram, level: Fraction) -> list[Crossing]:
    """The crossings from left to right. The line of equal θ is a boundary with its own phase."""
    found = []
    for lower, upper in pairwise(intervals_of(diagram).values()):
        for a, b in common_boundaries(lower, upper):
            found += _crossing(a.below, b.below, (a.below.label, a.above.label), level)
        for (x, y, z), other in zip(_middles(lower), _middles(upper), strict=False):
            if (x, y.label, z) == (other[0], other[1].label, other[2]):
                found += _crossing(y, other[1], (x, y.label, z), level)
    return sorted(found, key=lambda crossing: crossing.theta[1])


def _middles(line: list[PhaseInterval]) -> Iterator[tuple[str, Point, str]]:
    for before, interval, after in zip(line, line[1:], line[2:], strict=False):
        if not interval.side:
            yield before.label, interval.points[0], after.label


def _crossing(a: Point, b: Point, labels: tuple[str, ...], level: Fraction) -> list[Crossing]:
    low, high = a.imspe.mid, b.imspe.mid
    if not low <= level < high:
        return []
    share = math.log(level / low) / math.log(high / low)
    theta = (float(s) * float(t / s) ** share for s, t in zip(a.theta, b.theta, strict=True))
    return [Crossing(tuple(theta), labels)]


def phases_along(found: list[Crossing]) -> tuple[str, ...]:
    """The phases in order, with a gap where the lines of θ₁ are too far apart to tell."""
    labels: list[str] = []
    for crossing in found:
        if labels and labels[-1] != crossing.labels[0]:
            labels += [UNKNOWN, crossing.labels[0]]
        labels += crossing.labels[1:] if labels else crossing.labels
    return tuple(labels)


def model_in_new_phase(
    found: list[Crossing], known: Collection[str], level: Fraction, **options: Unpack[RunOptions]
) -> Model | None:
    """A θ on the level, in a phase there that is not ``known``."""
    thetas = [
        [math.sqrt(s * t) for s, t in zip(a.theta, b.theta, strict=True)]
        for a, b in pairwise(found)
        if a.labels[-1] == b.labels[0] not in known
    ]
    thetas += [
        [crossing.theta[0], crossing.theta[1] * step]
        for crossing in found
        for end, step in ((0, 1 / _STEP_INSIDE), (-1, _STEP_INSIDE))
        if crossing.labels[end] not in known
    ]
    if not thetas:
        return None
    theta = thetas[0]
    for _ in range(_CORRECTIONS):
        # For four points and small θ, IMSPE goes about as the square of θ's scale.
        scale = math.sqrt(level / optimize(_rounded(theta), 4, **options).imspe.mid)
        theta = [value * scale for value in theta]
    return _rounded(theta)


def _rounded(theta: list[float]) -> Model:
    return Model([f"{value:.5g}" for value in theta])
