"""What ``sample`` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.fast.floats import Floats
from imspe_sym.problem.captions import design_table
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Block, Shown
from imspe_sym.problem.documents import Record, attributes, document
from imspe_sym.problem.model import Model

_COLUMNS = 100
_ROWS_A_DECADE = 20


@dataclass(frozen=True)
class Best(Record):
    """The best random design, with the certified IMSPE of its cells as printed."""

    imspe: Ball
    design: Design


@dataclass(frozen=True)
class Draw:
    """One random design, by its index in the census from 0, with its estimated IMSPE."""

    index: int
    value: float
    half_distance: float

    def to_json(self) -> dict[str, Any]:
        return attributes(self, "index estimate half_distance", estimate=self.value)


@dataclass(frozen=True)
class Tornado(Record):
    """A histogram, from estimates, of the designs that are worse than the given one.

    ``counts[i][j]`` have log₁₀(IMSPE − IMSPE₀) in bin i of ``log_excess_edges``, and their largest
    half-distance in x₁, in the domain's units, in bin j of ``distance_edges``.
    """

    log_excess_edges: tuple[float, ...]
    distance_edges: tuple[float, ...]
    counts: tuple[tuple[int, ...], ...]

    @staticmethod
    def cells(excesses: Floats, distances: Floats) -> dict[tuple[int, int], int]:
        """The occupied cells, for half-distances in coded units."""
        worse = excesses > 0
        rows = np.floor(np.log10(excesses[worse]) * _ROWS_A_DECADE).astype(np.int64)
        columns = np.minimum((distances[worse] * _COLUMNS).astype(np.int64), _COLUMNS - 1)
        keys, counts = np.unique(rows * _COLUMNS + columns, return_counts=True)
        return {divmod(k, _COLUMNS): c for k, c in zip(keys.tolist(), counts.tolist(), strict=True)}

    @staticmethod
    def from_cells(cells: Mapping[tuple[int, int], int], half_width: float) -> Tornado:
        occupied = [row for row, _ in cells] or [0]
        rows = range(min(occupied), max(occupied) + 1)
        return Tornado(
            tuple(row / _ROWS_A_DECADE for row in (*rows, rows.stop)),
            tuple(half_width * column / _COLUMNS for column in range(_COLUMNS + 1)),
            tuple(tuple(cells.get((i, j), 0) for j in range(_COLUMNS)) for i in rows),
        )

    def __repr__(self) -> str:
        return f"Tornado({sum(map(sum, self.counts)):,} designs)"


@dataclass(frozen=True)
class Census(Shown):
    """What ``sample`` returns: how random designs compare with a given one.

    Attributes
    ----------
    count, below : int
        The number of random designs, and how many have a lower IMSPE than ``against``.
    best : Best
        The best random ``.design``, with its certified ``.imspe``.
    by_estimate, by_ball, undecided : int
        How many were compared by a float estimate, how many by a certified value, and how many
        could not be told from the given design. They add up to ``count``.
    misestimated : int
        The designs whose certified value showed their estimate to be further off than allowed for.
    model, n, seed, against
        As they were given.
    against_imspe : Ball
        The certified IMSPE of ``against``.
    lowest : tuple
        The lowest few, each with its ``.index`` in the sample and its estimated ``.value``.
    tornado : Tornado
        The histogram that ``plots.plot_tornado`` draws.

    Examples
    --------
    >>> import imspe_sym as im
    >>> census = im.sample(im.Model(theta=1), n=2, count=100, against=[-1, 1])
    >>> census.count, census.best.imspe < census.against_imspe
    (100, True)
    """

    count: int
    below: int
    best: Best
    by_estimate: int
    by_ball: int
    undecided: int
    misestimated: int = field(repr=False)
    model: Model = field(repr=False)
    n: int = field(repr=False)
    seed: int = field(repr=False)
    against: Design = field(repr=False)
    against_imspe: Ball = field(repr=False)
    lowest: tuple[Draw, ...] = field(repr=False)
    tornado: Tornado = field(repr=False)

    @property
    def summary(self) -> str:
        """The counts in two lines of text."""
        return (
            f"{self.below:,} of {self.count:,} random designs beat the given one.\n"
            f"Decided by estimates: {self.by_estimate:,}. "
            f"By certified values: {self.by_ball:,}. Undecided: {self.undecided:,}."
        )

    def to_json(self, tornado: bool = False) -> dict[str, Any]:
        """Give the document that ``imspe sample --json`` prints.

        Parameters
        ----------
        tornado : bool
            Whether to add ``lowest`` and the histogram, which is long.

        Returns
        -------
        dict
            JSON data.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.sample(im.Model(theta=1), n=1, count=10, against=[0]).to_json()["below"]
        0
        """
        names = "n seed count below by_estimate by_ball undecided misestimated against best"
        if tornado:
            names += " lowest tornado"
        against = {"imspe": self.against_imspe, "design": self.against}
        content = attributes(self, names, against=against)
        return document(self.model, content)

    def _blocks(self) -> Iterator[Block]:
        yield from (self.summary, "")
        yield f"Given design: IMSPE = {self.against_imspe}  (certified)"
        yield f"Best random:  IMSPE = {self.best.imspe}  (certified)"
        yield from ("", design_table(self.best.design))
