"""``imspe emulate``."""

from fractions import Fraction
from typing import TYPE_CHECKING, Annotated

from typer import Option

from imspe_sym.cli.delivery import deliver
from imspe_sym.cli.feature_options import LogFactors, log_factors
from imspe_sym.cli.lists import ranges_of
from imspe_sym.cli.options import AsJson
from imspe_sym.cli.output import say, say_json
from imspe_sym.cli.progress import show_progress
from imspe_sym.cli.reading import Reader
from imspe_sym.cli.runs import (
    AllowOutside,
    CheckPlot,
    GradientColumns,
    RunsDomain,
    RunsFile,
    read_runs,
    response_name,
)
from imspe_sym.cli.uncovered import NotInEmulate
from imspe_sym.files.points import read_test_runs
from imspe_sym.files.responses import noise_sd_of, runs_of
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import naming, require_one_stream
from imspe_sym.problem.cells import Cell
from imspe_sym.problem.design import Design
from imspe_sym.problem.factors import require_logarithms
from imspe_sym.problem.names import factor_index
from imspe_sym.problem.notices import collect_notices, notice

if TYPE_CHECKING:
    from imspe_sym.emulation.emulator import Emulator

TestRuns = tuple[Design, list[Cell]]


def command(
    file: RunsFile,
    *,
    _: NotInEmulate,
    response: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The responses' column, by name or position from 1. By default the one named "
            "response, or else the last column of numbers.",
        ),
    ] = None,
    test_file: Annotated[
        str | None,
        Option("--test", metavar="FILE", help="Score it on these runs, which it does not learn."),
    ] = None,
    output: Annotated[
        str | None, Option("--output", "-o", metavar="FILE", help="Save it as JSON, for predict.")
    ] = None,
    plot: CheckPlot = None,
    domain: RunsDomain = None,
    allow_outside: AllowOutside = False,
    log: LogFactors = None,
    gradient_columns: GradientColumns = None,
    noise_sd_column: Annotated[
        str | None,
        Option(metavar="NAME", help="The column of each run's noise, in the response's units."),
    ] = None,
    max_time: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop by then, with the emulator so far.")
    ] = None,
    read: Reader,
    as_json: AsJson = False,
) -> None:
    """Learn a fast stand-in for a simulator from its runs.

    It needs nothing but the sheet. It averages the models that the runs support, and tells how
    large its error is likely to be and which factors matter. imspe predict then uses its file.

    \b
    Examples:
      imspe emulate runs.csv -o emulator.json
      imspe emulate runs.csv --response yield --test aside.csv --plot check.png
    """
    from imspe_sym.emulation.emulate import emulate
    from imspe_sym.files.gradients import gradients_of
    from imspe_sym.files.writing import require_writable
    from imspe_sym.search.result import SearchInterrupted

    if output is not None:
        require_writable(output)
    if plot is not None:
        from imspe_sym.plots.saving import require_format

        require_format(plot)
    require_one_stream(file, test_file)
    sheet, runs = read_runs(read, file, response)
    test = None if test_file is None else _test_runs(test_file, sheet, log_factors(log) or [])
    stop: SearchInterrupted[Emulator] | None = None
    try:
        emulator = emulate(
            runs.design,
            runs.responses,
            ranges_of(domain),
            gradients=gradients_of(sheet),
            noise_sd=noise_sd_of(sheet),
            log=log_factors(log),
            allow_outside=allow_outside,
            response=response_name(sheet).strip() or None,
            max_time=max_time,
            progress=show_progress,
        )
    except SearchInterrupted as early:
        stop, emulator = early, early.result

    def show() -> None:
        if as_json:
            score = {"test": emulator.score(*test).to_json()} if test else {}
            say_json(emulator.to_json() | score)
            return
        say(emulator)
        if test:
            say("", emulator.score(*test))

    deliver(show, (output, emulator.save), (plot, lambda path: _plot(emulator, test, path)))
    if stop:
        raise stop


def _test_runs(path: str, sheet: RunSheet, log: list[str]) -> TestRuns:
    """The finished runs of ``--test``, with the factors in the order of ``sheet``."""
    runs = runs_of(read_test_runs(path, sheet)).at(Fraction(0))
    logarithmic = [factor_index(name, sheet.design.names, "--log") for name in log]
    with naming(path), collect_notices(lambda text: notice(f"{path}: {text}")):
        require_logarithms(runs.design, logarithmic)
        return runs.finished()


def _plot(emulator: "Emulator", test: TestRuns | None, path: str) -> None:
    from imspe_sym.plots import plot_fit, save_figure

    save_figure(plot_fit(emulator, test=test), path)
