"""How well a fit or an emulator predicts runs that it has not seen."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from imspe_sym.emulation.emulator import Emulator
from imspe_sym.fast.floats import Floats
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
from imspe_sym.problem.design import DesignLike
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.labels import in_factor_order
from imspe_sym.problem.responses import ResponsesLike, as_runs


class _Check(NamedTuple):
    """Some runs' responses, with their predictions and 95% intervals."""

    actual: Floats
    predicted: Floats
    low: Floats
    high: Floats
    title: str


def plot_fit(
    fitted: Fit | Emulator,
    ax: Axes | None = None,
    *,
    response: str | None = None,
    test: tuple[DesignLike, ResponsesLike] | None = None,
) -> Axes:
    """Each run's prediction from the others, with its 95% interval, against its response.

    The parameters are held at their estimates from all the runs, and the intervals count the nugget
    and any noise. Predictions at new points can be worse than the picture suggests.

    Parameters
    ----------
    fitted : Fit or Emulator
        What ``fit`` or ``emulate`` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    response : str, optional
        The response's name, for the labels. An emulator knows its own.
    test : (x, y), optional
        For an emulator: runs that were kept aside, to draw in place of its own.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If ``fitted`` is anything else, or the test runs do not suit it.

    Examples
    --------
    >>> import imspe_sym as im
    >>> fitted = im.fit([0, 1, 2, 3], [0, 1, 4, 9], kernel="matern52")
    >>> im.plots.plot_fit(fitted, response="yield").get_xlabel()
    'yield, actual'
    """
    if not isinstance(fitted, Fit | Emulator):
        raise InputError(f"plot_fit takes the result of fit or emulate, not {excerpt(fitted)}.")
    if isinstance(fitted, Fit):
        if test is not None:
            raise InputError("Only an emulator is drawn on test runs. Use emulate in place of fit.")
        check = _of_fit(fitted)
    else:
        check = _left_out(fitted) if test is None else _on_test_runs(fitted, test)
        response = response or fitted.response
    axes: Axes = axes_for(ax, 5.0, 5.4)
    covered = (check.low <= check.actual) & (check.actual <= check.high)
    kinds = (covered, BLUE, "o", "holds"), (~covered, VERMILION, "s", "misses")
    for rows, colour, marker, verb in kinds:
        if rows.any():
            x, y = check.actual[rows], check.predicted[rows]
            axes.vlines(x, check.low[rows], check.high[rows], color=colour, linewidth=0.8)
            text = f"95% interval {verb} it: {rows.sum():,}"
            axes.plot(x, y, marker, color=colour, markersize=3.5, label=text)
    ends = [*axes.get_xlim(), *axes.get_ylim()]
    span = min(ends), max(ends)
    axes.plot(span, span, color=GREY, linestyle=":", linewidth=1, zorder=0)
    axes.set(xlim=span, ylim=span)
    square(axes)
    name = factor_name(response or "response", 0)
    source = "predicted from the other runs" if test is None else "predicted"
    label(axes, f"{name}, actual", f"{name}, {source}", check.title)
    legend_below(axes)
    return axes


def _of_fit(fitted: Fit) -> _Check:
    actual, errors, deviations = fitted._leave_one_out
    predicted, bars = actual - errors, Z_95 * deviations
    title = _left_out_title(fitted.loo_rmse)
    return _Check(actual, predicted, predicted - bars, predicted + bars, title)


def _left_out(emulator: Emulator) -> _Check:
    actual, predicted, low, high = emulator._leave_one_out
    return _Check(actual, predicted, low, high, _left_out_title(_rms(actual - predicted)))


def _left_out_title(error: float) -> str:
    return (
        f"Leave-one-out error {short_number(error)}, estimated\n"
        "Parameters held; intervals count the nugget and noise"
    )


def _on_test_runs(emulator: Emulator, test: tuple[DesignLike, ResponsesLike]) -> _Check:
    if not isinstance(test, tuple | list) or len(test) != 2:
        raise InputError(f"test is the pair (x, y) of some runs, not {excerpt(test)}.")
    x, y = test
    design, responses = as_runs(in_factor_order(x, emulator.names), y).at(Fraction(0)).finished()
    points = np.array(design.points(), dtype=float)
    actual = np.array([cell.constant for cell in responses], dtype=float)
    predicted, (low, high) = emulator.predict(points), emulator.interval(points)
    title = (
        f"Error {short_number(_rms(actual - predicted))} on {counted(design.n, 'test run')}\n"
        f"The emulator's own estimate is {short_number(emulator.error)}"
    )
    return _Check(actual, predicted, low, high, title)


def _rms(errors: Floats) -> float:
    return math.hypot(*errors) / math.sqrt(len(errors))
