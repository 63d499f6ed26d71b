"""How well a fit predicts the runs that it leaves out."""

from matplotlib.axes import Axes

from imspe_sym.kriging.result import Z_95, Fit
from imspe_sym.plots.style import (
    BLUE,
    GREY,
    VERMILION,
    axes_for,
    factor_name,
    label,
    legend_below,
    short_number,
    square,
)
from imspe_sym.problem.errors import InputError, excerpt


def plot_fit(fitted: Fit, ax: Axes | None = None, *, response: str = "response") -> Axes:
    """Each run's prediction from the others, with its 95% interval, against its response.

    The parameters are held at their estimates from all the runs, and the intervals count the nugget
    and any noise. Predictions at new points can be worse than the picture suggests.

    Parameters
    ----------
    fitted : Fit
        What ``fit`` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    response : str
        The response's name, for the labels.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If ``fitted`` is anything else.

    Examples
    --------
    >>> import imspe_sym as im
    >>> fitted = im.fit([0, 1, 2, 3], [0, 1, 4, 9], kernel="matern52")
    >>> im.plots.plot_fit(fitted, response="yield").get_xlabel()
    'yield, actual'
    """
    if not isinstance(fitted, Fit):
        raise InputError(f"plot_fit takes the result of fit, not {excerpt(fitted)}.")
    axes: Axes = axes_for(ax, 5.0, 5.4)
    actual, errors, deviations = fitted._leave_one_out
    covered = abs(errors) <= Z_95 * deviations
    kinds = (covered, BLUE, "o", "holds"), (~covered, VERMILION, "s", "misses")
    for rows, colour, marker, verb in kinds:
        if rows.any():
            x, y, bars = actual[rows], (actual - errors)[rows], Z_95 * deviations[rows]
            axes.vlines(x, y - bars, y + bars, color=colour, linewidth=0.8)
            text = f"95% interval {verb} it: {rows.sum():,}"
            axes.plot(x, y, marker, color=colour, markersize=3.5, label=text)
    ends = [*axes.get_xlim(), *axes.get_ylim()]
    span = min(ends), max(ends)
    axes.plot(span, span, color=GREY, linestyle=":", linewidth=1, zorder=0)
    axes.set(xlim=span, ylim=span)
    square(axes)
    name = factor_name(response, 0)
    title = (
        f"Leave-one-out error {short_number(fitted.loo_rmse)}, estimated\n"
        "Parameters held; intervals count the nugget and noise"
    )
    label(axes, f"{name}, actual", f"{name}, predicted from the other runs", title)
    legend_below(axes)
    return axes
