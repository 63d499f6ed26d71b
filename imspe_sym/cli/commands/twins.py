"""``imspe twins``."""

from typing import Annotated

from typer import Option

from imspe_sym.cli.lists import listed
from imspe_sym.cli.model_options import ModelOfAnyTheta
from imspe_sym.cli.options import AsJson, Digits, Running, Seed, Starts
from imspe_sym.cli.output import say, say_json


def command(
    n: Annotated[int, Option("--n", metavar="N", help="The number of points.")],
    model: ModelOfAnyTheta,
    running: Running,
    dim: Annotated[
        int | None,
        Option(metavar="D", help="The number of factors: by default 1, or the domain's."),
    ] = None,
    grid: Annotated[
        str, Option(metavar="LIST", help="The values that each factor's θ takes in turn.")
    ] = "0.001,0.01,0.1,1,10",
    starts: Starts = 12,
    seed: Seed = 0,
    digits: Digits = 20,
    as_json: AsJson = False,
) -> None:
    """Search a grid of θ for best designs that have twins.

    Twins are two points that do best by meeting. Finding none is evidence, not proof. --json gives
    the designs too.

    \b
    Examples:
      imspe twins --n 3
      imspe twins --n 4 --dim 2 --grid 0.128,0.00016
    """
    from imspe_sym.studies.twins import search_twins

    dim = (model.dim or 1) if dim is None else dim
    found = search_twins(
        n, dim, listed(grid), model=model, starts=starts, seed=seed, digits=digits, **running
    )
    if as_json:
        say_json(found.to_json())
    else:
        say(found)
