"""Reading a design from a file as people save or type it."""

from collections.abc import Collection

from imspe_sym.files.options import Columns, ReadOptions
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import PathLike
from imspe_sym.problem.design import Design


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
    options = ReadOptions(columns, header, decimal, delimiter, encoding, sheet, free_names, factors)
    return RunSheet.read(path, options).design
