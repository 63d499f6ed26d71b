"""``imspe optimize``."""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.features import FeatureOptions, adds_noise
from imspe_sym.cli.lists import listed
from imspe_sym.cli.options import AsJson, BaseModel, Digits, Running, Seed
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.overwriting import is_input, is_standard_output, rewrites
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.searches import at_delta, search_model
from imspe_sym.cli.status import STATUS_OF_VERDICT, Status
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import exact

if TYPE_CHECKING:
    from imspe_sym.search.request import Request
    from imspe_sym.search.result import BestFound


@rewrites("start", "fixed")
def command(
    *,
    n: Annotated[
        int | None, Option("--n", metavar="N", help="The number of points, fixed ones included.")
    ] = None,
    dim: Annotated[
        int | None, Option(metavar="D", help="The number of factors, if one θ serves them all.")
    ] = None,
    names: Annotated[
        str | None, Option(metavar="LIST", help='The factors of a new design: "T (K),P (bar)".')
    ] = None,
    model: BaseModel,
    features: FeatureOptions,
    method: Annotated[
        str, Option(metavar="NAME", help="auto, or ccd for certified coordinate descent alone.")
    ] = "auto",
    start: Annotated[str | None, Option(metavar="FILE", help="Continue from this design.")] = None,
    fixed: Annotated[
        str | None, Option(metavar="FILE", help="Runs already made, which stay as they are.")
    ] = None,
    read: Reader,
    starts: Annotated[
        int | None,
        Option(metavar="K", help="Designs to descend from. By default it suits the size."),
    ] = None,
    seed: Seed = 0,
    max_time: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop by then, with the best design so far.")
    ] = None,
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save the design, or extend the --fixed file.",
        ),
    ] = None,
    delta: Annotated[
        str, Option(metavar="X", help="Put this number for δ, to get runs that are apart.")
    ] = "0",
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw the design, as PNG, SVG or PDF.")
    ] = None,
    prove: Annotated[
        bool, Option("--prove", help="Try to prove that the design is a local minimum.")
    ] = False,
    digits: Digits = 20,
    running: Running,
    as_json: AsJson = False,
) -> None:
    """Search for the design with the least IMSPE under a known model.

    Two points that do best by meeting are twins, and are written with a small distance δ. If you do
    not know θ or the lengthscales, use imspe plan.

    After Ctrl-C, or the loss of its workers, the current best design is still shown and saved.

    \b
    Examples:
      imspe optimize --n 4 --theta 0.128,0.00016
      imspe optimize --n 30 --dim 3 --theta 0.5 --kernel matern52 -o design.csv
      imspe optimize --n 12 --fixed runs.csv --lengthscale 0.4,30 --domain 0:1,300:400
    """
    from imspe_sym.search.optimize import optimize
    from imspe_sym.search.request import request
    from imspe_sym.search.result import SearchFailed, SearchInterrupted

    separation = _checked(delta, None if is_input(output, fixed) else output, plot)
    stop: SearchInterrupted[BestFound] | SearchFailed[BestFound] | None = None
    with collect_notices(notice) as notes:
        sheets = [None if file is None else read.sheet(file) for file in (start, fixed)]
        first, held = (sheet.design if sheet else None for sheet in sheets)
        model = search_model(model, features, n, None if names is None else listed(names), *sheets)
        if prove:
            covered(model, "A local proof")
        continued = _continued(output, *sheets)
        if continued:
            _require_continuable(continued, request(model, n, dim, first, held), separation)
        try:
            result = optimize(
                model,
                n,
                dim=dim,
                method=method,
                start=first,
                fixed=held,
                starts=starts,
                seed=seed,
                digits=digits,
                max_time=max_time,
                **running,
            )
        except (SearchInterrupted, SearchFailed) as early:
            stop, result = early, early.result
    if read.options.names and not (model.names or any(sheets)):  # those of --model
        result = replace(result, design=Design(result.design.rows, read.options.names))
    new_rows = result.new_rows if fixed else None
    status = Status.DONE
    opened = None
    proof: dict[str, Any] = {}

    def show() -> None:
        if not as_json:
            say(opened or result)

    # Whatever fails or is interrupted from here on, the search's result is shown.
    try:
        try:
            opened = at_delta(result, separation)
        except BaseException:
            show()
            raise
        design, noise = opened.design if opened else result.design, result.model.noise
        deliver(
            show,
            (output, lambda path: _save(path, design, noise, new_rows, continued, read)),
            (plot, lambda path: _plot(result, path)),
        )
        if prove and not stop:
            status = _prove(result, proof, as_json)
    finally:
        if as_json:
            at = opened.to_json() if opened else {"delta": "0"}
            say_json(result.to_json() | at | {"notes": notes} | proof)
    if stop:
        raise stop
    raise Exit(status)


def _checked(delta: str, output: str | None, plot: str | None) -> Fraction:
    """Refuse now what would otherwise fail after a long search."""
    from imspe_sym.files.writing import require_writable

    separation = exact(delta, "--delta")
    if separation < 0:
        raise InputError(f"--delta is {excerpt(delta)}. Give a value of 0 or more.")
    if output is not None:
        require_writable(output)
    if plot is not None:
        from imspe_sym.plots.saving import require_format

        require_format(plot)
    return separation


def _continued(
    output: str | None, start: RunSheet | None, fixed: RunSheet | None
) -> RunSheet | None:
    """The sheet that gets the new runs, if ``-o`` names it. Nothing else may be overwritten."""
    if output is None:
        return None
    if fixed and is_input(output, fixed.path):
        if is_standard_output(output):
            raise InputError(
                f"{fixed.path} is also the file that this command prints to. "
                "Name it with -o, and do not redirect the output to it."
            )
        return replace(fixed, path=output)
    if start and is_input(output, start.path) and not start.holds_only_design:
        raise InputError(
            f"-o {output} would overwrite the --start file, which holds more than the design. Give "
            "-o a file of its own. To keep the runs and add to them, use --fixed for --start."
        )
    return None


def _require_continuable(sheet: RunSheet, asked: "Request", separation: Fraction) -> None:
    from imspe_sym.files.continuing import require_room

    if separation and sheet.design.has_delta:
        raise InputError(
            f"{sheet.path}: --delta would change the runs that hold δ. Leave --delta out, or give "
            "-o a file of its own."
        )
    require_room(sheet, asked.free, adds_noise(asked.model, sheet))


def _save(
    path: str,
    design: Design,
    noise: tuple[Fraction, ...],
    new_rows: tuple[int, ...] | None,
    continued: RunSheet | None,
    read: Reader,
) -> None:
    from imspe_sym.files.continuing import add_runs
    from imspe_sym.files.writing import with_noise, write_design

    if continued:
        add_runs(continued, design, noise)
    else:
        write_design(path, with_noise(design, read.options.noise, noise), new_rows)


def _plot(result: "BestFound", path: str) -> None:
    from imspe_sym.plots.designs import plot_design
    from imspe_sym.plots.saving import save_figure

    new_rows = result.new_rows if result.new_rows[0] else None
    save_figure(plot_design(result.design, result.model, new_rows=new_rows), path)


def _prove(result: "BestFound", document: dict[str, Any], as_json: bool) -> Status:
    from imspe_sym.proof.local import prove_local

    proof = prove_local(result.design, result.model, fixed=range(result.new_rows[0]))
    document["proof"] = proof.to_json()
    if not as_json:
        say("", proof)
    return STATUS_OF_VERDICT[proof.verdict]
