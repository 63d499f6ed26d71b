"""A factor as an axis of a picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, ScalarFormatter

from imspe_sym.plots.style import factor_name, short_number
from imspe_sym.problem.space import Space

# Past these limits, floats cannot tell the values in a range apart.
_LARGEST = 10**100
_FINEST = 10**10


@dataclass(frozen=True)
class Scale:
    """Maps coded units to those on the axis, which are the domain's own if floats can hold them."""

    name: str
    centre: float
    half_width: float
    is_log: bool = False

    def __call__(self, coded: Any) -> Any:
        value = self.centre + self.half_width * coded
        return 10.0**value if self.is_log else value


def scales_of(space: Space) -> list[Scale]:
    """The axis of each factor."""
    scales = []
    for k, factor in enumerate(space.factors):
        name, own, is_log = factor_name(factor.name, k), factor.scale, factor.is_log
        size = max(-own.low, own.high)
        least = own.low if is_log else size
        if size < _LARGEST and least * _LARGEST > 1 and size < _FINEST * (own.high - own.low):
            scales.append(Scale(name, float(own.centre), float(own.half_width), is_log))
        else:
            scales.append(Scale(f"{name} (log, coded)" if is_log else f"{name} (coded)", 0.0, 1.0))
    return scales


def log_axes(ax: Axes, scales: Sequence[Scale], ticks: int = 5) -> None:
    """Give the log factors among one or two their axes, with ticks in plain numbers."""
    for name, axis, scale in zip("xy", (ax.xaxis, ax.yaxis), scales, strict=False):
        if scale.is_log:
            ax.set(**{f"{name}scale": "log"})
            decades = 2 * scale.half_width
            if decades < 1:
                axis.set(major_locator=MaxNLocator(ticks), major_formatter=ScalarFormatter())
                axis.set_minor_locator(NullLocator())
            else:
                multiples = (1, 2, 5) if decades < 2 else (1,)
                axis.set_major_locator(LogLocator(subs=multiples, numticks=ticks + 1))
                axis.set_major_formatter(FuncFormatter(lambda x, _: short_number(x)))
                axis.set_minor_formatter("")
