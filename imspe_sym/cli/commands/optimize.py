"""``imspe optimize``."""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.lists import listed
from imspe_sym.cli.modelling import PlacingModel
from imspe_sym.cli.options import AsJson, Digits, Running, Seed
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.overwriting import rewrites
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.searches import at_delta
from imspe_sym.cli.status import STATUS_OF_VERDICT, Status
from imspe_sym.problem.coverage import covered
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.model import Model
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import exact

if TYPE_CHECKING:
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
    source: PlacingModel,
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
    from imspe_sym.files.destination import Destination
    from imspe_sym.search.optimize import optimize
    from imspe_sym.search.request import request
    from imspe_sym.search.result import SearchFailed, SearchInterrupted

    separation = _checked(delta, plot)
    stop: SearchInterrupted[BestFound] | SearchFailed[BestFound] | None = None
    with collect_notices(notice) as notes:
        begun, old = (None if file is None else read.sheet(file) for file in (start, fixed))
        first, held = (sheet.design if sheet else None for sheet in (begun, old))
        model = source.search_model(n, None if names is None else listed(names), begun, old)
        if prove:
            covered(model, "A local proof")
        if output is not None:
            destination = Destination.of(output, old, read.options.noise)
            destination.require_suited_to_design(begun, separation)
            if destination.continued:
                asked = request(model, n, dim, first, held)
                destination.require_room(asked.free, _adds_noise(asked.model, held))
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
    if read.options.names and not (model.names or begun or old):  # the names in --model
        result = replace(result, design=Design(result.design.rows, read.options.names))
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
            (output, lambda _: destination.save_design(design, noise, result.new_rows)),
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


def _checked(delta: str, plot: str | None) -> Fraction:
    """The value of ``--delta``. Refuses now a δ or a picture that would fail after the search."""
    separation = exact(delta, "--delta")
    if separation < 0:
        raise InputError(f"--delta is {excerpt(delta)}. Give a value of 0 or more.")
    if plot is not None:
        from imspe_sym.plots.saving import require_format

        require_format(plot)
    return separation


def _adds_noise(model: Model, old: Design | None) -> bool:
    """Whether a run that is added to the ``old`` ones may have a noise of its own."""
    offered = model.candidates.values if model.candidates else ()
    return any(offered) or any(model.noise[old.n if old else 0 :])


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
