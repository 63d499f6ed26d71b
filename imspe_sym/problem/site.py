"""A site: rows that move together, in coordinates in which IMSPE stays smooth as they meet.

IMSPE is discontinuous where points meet, but smooth in their centre c, their offsets u and one
signed separation s. The points are c + s·u, so twins are c − s·u and c + s·u.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from imspe_sym.problem.cells import ZERO, Cell
from imspe_sym.problem.design import Row, Rows

Coordinates = tuple[Fraction, ...]


@dataclass(frozen=True)
class Site:
    """The rows ``members``, in coded units. Separation 0 is the limit δ → 0+.

    A lone point has no offsets. The offset at ``unit``, by member and factor, stays ±1 and sets the
    scale. The centre is the barycenter or, if the site is ``anchored``, the first member. The first
    ``fixed`` members do not move.
    """

    members: tuple[int, ...]
    centre: Coordinates
    offsets: tuple[Coordinates, ...] = ()
    separation: Fraction = ZERO
    unit: tuple[int, int] = (0, 0)
    anchored: bool = False
    fixed: int = 0

    @staticmethod
    def of(
        rows: Rows, members: Iterable[int], fixed: Container[int], anchors: Container[int] = ()
    ) -> Site:
        """A site is anchored on its one ``fixed`` member, or else on one of the ``anchors``."""
        order = tuple(sorted(members, key=lambda i: (i not in fixed, i not in anchors, i)))
        held, place = sum(i in fixed for i in order), tuple(x.constant for x in rows[order[0]])
        if len(order) == 1:
            return Site(order, place, fixed=held)
        anchored = held == 1 or order[0] in anchors
        # Rows that are the same count as meeting along the first factor.
        along = [(Fraction(p), *[ZERO] * (len(place) - 1)) for p in range(len(order))]
        power, vectors = approach([rows[i] for i in order]) or (1, along)
        mean = tuple(sum(axis, ZERO) / len(order) for axis in zip(*vectors, strict=True))
        origin = vectors[0] if anchored else mean
        offsets = [[x - c for x, c in zip(vector, origin, strict=True)] for vector in vectors]
        places = product(range(1, len(order)), range(len(place)))
        p, k = max(places, key=lambda at: abs(offsets[at[0]][at[1]]))
        size = abs(offsets[p][k])
        scaled = tuple(tuple(u / size for u in offset) for offset in offsets)
        centre, separation = (place, ZERO) if power else (origin, size)
        return Site(order, centre, scaled, separation, (p, k), anchored, held)

    @property
    def is_limit(self) -> bool:
        return bool(self.offsets) and not self.separation

    @property
    def is_even(self) -> bool:
        """Whether the sign of the separation only exchanges the members."""
        return len(self.members) == 2 and not self.anchored

    @property
    def free_offsets(self) -> list[tuple[int, int]]:
        """By member and factor: all but the first member's, and the unit."""
        places = product(range(1, len(self.offsets)), range(len(self.centre)))
        return [place for place in places if place != self.unit]

    @property
    def values(self) -> list[Fraction]:
        """The free coordinates, D for each member that moves. A separation is the last."""
        centre = [] if self.fixed else list(self.centre)
        if not self.offsets or self.fixed == len(self.members):
            return centre
        return [*centre, *(self.offsets[p][k] for p, k in self.free_offsets), self.separation]

    def at(self, values: Sequence[Fraction]) -> Site:
        """The site with other ``values``."""
        count = 0 if self.fixed else len(self.centre)
        centre = tuple(values[:count]) or self.centre
        if len(values) == count:
            return replace(self, centre=centre)
        offsets = [list(offset) for offset in self.offsets]
        for (p, k), value in zip(self.free_offsets, values[count:-1], strict=True):
            offsets[p][k] = value
        if not self.anchored:
            offsets[0] = [-sum(axis, ZERO) for axis in zip(*offsets[1:], strict=True)]
        moved = tuple(map(tuple, offsets))
        return replace(self, centre=centre, offsets=moved, separation=values[-1])

    @property
    def rows(self) -> Rows:
        """The members' rows. A limit on the boundary is written as approached from within."""
        if not self.offsets:
            return (tuple(Cell((x,)) for x in self.centre),)
        columns = list(zip(self.centre, zip(*self.offsets, strict=True), strict=True))
        if self.separation:
            cells = ([Cell((c + self.separation * u,)) for u in axis] for c, axis in columns)
            return tuple(zip(*cells, strict=True))
        if not self.anchored:
            columns = [(c, _inward(c, axis)) for c, axis in columns]
        elif len(self.members) == 2 and sum(c * u for c, (_, u) in columns if abs(c) == 1) > 0:
            columns = [(c, tuple(-u for u in axis)) for c, axis in columns]
        cells = ([Cell.linear(c, u) for u in axis] for c, axis in columns)
        return tuple(zip(*cells, strict=True))


def _inward(centre: Fraction, slopes: Coordinates) -> Coordinates:
    """Shift the offsets together so that none points out of the box. That changes no limit."""
    outmost = centre * max(centre * u for u in slopes) if abs(centre) == 1 else 0
    return tuple(u - outmost for u in slopes)


def approach(rows: Sequence[Row]) -> tuple[int, list[Coordinates]] | None:
    """The lowest power of δ in which the rows differ, and each row's coefficients of it."""
    for power in range(max((len(x.coefficients) for row in rows for x in row), default=0)):
        vectors = [tuple(x.coefficient(power) for x in row) for row in rows]
        if len(set(vectors)) > 1:
            return power, vectors
    return None


def direction(first: Row, second: Row) -> list[Fraction]:
    """The leading term in δ of first − second, which is 0 only if they are the same."""
    _, (p, q) = approach([first, second]) or (0, [(ZERO,) * len(first)] * 2)
    return [x - y for x, y in zip(p, q, strict=True)]
