"""Writing designs, tables and JSON documents. Every write is atomic."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from imspe_sym.files.atomic import require_writable, write_atomically
from imspe_sym.files.cell_text import plainer
from imspe_sym.files.column_names import FIXED, MARKER, NEW, is_default_name, protected
from imspe_sym.files.documents import json_text, read_json
from imspe_sym.files.source import PathLike, path_text
from imspe_sym.files.tables.columns import as_name
from imspe_sym.problem import limits
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, DesignLike, as_design
from imspe_sym.problem.version import SCHEMA

__all__ = [
    "blank_sheet",
    "design_csv",
    "noise_heading",
    "read_json",
    "require_writable",
    "table_csv",
    "with_noise",
    "write_atomically",
    "write_design",
    "write_json",
    "write_table",
]

# Values that may start with a sign but are written unmarked, so that they read back. In a
# spreadsheet, none of them can refer to a cell or call a function.
_SIGNED_VALUE = re.compile(
    r"[+-] ?[\d.,]++(?:[eEdD][+-]?\d+|/\d+)?"  # a number
    r"|(?=.*(?:δ|delta))(?:[\d .,+*/^()²³-]|(?<=[\d.])[eE](?=[+-]?\d)|(?:δ|delta)(?![\d(]))++"
    r"|-+"  # a missing value
)


def write_design(path: PathLike, design: DesignLike, new_rows: Iterable[int] | None = None) -> None:
    """Write a design that ``read_design`` reads back exactly, with its column names.

    Parameters
    ----------
    path : str or path
        The file, which is replaced whole or not at all. It is UTF-8 CSV with a header, or JSON if
        the name ends in ``.json``. A file that may hold results or notes is kept under another
        name, which an ``ImspeNotice`` gives.
    design : Design, array_like or data frame
        The points, one a row.
    new_rows : list of int, optional
        Indices from 0. A last column of the CSV then marks each row as ``new`` or ``fixed``.

    Raises
    ------
    InputError
        If the design or an index is bad, the path cannot be written, or it names a format that
        cannot hold exact numbers, such as ``.xlsx``.
    OSError
        If the writing itself fails, as on a full disk.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.write_design("design.csv", [["1/3", 0], [1, 0.5]])
    >>> im.read_design("design.csv")
    Design([['1/3', '0'], ['1', '0.5']])
    """
    design = as_design(design)
    new = None
    if new_rows is not None:
        new = {limits.whole_number(i, "A new row's index", 0, design.n - 1) for i in new_rows}
    if path_text(path).lower().endswith(".json"):
        content = {"schema": SCHEMA, "names": list(design.names), "design": design.to_json()}
        write_json(path, content if new is None else content | {"new_rows": sorted(new)})
    else:
        write_atomically(path, design_csv(design, new))


def design_csv(design: Design, new_rows: Container[int] | None) -> bytes:
    rows = design.to_json()
    # Above a family, a header such as a,b would look like one more point.
    family = bool(design.free_names)
    header = [protected(name, family and not is_default_name(name)) for name in design.names]
    if new_rows is not None:
        header.append(MARKER)
        rows = [[*row, NEW if i in new_rows else FIXED] for i, row in enumerate(rows)]
    return _csv([header, *rows])


def with_noise(design: Design, column: str | None, noise: Sequence[Fraction]) -> Design:
    """The design as it is saved: with one more column if its rows have a noise of their own."""
    if not noise:
        return design
    name = noise_heading(column, design.names)
    return Design([[*row, x] for row, x in zip(design, noise, strict=True)], [*design.names, name])


def noise_heading(column: str | None, taken: Sequence[str]) -> str:
    """The heading of the noise: ``column`` if that is a name, and otherwise a default."""
    return as_name(column) or ("noise variance" if "noise" in taken else "noise")


def blank_sheet(design: Design, response: str) -> bytes:
    """CSV of runs to be made, with an empty column for their responses."""
    # A protected name would make the column a factor.
    header = [*map(protected, design.names), _text(response)]
    return _csv([header, *([*row, ""] for row in design.to_json())])


def write_table(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write data as CSV. A ``Fraction`` is written exactly, and None as an empty cell."""
    write_atomically(path, table_csv(header, rows))


def table_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    names = [name if name[:1].isalpha() else protected(name) for name in header]
    return _csv([names, *(map(_text, row) for row in rows)])


def write_json(path: PathLike, document: Mapping[str, Any]) -> None:
    write_atomically(path, json_text(document))


def _text(value: object) -> str:
    if isinstance(value, Fraction):
        return exact_text(value)
    text = "" if value is None else str(value)
    return f"'{text}" if isinstance(value, str) and _is_formula(text) else text


def _is_formula(text: str) -> bool:
    """Whether a spreadsheet would compute the text, and not show it."""
    plain = plainer(text).strip()
    return plain.startswith(("=", "@", "+", "-")) and not _SIGNED_VALUE.fullmatch(plain)


def _csv(rows: Iterable[Iterable[str]]) -> bytes:
    text = "".join(",".join(map(_quoted, row)) + "\n" for row in rows)
    return text.encode(errors="backslashreplace")


def _quoted(text: str) -> str:
    """Unlike ``csv.writer``, quote whatever any program might take for a delimiter."""
    text = text.replace("\0", "\ufffd")  # a zero byte would make the file binary
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|#]|[^\S ]| $', text) else text
