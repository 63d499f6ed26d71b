"""Reading a design from a file as people save or type it."""

import re
from collections.abc import Collection

from imspe_sym.files.encoding import decoded
from imspe_sym.files.formats.delimited import text_grid
from imspe_sym.files.formats.matrices import json_table, matrix_table
from imspe_sym.files.grid import Grid, Table, check_rows
from imspe_sym.files.options import DECIMALS, DELIMITERS, ReadOptions, mark_named
from imspe_sym.files.source import PathLike, naming, read_bytes
from imspe_sym.files.tables.columns import Columns, factor_columns
from imspe_sym.files.tables.layout import locate_table
from imspe_sym.files.tables.values import design_of
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, LimitError

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "compressed",
    b"%PDF-": "a PDF",
    b"{\\rtf": "rich text",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file",
}


def read_design(
    path: PathLike,
    columns: Columns | None = None,
    *,
    header: bool | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    free_names: bool | Collection[str] | None = None,
    factors: int | None = None,
) -> Design:
    """Read a design, one point a row, from text, ``.xlsx``, ``.npy`` or JSON; ``-`` is stdin.

    The content decides the format. Whatever is left out is reported as an ``ImspeNotice``. An
    ambiguous file raises ``InputError``, which names the argument that settles it:

    - ``columns``: the factors, by name or by position from 1;
    - ``header``: whether the table starts with the columns' names;
    - ``decimal``: ``"point"`` or ``"comma"``;
    - ``delimiter``: ``"comma"``, ``"semicolon"``, ``"tab"``, ``"space"`` or ``"pipe"``;
    - ``encoding`` of a text file, and ``sheet`` of a workbook, by name or by position from 1;
    - ``free_names``: whether cells may hold names such as ``-a``, or the names to expect. By
      default a name passes if it is used as a parameter would be, and other text is refused;
    - ``factors``: the number of factors, if known. It settles doubts, and never drops a column.
    """
    options = ReadOptions(
        mark_named(decimal, DECIMALS, "--decimal"),
        mark_named(delimiter, DELIMITERS, "--delimiter"),
        header,
        free_names,
        factors,
    )
    with naming(path):
        content = _content(read_bytes(path), encoding, sheet, options)
        table = locate_table(content, options) if isinstance(content, Grid) else content
        if not table.points:
            below = " below the header" if isinstance(content, Grid) and table.header else ""
            raise InputError(f"The design is empty{below}. Give at least one point, one a row.")
        check_rows(len(table.points))
        chosen = factor_columns(table, columns, options)
        limits.check(len(chosen), limits.FACTORS, "The number of columns")
        semicolons = isinstance(content, Grid) and content.delimiter == ";"
        return design_of(table, chosen, options, semicolons)


def _content(
    data: bytes, encoding: str | None, sheet: str | int | None, options: ReadOptions
) -> Grid | Table:
    # NumPy and openpyxl take longer to import than a small design takes to certify.
    if data.startswith(b"PK\x03\x04"):
        from imspe_sym.files.formats.xlsx import workbook_grid

        return workbook_grid(data, sheet)
    if data.startswith(b"\x93NUMPY"):
        from imspe_sym.files.formats.npy import array_table

        return array_table(data)
    kind = next((kind for start, kind in _FOREIGN.items() if data.startswith(start)), None)
    text = "" if kind else decoded(data, encoding)
    if kind or "\0" in text:
        raise InputError(f"The file is {kind or 'not text'}. Save the design as CSV or .xlsx.")
    if re.match(r'\s*+(\[\s*+)?\{\s*+["}]', text) or re.search(r'"schema" *: *\d', text[:200]):
        return json_table(text)
    if re.match(r"\s*+\[", text):
        try:
            return json_table(text)
        except LimitError:
            raise
        except InputError:
            pass  # Python, Maple and MATLAB print lists that are not JSON
    return matrix_table(text) or text_grid(text, options)
