"""IMSPE as a pair of points turns and opens about its barycenter: Figs. 2 and 7.

The values lie on rays from the barycenter, and each ray starts with its own limit δ → 0+. A square
grid would smear the essential discontinuity there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.evaluate import evaluate_coded, system_of
from imspe_sym.jobs.runner import RunOptions, running
from imspe_sym.problem.cells import DELTA, ZERO, Cell
from imspe_sym.problem.coding import CodedModel, code, code_model, decode
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.display import Table
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.spelling import option_name
from imspe_sym.studies.landscapes import choices

DIGITS = 16

_LEAST_REACH = Fraction(1, 10)
_GRID = 10**6


@dataclass(frozen=True, eq=False)
class Surface:
    """One twin is at ``centre`` + ``shares[j]``·``tips[i]``, and the other is opposite.

    ``values[i][j]`` is IMSPE there, or None where the design cannot determine its trend. The rays
    make half a turn, and ``shares[0]`` is 0, the limit. All is in coded units. ``merged`` is IMSPE
    with one point at the barycenter in place of the pair.
    """

    design: Design
    model: Model
    rows: tuple[int, int]
    factors: tuple[int, ...]
    centre: tuple[Fraction, ...]
    tips: tuple[tuple[Fraction, ...], ...]
    shares: tuple[Fraction, ...]
    values: tuple[tuple[Ball | None, ...], ...]
    merged: Ball | None

    @property
    def least(self) -> Ball:
        return min((x for ray in self.values for x in ray if x), key=lambda ball: ball.mid)

    def heights(self, base: Fraction = ZERO) -> Any:
        """The values less ``base`` as floats, subtracted before they are rounded."""
        return np.array(
            [[float(x.mid - base) if x else np.nan for x in ray] for ray in self.values]
        )

    def offsets(self) -> Any:
        """One twin's offsets from the centre, as floats by ray, step and shown factor."""
        tips = np.array(self.tips, float)[:, self.factors]
        return tips[:, None, :] * np.array(self.shares, float)[None, :, None]

    def table(self) -> Table:
        """One twin's position and its ray, in the domain's units, with the ball of IMSPE."""
        names = [self.design.names[k] for k in self.factors]
        positions = [
            [
                Cell((c + s * u,) if s or not u else (c, u))
                for c, u in zip(self.centre, tip, strict=True)
            ]
            for tip in self.tips
            for s in self.shares
        ]
        balls = (ball for ray in self.values for ball in ray)
        rows = (decode(Design([position]), self.model).rows[0] for position in positions)
        header = [*names, "imspe_mid", "imspe_rad"]
        cells = (
            [*(row[k] for k in self.factors), *(ball.to_json().values() if ball else (None, None))]
            for row, ball in zip(rows, balls, strict=True)
        )
        return Table(header, cells)


