"""``imspe sample``."""

from typing import Annotated

from typer import Exit, Option

from imspe_sym.cli.model_options import ModelOptions
from imspe_sym.cli.options import AsJson, Digits, Running, Seed
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.status import Status
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.numbers import exact


def command(
    against: Annotated[
        str, Option(metavar="FILE", help="The design to beat, or - for standard input.")
    ],
    model: ModelOptions,
    read: Reader,
    running: Running,
    n: Annotated[
        int | None,
        Option("--n", metavar="N", help="Points in each random design. By default as in FILE."),
    ] = None,
    count: Annotated[str, Option(metavar="C", help="How many designs, such as 1e6.")] = "1000000",
    seed: Seed = 0,
    certify: Annotated[
        str, Option(metavar="WHICH", help="Which designs to certify: doubtful or all.")
    ] = "doubtful",
    tornado: Annotated[
        bool, Option("--tornado", help="Add the tornado plot's histogram to --json.")
    ] = False,
    digits: Digits = 20,
    as_json: AsJson = False,
) -> None:
    """Count the random designs with a lower IMSPE than a given one.

    Fast estimates compare most of them. The best, and any too close to tell, are certified.
    Exit status: 0 whatever the count, or 3 if some design is left undecided.

    \b
    Example:
      imspe sample --n 4 --count 1000000 --against fig5.csv --theta 0.128,0.00016
    """
    from imspe_sym.studies.census import sample

    many = exact(count, "--count")
    if many.denominator != 1 or many < 1:
        raise InputError(f"--count must be a whole number from 1 up, not {excerpt(count)}.")
    design = read(against)
    n = design.n if n is None else n
    census = sample(
        model, n, int(many), design, seed=seed, certify=certify, digits=digits, **running
    )
    if as_json:
        say_json(census.to_json(tornado))
    else:
        say(census)
    raise Exit(Status.UNDECIDED if census.undecided else Status.DONE)
