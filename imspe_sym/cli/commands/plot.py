"""``imspe plot KIND``."""

from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from imspe_sym.cli.feature_options import AllFeatures
from imspe_sym.cli.lists import listed
from imspe_sym.cli.model_options import AnyModelOptions, ModelOptions
from imspe_sym.cli.modelling import JudgingModel, ModelSource
from imspe_sym.cli.options import File, Running, Seed
from imspe_sym.cli.pictures import (
    Around,
    Factors,
    PairOption,
    Steps,
    Target,
    positions,
    rows_of,
)
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.surveys import Survey
from imspe_sym.problem.display import Table
from imspe_sym.problem.numbers import exact

HELP = """Draw a picture as PNG, SVG or PDF. Each kind has its own --help.

\b
Examples:
  imspe plot design fig5.csv -o design.svg
  imspe plot variance fig5.csv --theta 0.128,0.00016 -o variance.png
  imspe plot phases --theta1 0.128 --theta2 1e-5:0.128 -o phases.pdf
"""


def _design(
    file: File,
    target: Target,
    read: Reader,
    choice: AnyModelOptions,
    features: AllFeatures,
    factors: Factors = None,
) -> None:
    """The points as dots, and twins (points that meet) with their direction.

    More than two factors give a panel for each pair. θ serves only to choose among more than 10.

    \b
    Example:
      imspe plot design fig5.csv -o design.svg
    """
    from imspe_sym.plots.designs import draw_design, plot_design

    source, sheet = ModelSource(choice, features, read), read.sheet(file)
    design, shown = sheet.design, positions(factors, "--factors", sheet.design.names)
    if choice.model:
        axes = plot_design(design, source.design_model(sheet), factors=shown)
    else:
        space, noise = source.design_space(sheet)
        axes = draw_design(design, space, noise=noise, factors=shown)
    target.write(axes, lambda: Table(design.names, design.rows))


def _variance(
    file: File,
    target: Target,
    source: JudgingModel,
    read: Reader,
    running: Running,
    factors: Factors = None,
    at: Annotated[
        str | None, Option(metavar="LIST", help="A point to slice through. By default the centre.")
    ] = None,
    delta: Annotated[str, Option(metavar="X", help="The value of δ. 0 means the limit.")] = "0",
    steps: Steps = None,
) -> None:
    """The design over its prediction variance.

    \b
    Example:
      imspe plot variance fig5.csv --theta 0.128,0.00016 -o variance.png
    """
    from imspe_sym.plots.variances import draw_variance
    from imspe_sym.studies.landscapes.variance import variance_map

    separation, sheet = exact(delta, "--delta"), read.sheet(file)
    design = sheet.design.at(separation) if separation else sheet.design
    model = source.design_model(sheet)
    shown, point = positions(factors, "--factors", design.names), listed(at) if at else None
    data = variance_map(design, model, factors=shown, at=point, steps=steps, **running)
    target.write(draw_variance(data), data.table)


def _surface(
    target: Target,
    around: Around,
    radius: Annotated[
        str, Option(metavar="X", help="How far the twin goes, as a share of the half-width.")
    ] = "0.2",
) -> None:
    """IMSPE as a surface, as two points move about their midpoint.

    \b
    Example:
      imspe plot surface fig1.csv --theta 0.128,0.069 -o surface.png
    """
    from imspe_sym.plots.surfaces import draw_surface

    data = around(radius)
    target.write(draw_surface(data), data.table)


def _hue(target: Target, around: Around) -> None:
    """IMSPE in colour, as the twins move opposite each other.

    \b
    Example:
      imspe plot hue fig5.csv --theta 0.128,0.00016 -o hue.png
    """
    from imspe_sym.plots.surfaces import draw_hue

    data = around(None)
    target.write(draw_hue(data), data.table)


def _separation(
    file: File,
    target: Target,
    source: JudgingModel,
    read: Reader,
    running: Running,
    rows: PairOption = None,
    along: Annotated[
        str | None, Option(metavar="FACTOR", help="Turn the twins to lie along this factor.")
    ] = None,
    largest: Annotated[str | None, Option(metavar="X", help="The largest δ.")] = None,
    order: Annotated[int, Option(metavar="K", help="The expansion's highest power of δ.")] = 4,
    steps: Steps = None,
) -> None:
    """IMSPE as twins move apart by δ, with its series.

    \b
    Example:
      imspe plot separation fig5.csv --theta 0.128,0.00016 --along x1 -o separation.pdf
    """
    from imspe_sym.plots.separations import draw_separation
    from imspe_sym.studies.landscapes.separation import separation_curve

    sheet = read.sheet(file)
    design, model = sheet.design, source.design_model(sheet)
    factor: Any = positions(along, "--along", design.names)
    chosen = {"rows": rows_of(rows, design), "along": factor, "largest": largest, "steps": steps}
    data = separation_curve(design, model, order=order, **chosen, **running)
    target.write(draw_separation(data), data.table)


def _tornado(
    file: File,
    target: Target,
    model: ModelOptions,
    read: Reader,
    running: Running,
    n: Annotated[
        int | None, Option("--n", metavar="N", help="Points in each. By default as in FILE.")
    ] = None,
    count: Annotated[str, Option(metavar="C", help="How many random designs.")] = "1e6",
    seed: Seed = 0,
) -> None:
    """How far random designs lie above the given one.

    \b
    Example:
      imspe plot tornado fig5.csv --theta 0.128,0.00016 -o tornado.png
    """
    from imspe_sym.plots.tables import tornado_table
    from imspe_sym.plots.tornadoes import plot_tornado
    from imspe_sym.studies.census import sample

    design, many = read(file), exact(count, "--count")
    whole: Any = many.numerator if many.denominator == 1 else count
    census = sample(model, design.n if n is None else n, whole, design, seed=seed, **running)
    target.write(plot_tornado(census), lambda: tornado_table(census))


def _phases(
    target: Target,
    survey: Survey,
    view: Annotated[
        str, Option(metavar="NAME", help="imspe or theta1 against θ₂, or ratio: θ₁ against θ₂/θ₁.")
    ] = "imspe",
) -> None:
    """The phase diagram: which shape of design is best at each θ.

    The --checkpoint of imspe phases with the same settings saves the work.

    \b
    Example:
      imspe plot phases --theta1 0.01,0.128,1 --theta2 1e-8:10 -o phases.png
    """
    from imspe_sym.plots.phases import axes_of, plot_phases
    from imspe_sym.plots.tables import points_table

    axes_of(view)
    diagram = survey()
    target.write(plot_phases(diagram, view=view), lambda: points_table(diagram, diagram.points))


def _phase_designs(target: Target, survey: Survey) -> None:
    """One design of each shape (phase) that is best at one θ₁.

    \b
    Example:
      imspe plot phase-designs --theta1 0.128 --theta2 1e-5:10 -o designs.png
    """
    from imspe_sym.plots.phases import plot_phase_designs, representatives
    from imspe_sym.plots.tables import points_table

    diagram = survey()
    target.write(
        plot_phase_designs(diagram), lambda: points_table(diagram, representatives(diagram))
    )


SUBCOMMANDS: dict[str, Callable[..., None]] = {
    "design": _design,
    "variance": _variance,
    "surface": _surface,
    "hue": _hue,
    "separation": _separation,
    "tornado": _tornado,
    "phases": _phases,
    "phase-designs": _phase_designs,
}
