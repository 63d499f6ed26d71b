"""The reduced L and R of a design with clusters, as series in δ with the poles cancelled.

Each reduced entry is g(δ)/δᵏ, where ``symbolic.clusters`` has proved that δᵏ divides g, whatever
θ is. Dropping g's first k coefficients is therefore exact. The entry's j-th Taylor
coefficient at any δ is a divided difference of g, and so lies in the range of g's coefficient k + j
over [0, δ]: expanding about a ball that holds [0, δ] gives every remainder.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat, arb_series, ctx

from imspe_sym.certified.blocks import SeriesBlock, combined
from imspe_sym.certified.entries import Entries, Point
from imspe_sym.certified.factors import plain_point
from imspe_sym.certified.matrices import BallRows, plain_left, plain_tables
from imspe_sym.certified.point_means import point_means
from imspe_sym.certified.precision import between, coefficients, working
from imspe_sym.problem.design import Row
from imspe_sym.problem.errors import UndecidedError
from imspe_sym.problem.measure import PointMeasure
from imspe_sym.symbolic.clusters import Basis
from imspe_sym.symbolic.reduction import System

Series = list[arb]
"""Taylor coefficients, from δ⁰ up."""

Strip = dict[tuple[int, int], Series]
"""A strip: the entries of a reduced matrix that depend on δ, by row and column."""


class Reduction:
    """Series arithmetic for one system: so many ``terms`` about δ = 0, or about a ball of δ.

    For a piecewise kernel the branches are those of δ → 0+, whatever the ball.
    """

    def __init__(self, system: System, terms: int, about: arb | None = None) -> None:
        self.system = system
        self.terms = terms
        self._about = about
        self._entries = Entries(system.model)
        self.left_poles = [k for block in system.blocks for k in block.basis.poles]
        self.right_poles = [k for block in system.blocks for k in block.right_poles]
        self._length = terms + max(self.left_poles, default=0) + max(self.right_poles, default=0)
        with working(ctx.prec, self._length):
            self._delta = arb_series([0 if about is None else about, 1])
            self._still = self._located(self._block(system.still))
            self._blocks = [self._block(block.indices, block.basis) for block in system.blocks]
            self._moving = [point for block in self._blocks for point in self._located(block)]

    def strips(self) -> tuple[Strip, Strip]:
        """The rows and columns of the moving points, in L and in R."""
        entries, moving = self._entries, self._moving
        start = self.system.size - len(moving)
        with working(ctx.prec, self._length):
            if moving and isinstance(self.system.model.measure, PointMeasure):
                rows = point_means(entries, [*self._still, *moving], start)
            else:
                rows = [
                    entries.moments(p) + [entries.overlap(p, q) for q in self._still + moving[:i]]
                    for i, p in enumerate(moving, 1)
                ]
            right = self._strip([row[:start] for row in rows], [row[start:] for row in rows])
        return self.left_strip(), right

    def left_strip(self) -> Strip:
        entries, moving = self._entries, self._moving
        with working(ctx.prec, self._length):
            return self._strip(
                [
                    entries.trend(p) + [entries.correlation(p, q) for q in self._still]
                    for p in moving
                ],
                [
                    [*(entries.correlation(p, q) for q in moving[:i]), entries.variance(row)]
                    for i, (p, row) in enumerate(zip(moving, self.system.moving, strict=True))
                ],
            )

    def covariances(self, row: Row) -> tuple[list[arb], list[arb]]:
        """The vector v(x) at δ = 0 for a plain point x, reduced on the left and on the right."""
        entries = self._entries
        with working(ctx.prec, self._length):
            (x,) = self._located(SeriesBlock((row,), None, self._delta))
            fixed = entries.trend(x) + [entries.correlation(x, q) for q in self._still]
            sums = combined(self._blocks, [entries.correlation(x, q) for q in self._moving])
        left, right = (
            fixed + [self._shifted(g, k)[0] for g, k in zip(sums, poles, strict=True)]
            for poles in (self.left_poles, self.right_poles)
        )
        return left, right

    def _located(self, block: SeriesBlock) -> list[Point]:
        return list(map(self._entries.located, block.points))

    def _block(self, indices: Sequence[int], basis: Basis | None = None) -> SeriesBlock:
        return SeriesBlock(tuple(self.system.rows[i] for i in indices), basis, self._delta)

    def _strip(self, cross: list[list[Any]], triangle: list[list[Any]]) -> Strip:
        """Reduce the entries of the moving points with the rest, and with each other."""
        start = self.system.size - len(self._moving)
        strip: Strip = {}
        for j, column in enumerate(zip(*cross, strict=True)):
            for i, g in enumerate(combined(self._blocks, column)):
                strip[start + i, j] = self._shifted(g, self.left_poles[i])
                strip[j, start + i] = self._shifted(g, self.right_poles[i])
        count = range(len(triangle))
        halves = [
            combined(self._blocks, [triangle[max(i, j)][min(i, j)] for i in count]) for j in count
        ]
        for i, row in enumerate(zip(*halves, strict=True)):
            for j, g in enumerate(combined(self._blocks, row)):
                pole = self.left_poles[i] + self.right_poles[j]
                strip[start + i, start + j] = self._shifted(g, pole)
        return strip

    def _shifted(self, g: Any, pole: int) -> Series:
        series = coefficients(g, pole + self.terms)
        # The proof is symbolic. This only stops a kernel that is less smooth than it says.
        if self._about is None and not all(c.contains(0) for c in series[:pole]):
            raise UndecidedError("A pole in δ did not cancel: the kernel's formulas are wrong.")
        return series[pole:]


def embed(system: System, *strips: dict[tuple[int, int], arb]) -> tuple[arb_mat, arb_mat]:
    """L and R, from the still points' entries and a value for each entry of the two strips."""
    left, right = (
        arb_mat(_extended(table, strip, system.size))
        for table, strip in zip(
            plain_tables(system.model, _still(system), system.still), strips, strict=True
        )
    )
    return left, right


