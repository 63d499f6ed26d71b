"""The chosen cells of a table as an exact design."""

import re
from collections import Counter

from imspe_sym.files.cell_text import cleaned, is_date, is_missing, is_symbol, looks_numeric
from imspe_sym.files.grid import Stored, Table, UnsavedFormula
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.tables.decimal_marks import Place, with_points
from imspe_sym.files.tables.factors import other_columns
from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA, Cell, bits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import (
    InputError,
    LimitError,
    NotANumberError,
    about,
    advised,
    excerpt,
)
from imspe_sym.problem.names import default_names
from imspe_sym.problem.parser import parse_cell
from imspe_sym.problem.spelling import option

_SIZE = "The size of the design's numbers, in bits,"
_LARGE_EXPONENT = re.compile(r"[eEdD^][+-]?([0-9]{4,6})(?![0-9])")
# The parser would take each of these for arithmetic.
_BRACKETED = re.compile(r"\(\s*+[\d.]++\s*+\)")
_TWO_NUMBERS = re.compile(r"[+-]?[\d.]+([eEdD][+-]?\d+)?(\s+[+-][\d.]+([eEdD][+-]?\d+)?)+")


class FreeNameError(NotANumberError):
    """A cell holds a name, which only a family of designs may."""


def design_of(table: Table, columns: list[int], options: ReadOptions, semicolons: bool) -> Design:
    texts = number_texts(table, columns, options, semicolons)
    texts = {key: text for key, text in texts.items() if key[1] in columns}
    cells = parsed_cells(texts, table, options)
    if key := _stray_text(cells, texts, options):
        family = "" if options.free_names is False else " For free names, pass free_names=True."
        advice = _other_advice(table, key, options) or family
        with about(table.place(*key)):
            raise FreeNameError(
                f"{excerpt(texts[key])} is not a number.",
                f"Write a number, or a polynomial in δ such as 0.5+2*δ.{advice}",
            )
    rows = [[cells[i, k] for k in columns] for i in range(len(table.points))]
    return Design(rows, factor_names(table, columns))


def factor_names(table: Table, columns: list[int]) -> tuple[str, ...]:
    # R's [,1] is a position, not a name.
    if any(re.fullmatch(r"\s*|\[,\d+\]", table.heading(k)) for k in columns):
        return default_names(len(columns))
    return tuple(map(table.names.__getitem__, columns))


def number_texts(
    table: Table, factors: list[int], options: ReadOptions, semicolons: bool
) -> dict[Place, str]:
    """The factors' cells and any numeric responses, noise or weights, with decimal points."""
    raw = {(i, k): point.at(k) for i, point in enumerate(table.points) for k in factors}
    for k in other_columns(table, options).keys() - factors:
        raw |= {(i, k): text for i, text in enumerate(table.column(k)) if looks_numeric(text)}
    typed = {key: cleaned(text) for key, text in raw.items() if not isinstance(text, Stored)}
    return raw | with_points(typed, options.decimal, semicolons, table)


def parsed_cells(
    texts: dict[Place, str], table: Table, options: ReadOptions, advice: str = ""
) -> dict[Place, Cell]:
    """Parse the cells. Any ``advice`` replaces the parser's for one that is not a number."""
    # Large exponents show the size before any time goes into building the numbers.
    exponents = _LARGE_EXPONENT.findall(" ".join(texts.values()))
    limits.check(3 * sum(map(int, exponents)), limits.DESIGN_BITS, _SIZE)
    cells = {}
    size = 0
    for key, text in texts.items():
        try:
            cell = cells[key] = read_cell(text, table.points[key[0]].at(key[1]))
        except InputError as error:
            with about(table.place(*key)):
                if isinstance(error, LimitError):
                    raise
                if advice and isinstance(error, NotANumberError):
                    raise NotANumberError(error.cause, advice) from None
                raise advised(error, _other_advice(table, key, options)) from None
        size += sum(map(bits, cell.coefficients)) + sum(bits(value) for _, value in cell.free)
        limits.check(size, limits.DESIGN_BITS, _SIZE)
    return cells


def read_cell(text: str, typed: str) -> Cell:
    """Parse a cell. ``text`` is what was ``typed``, cleaned and with a decimal point."""
    if isinstance(typed, UnsavedFormula):
        raise InputError(
            f"The formula {excerpt(typed)} has no saved value. Open the workbook in a spreadsheet "
            "program and save it again."
        )
    if is_date(text):
        raise InputError(
            f"{excerpt(text)} is a date or a time, not a number. Type the number again."
        )
    if _BRACKETED.fullmatch(text):
        raise InputError(
            f"{excerpt(text)} is ambiguous: in accounts, brackets mean a negative number. "
            "Write it with a sign and no brackets."
        )
    if _TWO_NUMBERS.fullmatch(text):
        raise InputError(f"{excerpt(text)} is several numbers. Use one delimiter throughout.")
    return parse_cell(text)


def _stray_text(
    cells: dict[Place, Cell], texts: dict[Place, str], options: ReadOptions
) -> Place | None:
    """The first cell whose name is more likely a slip than a parameter of a family."""
    if options.free_names is not None and options.free_names is not False:
        return None
    named = {key: cell.free_names for key, cell in cells.items() if cell.free}
    if options.free_names is False:
        return next(iter(named), None)
    uses = Counter(name for names in named.values() for name in names)
    # 0.5x and 20K are slips, but -a and 2*a are algebra.
    glued = {
        key for key in named if re.search(r"[\d.] ?(?![eEdD][-+\d]|δ|delta)[^\W\d]", texts[key])
    }
    plain = {name for key, names in named.items() if key not in glued for name in names}
    algebra = {
        n for key in named.keys() - glued if texts[key] not in named[key] for n in named[key]
    }
    for key, names in named.items():
        if not all((is_symbol(n) and n in plain) or (n in algebra and uses[n] > 1) for n in names):
            return key
    return None


def _other_advice(table: Table, key: Place, options: ReadOptions) -> str:
    """Advice for a bad cell whose whole column or row may be no part of the design, or none."""
    row, column = key
    cells, line = table.column(column), table.points[row]
    leave_out = options.if_choosable(f"If the column is not a factor, use {option('columns')}.")
    is_words = not any(map(looks_numeric, line.filled))
    if not any(map(looks_numeric, cells)) and not is_words:
        return leave_out
    if not line.number or all(map(is_missing, line.cells)) or len(cells) == 1:
        return ""
    if not row and not table.header:
        header = option("header", True)
        return "" if is_missing(cells[0]) else f" If the line is a header, use {header}."
    if is_words:
        has_twins = any(DELTA in cell for cell in line.cells)
        return "" if has_twins else " If the line holds units or a remark, start it with #."
    # A column that is given in some rows only is a response, or part of another table.
    is_partial = is_missing(cells[row]) and is_missing(cells[-1]) and table.width > 2
    return leave_out if is_partial else ""
