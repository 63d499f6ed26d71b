"""The responses in a run sheet, and their noise."""

from imspe_sym.files.cell_text import cleaned
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import naming
from imspe_sym.files.tables.factors import response_column
from imspe_sym.files.tables.numbers import Numbers, nonnegative, numbers_in, with_zero_noise
from imspe_sym.files.tables.values import number_texts, read_cell
from imspe_sym.problem.errors import (
    InputError,
    LimitError,
    NotANumberError,
    about,
    advised,
    excerpt,
)
from imspe_sym.problem.responses import Absent, Response, Runs, absence

_ADVICE = "For a run in progress leave the cell empty, and for a failed run write failed."


def runs_of(sheet: RunSheet) -> Runs:
    """The runs of a sheet that was read with the option ``response``."""
    table = sheet.table
    with naming(sheet.path):
        column = response_column(table, sheet.options)
        assert column is not None
        texts = number_texts(table, sheet.factors, sheet.options, sheet.contents.has_semicolons)
        responses = []
        for i, typed in enumerate(table.column(column)):
            try:
                responses.append(_response(texts.get((i, column), cleaned(typed)), typed))
            except InputError as error:
                advice = "" if isinstance(error, LimitError) else f" {_ADVICE}"
                with about(table.place(i, column)):
                    raise advised(error, advice) from None
    return Runs(sheet.design, tuple(responses))


def noise_of(sheet: RunSheet) -> Numbers:
    """A variance for each run, from a sheet that has the column of the option ``noise``."""
    column, options = sheet.noise_column, sheet.options
    assert column is not None
    responses = runs_of(sheet).responses if options.response is not None else ()
    unmade = {i for i, response in enumerate(responses) if isinstance(response, Absent)}
    with naming(sheet.path):
        table = with_zero_noise(sheet.table, column, unmade)
        [noise] = numbers_in(table, [column], sheet.factors, options, sheet.contents.has_semicolons)
        return nonnegative(noise, table, column, "noise variance")


def _response(text: str, typed: str) -> Response:
    if state := absence(text):
        return state
    cell = read_cell(text, typed)
    if cell.free:
        raise NotANumberError(f"{excerpt(typed)} is not a number.")
    return cell
