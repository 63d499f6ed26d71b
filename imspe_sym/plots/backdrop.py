"""What lies behind the dots: the region, the weights, the candidates and the levels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter

from imspe_sym.plots.frames import Scale
from imspe_sym.plots.style import GREEN, GREY, INK, shade
from imspe_sym.problem.float_box import Excess, Floats
from imspe_sym.problem.points import Point, Points
from imspe_sym.problem.rule import rule_inside
from imspe_sym.problem.space import Space

_MOST_LEVELS = 30
_MOST_DISCS = 2_000
_CELLS = 400
_MOST_VECTORS = 300  # More marks than this go into an SVG or a PDF as one image.
_LEAST_AREA = 0.01  # A thinner region may slip between the cells.
_FAINT = 0.1
_SHADES = LinearSegmentedColormap.from_list("weight", [(1, 1, 1), shade(GREEN)], 16)
_WINE = "#882255"  # Green would be lost among the shades of a map.

Listed = tuple[Floats, Floats]
"""Coded points, and their values over the largest, if they have any."""


@dataclass(frozen=True)
class Backdrop:
    """The layers behind the dots. If the picture is a slice, ``through`` is a coded point on it."""

    space: Space
    scales: list[Scale]
    through: Sequence[float] | None = None

    def draw(self, ax: Axes, shown: Sequence[int], size: float = 1.0) -> list[Artist]:
        """Draw it in one or two factors, within the limits that are set. Returns a legend."""
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        panel = _Panel(ax, list(shown), [self.scales[k] for k in shown], size, bool(self.through))
        layers = self._weights, self._region, self._levels, self._candidates
        return [handle for layer in layers for handle in layer(panel)]

    def omissions(self, shown: Sequence[int]) -> Iterator[Artist]:
        """Entries for the legend of a whole picture of these factors."""
        lists = self.space.spec.lists.values()
        if not all(self._has(corner) for x in lists for corner in zip(*x.ranges, strict=True)):
            yield _remark("(more points outside the box)")
        kinds = {
            "weights": self.space.normals,
            "constraints": self._constrained,
            "levels": self.space.spec.step,
        }
        for name, values in kinds.items():
            if any(x for k, x in enumerate(values) if k not in shown):
                yield _remark(f"({name} in other factors)")

    def obeys(self, shown: Sequence[int], sides: Sequence[Floats]) -> Any:
        """At least 0 where a grid's points are in the region. Its first factor runs slowest."""
        grid = np.stack(np.meshgrid(*sides, indexing="ij"), -1)
        points = np.tile(self.through or [0.0] * len(self.scales), (grid[..., 0].size, 1))
        points[:, shown] = grid.reshape(-1, len(shown))
        excess = Excess(self.space.inequalities, self.space.scales)(points)
        return -excess.max(axis=0).reshape(grid.shape[:-1])

    @cached_property
    def _constrained(self) -> list[bool]:
        terms = [term for one in self.space.inequalities for term, _ in one.terms]
        return [any(k in term for term in terms) for k in range(len(self.scales))]

    @cached_property
    def _weighted(self) -> Listed | None:
        """The points that the mean is over, unless they are just the region's seeded rule."""
        space, rule = self.space, self.space.spec.rule
        if rule and rule == rule_inside(space.inequalities, space.scales, space.normals):
            return None
        return self._coded(space.spec.over or rule)

    @cached_property
    def _inside(self) -> Listed | None:
        return self._coded(rule_inside(self.space.inequalities, self.space.scales, ()))

    @cached_property
    def _offered(self) -> Listed | None:
        return self._coded(self.space.spec.candidates)

    def _coded(self, points: Points | None) -> Listed | None:
        """The points that are in the box, coded, or None if there are none."""
        if not points or not (rows := [i for i, x in enumerate(points.rows) if self._has(x)]):
            return None
        pairs = zip(self.space.scales, points.columns, strict=True)
        coded = [[scale.code_number(column[i]) for i in rows] for scale, column in pairs]
        values = [points.values[i] for i in rows if points.values]
        top = max(values, default=0) or 1
        return np.array(coded, float).T, np.array([x / top for x in values], float)

    def _has(self, point: Point) -> bool:
        pairs = zip(point, self.space.spec.domain, strict=True)
        return not self.space.spec.allow_outside or all(
            low <= x <= high for x, (low, high) in pairs
        )

    def _weights(self, panel: "_Panel") -> Iterator[Artist]:
        if self._weighted:
            points, given = self._weighted
            weights = given if len(given) else np.ones(len(points))
            positions, rows = np.unique(points[:, panel.shown], axis=0, return_inverse=True)
            if len(positions) <= _MOST_DISCS ** (len(panel.shown) / 2):
                yield panel.discs(positions, np.bincount(rows.ravel(), weights).astype(float))
            else:
                yield panel.shading(_smoothed(points[:, panel.shown], weights, panel.cells))
        elif self.space.normals and any(normals := [self.space.normals[k] for k in panel.shown]):
            scores = [
                (panel.side - float(n[0])) / float(n[1]) if n else 0 * panel.side for n in normals
            ]
            squares = np.sum(np.square(np.meshgrid(*scores, indexing="ij")), axis=0)
            yield panel.shading(np.exp((squares.min() - squares) / 2))

    def _region(self, panel: "_Panel") -> Iterator[Artist]:
        used = {k for k, is_used in enumerate(self._constrained) if is_used}
        if not used or (used.isdisjoint(panel.shown) and not self.through):
            return
        if self.through or used <= set(panel.shown):
            room = self.obeys(panel.shown, [panel.side] * len(panel.shown))
            if self.through or (room > 0).mean() > _LEAST_AREA:
                # The points that the mean is over may lie where no run may go, and still count.
                yield panel.hatching(room, hides=not self.space.spec.over)
                return
        if self._inside:
            style: Any = {"marker": ".", "color": (0, 0, 0, 0.16), "zorder": 1.2}
            yield panel.marks(self._inside[0], 4, "points in the region", **style)

    def _levels(self, panel: "_Panel") -> Iterator[Artist]:
        for axis, k in enumerate(panel.shown):
            if step := self.space.factors[k].step:
                scale = self.space.scales[k]
                count = (scale.high - scale.low) // step + 1
                if count > _MOST_LEVELS:
                    yield _remark("(some levels too fine to draw)")
                else:
                    levels = [scale.code_number(scale.low + j * step) for j in range(count)]
                    yield panel.lines(axis, np.array(levels, float))

    def _candidates(self, panel: "_Panel") -> Iterator[Artist]:
        if self._offered:
            points, noise = self._offered
            noisy = noise > 0 if len(noise) else np.zeros(len(points), bool)
            size = min(max(70 / len(points) ** 0.5, 0.4), 4.5)
            kinds = (~noisy, "candidate", "x", INK), (noisy, "noisy candidate", "+", _WINE)
            for rows, name, marker, colour in (kind for kind in kinds if kind[0].any()):
                yield panel.marks(points[rows], size, label=name, marker=marker, color=colour)


