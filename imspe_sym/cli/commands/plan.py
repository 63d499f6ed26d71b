"""``imspe plan``."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.features import FeatureOptions
from imspe_sym.cli.lists import listed, ranges_of, span
from imspe_sym.cli.options import AsJson, Digits, ModelFileOption, Running, Seed, require_alone
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.overwriting import is_input, is_standard_output, rewrites
from imspe_sym.cli.reading import DesignReader, Reader
from imspe_sym.cli.runs import read_runs
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.kernels import KERNELS
from imspe_sym.problem.model import Model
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
    features: FeatureOptions,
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
    factors = () if names is None else tuple(listed(names))
    column = (_RESPONSE if response is None else response).strip()
    stop: SearchInterrupted[Plan] | SearchFailed[Plan] | None = None
    with collect_notices(notice) as notes:
        assumed = {} if model_file else _typed(domain, kernel, lengthscale, nugget)
        sheet, responses = (None, None) if file is None else _read(read, file, response)
        further = features.keywords([sheet] if sheet else [], factors) | features.old_noise(sheet)
        assumed |= _stored(model_file.stored.model.replace(**further)) if model_file else further
        assumed["allow_outside"] = allow_outside or assumed.get("allow_outside", False)
        old = sheet.design.n if sheet else 0
        count = n if n is not None else old + limits.whole_number(add, "--add", 1)
        limits.check(count, limits.PLANNED_POINTS, "The number of runs")
        factors = factors or features.names(sheet, further)
        known = factors or default_names(min(dim or len(assumed["domain"]), limits.FACTORS))
        if not sheet and column in ("", *known):
            raise InputError(f"--response is {excerpt(column)}. Give it a name of its own.")
        noisy = bool(assumed.get("candidates") and any(assumed["candidates"].values))
        continues = output is not None and _checked(
            output, sheet, known, column, count - old, noisy
        )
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
    deliver(
        lambda: say_json(result.to_json() | {"notes": notes}) if as_json else say(result),
        (output, lambda path: _save(path, result, sheet, continues, column, read)),
        (plot, lambda path: _plot(result, path)),
    )
    if stop:
        raise stop


def _typed(
    domain: str | None, kernel: str | None, lengthscale: str | None, nugget: str | None
) -> dict[str, Any]:
    """The arguments of ``plan`` that say which models are plausible."""
    if domain is None:
        raise InputError("Give the factors' ranges, such as --domain 0:1,300:400, or --model.")
    items = [] if lengthscale is None else listed(lengthscale)
    lengths = [span(x, "--lengthscale") if ":" in x else x for x in items] or None
    return {"domain": ranges_of(domain), "kernel": kernel, "lengthscale": lengths, "nugget": nugget}


def _stored(model: Model) -> dict[str, Any]:
    from imspe_sym.planning.prior import only

    notice("With --model the plan is for that one model. --domain in its place allows for doubt.")
    return only(model)


def _read(
    read: DesignReader, file: str, response: str | None
) -> tuple[RunSheet, tuple[Response, ...] | None]:
    """Factors that are chosen by --columns need no responses."""
    if response is None and read.options.columns is not None:
        notice("No responses were read. --response names their column.")
        return read.sheet(file), None
    try:
        sheet, runs = read_runs(read, file, _RESPONSE if response is None else response)
    except InputError as error:
        if "--response: There is no" in str(error):
            raise InputError(f"{error} If there are no responses, give only --columns.") from None
        raise
    return sheet, runs.responses


def _checked(
    output: str,
    sheet: RunSheet | None,
    factors: Sequence[str],
    response: str,
    runs: int,
    noisy: bool,
) -> bool:
    """Refuse now what could not be saved later, and say whether the sheet is continued."""
    from imspe_sym.files.continuing import require_room
    from imspe_sym.files.planned import require_expendable

    if not (sheet and is_input(output, sheet.path)):
        require_expendable(output, sheet, factors, response, noisy)
        return False
    if is_standard_output(output):
        raise InputError(
            f"{sheet.path} is also the file that this command prints to. "
            "Name it with -o, and do not redirect the output to it."
        )
    require_room(replace(sheet, path=output), runs, noisy)
    return True


def _save(
    path: str,
    plan: "Plan",
    sheet: RunSheet | None,
    continues: bool,
    response: str,
    read: DesignReader,
) -> None:
    from imspe_sym.files.continuing import add_runs
    from imspe_sym.files.planned import write_extended
    from imspe_sym.files.writing import blank_sheet, with_noise, write_atomically, write_json

    if sheet and continues:
        add_runs(replace(sheet, path=path), plan.design, plan.model.noise)
    elif path.lower().endswith(".json"):
        write_json(path, plan.to_json())
    elif sheet:
        write_extended(path, sheet, plan.design, plan.model.noise)
    else:
        design = with_noise(plan.design, read.options.noise, plan.model.noise)
        write_atomically(path, blank_sheet(design, response))


def _plot(plan: "Plan", path: str) -> None:
    from imspe_sym.plots.designs import plot_design
    from imspe_sym.plots.saving import save_figure

    new_rows = plan.new_rows if plan.responses else None
    save_figure(plot_design(plan.design, plan.model, new_rows=new_rows), path)
