"""One job of the proof: examine a region, and say which parts of it may still hold a minimiser."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from math import prod
from typing import Any

from flint import arb

from imspe_sym.certified.precision import to_arb, working
from imspe_sym.jobs.deadline import Deadline
from imspe_sym.problem.errors import LimitError
from imspe_sym.proof.family.coincidences import (
    CheckTime,
    PolynomialRows,
    completed,
    indeterminacies,
)
from imspe_sym.proof.family.determinants import Determinants
from imspe_sym.proof.family.interpolation import Interpolator
from imspe_sym.proof.family.members import Member, member_at
from imspe_sym.proof.family.problem import Family
from imspe_sym.proof.family.regions import Ranges, Region, merged, touch
from imspe_sym.proof.family.subdivision import Subdivision

STUCK = 120
"""The depth at which a part is given up."""

_MOST_RESOLUTIONS = 16
_CELLS = 4  # along each axis, when screening


@dataclass(frozen=True)
class Part:
    """A region with a lower bound on IMSPE in it.

    ``resolutions`` counts the changes of coordinates behind it, and is None once it is known that
    no limit in it depends on the direction. ``depth`` counts all the jobs behind it.
    """

    region: Region
    lower: Fraction = Fraction(0)
    resolutions: int | None = 0
    depth: int = 0
    is_screened: bool = False

    @classmethod
    def from_json(cls, data: list[Any]) -> Part:
        return cls(Region.from_json(data[0]), Fraction(data[1]), *data[2:])

    def to_json(self) -> list[Any]:
        history = self.resolutions, self.depth, self.is_screened
        return [self.region.to_json(), str(self.lower), *history]


def examine(
    family: Family, data: list[Any], upper: Fraction, deadline: Deadline[None]
) -> dict[str, Any]:
    """The job. Outside the ``parts`` returned, IMSPE is above ``upper`` or that of the ``best``."""
    job = _Job(family, upper, deadline.allow)
    part = Part.from_json(data)
    with working(128):
        parts = job.parts(replace(part, depth=part.depth + 1))
    return {
        "examined": data[0],
        "parts": [child.to_json() for child in parts if touch(child.region.hull, family.box)],
        "best": job.best and job.best.to_json(),
        "boxes": job.boxes,
    }


class _Aim(Enum):
    """What a job bounds IMSPE for.

    ``SETTLE``: to meet the goal. ``SCREEN``: to dismiss the designs in which no points are close,
    because changes of coordinates are dear on a large region with many names. ``UNDERCUT``: to get
    some bound where no change of coordinates helps, from a design with more points, whose IMSPE can
    only be lower.
    """

    SETTLE = auto()
    SCREEN = auto()
    UNDERCUT = auto()


@dataclass
class _Job:
    family: Family
    level: Fraction
    check_time: CheckTime
    best: Member | None = None
    boxes: int = 1

    def parts(self, part: Part) -> list[Part]:
        self.check_time()
        rows = self.family.rows(part.region)
        if part.resolutions is None or self.family.coded.noise.replicates:
            return self._bounded(part, rows, _Aim.SETTLE)
        found = list(indeterminacies(rows, self.check_time))
        if not found:
            return self._bounded(replace(part, resolutions=None), rows, _Aim.SETTLE)
        if not part.is_screened and sum(map(part.region.moves, range(part.region.dim))) > 3:
            return self._bounded(part, rows, _Aim.SCREEN)
        regions = part.region.resolved([locus for _, locus in found])
        if regions and part.resolutions < _MOST_RESOLUTIONS:
            return [replace(part, region=r, resolutions=part.resolutions + 1) for r in regions]
        with suppress(LimitError):
            left = self._bounded(part, completed(rows, found), _Aim.UNDERCUT)
            if not left:
                return []
            part = replace(part, lower=min(child.lower for child in left))
        return self._bounded(part, rows, _Aim.SETTLE)

    def _bounded(self, part: Part, rows: PolynomialRows, aim: _Aim) -> list[Part]:
        determinants = Determinants.of(self.family.coded, rows, self.check_time)
        interpolator = Interpolator(determinants)
        samples = interpolator.samples()
        if samples is None:
            return [replace(part, depth=STUCK)]
        enclosure = interpolator.enclosure(self._error(samples))
        axis = interpolator.longest_axis()
        if enclosure is None:
            return [replace(part, region=half) for half in part.region.halves(axis)]
        subdivision = Subdivision(enclosure, self.level, self.check_time)
        if aim != _Aim.UNDERCUT and (point := subdivision.best_point()):
            member = member_at(self.family, part.region, determinants.divisor.g, point)
            if member and member.imspe.upper < self.level:
                self.best, self.level = member, member.imspe.upper
                self.boxes += subdivision.boxes
                subdivision = Subdivision(enclosure, self.level, self.check_time)
        goal = self.family.goal(self.level)
        if aim == _Aim.SCREEN:
            part = replace(part, is_screened=True)
            survivors = _by_cell(subdivision.survivors(goal, Fraction(1, 2 * _CELLS)))
        else:
            survivors = merged(subdivision.survivors(goal))
        self.boxes += subdivision.boxes
        if all(j == determinants.dim for j in determinants.moving):
            # No cut makes one design smaller. Only a new level is a reason to look again.
            depth = part.depth if self.best else STUCK
            return [replace(part, lower=lower, depth=depth) for _, lower in survivors]
        return [
            replace(part, region=region, lower=max(lower, part.lower))
            for box, lower in survivors
            for region in _regions(part.region, box, None if lower >= goal else axis)
        ]

    def _error(self, samples: Any) -> arb:
        """How closely to follow F and Δ: enough to dismiss the region, or to shrink it a lot."""
        values = sorted((f / delta).mid() for f, delta in samples)
        level = to_arb(self.level).min(values[0])
        slack = level * to_arb(1 - self.family.goal(self.level) / self.level)
        spread = (values[len(values) // 2] - level).min(16 * level)
        error: arb = (slack / 1_024).max(spread / 4_096).max((values[0] - level) / 64)
        scale: arb = min(delta.mid() for _, delta in samples) / (1 + level)
        return (error * scale).mid()


def _by_cell(survivors: list[tuple[Ranges, Fraction]]) -> list[tuple[Ranges, Fraction]]:
    """Merge only within the cells of a grid, since a hull of them all would be the whole cube."""
    cells: dict[tuple[int, ...], list[tuple[Ranges, Fraction]]] = {}
    for box, lower in survivors:
        cells.setdefault(tuple(int(_CELLS * low) for low, _ in box), []).append((box, lower))
    return [hull for cell in cells.values() for hull in merged(cell)]


def _regions(region: Region, box: Ranges, axis: int | None) -> list[Region]:
    """A box that is still open and has not shrunk much is halved, so that the work moves on."""
    has_shrunk = prod(high - low for low, high in box) <= Fraction(1, 4)
    if axis is None or has_shrunk:
        return [region.part(box)]
    low, high = box[axis]
    widest = max(range(len(box)), key=lambda j: (box[j][1] - box[j][0]) * region.moves(j))
    return region.part(box).halves(axis if high - low > Fraction(1, 2) else widest)
