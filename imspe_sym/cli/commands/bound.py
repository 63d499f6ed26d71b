"""``imspe bound``."""

from typing import Annotated

from typer import Option

from imspe_sym.cli.lists import listed
from imspe_sym.cli.modelling import PlacingModel
from imspe_sym.cli.options import AsJson
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.progress import show_progress
from imspe_sym.problem.captions import measure_lines
from imspe_sym.problem.documents import document
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.notices import notice


def command(
    *,
    n: Annotated[int | None, Option("--n", metavar="N", help="The number of points.")] = None,
    target: Annotated[
        str | None, Option(metavar="X", help="An IMSPE: find the least N that could reach it.")
    ] = None,
    dim: Annotated[
        int | None, Option(metavar="D", help="The number of factors, if one θ serves them all.")
    ] = None,
    names: Annotated[
        str | None, Option(metavar="LIST", help="The factors' names, for --normal and the like.")
    ] = None,
    source: PlacingModel,
    search: Annotated[
        bool, Option("--search", help="With --target, also find an N at which a search reaches it.")
    ] = False,
    seed: Annotated[int | None, Option(metavar="S", help="The seed of each search.")] = None,
    max_time: Annotated[
        float | None, Option(metavar="SECONDS", help="The time for each search.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Certify a floor: an IMSPE that no design of N points is below.

    \b
    Examples:
      imspe bound --n 4 --theta 0.128,0.00016
      imspe bound --target 1e-4 --theta 0.5 --dim 2 --search
    """
    from imspe_sym.bounds.bound import bound_of, with_factors
    from imspe_sym.studies.run_count import Searching, runs_needed

    if (n is None) == (target is None):
        raise InputError("Give exactly one of --n and --target, such as --n 20 or --target 0.01.")
    if search and target is None:
        raise InputError("--search goes with --target. For N points, use imspe optimize.")
    if not search and (seed, max_time) != (None, None):
        raise InputError("--seed and --max-time are for --search. The floor needs neither.")
    model = source.search_model(n, None if names is None else listed(names))
    model = with_factors(model, dim)
    if model.step or model.candidates:
        notice("The floor is that of all designs. Steps and candidates can only do worse.")
    options: Searching = {"seed": seed or 0, "max_time": max_time, "progress": show_progress}
    result = (
        bound_of(model, n or 0)
        if target is None
        else runs_needed(model, target, dim=dim, search=search, **(options if search else {}))
    )
    if as_json:
        say_json(document(model, result.to_json()))
    else:
        say(result, *measure_lines(model))
