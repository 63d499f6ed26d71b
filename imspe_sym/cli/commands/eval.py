"""``imspe eval``."""

from contextlib import AbstractContextManager, nullcontext
from typing import Annotated

from typer import Argument, Option

from imspe_sym.cli.modelling import JudgingModel
from imspe_sym.cli.options import AsJson, Delta, Digits
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.reading import Reader
from imspe_sym.problem.captions import imspe_line, measure_lines
from imspe_sym.problem.display import Table
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.errors import about
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.numbers import exact


def command(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Design files, or - for standard input.")
    ],
    source: JudgingModel,
    read: Reader,
    delta: Delta = "0",
    digits: Digits = 20,
    bound: Annotated[
        bool, Option("--bound", help="Compare with a lower bound for all designs of this size.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Certify the IMSPE of a design, or rank several designs.

    IMSPE is the integrated mean squared prediction error, as a share of the variance of the
    process. Lower is better. A file has one point a row, and a column for each factor.

    \b
    Examples:
      imspe eval fig5.csv --theta 0.128,0.00016
      imspe eval a.csv b.csv --lengthscale 20 --kernel matern52 --domain 0:100
    """
    from imspe_sym.certified.compare import model_for_all, standings
    from imspe_sym.certified.evaluate import evaluate

    separation = exact(delta, "--delta")
    sheets, models, balls = [], [], []
    with collect_notices(notice) as notes:
        for file in files:
            with _noting(file, files):
                sheets.append(read.sheet(file))
        designs = [sheet.design for sheet in sheets]
        model = model_for_all(designs, source.model(source.shared_features(sheets)))
        for file, sheet in zip(files, sheets, strict=True):
            with _noting(file, files):
                noise = source.noise(sheet)  # Errors in reading name their file already.
                with about(file) if len(files) > 1 else nullcontext():
                    models.append(model.replace(**noise))
                    balls.append(evaluate(sheet.design, models[-1], separation, digits))
    ranking = standings(designs, balls)
    best = ranking[0]
    model = models[best.index].for_factors(best.design.dim, best.design.names)
    floors = []
    if bound:
        from imspe_sym.bounds.bound import Efficiency, bound_of  # Only this needs NumPy.

        floors.append(Efficiency(bound_of(model, best.design.n), best.imspe))
    if as_json:
        content = attributes(best, "imspe design design.names", delta=separation, notes=notes)
        if floors:
            content["bound"] = floors[0].to_json()
        if len(files) > 1:
            content["ranking"] = [{"file": files[s.index], **s.to_json()} for s in ranking]
        say_json(document(model, content))
    elif len(files) == 1:
        line = imspe_line(balls[0], best.design, delta if separation else None)
        say(line, *measure_lines(model), *floors)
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
        say(
            Table(["rank", "design", "N", "IMSPE (certified)", "efficiency"], rows),
            *measure_lines(model),
        )
        if len(set(ranks)) < len(ranks):
            say("", "= marks designs whose order is not proved. More --digits may prove it.")
        if floors:
            say("", f"For {files[best.index]}:", *floors)


def _noting(file: str, files: list[str]) -> AbstractContextManager[object]:
    """Among several files, every notice names the one that it is about, once."""
    place = f"{file}: " if len(files) > 1 else ""
    return collect_notices(lambda text: notice(place + text.removeprefix(place)))
