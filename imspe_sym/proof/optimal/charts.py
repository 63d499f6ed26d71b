"""Boxes of designs, in coordinates that stay regular where two points meet.

The closest two points are a *pair* c ± s·u, then the closest two of the rest, and so on. An odd
point is left alone. The direction u is 1 in the pair's ``axis``, and at most 1 in size elsewhere.
A pair's coordinates are c, and then u with t = s² in the place of that 1. A reflection of the
domain brings the first centre into [0, 1]^D.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import numpy as np
from flint import arb

from imspe_sym.certified.precision import to_arb, working
from imspe_sym.proof.optimal.features import BITS
from imspe_sym.proof.optimal.taylor import Floats, Taylor, up

Ends = tuple[float, float]

# Every end is a multiple of this, so that the middles and the radii are exact floats.
_GRID = 2.0**-40


@dataclass(frozen=True)
class Site:
    """The ranges of the coordinates of a pair or, if ``axis`` is None, of a lone point."""

    axis: int | None
    ranges: tuple[Ends, ...]

    @property
    def dim(self) -> int:
        return len(self.ranges) // (1 if self.axis is None else 2)

    def balls(self) -> tuple[list[arb], list[arb], arb]:
        """c, u and t. A lone point has t = 0."""
        values = [arb((a + b) / 2, (b - a) / 2) for a, b in self.ranges]
        if self.axis is None:
            return values, [arb(0)] * self.dim, arb(0)
        centre, direction = values[: self.dim], values[self.dim :]
        square, direction[self.axis] = direction[self.axis], arb(1)
        return centre, direction, square

    def points(self) -> list[list[arb]]:
        centre, direction, _ = self.balls()
        if self.axis is None:
            return [centre]
        low, high = (arb(t).sqrt() for t in self.ranges[self.dim + self.axis])
        s = low.union(high)
        return [[c + e * s * u for c, u in zip(centre, direction, strict=True)] for e in (1, -1)]

    def extents(self, weights: Floats) -> Floats:
        """How far each coordinate moves or turns the site, in weighted factors. It only steers."""
        low, high = np.transpose(self.ranges)
        extents = (high - low) * np.resize(weights, len(low))
        if self.axis is not None:
            slopes, j = np.maximum(-low, high)[self.dim :], self.dim + self.axis
            slopes[self.axis] = 1
            length = (slopes * weights).max()
            extents[self.dim :] /= 2 * length
            extents[j] = (high[j] ** 0.5 - low[j] ** 0.5) * length
        return np.asarray(extents)

    def coordinates(self) -> Taylor:
        """A column that runs over the ranges as h runs over the cube."""
        low, high = np.transpose(self.ranges)
        return Taylor.affine((low + high) / 2, np.diag((high - low) / 2))


@dataclass(frozen=True)
class Box:
    sites: tuple[Site, ...]

    @classmethod
    def from_json(cls, data: list[Any]) -> Box:
        return cls(tuple(Site(axis, tuple(map(tuple, ranges))) for axis, ranges in data))

    def to_json(self) -> list[Any]:
        return [[site.axis, site.ranges] for site in self.sites]

    @property
    def ranges(self) -> list[Ends]:
        return [ends for site in self.sites for ends in site.ranges]

    def over(self, ranges: Sequence[Ends]) -> Box:
        """The same chart on other ranges, rounded outward."""
        ends = ((math.floor(a / _GRID) * _GRID, math.ceil(b / _GRID) * _GRID) for a, b in ranges)
        return Box(tuple(Site(x.axis, tuple(next(ends) for _ in x.ranges)) for x in self.sites))

    def part(self, low: Floats, high: Floats) -> Box:
        """The part with low ≤ h ≤ high, where h runs over [−1, 1] along each range.

        The part is widened by one step of the grid, which is far more than floats can lose here.
        """
        a, b = np.transpose(self.ranges)
        low, high = ((a + b) / 2 + (b - a) / 2 * h for h in (low, high))
        return self.over(list(zip(np.fmax(a, low - _GRID), np.fmin(b, high + _GRID), strict=True)))

    def middle(self) -> list[list[float]]:
        """A design of the domain that is about in the middle of the box."""
        with working(BITS):
            points = [[float(x) for x in p] for site in self.sites for p in site.points()]
        return [[min(max(x, -1.0), 1.0) for x in point] for point in points]

    def halves(self, coordinate: int) -> list[Box]:
        before, ((a, b), *after) = self.ranges[:coordinate], self.ranges[coordinate:]
        return [self.over([*before, x, *after]) for x in ((a, (a + b) / 2), ((a + b) / 2, b))]


def whole(axis: int | None, dim: int, is_first: bool) -> Site:
    ranges = [(0.0 if is_first else -1.0, 1.0)] * dim
    if axis is not None:
        ranges += [(0.0 if k == axis else -1.0, 1.0) for k in range(dim)]
    return Site(axis, tuple(ranges))


def charts(n: int, dim: int) -> Iterator[Box]:
    """Boxes that hold a reflection of every design of n distinct points."""
    for axes in product(range(dim), repeat=n // 2):
        sites = enumerate(axes + (None,) * (n % 2))
        yield Box(tuple(whole(axis, dim, i == 0) for i, axis in sites))


def trimmed(box: Box, theta: Sequence[Fraction]) -> Box | None:
    """The box without the t at which a pair leaves the domain or is not the closest, or None."""

    def squared(vector: list[arb]) -> arb:
        return sum((to_arb(t) * x * x for t, x in zip(theta, vector, strict=True)), arb(0))

    ranges = box.ranges
    with working(BITS):
        points = [site.points() for site in box.sites]
        for i, site in enumerate(box.sites):
            if site.axis is None:
                continue
            centre, direction, _ = site.balls()
            slopes = [u.abs_lower() for u in direction]
            caps = [
                ((1 - c.abs_lower()) / u).abs_upper() ** 2
                for c, u in zip(centre, slopes, strict=True)
                if u > 0
            ]
            length = 4 * squared(slopes)
            for p, q in combinations((p for later in points[i:] for p in later), 2):
                gaps = [(x - y).abs_upper() for x, y in zip(p, q, strict=True)]
                caps.append(squared(gaps) / length)
            j = (2 * i + 1) * site.dim + site.axis
            low, high = ranges[j]
            high = min(high, *(up(float(cap.upper())) for cap in caps))
            if high < low:
                return None
            ranges[j] = low, high
    return box.over(ranges)
