"""The commands, and the running of one command line."""

import gc
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from imspe_sym.cli.failures import report_failure
from imspe_sym.cli.groups import with_groups
from imspe_sym.cli.output import prepare_streams, say, tell
from imspe_sym.cli.overwriting import guarded
from imspe_sym.cli.progress import show_progress
from imspe_sym.cli.repeats import NotingRepeats
from imspe_sym.cli.status import STATUS_OF_VERDICT, Status
from imspe_sym.cli.streams import tolerant
from imspe_sym.jobs.progress import watching
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.spelling import spelling_flags
from imspe_sym.problem.version import __version__

_BY_USER = {
    "If you have a simulator, and want to choose its runs": (
        "plan",
        "emulate",
        "predict",
        "fit",
    ),
    "If you study optimal designs, and know the model": (
        "eval",
        "expand",
        "verify",
        "optimize",
        "bound",
        "sample",
        "phases",
        "twins",
        "prove",
        "plot",
        "paper",
    ),
}
_COMMANDS = [name for names in _BY_USER.values() for name in names]
_STYLE: dict[str, Any] = {
    "add_completion": False,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
}


class _GroupedByUser(TyperGroup):
    """Lists the commands in the help under the kind of user that they serve."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, _COMMANDS))
        room = formatter.width - width - 6  # less the indent and the gap between the columns
        for heading, names in _BY_USER.items():
            rows = [(x.ljust(width), self.commands[x].get_short_help_str(room)) for x in names]
            with formatter.section(heading):
                formatter.write_dl(rows)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"imspe {__version__}")
        raise typer.Exit


def _imspe(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Choose the runs of a computer experiment, so that a model fitted to them predicts well.

    A design lists the runs, one a row, with a column for each input (factor). It is judged by its
    IMSPE, the integrated mean squared prediction error of a Gaussian process: lower is better.

    θ says how fast the correlation falls with distance. Twins are two points that meet, written
    0.5+δ and 0.5-δ. A certified value has only digits that are proved.

    \b
    Examples:
      imspe plan --n 8 --domain 0:1,300:400 -o runs.csv
      imspe optimize --n 4 --theta 0.128,0.00016 -o best.csv
      imspe eval best.csv --theta 0.128,0.00016

    Exit status: 0 done, 1 refuted, 2 bad input, 3 undecided, 70 internal error.
    """


def _register(app: typer.Typer, name: str) -> None:
    module = import_module(f"imspe_sym.cli.commands.{name}")
    if hasattr(module, "SUBCOMMANDS"):
        group = typer.Typer(help=module.HELP, **_STYLE)
        for word, command in module.SUBCOMMANDS.items():
            group.command(word, cls=NotingRepeats)(guarded(with_groups(command)))
        app.add_typer(group, name=name)
    else:
        app.command(name, cls=NotingRepeats)(guarded(with_groups(module.command)))


def build_app(only: str | None = None) -> typer.Typer:
    """The application. Naming the command that is about to run saves building the others."""
    app = typer.Typer(cls=_GroupedByUser, **_STYLE)
    app.callback()(_imspe)
    for name in [only] if only in _COMMANDS else _COMMANDS:
        _register(app, name)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    with redirect_stdout(tolerant(sys.stdout)) as output, redirect_stderr(tolerant(sys.stderr)):
        status = _invoke(arguments)
        output.flush()
        if (failure := output.failure) is None:
            return status
        lost = report_failure(OSError(failure.errno, failure.strerror, "output"))
    # The output was lost. That error replaces a verdict's status, but not an earlier failure's.
    return lost if status in STATUS_OF_VERDICT.values() else status


def _invoke(arguments: Sequence[str]) -> int:
    try:
        command = typer.main.get_command(build_app(arguments[0] if arguments else None))
        with (
            collect_notices(lambda text: tell(f"note: {text}")),
            spelling_flags(),
            watching(show_progress),
            command.make_context("imspe", list(arguments) or ["--help"]) as context,
        ):
            command.invoke(context)
    except typer.Exit as request:
        return int(request.exit_code)
    except (Exception, KeyboardInterrupt, SystemExit) as error:  # A library's exit is no verdict.
        return report_failure(error)
    return Status.DONE


def main() -> int:
    prepare_streams()
    # Importing SymPy makes many objects and no garbage; collecting less often saves a tenth of a
    # second, and so does leaving them out of the last collection.
    gc.set_threshold(200_000)
    status = run(sys.argv[1:])
    gc.freeze()
    return status
