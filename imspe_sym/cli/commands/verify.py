"""``imspe verify``."""

from typing import Annotated

from typer import Exit, Option

from imspe_sym.cli.model_options import ModelOptions
from imspe_sym.cli.options import AsJson, File
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.status import Status
from imspe_sym.problem.documents import document


def command(
    file: File,
    model: ModelOptions,
    read: Reader,
    digits: Annotated[int, Option(metavar="N", help="Significant digits, from 1 to 100.")] = 20,
    as_json: AsJson = False,
) -> None:
    """Prove that IMSPE has a finite limit as a design's points meet.

    The usual formula has poles there: terms that grow as powers of 1/δ. This proves that they
    cancel, and tests the result against independent formulas.

    \b
    Example:
      imspe verify fig5.csv --theta 0.128,0.00016
    """
    from imspe_sym.analysis.verification.verify import verify_cancellation

    report = verify_cancellation(read(file), model, digits)
    if as_json:
        say_json(document(model.for_factors(report.design.dim), report.to_json()))
    else:
        say(report)
    raise Exit(Status.DONE if report.cancelled else Status.REFUTED)
