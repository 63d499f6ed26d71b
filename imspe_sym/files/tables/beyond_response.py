"""Columns of numbers to the right of the response, which may be factors or further results."""

from imspe_sym.files.grid import Table
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.tables.columns import columns_option
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.names import default_names
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option


def without_results(
    table: Table, columns: list[int], response: int, options: ReadOptions
) -> list[int]:
    """The ``columns`` without further results, if the number of factors shows which those are.

    Otherwise all are kept with a note. A command that adds runs is refused instead,
    because it would invent values for a column of results.
    """
    left, right = [k for k in columns if k < response], [k for k in columns if k > response]
    are_numbered = tuple(table.heading(k).strip() for k in columns) == default_names(len(columns))
    if not right or are_numbered or len(columns) in (1, options.factors):
        return columns
    if len(left) == options.factors:
        for k in right:
            notice(
                f"{table.title(k)} was left out: it is to the right of the response, and the "
                f"factors are counted without it. {option('columns')} chooses otherwise."
            )
        return left
    named = ", ".join(excerpt(table.names[k]) if table.names[k] else str(k + 1) for k in right)
    doubt = f"The numbers to the right of the response ({named}) may be factors or other results."
    without = f"{columns_option(left)} leaves them out, and " if left else ""
    advice = (
        f"Name the factors, or give a range for each: {without}{columns_option(columns)} "
        "makes them factors."
    )
    if options.adds_runs:
        raise InputError(f"{doubt} {advice}")
    notice(f"{doubt} They were read as factors. {advice}")
    return columns
