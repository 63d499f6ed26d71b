"""What all the pictures share: a figure, colours and text."""

import math
import unicodedata
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from imspe_sym.plots.saving import rendered
from imspe_sym.problem.errors import InputError, excerpt

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart. No picture
# relies on colour alone: markers and dashes differ too.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, SKY, PURPLE, YELLOW = "#E69F00", "#56B4E9", "#CC79A7", "#F0E442"
INK, GREY = "#222222", "#777777"
# This map's lightness rises steadily, so it also reads in greyscale.
COLOUR_MAP = "viridis"
# This map darkens steadily, and holds neither of the dots' colours.
LIGHT_MAP = LinearSegmentedColormap.from_list("light", ["#FFFFFF", "#FBE9A7", "#9CBF9B", "#3C5A64"])

# How strong each colour's shade is. Equally pale shades would all look alike to a reader who cannot
# see red or green.
_STRENGTHS = {PURPLE: 0.2, BLUE: 0.7, GREEN: 0.6, VERMILION: 0.6, YELLOW: 0.9, SKY: 0.6, GREY: 0.85}

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The settings of every label, so that a name with $ or \\ in it is never read as a formula."""

_LONGEST_NAME = 32
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Picture(Figure):
    """A figure that Jupyter can show although pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", 100)


def new_figure(width: float, height: float) -> Figure:
    return Picture(figsize=(width, height), layout="constrained")


def axes_for(ax: Axes | None, width: float, height: float, projection: str | None = None) -> Any:
    """The caller's axes, or those of a new figure of this size in inches."""
    if ax is None:
        return new_figure(width, height).add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {excerpt(ax)}.")
    if (ax.name == "3d") != (projection == "3d"):
        wanted = "with" if projection else "without"
        raise InputError(f'This picture needs axes made {wanted} projection="3d".')
    return ax


def label(ax: Axes, x: str = "", y: str = "", title: str = "") -> None:
    ax.set_xlabel(x, **AS_TEXT)
    ax.set_ylabel(y, **AS_TEXT)
    if title:
        ax.set_title(title, fontsize="medium", **AS_TEXT)


def legend_below(
    ax: Axes, columns: int = 2, handles: list[Any] | None = None, gap: float = 4.4
) -> None:
    """A legend that covers no data. It keeps its distance in points, whatever the axes' size."""
    found = ax.get_legend_handles_labels()[0] if handles is None else handles
    unique = {handle.get_label(): handle for handle in found}
    if unique:
        ax.legend(
            handles=list(unique.values()),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=gap,
            ncols=columns,
            frameon=False,
            fontsize="small",
        )


def shade(colour: str) -> tuple[float, float, float]:
    """A colour of the palette, lightened to fill a region."""
    red, green, blue = (1 - _STRENGTHS.get(colour, 0.45) * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def square(ax: Axes, ticks: int = 5) -> None:
    ax.set_box_aspect(1)
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))


def colour_bar(ax: Axes, colours: Any, name: str, ticks: dict[float, str]) -> None:
    """A bar of the axes' own height that takes no room from a caller's other axes."""
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.04, 0, 0.045, 1)))
    bar.set_ticks(list(ticks), labels=list(ticks.values()))
    bar.set_label(name, **AS_TEXT)


def power_of_ten(largest: float) -> tuple[float, str]:
    """A unit for an axis, and the text that says so in its label."""
    exponent = math.floor(math.log10(largest)) if largest > 1e-300 else 0
    return (1.0, "") if -2 <= exponent <= 2 else (10.0**exponent, f" / 10{raised(exponent)}")


def short_number(value: float) -> str:
    """0.002, or 2×10⁻⁵."""
    if not value or 1e-3 <= abs(value) < 1e4:
        return f"{value:.3g}"
    figures, exponent = f"{value:.2e}".split("e")
    return f"{float(figures):g}×10{raised(int(exponent))}".removeprefix("1×")


def raised(exponent: int) -> str:
    return str(exponent).translate(_RAISED)


def subscripted(letter: str, index: int) -> str:
    """x₁ for index 0."""
    return letter + str(index + 1).translate(_LOWERED)


def factor_name(name: str, index: int) -> str:
    """A column's name as a label: short, on one line, and x₁ for the default x1."""
    if name == f"x{index + 1}":
        return subscripted("x", index)
    text = "".join(" " if unicodedata.category(c)[0] in "CZ" else c for c in name)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"
