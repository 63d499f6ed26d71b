"""``imspe eval``."""

from typing import Annotated

from typer import Argument

from imspe_sym.cli.options import AsJson, Delta, Digits, ModelOptions
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.reading import Reader
from imspe_sym.problem.display import (
    Table,
    imspe_line,
)
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.errors import ImspeError
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import exact


def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Design files, or - for standard input.")
    ],
    model: ModelOptions,
    read: Reader,
    delta: Delta = "0",
    digits: Digits = 20,
    as_json: AsJson = False,
) -> None:
    """Certify the IMSPE of a design, or rank several designs.

    \b
    Examples:
      imspe eval fig5.csv --theta 0.128,0.00016
      imspe eval a.csv b.csv --lengthscale 20 --kernel matern52 --domain 0:100
    """
    from imspe_sym.certified.compare import standings
    from imspe_sym.certified.evaluate import evaluate

    separation = exact(delta, "--delta")
    designs, balls = [], []
    notes: list[str] = []
    for file in files:
        place = f"{file}: " if len(files) > 1 else ""
        try:
            with collect_notices() as own:
                designs.append(read(file))
                balls.append(evaluate(designs[-1], model, separation, digits))
        except ImspeError as error:
            raise type(error)(str(error) if file in str(error) else f"{place}{error}") from None
        finally:
            for text in own:
                notes.append(place + text)
                notice(notes[-1])
    ranking = standings(designs, balls)
    if as_json:
        best = ranking[0]
        content = attributes(best, "imspe design design.names", delta=separation, notes=notes)
        if len(files) > 1:
            content["ranking"] = [{"file": files[s.index], **s.to_json()} for s in ranking]
        say_json(document(model.for_factors(best.design.dim, best.design.names), content))
    elif len(files) == 1:
        say(imspe_line(balls[0], designs[0], delta if separation else None))
    else:
        ranks = [s.rank for s in ranking]
        rows = [
            [
                f"{s.rank}{'=' if ranks.count(s.rank) > 1 else ''}",
                files[s.index],
                s.design.n,
                s.imspe,
                s.efficiency.shortened(6),
            ]
            for s in ranking
        ]
        say(Table(["rank", "design", "N", "IMSPE (certified)", "efficiency"], rows))
        if len(set(ranks)) < len(ranks):
            say("", "= marks designs whose order the balls do not prove. More --digits may.")
