"""Columns that hold plain numbers only: those of a long list of points, weights and noise."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from imspe_sym.files.cell_text import is_missing
from imspe_sym.files.grid import Line, Table
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.tables.decimal_marks import are_plain
from imspe_sym.files.tables.values import number_texts, parsed_cells
from imspe_sym.problem.errors import InputError, NotANumberError, about, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.responses import rows_text

Numbers = tuple[Fraction, ...]

_ADVICE = "Write a plain number."


def numbers_in(
    table: Table, wanted: list[int], factors: list[int], options: ReadOptions, semicolons: bool
) -> list[Numbers]:
    """The ``wanted`` columns, which share their decimal mark with the ``factors``."""
    columns = list(dict.fromkeys([*factors, *wanted]))
    if are_plain([text for k in columns for text in table.column(k)], options.decimal, semicolons):
        # Numbers as a program writes them skip the parser, which is several times as costly.
        return [tuple(map(_plain_number, table.column(k))) for k in wanted]
    texts = number_texts(table, columns, options, semicolons)
    texts = {key: text for key, text in texts.items() if key[1] in wanted}
    cells = parsed_cells(texts, table, options, _ADVICE)
    for key, cell in cells.items():
        if cell.free or cell.has_delta:
            with about(table.place(*key)):
                raise NotANumberError(f"{excerpt(texts[key])} is not a number.", _ADVICE)
    return [tuple(cells[i, k].constant for i in range(len(table.points))) for k in wanted]


def with_zero_noise(table: Table, column: int, unmade: Collection[int] = ()) -> Table:
    """The table with 0 in the column's empty cells, and a note unless the run is ``unmade``."""
    empty = [i for i, text in enumerate(table.column(column)) if is_missing(text)]
    if remarked := [i for i in empty if i not in unmade]:
        notice(f"The noise is empty, and was taken as 0, in {rows_text(remarked)}.")
    return with_zeros(table, column, empty)


def with_zeros(table: Table, column: int, rows: Iterable[int]) -> Table:
    """The table with 0 in these rows of the column."""
    points = list(table.points)
    for i in rows:
        cells = ["0" if k == column else points[i].at(k) for k in range(table.width)]
        points[i] = Line(points[i].number, cells)
    return replace(table, points=points)


def nonnegative(numbers: Numbers, table: Table, column: int, noun: str) -> Numbers:
    for i, number in enumerate(numbers):
        if number.numerator < 0:
            typed = excerpt(table.points[i].at(column).strip())
            raise InputError(
                f"{table.place(i, column)}: The {noun} is negative ({typed}). Give 0 or more."
            )
    return numbers


def _plain_number(text: str) -> Fraction:
    return Fraction(*Decimal(text.replace(",", ".")).as_integer_ratio())
