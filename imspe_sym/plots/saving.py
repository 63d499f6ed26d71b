"""Pictures as bytes and as files."""

import io
import os
import re
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from imspe_sym.files.own_output import PNG_SOFTWARE
from imspe_sym.files.quiet import FILTERS_LOCK
from imspe_sym.files.source import PathLike, naming, path_text
from imspe_sym.files.writing import require_writable, write_atomically
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.limits import whole_number
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option_name

DPI = 200
MOST_DPI = 1_200

# With no date and no random names, one picture is always the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": PNG_SOFTWARE},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
# Journals refuse Matplotlib's default, the Type 3 fonts.
_WHILE_SAVING: Any = {"svg.hashsalt": "imspe", "pdf.fonttype": 42}


def require_format(path: PathLike) -> str:
    """The format that a path asks for. Refuses one that could not be written after a long run."""
    suffix = os.path.splitext(path_text(path))[1].lower().removeprefix(".")
    if suffix not in _METADATA:
        with naming(path):
            raise InputError("A picture is PNG, SVG or PDF. End the name in .png, .svg or .pdf.")
    require_writable(path)
    return suffix


def dpi_of(value: object) -> int:
    return whole_number(value, option_name("dpi"), 10, MOST_DPI)


def save_figure(axes: Axes | Figure, path: PathLike, dpi: int = DPI) -> None:
    """Write the whole figure that holds some axes. The file is replaced whole or not at all.

    Parameters
    ----------
    axes : matplotlib.axes.Axes or matplotlib.figure.Figure
        What a ``plot_*`` function returned, or a figure of your own.
    path : str or path
        The file. Its ending, ``.png``, ``.svg`` or ``.pdf``, gives the format. A file that is
        not one of our pictures is kept under another name, which an ``ImspeNotice`` gives.
    dpi : int
        Dots an inch, from 10 to 1,200.

    Raises
    ------
    InputError
        For any other ending or ``dpi``, or a path that cannot be written.
    OSError
        If the writing itself fails, as on a full disk.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.plots.save_figure(im.plots.plot_design([-0.5, 0.5]), "design.svg")
    """
    write_atomically(path, rendered(axes, require_format(path), dpi))


def rendered(axes: Axes | Figure, suffix: str, dpi: int = DPI) -> bytes:
    """The figure in one of the three formats."""
    if not isinstance(axes, Axes | Figure):
        raise InputError(f"Give the axes that a plot function returned, not {excerpt(axes)}.")
    dpi = dpi_of(dpi)
    figure: Any = axes.figure.figure  # The second step leads out of a subfigure.
    buffer = io.BytesIO()
    with (
        FILTERS_LOCK,
        matplotlib.rc_context(_WHILE_SAVING),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", UserWarning)
        figure.savefig(
            buffer, format=suffix, dpi=dpi, metadata=_METADATA[suffix], bbox_inches="tight"
        )
    for text in dict.fromkeys(_plain(str(warning.message)) for warning in caught):
        notice(text)
    return buffer.getvalue()


def _plain(warning: str) -> str:
    if re.match(r"Glyph \d+", warning):
        return "The font lacks some letters of the names. Set font.family in a matplotlibrc file."
    return warning
