"""IMSPE against the twins' separation: Fig. 6."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Unpack

from matplotlib.axes import Axes

from imspe_sym.jobs.runner import RunOptions
from imspe_sym.plots.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    axes_for,
    factor_name,
    label,
    power_of_ten,
    raised,
)
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.design import DesignLike
from imspe_sym.problem.model import Model
from imspe_sym.studies.landscapes.separation import Separation, separation_curve

_SMOOTH = 100
_TALLEST = Fraction(10**6)


def plot_separation(
    design: DesignLike,
    model: Model,
    ax: Axes | None = None,
    *,
    rows: Sequence[int] | None = None,
    along: int | None = None,
    largest: Number | None = None,
    order: int = 4,
    steps: int | None = None,
    **options: Unpack[RunOptions],
) -> Axes:
    """Draw certified IMSPE as twins (two points that meet) move apart, with its series in δ.

    With ``rows`` or ``along``, or in a design with no δ, one pair is put at its midpoint ± δ.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row.
    model : Model
        The Gaussian process and its domain, with no steps or candidates.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    rows : (int, int), optional
        The pair that moves, from 0. By default the first twins, or else the two closest points.
    along : int, optional
        Turn the pair to lie along this factor, by index from 0.
    largest : number, optional
        The largest δ to draw.
    order : int
        The series' highest power of δ.
    steps : int, optional
        The number of values of δ above 0, from 4 to 400. By default it suits the size.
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
    >>> im.plots.plot_separation(["-δ", "δ"], im.Model(theta=1), steps=4).get_title()
    'IMSPE₀ = 0.27494737'
    """
    curve = separation_curve(
        design, model, rows=rows, along=along, largest=largest, order=order, steps=steps, **options
    )
    return draw_separation(curve, ax)


def draw_separation(curve: Separation, ax: Axes | None = None) -> Axes:
    axes: Axes = axes_for(ax, 5.6, 4.0)
    limit, end = curve.values[0], curve.deltas[-1]
    rises = [0.0 if ball.overlaps(limit) else float(ball.mid - limit.mid) for ball in curve.values]
    unit, times = power_of_ten(max(map(abs, rises)))
    axes.axhline(0, color=GREY, linewidth=0.6)
    deltas = [float(delta) for delta in curve.deltas]
    heights = [rise / unit for rise in rises]
    axes.plot(deltas, heights, "o", color=INK, markersize=4, label="certified values", zorder=3)
    # The series may diverge where the values do not, so the values alone set the scale.
    axes.set_ylim(axes.get_ylim())
    powers = [k for k, ball in enumerate(curve.coefficients) if k and 0 not in ball]
    lines = {}
    if len(powers) > 1:
        lines[powers[-1]] = (f"expansion through δ{raised(powers[-1])}", BLUE, "-")
    if powers:
        leading = curve.coefficients[powers[0]].shortened(4)
        lines[powers[0]] = (f"leading term, {leading}·δ{raised(powers[0])}", VERMILION, "--")
    fine = [end * j / _SMOOTH for j in range(_SMOOTH + 1)]
    for order, (name, colour, dashes) in lines.items():
        terms = [curve.rise(delta, order) / Fraction(unit) for delta in fine]
        line = [float(max(-_TALLEST, min(term, _TALLEST))) for term in terms]
        axes.plot([*map(float, fine)], line, dashes, color=colour, label=name)
    title = f"IMSPE₀ = {limit.shortened(8)}"
    if curve.along is not None:
        title = f"Twins along {factor_name(curve.design.names[curve.along], curve.along)}: {title}"
    label(axes, "δ", f"(IMSPE − IMSPE₀){times}" if times else "IMSPE − IMSPE₀", title)
    axes.locator_params(axis="x", nbins=6)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize="small")
    return axes