def _remark(text: str) -> Artist:
    return Line2D([], [], linestyle="none", label=text)


def _smoothed(points: Floats, weights: Floats, cells: int) -> Floats:
    """Weight by area, blurred over about the points' spacing, which would show as a moiré."""
    dim = len(points.T)
    sums = np.histogramdd(points, cells, [(-1, 1)] * dim, weights=weights)[0]
    widths = np.ptp(points.clip(-1, 1), axis=0) / 2
    blurred: Floats = gaussian_filter(
        sums, cells * widths * max(0.012, 1.2 / len(points) ** (1 / dim))
    )
    return blurred / (blurred.max() or 1)


@dataclass(frozen=True)
class _Panel:
    """Axes on which to draw in coded units. Each method returns its entry for a legend.

    With one factor, a band stands in for the second. ``is_filled`` means that the axes hold a map,
    whose values shades would hide.
    """

    ax: Axes
    shown: list[int]
    scales: list[Scale]
    size: float
    is_filled: bool

    @property
    def cells(self) -> int:
        return _CELLS if self.size == 1 else _CELLS // 3

    @property
    def side(self) -> Floats:
        return np.linspace(-1, 1, self.cells)

    def up(self, coded: Any) -> Any:
        if len(self.scales) == 2:
            return self.scales[1](coded)
        return np.interp(coded, (-1, 1), self.ax.get_ylim()) if self.is_filled else 0.6 * coded

    def placed(self, points: Floats, height: float) -> tuple[Any, Any]:
        y = points[:, 1] if len(self.shown) == 2 else np.full(len(points), height)
        return self.scales[0](points[:, 0]), self.up(y)

    def grid(self, values: Floats) -> tuple[Any, Any, Floats]:
        heights = np.broadcast_to(values.T, (self.cells, self.cells))
        return self.scales[0](self.side), self.up(self.side), heights

    def discs(self, positions: Floats, weights: Floats) -> Artist:
        spacing = 200 * self.size**3 / len(positions) ** (1 / len(self.shown))
        areas = min(13 * self.size, 0.8 * spacing) ** 2 * weights / (weights.max() or 1)
        colour, many = _WINE if self.is_filled else GREEN, len(positions) > _MOST_VECTORS
        style: Any = {"color": colour, "alpha": 0.45, "linewidth": 0, "zorder": 2.2}
        self.ax.scatter(*self.placed(positions, 0.8), areas, rasterized=many, **style)
        return Line2D([], [], marker="o", markeredgewidth=0, label="weight, as area", **style)

    def shading(self, density: Floats) -> Artist:
        """Draw a density that is 1 at its peak: as shades or, on a map, as one contour."""
        if not self.is_filled:
            bands = self.ax.contourf(*self.grid(density), np.linspace(0, 1, 17), cmap=_SHADES)
            bands.set(rasterized=True, zorder=0.9)
            return Patch(color=shade(GREEN), label="weight, as shade")
        if density.min() >= _FAINT:
            return _remark("(weight over 10% of its peak everywhere)")
        self.ax.contour(*self.grid(density), [_FAINT], colors=_WINE, linestyles="--")
        return Line2D([], [], color=_WINE, linestyle="--", label="weight at 10% of its peak")

    def hatching(self, room: Floats, hides: bool) -> Artist:
        """Hatch the area where ``room`` is negative."""
        face = "white" if hides else "none"
        style: Any = {"edgecolor": GREY, "linewidth": 0.6}
        if (least := room.min()) < 0:
            outside = self.ax.contourf(
                *self.grid(room), [2 * least, 0], colors=face, hatches=["//"]
            )
            outside.set(zorder=2.1, antialiased=True, **style)
        return Patch(facecolor=face, hatch="////", label="outside the region", **style)

    def lines(self, axis: int, levels: Floats) -> Artist:
        style: Any = {"color": GREY, "linewidth": 0.5, "zorder": 2.05}
        if axis:
            self.ax.hlines(self.up(levels), self.scales[0](-1), self.scales[0](1), **style)
        else:
            self.ax.vlines(self.scales[0](levels), self.up(-1), self.up(1), **style)
        return Line2D([], [], label="levels", **style)

    def marks(self, points: Floats, size: float, label: str, **look: Any) -> Artist:
        style: Any = {"linestyle": "none", "zorder": 2.5, **look}
        x, y = self.placed(np.unique(points[:, self.shown], axis=0), -0.85)
        size, many = size * self.size, len(x) > _MOST_VECTORS
        self.ax.plot(x, y, markersize=size, markeredgewidth=size / 6, rasterized=many, **style)
        return Line2D([], [], markersize=4.5, markeredgewidth=0.75, label=label, **style)
