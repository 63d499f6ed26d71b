"""Where the dots of a design go, and how they are drawn in one panel."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from imspe_sym.plots.frames import Scale, scales_of
from imspe_sym.plots.style import BLUE, INK, VERMILION
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design, Row
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.noise import require_noise_for
from imspe_sym.problem.space import Space
from imspe_sym.problem.spelling import option_name

# In coded units: how far a twin is drawn from its barycenter, and the size of a dot.
_OPENING = 0.07
_DOT = 0.02
_FARTHEST = 10**6


@dataclass(frozen=True)
class Dots:
    """A design in coded floats. ``positions`` has each cluster opened enough to be seen."""

    scales: list[Scale]
    positions: Any
    clusters: list[list[int]]
    existing: frozenset[int]
    repeats: dict[int, int]
    noisy: list[int]


def dots_of(
    design: Design,
    space: Space,
    noise: Sequence[Fraction] = (),
    new_rows: Iterable[int] | None = None,
) -> Dots:
    """``noise`` has each row's own variance, if any row has one."""
    design.require_numbers()
    require_noise_for(noise, design.n)
    scales = scales_of(space)
    space.require_inside(design)
    rows = space.code(design).rows
    if any(abs(cell.constant) > _FARTHEST for row in rows for cell in row):
        raise InputError(
            f"A point is too far outside the domain to draw. Give a larger {option_name('domain')}."
        )
    positions = np.array([[float(cell) for cell in row] for row in rows])
    clusters = design.clusters
    for cluster in clusters:
        centre, offsets = positions[cluster[0]].copy(), _opened([rows[i] for i in cluster])
        # A cluster on the boundary opens inward.
        inward = np.clip(centre, -1 - offsets.min(axis=0), 1 - offsets.max(axis=0))
        positions[cluster] = np.where(abs(centre) <= 1, inward, centre) + offsets
    existing: frozenset[int] = frozenset()
    if new_rows is not None:
        new = {limits.whole_number(i, "A new row's index", 0, design.n - 1) for i in new_rows}
        existing = frozenset(range(design.n)) - new
    cells = [tuple(row) for row in np.round(positions / _DOT).tolist()]
    first = {cell: i for i, cell in reversed(list(enumerate(cells)))}
    repeats = {first[cell]: count for cell, count in Counter(cells).items() if count > 1}
    noisy = [i for i, own in enumerate(noise) if own]
    return Dots(scales, positions, clusters, existing, repeats, noisy)


def _opened(rows: list[Row]) -> Any:
    """Offsets that show a cluster's shape: each higher power of δ is drawn at a smaller size."""
    columns: list[list[Any]] = [
        list(zip_longest(*(row[k].coefficients for row in rows), fillvalue=0))
        for k in range(len(rows[0]))
    ]
    offsets = np.zeros((len(rows), len(columns)))
    size = _OPENING * (1 if len(rows) == 2 else 2.4)
    for terms in zip_longest(*columns, fillvalue=(0,) * len(rows)):
        centred: Any = np.array(
            [[c * len(rows) - sum(term) for c in term] for term in terms], object
        ).T
        if largest := abs(centred).max():
            shape = (centred / largest).astype(float)
            offsets += size * shape / np.linalg.norm(shape, axis=1).max()
            size *= 0 if len(rows) == 2 else 0.45
    return offsets


def draw_dots(ax: Axes, dots: Dots, across: int, up: int | None, size: float = 1.0) -> None:
    """The points in two factors, or on the line y = 0 in one."""

    def placed(coded: Any) -> tuple[Any, Any]:
        x = dots.scales[across](coded[..., across])
        return x, (0 * x if up is None else dots.scales[up](coded[..., up]))

    clustered = {i for cluster in dots.clusters for i in cluster}
    lone = set(range(len(dots.positions))) - clustered
    pairs = all(len(cluster) == 2 for cluster in dots.clusters)
    groups = [
        (lone - dots.existing, "o", BLUE, "new point" if dots.existing else "point"),
        (clustered, "D", VERMILION, f"{'twins' if pairs else 'cluster'}, drawn apart"),
        (dots.existing, "s", "white", "existing point"),
    ]
    size *= 1 if len(dots.positions) <= 60 else 0.6
    for members, marker, colour, name in groups:
        if members:
            ax.plot(
                *placed(dots.positions[sorted(members)]),
                linestyle="none",
                marker=marker,
                markersize=size * (8.5 if marker == "o" else 6.5),
                markerfacecolor=colour,
                markeredgecolor=INK if colour == "white" else "white",
                markeredgewidth=size,
                label=name,
                clip_on=False,
                zorder=4,
            )
    if dots.noisy:
        ring: Any = {"markersize": 14 * size, "markeredgewidth": 0.9 * size, "fillstyle": "none"}
        positions = placed(dots.positions[dots.noisy])
        ax.plot(*positions, "o", color=INK, label="noisy run", clip_on=False, zorder=4, **ring)
    for cluster in dots.clusters:
        members = dots.positions[cluster]
        centre = members.mean(axis=0)
        # A pair's line runs on past its dots, to show the direction.
        for tip in centre + (members - centre) * (2.6 if len(cluster) == 2 else 1):
            line = placed(np.array([centre, tip]))
            ax.plot(*line, color=VERMILION, linewidth=1.5 * size, clip_on=False, zorder=3)
    for i, count in dots.repeats.items():
        position = placed(dots.positions[i])
        ax.annotate(f"×{count}", position, (5, 5), textcoords="offset points", fontsize="small")
