"""The dot diagram: Figs. 1, 4 and 5 of the paper."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from imspe_sym.plots.backdrop import Backdrop
from imspe_sym.plots.dots import Dots, dots_of, draw_dots
from imspe_sym.plots.frames import log_axes
from imspe_sym.plots.style import GREY, axes_for, label, legend_below, square
from imspe_sym.problem.coding import coded_on
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.features import SpaceSpec
from imspe_sym.problem.model import Model, space_for
from imspe_sym.problem.notices import notice
from imspe_sym.problem.selection import indices
from imspe_sym.problem.space import Space, bind

MOST_FACTORS = 10

_MARGIN = 0.08
_GAP = 0.12
_TINT = (0, 0, 0, 0.04)  # The weights' shade shows through it.


def plot_design(
    design: DesignLike,
    model: Model | None = None,
    ax: Axes | None = None,
    new_rows: Iterable[int] | None = None,
    *,
    factors: Sequence[int] | None = None,
    legend: bool = True,
) -> Axes:
    """Draw a design's points, with twins (two points that meet) set apart along their direction.

    More than two factors give a panel for each pair, in ``ax.child_axes``.

    Parameters
    ----------
    design : Design, array_like or data frame
        The points, one a row.
    model : Model, optional
        It gives the domain, by default (−1, 1). Its region, weights, candidates and levels are
        drawn behind the points, and runs with noise of their own have a ring.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    new_rows : list of int, optional
        Indices from 0. The other rows are then marked as existing runs.
    factors : list of int, optional
        Up to ten factors to show, by index from 0. By default those of the largest θ.
    legend : bool
        Whether to add a legend, if there is anything to explain.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the design does not suit the model, or an index is out of range.

    Examples
    --------
    >>> import imspe_sym as im
    >>> axes = im.plots.plot_design(im.Design([[0, "δ"], [0, "-δ"], [0.7, 0]], ["P", "T"]))
    >>> axes.get_xlabel()
    'P'
    """
    design = as_design(design)
    if model is None:
        space = bind(SpaceSpec(), design.dim, design.names)
        return draw_design(design, space, ax, new_rows=new_rows, factors=factors, legend=legend)
    space = space_for(design, model)
    if factors is None and design.dim > MOST_FACTORS:
        notice(
            f"The picture shows the {MOST_FACTORS} of {design.dim} factors that have the largest θ."
        )
        theta = coded_on(space, model).theta
        factors = sorted(sorted(range(design.dim), key=lambda k: -theta[k])[:MOST_FACTORS])
    return draw_design(
        design, space, ax, noise=model.noise, new_rows=new_rows, factors=factors, legend=legend
    )


def draw_design(
    design: Design,
    space: Space,
    ax: Axes | None = None,
    *,
    noise: Sequence[Fraction] = (),
    new_rows: Iterable[int] | None = None,
    factors: Sequence[int] | None = None,
    legend: bool = True,
) -> Axes:
    """``plot_design`` where no θ is known."""
    dots = dots_of(design, space, noise, new_rows)
    backdrop, shown = Backdrop(space, dots.scales), _shown(design.dim, factors)
    spec = space.spec
    has_features = bool(noise or spec.over or spec.normal or spec.log or space.is_restricted)
    side = min(2.0 * (len(shown) - 1) + 1, 12.0)
    size = {1: (6.0, 1.7), 2: (4.4, 4.7)}.get(len(shown), (side, side))
    axes: Axes = axes_for(ax, size[0], size[1] + 0.5 * (len(shown) < 3 and has_features))
    handles = (_pairwise if len(shown) > 2 else _panel)(axes, dots, backdrop, shown)
    handles += backdrop.omissions(shown)
    if legend and (dots.clusters or dots.existing or len(handles) > 1):
        if len(shown) > 2:
            axes.legend(handles=handles, loc="upper right", frameon=False, fontsize="small")
        else:
            legend_below(axes, 2 if has_features and len(shown) == 2 else 3, handles)
    return axes


def _shown(dim: int, factors: Sequence[int] | None) -> list[int]:
    if factors is not None:
        chosen = indices(factors, dim, "factor")
        if not 1 <= len(chosen) <= MOST_FACTORS:
            raise InputError(f"Choose from 1 to {MOST_FACTORS} factors, not {len(chosen)}.")
        return chosen
    if dim > MOST_FACTORS:
        notice(f"The picture shows the first {MOST_FACTORS} of {dim} factors.")
    return list(range(min(dim, MOST_FACTORS)))


def _panel(
    ax: Axes, dots: Dots, backdrop: Backdrop, shown: list[int], size: float = 1.0
) -> list[Artist]:
    """Draw a panel of one or two factors. Returns the entries of a legend."""
    across, up, ticks = shown[0], shown[1] if len(shown) == 2 else None, 5 if size == 1 else 3
    x = dots.scales[across]
    ax.set_xlim(*_limits(dots, across))
    if up is None:
        ax.plot([x(-1), x(1)], [0, 0], color=GREY, linewidth=0.8, marker="|", markersize=14)
        ax.set(yticks=[], ylim=(-1, 1))
        ax.spines[["left", "right", "top"]].set_visible(False)
        label(ax, x.name)
    else:
        y = dots.scales[up]
        corner, sides = (x(-1), y(-1)), (x(1) - x(-1), y(1) - y(-1))
        ax.add_patch(Rectangle(corner, *sides, facecolor=_TINT, edgecolor=GREY, linewidth=0.6))
        ax.set_ylim(*_limits(dots, up))
        square(ax, ticks)
        ax.spines[:].set_visible(False)
        label(ax, x.name, y.name)
    log_axes(ax, [dots.scales[k] for k in shown], ticks)
    behind = backdrop.draw(ax, shown, size)
    draw_dots(ax, dots, across, up, size)
    return [*ax.get_legend_handles_labels()[0], *behind]


def _limits(dots: Dots, k: int) -> tuple[float, float]:
    low, high = min(-1, dots.positions[:, k].min()), max(1, dots.positions[:, k].max())
    margin = _MARGIN * (high - low) / 4
    return dots.scales[k](low - margin), dots.scales[k](high + margin)


def _pairwise(host: Axes, dots: Dots, backdrop: Backdrop, shown: list[int]) -> list[Artist]:
    """Fill the lower triangle of the host with panels."""
    handles = []
    host.set_axis_off()
    host.set_box_aspect(1)
    count = len(shown) - 1
    step = 1 / (count - _GAP)
    side = step * (1 - _GAP)
    for column, row in combinations(range(len(shown)), 2):
        panel = host.inset_axes((column * step, (count - row) * step, side, side))
        handles += _panel(panel, dots, backdrop, [shown[column], shown[row]], 0.75)
        panel.tick_params(labelsize="small", labelleft=column == 0, labelbottom=row == count)
        for axis, outer in (panel.xaxis, row == count), (panel.yaxis, column == 0):
            axis.label.set(visible=outer, fontsize="medium" if count < 6 else "small")
            axis.offsetText.set_visible(outer)
    return list({handle.get_label(): handle for handle in handles}.values())
