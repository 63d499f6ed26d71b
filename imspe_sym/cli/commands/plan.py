"""``imspe plan``."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.feature_options import AllFeatures
from imspe_sym.cli.lists import listed, ranges_of, span
from imspe_sym.cli.model_options import ModelChoice, ModelFileOption, require_alone
from imspe_sym.cli.modelling import ModelSource
from imspe_sym.cli.options import AsJson, Digits, Running, Seed
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.overwriting import rewrites
from imspe_sym.cli.reading import DesignReader, Reader
from imspe_sym.cli.runs import read_runs
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.tables.factors import NoResponseColumnError
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, advised, excerpt
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.names import default_names
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.responses import Response

if TYPE_CHECKING:
    from imspe_sym.planning.result import Plan

_RESPONSE = "response"


@rewrites("file")
def command(
    file: Annotated[
        str | None, Argument(metavar="[RUNS]", help="A sheet of the runs so far, if there are any.")
    ] = None,
    *,
    domain: Annotated[
        str | None,
        Option(metavar="RANGES", help="The factors' ranges, such as 0:1,300:400, or one for all."),
    ] = None,
    n: Annotated[
        int | None, Option("--n", metavar="N", help="The number of runs, old ones included.")
    ] = None,
    add: Annotated[
        int | None, Option(metavar="K", help="The number of new runs, in place of --n.")
    ] = None,
    names: Annotated[
        str | None, Option(metavar="LIST", help='The factors of a new sheet: "T (K),P (bar)".')
    ] = None,
    dim: Annotated[
        int | None, Option(metavar="D", help="The number of factors, if one range serves them all.")
    ] = None,
    response: Annotated[
        str | None, Option(metavar="NAME", help=f"The responses' column. By default {_RESPONSE}.")
    ] = None,
    kernel: Annotated[
        str | None,
        Option(metavar="NAME", help=f"{', '.join(KERNELS)}. By default matern52 and gaussian."),
    ] = None,
    lengthscale: Annotated[
        str | None,
        Option(metavar="RANGES", help="Plausible lengthscales, if known, such as 0.2:2,20:200."),
    ] = None,
    nugget: Annotated[
        str | None, Option(metavar="X", help="The noise's variance over the process's, if known.")
    ] = None,
    allow_outside: Annotated[
        bool, Option("--allow-outside", help="Accept old runs outside the domain.")
    ] = False,
    model_file: ModelFileOption = None,
    features: AllFeatures,
    seed: Seed = 0,
    max_time: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop by then, with the plan so far.")
    ] = None,
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="Save the sheet, or .json; or extend RUNS."),
    ] = None,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw the plan, as PNG, SVG or PDF.")
    ] = None,
    read: Reader,
    digits: Digits = 6,
    running: Running,
    as_json: AsJson = False,
) -> None:
    """Choose a first batch of runs, or the next. No model is needed.

    In RUNS, an empty response is a run in progress, and the word failed marks one that gave none.
    After Ctrl-C, or the loss of its workers, the plan so far is still shown and saved.

    \b
    Examples:
      imspe plan --n 8 --domain 0:1,300:400 --names "P (bar),T (K)" --response yield -o runs.csv
      imspe plan runs.csv --response yield --add 4 --domain 0:1,300:400 -o runs.csv
    """
    from imspe_sym.files.destination import Destination
    from imspe_sym.planning.plan import plan
    from imspe_sym.search.result import SearchFailed, SearchInterrupted

    if (n is None) == (add is None):
        raise InputError("Give exactly one of --n, for all the runs, and --add, for the new ones.")
    if file is not None and names is not None:
        raise InputError("--names is for a new sheet. Choose the factors of RUNS with --columns.")
    if plot is not None:
        from imspe_sym.plots.saving import require_format

        require_format(plot)
    require_alone(model_file, domain=domain, kernel=kernel, lengthscale=lengthscale, nugget=nugget)
    if domain is None and not model_file:
        raise InputError("Give the factors' ranges, such as --domain 0:1,300:400, or --model.")
    choice = ModelChoice(
        model_file, kernel, nugget=nugget, domain=ranges_of(domain), allow_outside=allow_outside
    )
    source, lengths = ModelSource(choice, features, read), _plausible(lengthscale)
    factors = () if names is None else tuple(listed(names))
    column = (_RESPONSE if response is None else response).strip()
    stop: SearchInterrupted[Plan] | SearchFailed[Plan] | None = None
    with collect_notices(notice) as notes:
        sheet, responses = (None, None) if file is None else _read(read, file, response)
        further = source.search_features(factors, sheet)
        assumed = source.plan_arguments(further, lengths)
        old = sheet.design.n if sheet else 0
        count = n if n is not None else old + limits.whole_number(add, "--add", 1)
        limits.check(count, limits.PLANNED_POINTS, "The number of runs")
        factors = factors or source.factor_names(sheet, further)
        known = factors or default_names(min(dim or len(assumed["domain"]), limits.FACTORS))
        if not sheet and column in ("", *known):
            raise InputError(f"--response is {excerpt(column)}. Give it a name of its own.")
        if output is not None:
            noisy = any(source.offered_noise(further))
            destination = Destination.of(output, sheet, read.options.noise)
            destination.require_suited_to_plan(known, column, noisy)
            destination.require_room(count - old, noisy)
        try:
            result = plan(
                n=count,
                runs=Design(sheet.design, factors) if sheet else None,
                responses=responses,
                names=factors if factors and not sheet else None,
                seed=seed,
                dim=dim,
                digits=digits,
                max_time=max_time,
                **assumed,
                **running,
            )
        except (SearchInterrupted, SearchFailed) as early:
            stop, result = early, early.result
    design, noise = result.design, result.model.noise
    deliver(
        lambda: say_json(result.to_json() | {"notes": notes}) if as_json else say(result),
        (output, lambda _: destination.save_plan(design, noise, column, result.to_json)),
        (plot, lambda path: _plot(result, path)),
    )
    if stop:
        raise stop


def _plausible(lengthscale: str | None) -> list[str | tuple[str, str]] | None:
    """A value or a range for each lengthscale."""
    if lengthscale is None:
        return None
    return [span(x, "--lengthscale") if ":" in x else x for x in listed(lengthscale)]


def _read(
    read: DesignReader, file: str, response: str | None
) -> tuple[RunSheet, tuple[Response, ...] | None]:
    """The sheet and its responses. With ``--columns`` and no ``--response``, none are read."""
    if response is None and read.options.columns is not None:
        notice("No responses were read. --response names their column.")
        return read.sheet(file), None
    try:
        sheet, runs = read_runs(read, file, _RESPONSE if response is None else response)
    except NoResponseColumnError as error:
        raise advised(error, " If there are no responses, give only --columns.") from None
    return sheet, runs.responses


def _plot(plan: "Plan", path: str) -> None:
    from imspe_sym.plots.designs import plot_design
    from imspe_sym.plots.saving import save_figure

    new_rows = plan.new_rows if plan.responses else None
    save_figure(plot_design(plan.design, plan.model, new_rows=new_rows), path)
