"""What ``phases`` returns. θ and designs are in the user's units."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from imspe_sym.certified.ball import Ball
from imspe_sym.problem.decimals import decimal_text, exact_text, magnitude
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import (
    Block,
    Shown,
    Table,
)
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.errors import counted
from imspe_sym.problem.model import Model
from imspe_sym.studies.symmetry import Phase, Symmetry


@dataclass(frozen=True)
class Point:
    """The best design found at ``theta``, and its certified IMSPE.

    If it has not ``converged``, its phase is ``other`` and no boundary is sought beside it.
    """

    theta: tuple[Fraction, Fraction]
    phase: Phase
    imspe: Ball
    design: Design
    symmetry: Symmetry
    converged: bool

    @property
    def clusters(self) -> list[list[int]]:
        return self.design.clusters

    @property
    def label(self) -> str:
        """The phase, with the symmetry and the clusters where its name does not tell them."""
        if not self.converged:
            return "not converged"
        if name := self.symmetry.further_phase:
            return name
        named = self.phase is Phase.LINE or (self.design.n == 4 and self.phase is not Phase.OTHER)
        return str(self.phase) if named else f"{self.phase} ({self.symmetry})"

    def to_json(self) -> dict[str, Any]:
        names = "theta phase label imspe design symmetry clusters converged"
        return attributes(self, names, symmetry=self.symmetry.names)

    def __repr__(self) -> str:
        return f"Point(θ=({', '.join(map(exact_text, self.theta))}), {self.label}, {self.imspe})"


@dataclass(frozen=True)
class Boundary:
    """The phase changes from θ₂ = ``low`` to ``high``, whose optima are ``below`` and ``above``.

    It is ``continuous`` if the points do not jump.
    """

    below: Point
    above: Point
    continuous: bool

    @property
    def theta1(self) -> Fraction:
        return self.below.theta[0]

    @property
    def low(self) -> Fraction:
        return self.below.theta[1]

    @property
    def high(self) -> Fraction:
        return self.above.theta[1]

    @property
    def between(self) -> tuple[Phase, Phase]:
        return self.below.phase, self.above.phase

    @property
    def imspe(self) -> Ball:
        """The IMSPE at ``low``."""
        return self.below.imspe

    @property
    def digits(self) -> int:
        """The width of the bracket is at most θ₂·10^−digits."""
        return max(0, magnitude(self.low / (self.high - self.low)))

    @property
    def kind(self) -> str:
        return "continuous" if self.continuous else "discontinuous"

    def to_json(self) -> dict[str, Any]:
        return attributes(self, "theta1 between low high continuous digits below above")

    def __repr__(self) -> str:
        theta1, low, high = map(exact_text, (self.theta1, self.low, self.high))
        change = f"{self.below.label} to {self.above.label}"
        return f"Boundary(θ₁={theta1}, {change} at θ₂ in [{low}, {high}], {self.kind})"


@dataclass(frozen=True)
class RectangleWidth:
    """The width of the rectangle phase in decades of θ₂, from a boundary to the line of squares.

    ``decades`` is measured at the boundary's θ₁. ``level_decades`` is measured at its IMSPE, which
    is across the paper's Fig. 3, and is None if no square has that IMSPE.
    """

    theta1: Fraction
    theta2: Fraction
    side: str
    imspe: Ball
    decades: float
    level_decades: float | None

    def to_json(self) -> dict[str, Any]:
        decades, level = _decades(self.decades), _decades(self.level_decades)
        return attributes(self, "theta1 theta2 side imspe", decades=decades, level_decades=level)


def _decades(width: float | None) -> str | None:
    return None if width is None else decimal_text(Fraction(width), 6)


@dataclass(frozen=True)
class PhaseDiagram(Shown):
    """What ``phases`` returns: the shape of the best design found, as θ varies.

    Points and boundaries are in the order of θ₁ as given, and then of θ₂.

    Attributes
    ----------
    model : Model
        The model, with the names theta1 and theta2 for its θ.
    n, seed : int
        As they were given.
    points : tuple of Point
        For each ``.theta``: the best ``.design``, its certified ``.imspe``, its ``.phase``,
        a fuller ``.label``, its ``.clusters`` of rows that meet, and whether it ``.converged``.
    boundaries : tuple of Boundary
        At ``.theta1``, the phase changes ``.between`` two as θ₂ goes from ``.low`` to ``.high``,
        whose points are ``.below`` and ``.above``. It is ``.continuous`` if no point jumps.
    rectangle_widths : tuple of RectangleWidth
        At ``.theta1``, the ``.decades`` of θ₂ that rectangles span on one ``.side`` of the square.

    Examples
    --------
    >>> import imspe_sym as im
    >>> (point,) = im.phases(1, (1, 1), starts=2, digits=6).points
    >>> print(point.phase, point.imspe)
    square 0.191639
    """

    model: Model
    n: int
    seed: int
    points: tuple[Point, ...]
    boundaries: tuple[Boundary, ...]
    rectangle_widths: tuple[RectangleWidth, ...]

    def tables(self) -> dict[str, Table]:
        """The points, boundaries and widths by title, each with a ``.header`` and ``.rows``."""
        points = [
            [*map(exact_text, p.theta), p.phase, p.imspe, p.symmetry if p.converged else p.label]
            for p in self.points
        ]
        boundaries = [
            [
                exact_text(b.theta1),
                b.below.label,
                b.above.label,
                *map(exact_text, (b.low, b.high)),
                b.kind,
            ]
            for b in self.boundaries
        ]
        widths = [
            [
                exact_text(w.theta1),
                w.side,
                w.imspe.shortened(6),
                _decades(w.decades),
                _decades(w.level_decades) or "",
            ]
            for w in self.rectangle_widths
        ]
        tables = {
            "Best designs found": Table(
                ["θ₁", "θ₂", "phase", "IMSPE (certified)", "symmetry"], points
            ),
            "Boundaries": Table(["θ₁", "below", "above", "θ₂ from", "to", "kind"], boundaries),
            "Width of the rectangle phase, in decades of θ₂": Table(
                ["θ₁", "side", "IMSPE", "at this θ₁", "at this IMSPE"], widths
            ),
        }
        return {title: table for title, table in tables.items() if table.rows}

    def to_json(self) -> dict[str, Any]:
        """The document that ``imspe phases --json`` prints."""
        return document(self.model, attributes(self, "n seed points boundaries rectangle_widths"))

    def __repr__(self) -> str:
        points = counted(len(self.points), "point")
        return f"PhaseDiagram(n={self.n}, {points}, boundaries={list(self.boundaries)})"

    def _blocks(self) -> Iterator[Block]:
        for title, table in self.tables().items():
            yield from (title, table, "")
        yield "Each design is the best that a search found: this is evidence, not proof."
