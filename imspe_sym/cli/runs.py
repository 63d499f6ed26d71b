"""A run sheet with its responses, for the commands that learn from them."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from imspe_sym.cli.reading import DesignReader
from imspe_sym.files.responses import runs_of
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import PathLike
from imspe_sym.files.tables.columns import column_index
from imspe_sym.problem.responses import Runs

RESPONSE = Option(metavar="NAME", help="The responses' column, by name or position from 1.")
ResponseName = Annotated[str, RESPONSE]


def read_runs(read: DesignReader, path: PathLike, response: str) -> tuple[RunSheet, Runs]:
    """The sheet, in which the response's column is no factor, and its runs."""
    sheet = replace(read, options=replace(read.options, response=response)).sheet(path)
    return sheet, runs_of(sheet)


def response_name(sheet: RunSheet) -> str:
    """The response's name as the header has it, with any unit. Empty if there is no header."""
    return sheet.table.names[column_index(sheet.options.response, sheet.table.names)]
