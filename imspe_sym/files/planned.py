"""Saving a plan as a sheet to be run, without loss of any response or note."""

import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from imspe_sym.files.atomic import require_replaceable, require_writable, write_output
from imspe_sym.files.column_names import FIXED, NEW
from imspe_sym.files.encoding import decoded
from imspe_sym.files.grid import Grid
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.own_output import is_own_output
from imspe_sym.files.quiet import ignoring_warnings
from imspe_sym.files.run_sheet import RunSheet, no_noise_column
from imspe_sym.files.writing import noise_heading, table_csv
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, about
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.spelling import option

_WORKBOOKS = (".xlsx", ".xlsm")
_ZIP = b"PK\x03\x04"
_WORD = re.compile(r"""[^\s,;|"']+""")


def require_expendable(
    path: str, source: RunSheet | None, factors: Sequence[str], response: str, noisy: bool
) -> None:
    """Refuse an output that cannot be written, or is plainly this experiment's sheet of results.

    This check only saves a wasted search. ``write_output`` protects the file when it is written.
    """
    if source and _stays_a_workbook(source, path):
        require_replaceable(path)
        if noisy and source.noise_column is None:
            with about(source.path):
                raise no_noise_column()
    else:
        require_writable(path)
    by_response = source.options if source else ReadOptions(response=response)
    for options in (by_response, ReadOptions(columns=factors)) if os.path.isfile(path) else ():
        try:
            with collect_notices():
                old = RunSheet.read(path, options)
        except InputError:
            continue
        if _entries(old) - (_entries(source) if source else set()) and not is_own_output(old.data):
            raise InputError(
                f"{option('output', path)} would overwrite a sheet that holds responses or notes. "
                f"To add runs to it, name it as RUNS too, with {option('add')}. Otherwise give "
                f"{option('output')} a file of its own."
            )
        return


def write_extended(path: str, source: RunSheet, design: Design, noise: Sequence[Fraction]) -> None:
    """A copy of the sheet with the design's further rows, in its own format if that can be."""
    data = None
    if _stays_a_workbook(source, path):
        data = source.extended_to(design, noise)
    elif isinstance(source.contents.cells, Grid) and not _is_workbook(source):
        with suppress(InputError):
            data = source.extended_to(design, noise)
    write_output(path, data or _as_csv(source, design, noise), partial(_is_expendable, source))


def _as_csv(source: RunSheet, design: Design, noise: Sequence[Fraction]) -> bytes:
    table, columns = source.table, range(source.table.width)
    names = dict(zip(source.factors, design.names, strict=True))
    rows: list[list[object]] = [list(x) for x in zip(*map(table.column, columns), strict=True)]
    rows += [[""] * table.width for _ in range(source.design.n, design.n)]
    for row, point in zip(rows, design.rows, strict=True):
        for k, cell in zip(source.factors, point, strict=True):
            row[k] = cell
    header = [names.get(k) or table.names[k] or f"column {k + 1}" for k in columns]
    if any(noise):
        if (column := source.noise_column) is None:
            column, header = len(header), [*header, noise_heading(source.options.noise, header)]
        for row, variance in zip(rows, noise, strict=True):
            row[column : column + 1] = [variance]
    return table_csv(header, rows)


def _is_expendable(source: RunSheet, old: bytes, new: bytes) -> bool:
    """Whether ``old`` is only output, or an earlier copy of ``source`` with only planned runs."""
    table = source.table
    new_run = [0 if k in source.factors else None for k in range(table.width)]
    if old == new or is_own_output(old, table_csv(table.names, [new_run])):
        return True
    options = replace(source.options, columns=[k + 1 for k in source.factors])
    try:
        with collect_notices():
            copy = RunSheet.parse(source.path, options, old)
            lost = _words(old, options) - _words(new, options)
    except Exception:  # openpyxl has errors of its own, and an unread file is never expendable
        return False
    in_runs = " ".join(cell for k in range(copy.table.width) for cell in copy.table.column(k))
    return _entries(copy) <= _entries(source) and lost <= Counter(_WORD.findall(in_runs))


def _entries(sheet: RunSheet) -> set[tuple[object, ...]]:
    """What is typed beside the factors and the noise, each cell with its run and its column."""
    others = set(range(sheet.table.width)) - {*sheet.factors, sheet.noise_column}
    return {
        (tuple(run), k, text)
        for k in others
        for run, cell in zip(sheet.design.rows, sheet.table.column(k), strict=True)
        if (text := cell.lstrip("'").strip()) not in ("", "NA", NEW, FIXED)
    }


def _words(data: bytes, options: ReadOptions) -> Counter[str]:
    """Every word of a file, with titles, comments, other sheets and the names of charts' parts."""
    if not data.startswith(_ZIP):
        return Counter(_WORD.findall(decoded(data, options.encoding).text))
    from openpyxl import load_workbook

    texts = zipfile.ZipFile(io.BytesIO(data)).namelist()
    with ignoring_warnings():
        for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            texts += [str(x) for row in sheet.values for x in row if x is not None]
    return Counter(_WORD.findall(" ".join(texts)))


def _is_workbook(sheet: RunSheet) -> bool:
    return sheet.data.startswith(_ZIP)


def _stays_a_workbook(source: RunSheet, path: str) -> bool:
    return _is_workbook(source) and Path(path).suffix.lower() in _WORKBOOKS
