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
    """Read a design, one point a row, from text such as CSV, or from ``.xlsx``, ``.npy`` or JSON.

    The content decides the format, and whatever the arguments leave open. Anything that is left
    out, such as a column of labels, is reported as an ``ImspeNotice``.

    Parameters
    ----------
    path : str or path
        The file, or ``"-"`` for standard input.
    columns : list of str or int, optional
        The factors' columns, by name or by position from 1.
    header : bool, optional
        Whether the table starts with the columns' names.
    decimal : str, optional
        The decimal mark: ``"point"`` or ``"comma"``.
    delimiter : str, optional
        ``"comma"``, ``"semicolon"``, ``"tab"``, ``"space"`` or ``"pipe"``.
    encoding : str, optional
        That of a text file, such as ``"cp1250"``.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 1.
    free_names : bool or list of str, optional
        Whether cells may hold names such as ``-a``, or the names to expect. By default a name
        passes if it is used as a parameter would be, and other text is refused.
    factors : int, optional
        The number of factors, if known. It settles doubts, and never drops a column.

    Returns
    -------
    Design
        The numbers exactly as they were typed, with the columns' names.

    Raises
    ------
    InputError
        If the file cannot be read, holds no design, or is ambiguous. The message then names the
        argument that settles it.

    Examples
    --------
    >>> import imspe_sym as im
    >>> from pathlib import Path
    >>> _ = Path("runs.csv").write_text("P;T\\n0,5;300\\n1,5;350\\n")
    >>> im.read_design("runs.csv")
    Design([['0.5', '300'], ['1.5', '350']])
    """
    options = ReadOptions(columns, header, decimal, delimiter, encoding, sheet, free_names, factors)
    return RunSheet.read(path, options).design
