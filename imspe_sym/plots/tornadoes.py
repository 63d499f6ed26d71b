"""The tornado of a census: Fig. 8."""

import math
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from imspe_sym.plots.style import (
    COLOUR_MAP,
    INK,
    VERMILION,
    axes_for,
    colour_bar,
    factor_name,
    label,
    legend_below,
)
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.studies.census_result import Census


def plot_tornado(census: Census, ax: Axes | None = None) -> Axes:
    """Draw how far the random designs of ``sample`` lie above the given one, against their width.

    The width d is the largest half-distance between two points in the first factor. Designs that
    beat the given one have no logarithm, so the title counts them.

    Parameters
    ----------
    census : Census
        What ``sample`` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If ``census`` is anything else.

    Examples
    --------
    >>> import imspe_sym as im
    >>> census = im.sample(im.Model(theta=1), n=2, count=100, against=[-0.548, 0.548])
    >>> im.plots.plot_tornado(census).get_title()
    '0 of 100 random designs beat IMSPE₀ = 0.104338'
    """
    if not isinstance(census, Census):
        raise InputError(f"plot_tornado takes the result of sample, not {excerpt(census)}.")
    axes: Axes = axes_for(ax, 6.2, 4.6)
    tornado, reference = census.tornado, census.against_imspe
    counts = np.array(tornado.counts)
    top = max(counts.max(), 2)
    mesh = axes.pcolormesh(
        tornado.distance_edges,
        tornado.log_excess_edges,
        np.ma.masked_equal(counts, 0),
        cmap=COLOUR_MAP,
        norm=LogNorm(1, top),
        rasterized=True,
    )
    ticks = [m * 10**e for e in range(11) for m in ((1,) if top > 100 else (1, 2, 5))]
    colour_bar(axes, mesh, "designs in the cell", {x: f"{x:,}" for x in ticks if x <= top})
    best = census.lowest[0]
    if (excess := Fraction(best.value) - reference.mid) > 0 and not census.below:
        position = best.half_distance, math.log10(excess)
        axes.plot(
            *position, "o", color=VERMILION, fillstyle="none", ms=9, label="best random design"
        )
    firsts = [row[0].constant for row in census.against.rows]
    given = float(max(firsts) - min(firsts)) / 2
    axes.axvline(given, color=INK, linestyle=":", linewidth=1, label="d of the given design")
    legend_below(axes)
    axes.use_sticky_edges = False
    axes.set_xlim(0, tornado.distance_edges[-1])
    axes.margins(y=0.04)
    label(
        axes,
        f"d, the largest half-distance in {factor_name(census.against.names[0], 0)}",
        "log₁₀(IMSPE − IMSPE₀), estimated",
        f"{census.below:,} of {counted(census.count, 'random design')} "
        f"beat IMSPE₀ = {reference.shortened(6)}",
    )
    return axes
