"""The options that the commands share, other than those of the model and of reading files."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from imspe_sym.cli.groups import Group
from imspe_sym.cli.progress import show_progress


def _running(
    jobs: Annotated[
        int | None,
        Option(metavar="K", help="Processes to use. By default all cores, if that is faster."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the jobs on this Dask scheduler.")
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Record finished jobs here, and resume from it.")
    ] = None,
) -> dict[str, Any]:
    return {
        "jobs": jobs,
        "scheduler": scheduler,
        "checkpoint": checkpoint,
        "progress": show_progress,
    }


Running = Annotated[dict[str, Any], Group(_running)]
Delta = Annotated[str, Option(metavar="X", help="The value of δ. 0 means the limit δ → 0+.")]
Digits = Annotated[int, Option(metavar="N", help="Significant digits, from 1 to 10000.")]
File = Annotated[str, Argument(metavar="FILE", help="A design file, or - for standard input.")]
Starts = Annotated[int, Option(metavar="K", help="Random starts in each search.")]
Seed = Annotated[int, Option(metavar="S", help="The random seed. One seed gives one answer.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
