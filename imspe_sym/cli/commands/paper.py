"""``imspe paper``."""

from textwrap import shorten
from typing import Annotated

from typer import Option

from imspe_sym.cli.options import AsJson, Running
from imspe_sym.cli.output import say, say_json
from imspe_sym.problem.display import Table


def command(
    out: Annotated[str, Option(metavar="DIR", help="The folder to write. It is made if need be.")],
    running: Running,
    quick: Annotated[
        bool, Option("--quick", help="Coarse grids, and without the long proofs.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Reproduce Crary and Stormann's paper, and judge its claims.

    Writes the eight figures, their data as CSV, the proofs' certificates and report.html. It takes
    about six minutes of CPU time, shared among the cores, or under a minute with --quick. It exits
    with 0 whatever the verdicts.

    \b
    Example:
      imspe paper --out paper --quick
    """
    from imspe_sym.reproduction.folder import PAGE
    from imspe_sym.reproduction.reproduce import attempt_report

    report, failure = attempt_report(out, quick, **running)
    if as_json:
        say_json(report.to_json())
    else:
        rows = (
            [x.verdict, x.source, shorten(x.claim, 90, placeholder=" …")] for x in report.findings
        )
        say(Table(["verdict", "source", "claim"], rows), "", f"{report.summary}.")
        if PAGE in report.files:
            say(f"The report is {report.folder / PAGE}.")
    if failure:
        raise failure
