"""The map of the prediction variance."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import maximum_filter

from imspe_sym.jobs.runner import RunOptions
from imspe_sym.plots.backdrop import Backdrop
from imspe_sym.plots.dots import dots_of, draw_dots
from imspe_sym.plots.frames import log_axes
from imspe_sym.plots.style import (
    INK,
    LIGHT_MAP,
    axes_for,
    colour_bar,
    label,
    legend_below,
    power_of_ten,
    short_number,
    square,
)
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.design import DesignLike
from imspe_sym.problem.model import Model, space_for
from imspe_sym.studies.landscapes.variance import VarianceMap, variance_map

_NAME = "prediction variance"
_BANDS = 10


def plot_variance(
    design: DesignLike,
    model: Model,
    ax: Axes | None = None,
    new_rows: Iterable[int] | None = None,
    *,
    factors: Sequence[int] | None = None,
    at: Iterable[Number] | None = None,
    steps: int | None = None,
    **options: Unpack[RunOptions],
) -> Axes:
    """Draw a design over a map of its certified prediction variance, whose mean is IMSPE.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row. A cell with δ stands for the limit δ → 0+.
    model : Model
        The Gaussian process. Its region, weights, candidates and levels are drawn on the map.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    new_rows : list of int, optional
        Indices from 0. The other rows are then marked as existing runs.
    factors : list of int, optional
        One or two factors to show, by index from 0. By default those of the largest θ.
    at : list of numbers, optional
        With further factors, the map is a slice through this point. By default the centre.
    steps : int, optional
        The grid's steps along each factor, from 4 to 400. By default it suits the size.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If ``mspe`` would refuse the design or the point, or an index is out of range.
    UndecidedError
        If a value cannot be certified, or the workers are lost.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.plots.plot_variance([-0.5, 0.5], im.Model(theta=1), steps=10).get_ylabel()
    'prediction variance'
    """
    data = variance_map(design, model, factors=factors, at=at, steps=steps, **options)
    return draw_variance(data, ax, new_rows)


def draw_variance(
    data: VarianceMap, ax: Axes | None = None, new_rows: Iterable[int] | None = None
) -> Axes:
    space = space_for(data.design, data.model)
    dots = dots_of(data.design, space, data.model.noise, new_rows)
    scales = [dots.scales[k] for k in data.factors]
    side = np.linspace(-1, 1, data.steps + 1)
    sides, heights = [scale(side) for scale in scales], data.heights()
    through = [float(s.code_number(x)) for s, x in zip(space.scales, data.points[0], strict=True)]
    backdrop, seen = Backdrop(space, dots.scales, through), heights
    if data.model.rule:
        # What the hatching hides must not set the scale.
        near = maximum_filter(backdrop.obeys(data.factors, [side] * len(scales)), 3) >= 0
        seen = heights[near] if near.any() else heights
    title = "A slice, with the points projected on it" if data.design.dim > len(scales) else ""
    axes: Axes = axes_for(ax, *((6.0, 3.8) if len(scales) == 1 else (5.6, 4.8)))
    if len(scales) == 1:
        unit, times = power_of_ten(seen.max())
        axes.fill_between(sides[0], heights / unit, color=LIGHT_MAP(0.3), linewidth=0)
        axes.plot(sides[0], heights / unit, color=INK, linewidth=1.2)
        axes.set_ylim(0, 1.05 * seen.max() / unit or None)
        axes.spines[["top", "right"]].set_visible(False)
        label(axes, scales[0].name, _NAME + times, title)
    else:
        _fill(axes, sides, heights, seen)
        square(axes)
        label(axes, scales[0].name, scales[1].name, title)
    log_axes(axes, scales)
    behind = [*backdrop.draw(axes, data.factors), *backdrop.omissions(data.factors)]
    draw_dots(axes, dots, data.factors[0], data.factors[1] if len(scales) == 2 else None)
    if dots.clusters or dots.existing or dots.noisy or behind:
        legend_below(axes, 3, [*axes.get_legend_handles_labels()[0], *behind])
    return axes


def _fill(ax: Axes, sides: list[Any], heights: Any, seen: Any) -> None:
    """Bands at 1, 2, 5, 10, …, since a few corners can be a hundred times above all the rest."""
    top = seen.max() if seen.max() > 1e-290 else 1.0
    exponent = math.floor(math.log10(top))
    if np.median(seen) > top / 3:
        bands = list(MaxNLocator(_BANDS, steps=[1, 2, 2.5, 5, 10]).tick_values(0, top))
    else:
        ladder = [m * 10.0**e for e in range(exponent - 4, exponent + 2) for m in (1, 2, 5)]
        last = next(i for i, level in enumerate(ladder) if level >= top)
        bands = [0, *ladder[last + 1 - _BANDS : last + 1]]
    colours = LIGHT_MAP(np.linspace(0, 1, len(bands) - 1))
    filled = ax.contourf(*sides, np.minimum(heights.T, bands[-1]), bands, colors=colours)
    filled.set_edgecolor("face")
    colour_bar(ax, filled, _NAME, {x: short_number(x) for x in bands})