def _still(system: System) -> list[list[Fraction]]:
    return [[cell.constant for cell in system.rows[i]] for i in system.still]


def _extended(table: BallRows, strip: dict[tuple[int, int], arb], size: int) -> BallRows:
    if not strip:
        return table
    table += [[] for _ in range(size - len(table))]
    for row in table:
        row += [arb(0)] * (size - len(row))
    for (i, j), value in strip.items():
        table[i][j] = value
    return table


def trend_rows(system: System) -> arb_mat:
    """The border of the reduced L at δ = 0: what each observation gives for the trend's terms."""
    entries, strip = Entries(system.model), Reduction(system, 1).left_strip()
    rows = [entries.trend(entries.located(plain_point(point))) for point in _still(system)]
    moving = range(system.size - len(system.moving), system.size)
    return arb_mat(rows + [[strip[t, i][0] for t in range(len(entries.powers))] for i in moving])


def limit_matrices(system: System) -> tuple[arb_mat, arb_mat]:
    """The reduced L and R at δ = 0."""
    strips = Reduction(system, 1).strips() if system.blocks else ({}, {})
    return embed(system, *({entry: s[0] for entry, s in strip.items()} for strip in strips))


def limit_left(system: System) -> arb_mat:
    """The reduced L alone at δ = 0."""
    strip = Reduction(system, 1).left_strip() if system.blocks else {}
    table = plain_left(system.model, _still(system), system.still)
    return arb_mat(_extended(table, {entry: s[0] for entry, s in strip.items()}, system.size))


def enclosing_matrices(system: System, reach: Fraction) -> tuple[arb_mat, arb_mat]:
    """Balls that hold the reduced L and R for all |δ| ≤ ``reach``, even with a δ for each block.

    An entry between two blocks is g(δ₁, δ₂)/(δ₁ᵏ·δ₂ᵐ). If each power divides g, that is a divided
    difference of t ↦ g(δ₁ + t, δ₂ + t), on 0, k times −δ₁ and m times −δ₂. So it is that
    function's Taylor coefficient k + m at a point where neither argument exceeds 2·``reach``.
    """
    strips = Reduction(system, 1, between(-2 * reach, 2 * reach)).strips()
    return embed(system, *({entry: s[0] for entry, s in strip.items()} for strip in strips))


def near_limit_matrices(system: System, delta: arb, terms: int) -> tuple[arb_mat, arb_mat]:
    """The reduced L and R on a small ball of δ: ``terms`` terms and Lagrange's remainder."""
    heads = Reduction(system, terms).strips()
    tails = Reduction(system, terms + 1, delta.union(arb(0))).strips()

    def summed(head: Series, tail: Series) -> arb:
        value = tail[terms]
        for coefficient in reversed(head):
            value = value * delta + coefficient
        return value

    values = (
        {entry: summed(head[entry], tail[entry]) for entry in head}
        for head, tail in zip(heads, tails, strict=True)
    )
    return embed(system, *values)
