"""IMSPE around a twin pair: the surface of Fig. 2 and the hue map of Fig. 7."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from imspe_sym.jobs.runner import RunOptions
from imspe_sym.plots.frames import Scale, scales_of
from imspe_sym.plots.style import (
    AS_TEXT,
    BLUE,
    COLOUR_MAP,
    INK,
    VERMILION,
    axes_for,
    colour_bar,
    label,
    legend_below,
    power_of_ten,
    raised,
    square,
)
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.coding import code
from imspe_sym.problem.decimals import magnitude
from imspe_sym.problem.design import DesignLike
from imspe_sym.problem.model import Model, space_for
from imspe_sym.studies.landscapes.surface import Surface, twin_surface

RADIUS = "0.2"

# An ε so many decades below the least value is added under the logarithm, to give that value a
# colour. For Fig. 5 it is the paper's 1e-16.
_EPSILON_DECADES = 11

_RED_DOT: dict[str, Any] = {
    "color": VERMILION,
    "marker": "o",
    "markeredgecolor": "white",
    "linestyle": "none",
}


def plot_surface(
    design: DesignLike,
    model: Model,
    ax: Axes | None = None,
    *,
    rows: Sequence[int] | None = None,
    factors: Sequence[int] | None = None,
    radius: Number | None = RADIUS,
    steps: int | None = None,
    **options: Unpack[RunOptions],
) -> Axes:
    """Draw certified IMSPE as a surface, as two points move about their fixed midpoint.

    Where they meet, as twins, the height depends on the direction from which they came. A dot marks
    the value with the two merged into one. One factor gives a curve.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row.
    model : Model
        The Gaussian process and its domain, with no keyword from ``over`` on.
    ax : matplotlib.axes.Axes, optional
        Where to draw: for two factors, axes with ``projection="3d"``. By default, a new figure.
    rows : (int, int), optional
        The pair that moves, from 0. By default the first twins, or else the two closest points.
    factors : list of int, optional
        One or two factors in which it moves, from 0. By default the one nearest to its direction,
        and that of the largest θ.
    radius : number
        How far each point goes, as a share of the domain's half-width.
    steps : int, optional
        How fine the grid is, from 4 to 400. By default it suits the size.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the design has fewer than 2 or more than 500 points, ``evaluate`` would refuse it, an
        index is out of range, or the model is not covered.
    UndecidedError
        If a value cannot be certified, or the workers are lost.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.plots.plot_surface([[0, "δ"], [0, "-δ"]], im.Model(theta=[1, 2]), steps=4).name
    '3d'
    """
    radius = RADIUS if radius is None else radius
    data = twin_surface(
        design, model, rows=rows, factors=factors, radius=radius, steps=steps, **options
    )
    return draw_surface(data, ax)


def plot_hue(
    design: DesignLike,
    model: Model,
    ax: Axes | None = None,
    *,
    rows: Sequence[int] | None = None,
    factors: Sequence[int] | None = None,
    steps: int | None = None,
    **options: Unpack[RunOptions],
) -> Axes:
    """Draw certified IMSPE in colour, as two points move opposite each other across the domain.

    The colour is log₁₀(IMSPE − IMSPE₀ + ε). IMSPE₀ is the least value on the map, and ε is eleven
    decades below it. One factor gives a curve.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row.
    model : Model
        The Gaussian process and its domain, with no keyword from ``over`` on.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    rows : (int, int), optional
        The pair that moves, from 0. By default the first twins, or else the two closest points.
    factors : list of int, optional
        One or two factors in which it moves, from 0. By default the one nearest to its direction,
        and that of the largest θ.
    steps : int, optional
        How fine the grid is, from 4 to 400. By default it suits the size.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the design has fewer than 2 or more than 500 points, ``evaluate`` would refuse it, an
        index is out of range, or the model is not covered.
    UndecidedError
        If a value cannot be certified, or the workers are lost.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.plots.plot_hue(["-δ", "δ"], im.Model(theta=1), steps=4).get_xlabel()
    'x₁ of one twin'
    """
    return draw_hue(
        twin_surface(design, model, rows=rows, factors=factors, steps=steps, **options), ax
    )


def draw_surface(surface: Surface, ax: Axes | None = None) -> Axes:
    scales, positions, heights = _whole_turn(surface, surface.heights())
    merged = [] if surface.merged is None else [float(surface.merged)]
    unit, times = power_of_ten(max([np.nanmax(heights), *merged]))
    heights, centre = heights / unit, [position[0, 0] for position in positions]
    flat = len(scales) == 1
    axes = axes_for(ax, 6.0, 4.2 if flat else 5.4, None if flat else "3d")
    if flat:
        axes.plot(positions[0].T, heights.T, color=BLUE)
        label(axes, f"{scales[0].name} of one twin", f"IMSPE{times}")
    else:
        _sheet(axes, scales, positions, heights, f"IMSPE{times}")
    limits = heights[:, 0][np.isfinite(heights[:, 0])]
    if len(limits):
        ends = [limits.min(), limits.max()]
        name = "limit as the twins meet" if flat else "limits as the twins meet, by direction"
        axes.plot(*([c, c] for c in centre), ends, color=INK, marker="_", label=name, zorder=3)
    if surface.merged and len(limits):
        top = merged[0] / unit
        axes.plot(*([c, c] for c in centre), [limits.max(), top], ":", color=INK, zorder=3)
        name = f"twins merged: {surface.merged.shortened(6)}"
        axes.plot(*([c] for c in centre), [top], **_RED_DOT, markersize=9, label=name, zorder=4)
    legend_below(axes, 2, gap=4.4 if flat else 1.0)
    result: Axes = axes
    return result


def _sheet(ax: Any, scales: list[Scale], positions: Any, heights: Any, name: str) -> None:
    ax.computed_zorder = False
    ax.plot_surface(
        *positions,
        heights,
        rstride=1,
        cstride=1,
        cmap=COLOUR_MAP,
        edgecolor=(1, 1, 1, 0.35),
        linewidth=0.2,
        zorder=1,
    )
    ax.view_init(elev=28, azim=-58)
    ax.set_box_aspect((1, 1, 0.8), zoom=0.9)
    label(ax, *(f"{scale.name} of one twin" for scale in scales))
    ax.set_zlabel(name, **AS_TEXT)
    for axis in ax.xaxis, ax.yaxis, ax.zaxis:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_pane_color("white")
    ax.zaxis.get_major_formatter().set_useOffset(False)
    ax.yaxis.labelpad = 10
    ax.tick_params(labelsize="small")


def draw_hue(surface: Surface, ax: Axes | None = None) -> Axes:
    least = surface.least
    scales, positions, excess = _whole_turn(surface, surface.heights(least.mid))
    exponent = max(magnitude(least.mid or Fraction(1)) - _EPSILON_DECADES, -300)
    levels = np.log10(excess + 10.0**exponent)
    name = f"log₁₀(IMSPE − IMSPE₀ + 10{raised(exponent)})"
    title = f"IMSPE₀ = {least.shortened(8)}, the least value shown"
    axes: Axes = axes_for(ax, *((6.0, 4.2) if len(scales) == 1 else (5.8, 5.0)))
    if len(scales) == 1:
        axes.plot(positions[0].T, levels.T, color=BLUE)
        label(axes, f"{scales[0].name} of one twin", name, title)
        return axes
    # log ε is reached at one point only, and must not take up half the colours.
    above = levels[:, 4:][excess[:, 4:] > 0]
    low, high = np.percentile(above, [2, 100]) if len(above) else (exponent, exponent + 1)
    bands = MaxNLocator(40, steps=[1, 2, 2.5, 5, 10]).tick_values(low, max(high, low + 0.01))
    filled = axes.contourf(*positions, levels, bands, cmap=COLOUR_MAP, extend="min")
    filled.set_edgecolor("face")
    ticks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(bands[0], bands[-1])
    shown = {x: f"{x:g}".replace("-", "−") for x in ticks if bands[0] <= x <= bands[-1]}
    colour_bar(axes, filled, name, shown)
    others = [
        row
        for i, row in enumerate(code(surface.design, surface.model).rows)
        if i not in surface.rows
    ]
    limits = axes.get_xlim(), axes.get_ylim()
    if others and surface.design.dim == 2:
        x, y = (
            scale(np.array([float(row[k]) for row in others]))
            for scale, k in zip(scales, surface.factors, strict=True)
        )
        axes.plot(x, y, "o", color="white", markeredgecolor=INK, label="fixed point")
    axes.plot(
        *(position[0, 0] for position in positions), **_RED_DOT, markersize=5, label="barycenter"
    )
    axes.set(xlim=limits[0], ylim=limits[1])
    square(axes)
    label(axes, f"{scales[0].name} of one twin", f"{scales[1].name} of one twin", title)
    legend_below(axes)
    return axes


def _whole_turn(surface: Surface, heights: Any) -> tuple[list[Scale], list[Any], Any]:
    """The axes, positions and heights of a whole turn of rays, whose first is also its last.

    Exchanging the twins gives the half of the rays that was not computed.
    """
    every = scales_of(space_for(surface.design, surface.model))
    offsets = surface.offsets()
    offsets = np.concatenate([offsets, -offsets, offsets[:1]])
    positions = [
        every[k](float(surface.centre[k]) + offsets[..., j]) for j, k in enumerate(surface.factors)
    ]
    return (
        [every[k] for k in surface.factors],
        positions,
        np.concatenate([heights, heights, heights[:1]]),
    )
