"""The responses in a run sheet, and their noise."""

from dataclasses import replace

from imspe_sym.files.cell_text import cleaned
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.run_sheet import RunSheet, table_of
from imspe_sym.files.source import naming
from imspe_sym.files.tables.factors import likely_response, noise_sd_column, response_column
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
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.responses import Absent, Response, Runs, absence
from imspe_sym.problem.spelling import option

_ADVICE = "For a run in progress leave the cell empty, and for a failed run write failed."


def with_response(data: bytes, options: ReadOptions) -> ReadOptions:
    """The options with a ``response``. If they had none, a note says which column was taken."""
    if options.response is not None:
        return options
    with collect_notices():  # They come when the sheet is read.
        _, table = table_of(data, options)
    column, reason = likely_response(table, options)
    notice(
        f"{table.title(column)} was taken as the response: {reason}. {option('response')} "
        "chooses otherwise."
    )
    name = table.names[column]
    is_unique = name and table.names.count(name) == 1
    return replace(options, response=name if is_unique else str(column + 1))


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
    assert sheet.noise_column is not None
    return _noise_in(sheet, sheet.noise_column, "noise variance")


def noise_sd_of(sheet: RunSheet) -> Numbers | None:
    """Each run's noise in the response's units, if the option ``noise_sd`` names a column."""
    column = noise_sd_column(sheet.table, sheet.options)
    return None if column is None else _noise_in(sheet, column, "noise's standard deviation")


def _noise_in(sheet: RunSheet, column: int, noun: str) -> Numbers:
    options = sheet.options
    responses = runs_of(sheet).responses if options.response is not None else ()
    unmade = {i for i, response in enumerate(responses) if isinstance(response, Absent)}
    with naming(sheet.path):
        table = with_zero_noise(sheet.table, column, unmade)
        [noise] = numbers_in(table, [column], sheet.factors, options, sheet.contents.has_semicolons)
        return nonnegative(noise, table, column, noun)


def _response(text: str, typed: str) -> Response:
    if state := absence(text):
        return state
    cell = read_cell(text, typed)
    if cell.free:
        raise NotANumberError(f"{excerpt(typed)} is not a number.")
    return cell
