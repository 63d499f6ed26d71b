"""A run sheet with its responses, for the commands that learn from them."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

from imspe_sym.cli.reading import DesignReader
from imspe_sym.files.responses import runs_of, with_response
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import PathLike, naming, read_bytes
from imspe_sym.files.tables.columns import column_index
from imspe_sym.problem.responses import Runs

RESPONSE = Option(metavar="NAME", help="The responses' column, by name or position from 1.")
ResponseName = Annotated[str, RESPONSE]
RunsFile = Annotated[str, Argument(metavar="RUNS", help="A run sheet, or - for standard input.")]
RunsDomain = Annotated[
    str | None,
    Option(
        metavar="RANGES", help="The factors' ranges, such as 0:1,300:400. By default the runs' own."
    ),
]
AllowOutside = Annotated[bool, Option("--allow-outside", help="Accept runs outside the domain.")]
CheckPlot = Annotated[
    str | None, Option(metavar="FILE", help="Draw predicted against actual: .png, .svg or .pdf.")
]
GradientColumns = Annotated[
    str | None,
    Option(metavar="LIST", help="The columns of the response's slopes, in the factors' order."),
]
"""A parameter of this type must be called ``gradient_columns``, for ``Reader`` to find it."""


def read_runs(
    read: DesignReader, path: PathLike, response: str | None, data: bytes | None = None
) -> tuple[RunSheet, Runs]:
    """The sheet, in which the response's column is no factor, and its runs.

    With no ``response`` the likeliest column is taken. ``data`` is the file, if it has been read.
    """
    with naming(path):
        data = read_bytes(path) if data is None else data
        options = with_response(data, replace(read.options, response=response))
    sheet = replace(read, options=options).sheet(path, data=data)
    return sheet, runs_of(sheet)


def response_name(sheet: RunSheet) -> str:
    """The response's name as the header has it, with any unit. Empty if there is no header."""
    return sheet.table.names[column_index(sheet.options.response, sheet.table.names)]
