"""The paper's eight figures, drawn from our results, each with its numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

from matplotlib.axes import Axes

from imspe_sym.plots import tables
from imspe_sym.plots.designs import plot_design
from imspe_sym.plots.phases import plot_phase_designs, plot_phases, representatives
from imspe_sym.plots.separations import draw_separation
from imspe_sym.plots.style import new_figure
from imspe_sym.plots.surfaces import draw_hue, draw_surface
from imspe_sym.plots.tornadoes import plot_tornado
from imspe_sym.problem.display import Table
from imspe_sym.reproduction.findings import theta_text
from imspe_sym.reproduction.results import Results
from imspe_sym.reproduction.twin_designs import Rediscovery
from imspe_sym.studies.diagram import PhaseDiagram


@dataclass(frozen=True)
class Drawing:
    """``data`` has a table for each CSV file, by what follows the figure's number in its name."""

    number: int
    axes: Axes
    caption: str
    data: dict[str, Table]


def drawings_of(results: Results) -> Iterator[Drawing]:
    diagram = results.diagram
    yield _design(results.fig1)
    yield Drawing(
        2,
        draw_surface(results.surface),
        "Certified IMSPE of the design of Fig. 1 against the place of one twin, with the "
        "barycenter and the other points held.",
        {"": results.surface.table()},
    )
    yield Drawing(
        3,
        _phases(diagram),
        "The phase diagram. Each marker is a free-ranging search, and thin lines have constant θ₁. "
        "Between those lines, the shading and the boundaries are interpolated. The lower "
        "panel opens out the narrow phases beside the squares.",
        {
            "": tables.points_table(diagram, diagram.points),
            "-boundaries": tables.boundaries_table(diagram),
            "-widths": _widths(results),
        },
    )
    yield Drawing(
        4,
        plot_phase_designs(diagram),
        "A design from each phase, along the line of Fig. 3 that crosses the most.",
        {"": tables.points_table(diagram, representatives(diagram))},
    )
    yield _design(results.fig5)
    yield _separations(results)
    yield Drawing(
        7,
        draw_hue(results.hue),
        "Certified IMSPE as one twin of Fig. 5 moves and the other stays opposite. The colours "
        "rise in lightness, where the paper's run round the rainbow.",
        {"": results.hue.table()},
    )
    yield Drawing(
        8,
        plot_tornado(results.census),
        "The tornado: uniform random designs at the θ of Fig. 5, counted in cells.",
        {"": tables.tornado_table(results.census)},
    )


def _design(study: Rediscovery) -> Drawing:
    design, model = study.design, study.listing.model
    caption = (
        f"The best design of {design.n} points found at {theta_text(model)}, in the mirror image "
        "that is nearest to the paper's."
    )
    data = {"": Table(design.names, design.rows)}
    return Drawing(study.listing.figure, plot_design(design, model), caption, data)


def _phases(diagram: PhaseDiagram) -> Axes:
    whole, middle = new_figure(8.4, 10.0).subplots(2, 1, height_ratios=(3, 1.6))
    plot_phases(diagram, middle, view="ratio").set(xlim=(0.1, 10), title="")
    upper = plot_phases(diagram, whole)
    if legend := upper.get_legend():
        legend.remove()
    return upper


def _separations(results: Results) -> Drawing:
    panels = new_figure(9.6, 3.9).subplots(1, 2)
    for curve, panel in zip(reversed(results.near), panels, strict=True):
        draw_separation(curve, panel)
    parts = [curve.table() for curve in results.near]
    rows = ([f"x{k + 1}", *row] for k, (_, body) in enumerate(parts) for row in body)
    caption = "IMSPE of the design of Fig. 5 as its twins open along each axis."
    return Drawing(6, panels[0], caption, {"": Table(["along", *parts[0].header], rows)})


def _widths(results: Results) -> Table:
    header = ["theta1", "theta2", "side", "imspe", "decades_at_theta1", "decades_at_imspe"]
    rows = (
        [w.theta1, w.theta2, w.side, w.imspe.shortened(8), w.decades, w.level_decades]
        for w in results.diagram.rectangle_widths
    )
    return Table(header, rows)
