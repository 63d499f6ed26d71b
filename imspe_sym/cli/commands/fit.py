"""``imspe fit``."""

from typing import Annotated

from typer import Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.feature_options import MeasureFeatures
from imspe_sym.cli.lists import ranges_of
from imspe_sym.cli.model_options import ModelChoice, ModelFileOption, require_alone
from imspe_sym.cli.modelling import ModelSource
from imspe_sym.cli.options import AsJson
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.progress import show_progress
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.runs import (
    AllowOutside,
    CheckPlot,
    GradientColumns,
    ResponseName,
    RunsDomain,
    RunsFile,
    read_runs,
    response_name,
)
from imspe_sym.problem.design import Design
from imspe_sym.problem.kernels import FIT_KERNELS, KERNELS
from imspe_sym.problem.trends import TRENDS


def command(
    file: RunsFile,
    response: ResponseName,
    *,
    domain: RunsDomain = None,
    kernel: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"{', '.join(KERNELS)}. By default the likeliest of {', '.join(FIT_KERNELS)}.",
        ),
    ] = None,
    trend: Annotated[
        str | None, Option(metavar="NAME", help=f"{', '.join(TRENDS)}. By default constant.")
    ] = None,
    nugget: Annotated[
        str | None,
        Option(metavar="X", help="The noise's variance over the process's. By default estimated."),
    ] = None,
    allow_outside: AllowOutside = False,
    gradient_columns: GradientColumns = None,
    model_file: ModelFileOption = None,
    features: MeasureFeatures,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Save the JSON, for --model.")
    ] = None,
    plot: CheckPlot = None,
    read: Reader,
    as_json: AsJson = False,
) -> None:
    """Estimate a model from runs and their responses.

    It chooses the kernel, the lengthscales and any noise by likelihood, and tells how well the
    model predicts and which factors matter. --model gives all but θ and the nugget.

    \b
    Example:
      imspe fit runs.csv --response yield --domain 0:1,300:400 -o model.json --plot fit.png
    """
    from imspe_sym.files.gradients import gradients_of
    from imspe_sym.files.writing import require_writable, write_json
    from imspe_sym.kriging.fit import fit

    if output is not None:
        require_writable(output)
    if plot is not None:
        from imspe_sym.plots import plot_fit, saving

        saving.require_format(plot)
    require_alone(model_file, domain=domain, kernel=kernel, trend=trend)
    choice = ModelChoice(model_file, kernel, trend, nugget, ranges_of(domain), allow_outside)
    source = ModelSource(choice, features, read)
    sheet, runs = read_runs(read, file, response)
    further = source.design_features(sheet)
    name = response_name(sheet)
    fitted = fit(
        Design(runs.design, source.factor_names(sheet, further)),
        runs.responses,
        **source.fit_arguments(further),
        gradients=gradients_of(sheet),
        progress=show_progress,
    )
    document = fitted.to_json() | {"response": name}
    deliver(
        lambda: say_json(document) if as_json else say(fitted),
        (output, lambda path: write_json(path, document)),
        (plot, lambda path: saving.save_figure(plot_fit(fitted, response=name), path)),
    )
