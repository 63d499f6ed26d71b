"""The phase diagram, Fig. 3, and a design from each phase, Fig. 4."""

import math
import textwrap
from collections.abc import Callable, Iterable, Iterator
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from imspe_sym.plots.designs import plot_design
from imspe_sym.plots.phase_intervals import PhaseInterval, common_boundaries, intervals_of, looks_of
from imspe_sym.plots.style import INK, axes_for, label, legend_below, shade, short_number
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import exact
from imspe_sym.studies.diagram import PhaseDiagram, Point

Positions = Callable[[Iterable[Point]], tuple[list[float], list[float]]]

Quantity = tuple[str, Callable[[Point], float]]

_THETA1: Quantity = "θ₁", lambda point: float(point.theta[0])
_THETA2: Quantity = "θ₂", lambda point: float(point.theta[1])
_IMSPE: Quantity = "IMSPE of the best design found", lambda point: max(float(point.imspe), 1e-300)
_RATIO: Quantity = "θ₂ / θ₁", lambda point: float(point.theta[1] / point.theta[0])
_VIEWS = {"imspe": (_THETA2, _IMSPE), "theta1": (_THETA2, _THETA1), "ratio": (_RATIO, _THETA1)}
_LABELS_HIGH = 40
_EDGES: dict[bool, dict[str, Any]] = {
    False: {"linestyle": "-", "linewidth": 1.3, "label": "boundary where points jump"},
    True: {"linestyle": (0, (3, 1.6)), "linewidth": 0.9, "label": "continuous boundary"},
}
_BESIDE: dict[str, Any] = {
    "textcoords": "offset points",
    "ha": "right",
    "va": "center",
    "size": "x-small",
}
_MOST_PANELS = 40
_MOST_COLUMNS = 6


def plot_phases(diagram: PhaseDiagram, ax: Axes | None = None, *, view: str = "imspe") -> Axes:
    """Draw where each shape of design is best. Markers are searches, and shades are interpolated.

    Parameters
    ----------
    diagram : PhaseDiagram
        What ``phases`` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    view : str
        ``"imspe"`` has IMSPE against θ₂, and ``"theta1"`` has θ₁ against θ₂. ``"ratio"`` has θ₁
        against θ₂/θ₁, which sets the narrow phases beside θ₁ = θ₂ upright.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If ``diagram`` is anything else, or there is no such view.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.plots.plot_phases(im.phases(1, (0.9, 1), starts=2)).get_title()
    'Best designs of 4 points'
    """
    lines = intervals_of(diagram)
    (x_name, across), (y_name, up) = axes_of(view)

    def positions(points: Iterable[Point]) -> tuple[list[float], list[float]]:
        listed = list(points)
        return [*map(across, listed)], [*map(up, listed)]

    axes: Axes = axes_for(ax, 8.0, 6.6 if len(lines) > 1 else 5.0)
    x, y = positions(diagram.points)
    room = 0.13 if view == "imspe" else 0.02  # For the lines' labels.
    axes.set(xscale="log", yscale="log", xlim=_span(x, room), ylim=_span(y, 0.02))
    looks = looks_of(lines)
    for lower, upper in pairwise(lines.values()):
        _between(axes, lower, upper, looks, positions)
    for line in lines.values():
        x, y = positions(point for interval in line for point in interval.points)
        axes.plot(x, y, color=INK, alpha=0.6, linewidth=0.5, zorder=2)
    if view == "imspe":
        _name_lines(axes, [line[0].points[0] for line in lines.values()], positions)
    if len(lines) == 1:
        _bands(axes, lines[min(lines)], looks, positions)
    alike = [s.points[0] for line in lines.values() for s in line if s.side == 0]
    if len(alike) > 1:
        axes.plot(*positions(alike), ":", color=INK, linewidth=1.2, label="equal θ", zorder=3)
    handles = []
    for phase, (colour, marker) in looks.items():
        style: dict[str, Any] = {"marker": marker, "mfc": colour, "mec": INK, "mew": 0.4}
        found = positions(point for point in diagram.points if point.label == phase)
        axes.plot(*found, **style, linestyle="none", ms=3.2 if len(lines) > 4 else 5, zorder=4)
        swatch = "white" if phase == "square" else shade(colour)
        handles.append(Line2D([], [], **style, color=swatch, linewidth=9, ms=5.5, label=phase))
    label(axes, x_name, y_name, f"Best designs of {diagram.n} points")
    columns = 3 if max(map(len, looks)) < 24 else 2
    legend_below(axes, columns, handles + axes.get_legend_handles_labels()[0])
    return axes


def axes_of(view: str) -> tuple[Quantity, Quantity]:
    if not isinstance(view, str) or view not in _VIEWS:
        raise InputError(f"There is no view {excerpt(view)}. Choose from {', '.join(_VIEWS)}.")
    return _VIEWS[view]


def _name_lines(ax: Axes, starts: list[Point], positions: Positions) -> None:
    """Label each line with its θ₁, from the top down, unless that would touch the label above."""
    bottom, top = ax.get_ylim()
    step, free = (top / bottom) ** (1 / _LABELS_HIGH), math.inf
    for point, x, y in reversed(list(zip(starts, *positions(starts), strict=True))):
        if y < free:
            ax.annotate(f"θ₁ = {short_number(float(point.theta[0]))}", (x, y), (-5, 0), **_BESIDE)
            free = y / step