def twin_surface(
    design: DesignLike,
    model: Model,
    *,
    rows: Sequence[int] | None = None,
    factors: Sequence[int] | None = None,
    radius: object = None,
    steps: int | None = None,
    **options: Unpack[RunOptions],
) -> Surface:
    """IMSPE on a disc of coded ``radius``, or else on the largest box that holds the pair."""
    design, model = as_design(design), covered(model, "A surface")
    seconds = choices.evaluation_seconds(design)
    system_of(design, model)
    pair, coded = choices.pair_of(design, model, rows), code(design, model)
    p, q = (coded.rows[i] for i in pair)
    centre, gap = choices.barycenter(p, q), choices.half_gap(p, q)
    plane = choices.plane_of(model, design.dim, factors, gap.index(max(gap, key=abs)))
    most = 100 if len(plane) == 1 else 48 if radius is None else 24
    steps = choices.steps_for(steps, 2 * seconds, len(plane), 6, most)
    reach = [_reach(radius, centre[k]) for k in plane]
    if any(abs(centre[k]) + h > 1 for k, h in zip(plane, reach, strict=True)):
        notice(
            "The pair is near the boundary, so in part of the picture a twin is outside the box."
        )
    if len(plane) == 1:
        ends = [reach]
    else:
        valley = [gap[k] / h for k, h in zip(plane, reach, strict=True)]
        ends = _ends(reach, _angles(steps, valley if radius is None else []), radius is None)
    tips = [
        tuple(dict(zip(plane, end, strict=True)).get(k, ZERO) for k in range(design.dim))
        for end in ends
    ]
    shares = [Fraction(j, steps) for j in range(steps + 1)]
    if radius is None:
        shares[1:1] = [Fraction(1, 16 * steps), Fraction(1, 4 * steps), Fraction(1, 2 * steps)]
    moving = _Moving(coded, code_model(model, design.dim), pair, tuple(centre))
    settings = {
        "model": model.to_json(),
        "design": design.to_json(),
        "grid": [list(pair), list(plane), steps, radius is None, [*map(exact_text, reach)]],
    }
    tasks = [(f"ray {i}", (moving, tip, shares)) for i, tip in enumerate(tips)]
    with running("surface", settings, **options) as runner:
        rays = list(runner.map(_ray, tasks, "Rays", seconds * len(shares)))
    values = tuple(tuple(x and Ball.from_json(x, DIGITS) for x in ray) for ray in rays)
    if not any(x for ray in values for x in ray):
        raise InputError("No position of the pair in these factors determines the trend.")
    with collect_notices():
        merged = moving.imspe((ZERO,) * design.dim, Fraction(1))
    return Surface(
        design, model, pair, plane, tuple(centre), tuple(tips), tuple(shares), values, merged
    )


def _reach(radius: object, centre: Fraction) -> Fraction:
    if radius is None:
        return max(Fraction(math.floor((1 - abs(centre)) * _GRID), _GRID), _LEAST_REACH)
    value = exact(radius, option_name("radius"))
    if not Fraction(1, _GRID) <= value <= 1:
        raise InputError(
            f"The radius is {excerpt(radius)}. Give a share of the half-width, from 1e-6 to 1."
        )
    return value


def _angles(steps: int, valley: Sequence[Fraction]) -> list[float]:
    """The rays' angles in half turns, with the axes and diagonals, and crowded near ``valley``."""
    count = 4 * math.ceil(steps / 2)
    angles = {i / count for i in range(count)}
    if any(valley):
        x, y = (float(u / max(map(abs, valley))) for u in valley)
        nearby = [sign / count / 2**k for k in range(1, 1 + steps // 4) for sign in (-1, 1)]
        angles |= {(math.atan2(y, x) / math.pi + offset) % 1 for offset in (0, *nearby)}
    return sorted(angles)


def _ends(reach: list[Fraction], angles: list[float], square: bool) -> list[list[Fraction]]:
    ends = []
    for angle in angles:
        unit = math.cos(math.pi * angle), math.sin(math.pi * angle)
        length = max(map(abs, unit)) if square else 1
        ends.append(
            [
                h * Fraction(round(u / length * _GRID), _GRID)
                for h, u in zip(reach, unit, strict=True)
            ]
        )
    return ends


@dataclass(frozen=True)
class _Moving:
    """A coded design in which one pair moves, while the rest stays in its limit."""

    design: Design
    model: CodedModel
    pair: tuple[int, int]
    centre: tuple[Fraction, ...]

    def imspe(self, tip: Sequence[Fraction], share: Fraction) -> Ball | None:
        power = () if share else (DELTA,)
        twins = [
            [
                Cell.from_terms({(): c, power: (c if share else 0) + sign * u * (share or 1)})
                for c, u in zip(self.centre, tip, strict=True)
            ]
            for sign in (1, -1)
        ]
        others = [row for i, row in enumerate(self.design.rows) if i not in self.pair]
        # Other members of the same cluster must close before the pair does.
        held = [
            [x.slowed(2) for x in row] if tuple(x.constant for x in row) == self.centre else row
            for row in others
        ]
        try:
            return evaluate_coded(Design([*held, *twins]).rows, self.model, DIGITS)
        except InputError:
            return None


def _ray(moving: _Moving, tip: Sequence[Fraction], shares: list[Fraction]) -> list[Any]:
    balls = (moving.imspe(tip, share) for share in shares)
    return [ball and ball.to_json() for ball in balls]
