"""Branch and bound on Bernstein coefficients, in integers that are only ever rounded down.

A polynomial lies above its least Bernstein coefficient. So where every coefficient of
G = F − level·Δ is positive, IMSPE is above the level; and elsewhere, if those of Δ are positive,
IMSPE is at least level + min G/min Δ.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np
from flint import arb

from imspe_sym.certified.ball import ends
from imspe_sym.certified.precision import to_arb, working
from imspe_sym.proof.family.coincidences import CheckTime
from imspe_sym.proof.family.interpolation import Interpolant
from imspe_sym.proof.family.regions import Ranges

_BITS = 59  # second differences must still fit in 64
_SPLITS_TO_STEER = 60  # for each axis
_MOST_SPLITS = 3_000
_LEAST_WIDTH = Fraction(1, 2**40)
_ROUNDING = 2**12  # more than the splits can lose; it only tells us when to stop


@dataclass(frozen=True)
class Subbox:
    """``table[0]`` bounds G from below on the box, and ``table[1]`` Δ, each in its own unit."""

    box: Ranges
    table: Any

    @property
    def corners(self) -> Any:
        """The coefficients at the corners, which are the values there."""
        steps = (slice(None, None, max(n - 1, 1)) for n in self.table.shape[1:])
        return self.table[(slice(None), *steps)]

    def halves(self, least_width: Fraction) -> list[Subbox]:
        """De Casteljau's algorithm along the axis where G bends most. Empty if none can be cut."""
        axes = [j for j, (a, b) in enumerate(self.box) if b - a > least_width]
        axes = [j for j in axes if self.table.shape[j + 1] > 1]
        if not axes:
            return []
        axis = max(axes, key=self._bend)
        work = np.ascontiguousarray(np.moveaxis(self.table, axis + 1, 0))
        tables = np.empty_like(work), np.empty_like(work)
        for i in range(len(work)):
            tables[0][i], tables[1][-1 - i] = work[0], work[-1]
            work = work[:-1] + work[1:]
            work >>= 1
        low, high = self.box[axis]
        parts = (low, (low + high) / 2), ((low + high) / 2, high)
        return [
            Subbox((*self.box[:axis], part, *self.box[axis + 1 :]), np.moveaxis(table, 0, axis + 1))
            for part, table in zip(parts, tables, strict=True)
        ]

    def _bend(self, axis: int) -> int:
        shape: tuple[int, ...] = self.table.shape[1:]
        few = (slice(None, None, 1 if j == axis else max(n // 2, 1)) for j, n in enumerate(shape))
        slopes = np.diff(self.table[0][tuple(few)], axis=axis)
        bends = np.diff(slopes, axis=axis)
        return shape[axis] * (
            shape[axis] * int(abs(bends).max(initial=0)) + int(abs(slopes).max()) // 4
        )


class Subdivision:
    """Compares an enclosure of F/Δ with one level. ``boxes`` counts the pieces made so far."""

    def __init__(self, enclosure: Interpolant, level: Fraction, check_time: CheckTime) -> None:
        self._level = level
        self._check_time = check_time
        self.boxes = 0
        with working(enclosure.bits):
            height = to_arb(level)
            error = enclosure.error * (1 + height)
            g, g_unit = _floored(enclosure.numerator - enclosure.denominator * height - error)
            delta, delta_unit = _floored(enclosure.denominator - enclosure.error)
            self._noise = ends(error)[1] / g_unit + _ROUNDING
        self._unit = g_unit / delta_unit
        self._whole = Subbox(((Fraction(0), Fraction(1)),) * g.ndim, np.stack([g, delta]))

    def best_point(self) -> list[Fraction] | None:
        """Where IMSPE seems least, if it seems to be below the level there. This only steers."""
        least, point = 0.0, None
        order = count()
        queue: list[tuple[float, int, Subbox]] = []
        pieces = [self._whole]
        for _ in range(_SPLITS_TO_STEER * len(self._whole.box)):
            for piece in pieces:
                values = self._ratios(piece.corners)
                if values.min() < least:
                    corner = np.unravel_index(values.argmin(), values.shape)
                    least = values.min()
                    point = [sides[i] for sides, i in zip(piece.box, corner, strict=True)]
                heapq.heappush(queue, (self._ratios(piece.table).min(), next(order), piece))
            if not queue or queue[0][0] >= least:
                break
            pieces = self._halves(heapq.heappop(queue)[2], _LEAST_WIDTH)
        return point

    def survivors(
        self, goal: Fraction, least_width: Fraction = _LEAST_WIDTH
    ) -> list[tuple[Ranges, Fraction]]:
        """Boxes outside which IMSPE is above the level, each with a lower bound inside it."""
        found = []
        stack = [self._whole]
        limit = self.boxes + 2 * _MOST_SPLITS
        while stack:
            piece = stack.pop()
            if piece.table[0].min() > 0:
                continue
            lower = self._lower(piece.table)
            go_on = lower < goal and self.boxes < limit and not self._is_blurred(piece, goal)
            if go_on and (halves := self._halves(piece, least_width)):
                stack += halves
            else:
                found.append((piece.box, lower))
        return found

    def _halves(self, piece: Subbox, least_width: Fraction) -> list[Subbox]:
        self._check_time()
        halves = piece.halves(least_width)
        self.boxes += len(halves)
        return halves

    def _ratios(self, table: Any) -> Any:
        """G/Δ, raised so that the enclosure's error is not mistaken for a low value."""
        excess = table[0] + float(min(self._noise, 2**_BITS))
        return np.where(table[1] > 0, excess / np.maximum(table[1], 1), np.inf)

    def _lower(self, table: Any) -> Fraction:
        g, delta = int(table[0].min()), int(table[1].min())
        if g > 0:
            return self._level
        return max(self._level + self._unit * g / delta, Fraction(0)) if delta > 0 else Fraction(0)

    def _is_blurred(self, piece: Subbox, goal: Fraction) -> bool:
        """Whether a corner fails the goal, and the rest of the piece is not much better."""
        corners = piece.corners.reshape(2, -1)
        worst = corners[:, corners[0].argmin()]
        size = max(self._noise, Fraction(-int(worst[0])))
        return self._lower(worst) < goal and int(piece.table[0].max()) <= 2 * size


def _floored(balls: Any) -> tuple[Any, Fraction]:
    """Integers that, times the unit, are at most the balls."""
    mantissa, exponent = max(x.abs_upper() for x in balls.flat).man_exp()
    shift = _BITS - int(exponent) - mantissa.bit_length()
    scale = arb(2) ** shift
    integers = (int((x * scale).lower().floor().unique_fmpz()) for x in balls.flat)
    return np.fromiter(integers, np.int64, balls.size).reshape(balls.shape), Fraction(2) ** -shift
