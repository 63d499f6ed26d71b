"""The options of a survey over θ, which ``phases`` prints and ``plot`` draws."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from typer import Option

from imspe_sym.cli.groups import Group
from imspe_sym.cli.lists import listed, span
from imspe_sym.cli.model_options import ModelOfAnyTheta
from imspe_sym.cli.options import Running, Seed, Starts


def _survey(
    theta1: Annotated[str, Option(metavar="LIST", help="The values of θ₁, such as 0.01,0.128.")],
    theta2: Annotated[str, Option(metavar="LOW:HIGH", help="The range of θ₂ at each θ₁.")],
    model: ModelOfAnyTheta,
    running: Running,
    n: Annotated[int, Option("--n", metavar="N", help="The number of points.")] = 4,
    per_decade: Annotated[
        int, Option(metavar="K", help="Grid points in a decade of θ₂, before any refining.")
    ] = 4,
    starts: Starts = 12,
    seed: Seed = 0,
) -> Callable[..., Any]:
    from imspe_sym.studies.phases import phases

    chosen: Any = {"n": n, "per_decade": per_decade, "starts": starts, "seed": seed, **running}
    return partial(phases, listed(theta1), span(theta2, "--theta2"), model=model, **chosen)


Survey = Annotated[Callable[..., Any], Group(_survey)]