def _span(values: list[float], before: float) -> tuple[float, float]:
    ratio = max(max(values) / min(values), 2)
    return min(values) / ratio**before, max(values) * ratio**0.02


def _bands(
    ax: Axes, line: list[PhaseInterval], looks: dict[str, tuple[str, str]], positions: Positions
) -> None:
    for interval in line:
        low, high = positions([interval.points[0], interval.points[-1]])[0]
        ax.axvspan(low, high, color=shade(looks[interval.label][0]), linewidth=0, zorder=0)
        if interval.after:
            ax.axvline(high, color=INK, **_EDGES[interval.after.continuous])


def _between(
    ax: Axes,
    lower: list[PhaseInterval],
    upper: list[PhaseInterval],
    looks: dict[str, tuple[str, str]],
    positions: Positions,
) -> None:
    """Shade the strip between two lines, and join the boundaries that they have in common."""
    for name, outline in _outlines(*([s for s in line if s.side] for line in (lower, upper))):
        colour = shade(looks[name][0])
        ax.fill(*positions(outline), facecolor=colour, edgecolor=colour, linewidth=0.3, zorder=1)
    for first, second in common_boundaries(lower, upper):
        style = _EDGES[first.continuous and second.continuous]
        ax.plot(*positions([first.below, second.below]), color=INK, **style, zorder=3)


def _outlines(
    lower: list[PhaseInterval], upper: list[PhaseInterval]
) -> Iterator[tuple[str, list[Point]]]:
    """The polygon of each phase between two lines.

    A phase on one line alone narrows to a point. Where the lines disagree there is no polygon.
    """
    if not lower or not upper:
        return
    first, second = ([interval.key for interval in line] for line in (lower, upper))
    for tag, i, i_end, j, j_end in SequenceMatcher(None, first, second, False).get_opcodes():
        if tag == "equal":
            for a, b in zip(lower[i:i_end], upper[j:j_end], strict=True):
                yield a.label, [*a.points, *reversed(b.points)]
        elif tag != "replace":
            own, other, k = (
                (lower[i:i_end], upper, j) if tag == "delete" else (upper[j:j_end], lower, i)
            )
            tip = other[k].points[0] if k < len(other) else other[-1].points[-1]
            yield from ((interval.label, [*interval.points, tip]) for interval in own)


def representatives(diagram: PhaseDiagram, theta1: object = None) -> list[Point]:
    """A design from each interval at one θ₁, by default that with the most."""
    lines = intervals_of(diagram)
    if theta1 is None:
        most = max(map(len, lines.values()))
        richest = [value for value, line in lines.items() if len(line) == most]
        chosen = richest[len(richest) // 2]
    elif (chosen := exact(theta1, "theta1")) not in lines:
        known = excerpt(", ".join(map(exact_text, lines)))
        raise InputError(f"The diagram has no θ₁ = {excerpt(theta1)}. Choose from {known}.")
    if len(lines[chosen]) > _MOST_PANELS:
        notice(f"The picture shows the first {_MOST_PANELS} of {len(lines[chosen])} phases.")
    return [interval.middle for interval in lines[chosen][:_MOST_PANELS]]


def plot_phase_designs(
    diagram: PhaseDiagram, ax: Axes | None = None, *, theta1: Number | None = None
) -> Axes:
    """Draw one design of each shape that is best at one θ₁, in the panels ``ax.child_axes``.

    Parameters
    ----------
    diagram : PhaseDiagram
        What ``phases`` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    theta1 : number, optional
        One of the diagram's values of θ₁. By default the one with the most phases.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If ``diagram`` is anything else, or has no such θ₁.

    Examples
    --------
    >>> import imspe_sym as im
    >>> len(im.plots.plot_phase_designs(im.phases(1, (1, 1), starts=2)).child_axes)
    1
    """
    points = representatives(diagram, theta1)
    columns = math.ceil(len(points) / math.ceil(len(points) / _MOST_COLUMNS))
    rows = math.ceil(len(points) / columns)
    axes: Axes = axes_for(ax, 1.6 * columns, 1.9 * rows + 0.4)
    axes.set_axis_off()
    for i, point in enumerate(points):
        row, column = divmod(i, columns)
        corner = (column + 0.08) / columns, (rows - 1 - row) / rows
        panel = axes.inset_axes((*corner, 0.84 / columns, 0.76 / rows))
        plot_design(point.design, diagram.model.replace(theta=point.theta), panel, legend=False)
        for line in panel.lines:
            line.set(markersize=0.7 * line.get_markersize(), markeredgewidth=0.5, linewidth=1)
        panel.set(xticks=[], yticks=[], xlabel="", ylabel="")
        title = f"{textwrap.fill(point.label, 20)}\nθ₂ = {short_number(float(point.theta[1]))}"
        panel.set_title(title, pad=8, fontsize="small")
    note = "; points that meet are drawn apart" if any(point.clusters for point in points) else ""
    title = f"θ₁ = {short_number(float(points[0].theta[0]))}; x₁ across, x₂ up{note}"
    axes.set_title(title, fontsize="medium")
    return axes
