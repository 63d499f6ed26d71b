"""Smooth coordinates around a whole design of lone points and twins, in coded units.

A chart lays the free coordinates of its sites end to end, so there are D for each free row::

    chart, z = Chart.around(code(design, model), fixed=[0], pairs=[(2, 3)])
    chart.roles, chart.twins                    # what each coordinate is
    decode(chart.design(z), model)              # a separation of exactly 0 is written with δ

Coordinates are exact. IMSPE is even in the separation of a twin that is not anchored.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.site import Coordinates, Site


class Kind(StrEnum):
    POSITION = "position"
    CENTRE = "centre"
    DIRECTION = "direction"
    SEPARATION = "separation"


class Role(NamedTuple):
    """What a coordinate is. A separation's ``factor`` is the one in which it is measured."""

    kind: Kind
    rows: tuple[int, ...]
    factor: int

    @property
    def is_place(self) -> bool:
        """Whether it is a coordinate of a point or a centre, and so has its factor's range."""
        return self.kind in (Kind.POSITION, Kind.CENTRE)


class TwinIndices(NamedTuple):
    """Two rows, and where c, u and s are in ``Chart.values``. An anchor is the first row."""

    rows: tuple[int, ...]
    centre: tuple[int, ...]
    direction: tuple[int, ...]
    separation: int
    anchored: bool

    @property
    def steps(self) -> tuple[int, int]:
        """The multiples of s·u at which the two rows lie."""
        return (0, 1) if self.anchored else (-1, 1)


class SingleIndices(NamedTuple):
    """A row that is in no twin, and where its position is in ``Chart.values``."""

    row: int
    centre: tuple[int, ...]


@dataclass(frozen=True)
class Chart:
    """An index of 0 or more names a coordinate, and a negative one a constant."""

    origin: Design
    fixed: frozenset[int]
    sites: tuple[Site, ...]
    roles: tuple[Role, ...]
    constants: Coordinates
    singles: tuple[SingleIndices, ...]
    twins: tuple[TwinIndices, ...]

    @staticmethod
    def around(
        design: Design,
        fixed: Iterable[int] = (),
        pairs: Iterable[Sequence[int]] = (),
        anchors: Container[int] = (),
    ) -> tuple[Chart, Coordinates]:
        """A chart, and the design's coordinates in it. Rows are counted from 0.

        Rows that meet at δ = 0 are twins with separation 0. ``pairs`` names further rows to treat
        as twins, and ``anchors`` free rows on which to centre their pair. Three rows in one cluster
        raise ``UndecidedError``.
        """
        design.require_numbers()
        groups = sorted({tuple(sorted(group)) for group in [*design.clusters, *pairs]})
        paired = [i for group in groups for i in group]
        for group in groups:
            if len(group) != 2 or any(paired.count(i) > 1 for i in group):
                members = sorted({i for other in groups if set(other) & set(group) for i in other})
                raise UndecidedError(
                    f"Rows {', '.join(str(i + 1) for i in members)} form a cluster of more than "
                    "two points, and only twins are covered."
                )
        held, lone = frozenset(fixed), [(i,) for i in range(design.n) if i not in paired]
        sites = tuple(Site.of(design.rows, group, held, anchors) for group in lone + groups)
        layout = _Layout()
        singles = tuple(map(layout.single, sites[: len(lone)]))
        twins = tuple(map(layout.twin, sites[len(lone) :]))
        roles, constants = tuple(layout.roles), tuple(reversed(layout.constants))
        chart = Chart(design, held, sites, roles, constants, singles, twins)
        return chart, tuple(x for site in sites for x in site.values)

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return len(self.roles)

    @property
    def free_twins(self) -> list[TwinIndices]:
        """The twins in whose separation IMSPE is even, and which may separate."""
        return [twin for twin in self.twins if twin.separation >= 0 and not twin.anchored]

    def values(self, coordinates: Sequence[Fraction]) -> Coordinates:
        """The coordinates and then the constants: what ``singles`` and ``twins`` index."""
        return (*coordinates, *self.constants)

    def design(self, coordinates: Sequence[Fraction]) -> Design:
        """The design at these coordinates, with its rows in their first order."""
        rows, end = list(self.origin.rows), 0
        for site in self.sites:
            if own := coordinates[end : (end := end + len(site.values))]:
                for i, row in zip(site.members, site.at(own).rows, strict=True):
                    rows[i] = row
        return Design(rows, self.origin.names)


class _Layout:
    """Gives each number of a site its index, in the order of ``Site.values``."""

    def __init__(self) -> None:
        self.roles: list[Role] = []
        self.constants: list[Fraction] = []

    def _index(self, site: Site, kind: Kind, factor: int, value: Fraction, held: bool) -> int:
        if held:
            self.constants.append(value)
            return -len(self.constants)
        self.roles.append(Role(kind, site.members, factor))
        return len(self.roles) - 1

    def _centre(self, site: Site, kind: Kind) -> tuple[int, ...]:
        return tuple(self._index(site, kind, *at, site.fixed > 0) for at in enumerate(site.centre))

    def single(self, site: Site) -> SingleIndices:
        return SingleIndices(site.members[0], self._centre(site, Kind.POSITION))

    def twin(self, site: Site) -> TwinIndices:
        centre, held, lead = self._centre(site, Kind.CENTRE), site.fixed == 2, site.unit[1]
        direction = tuple(
            self._index(site, Kind.DIRECTION, k, u, held or k == lead)
            for k, u in enumerate(site.offsets[1])
        )
        separation = self._index(site, Kind.SEPARATION, lead, site.separation, held)
        return TwinIndices(site.members, centre, direction, separation, site.anchored)
