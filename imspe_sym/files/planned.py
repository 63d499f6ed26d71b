"""Saving a plan as a sheet to be run, without loss of any response or note."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from imspe_sym.files.atomic import replace_file, require_replaceable, require_writable
from imspe_sym.files.grid import Grid
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.run_sheet import NO_NOISE_COLUMN, RunSheet
from imspe_sym.files.writing import noise_heading, write_atomically, write_table
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.notices import collect_notices

_WORKBOOKS = (".xlsx", ".xlsm")


def require_expendable(
    path: str, source: RunSheet | None, factors: Sequence[str], response: str, noisy: bool
) -> None:
    """Refuse an output that cannot be written, or that holds results which its source lacks."""
    if source and _stays_a_workbook(source, path):
        require_replaceable(path)
        if noisy and source.noise_column is None:
            raise InputError(f"{source.path}: {NO_NOISE_COLUMN}")
    else:
        require_writable(path)
    kept = _entries(source) if source else Counter()
    by_response = source.options if source else ReadOptions(response=response)
    for options in (by_response, ReadOptions(columns=factors)) if os.path.isfile(path) else ():
        try:
            with collect_notices():
                lost = _entries(RunSheet.read(path, options)) - kept
        except InputError:
            continue  # It is no sheet of this experiment.
        if lost:
            raise InputError(
                f"-o {path} would overwrite a sheet that holds responses or notes. To add runs to "
                "it, name it as RUNS too, with --add. Otherwise give -o a file of its own."
            )
        return


def write_extended(path: str, source: RunSheet, design: Design, noise: Sequence[Fraction]) -> None:
    """A copy of the sheet with the design's further rows, in its own format if that can be."""
    if _stays_a_workbook(source, path):
        replace_file(path, source.extended_to(design, noise))
        return
    data = None
    if isinstance(source.contents.cells, Grid) and not _is_workbook(source):
        with suppress(InputError):
            data = source.extended_to(design, noise)
    if data:
        write_atomically(path, data)
    else:
        _write_cells(path, source, design, noise)


def _write_cells(path: str, source: RunSheet, design: Design, noise: Sequence[Fraction]) -> None:
    table, columns = source.table, range(source.table.width)
    names = dict(zip(source.factors, design.names, strict=True))
    rows = [list(row) for row in zip(*map(table.column, columns), strict=True)]
    rows += [[""] * table.width for _ in range(source.design.n, design.n)]
    for row, point in zip(rows, design.to_json(), strict=True):
        for k, cell in zip(source.factors, point, strict=True):
            row[k] = cell
    header = [names.get(k) or table.names[k] or f"column {k + 1}" for k in columns]
    if any(noise):
        if (column := source.noise_column) is None:
            column, header = len(header), [*header, noise_heading(source.options.noise, header)]
        for row, variance in zip(rows, noise, strict=True):
            row[column : column + 1] = [exact_text(variance)]
    write_table(path, header, rows)


def _entries(sheet: RunSheet) -> Counter[str]:
    """What is typed beside the factors."""
    others = (k for k in range(sheet.table.width) if k not in sheet.factors)
    return Counter(cell for k in others for cell in sheet.table.column(k) if cell.strip())


def _is_workbook(sheet: RunSheet) -> bool:
    return sheet.data.startswith(b"PK\x03\x04")


def _stays_a_workbook(source: RunSheet, path: str) -> bool:
    return _is_workbook(source) and Path(path).suffix.lower() in _WORKBOOKS
