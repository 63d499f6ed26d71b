"""Which columns of a table are factors."""

import re
from collections.abc import Iterable
from numbers import Integral

from imspe_sym.files import column_names as names
from imspe_sym.files.cell_text import are_labels, counts_rows, is_missing, is_whole, looks_numeric
from imspe_sym.files.grid import Table, commonest
from imspe_sym.files.options import ReadOptions
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import is_sequence

Columns = str | int | Iterable[str | int]


def name_of(table: Table, column: int) -> str:
    return names.unprotected(_heading(table, column))


def factor_columns(table: Table, wanted: Columns | None, options: ReadOptions) -> list[int]:
    """The indices of the factors' columns, once every row is known to reach them."""
    width = _width(table)
    chosen = _guessed(table, width, options) if wanted is None else _asked(table, width, wanted)
    for i, point in enumerate(table.points):
        if len(point.cells) <= max(chosen):
            raise _ragged(table, i, width)
    return chosen


def _heading(table: Table, column: int) -> str:
    return table.header[column] if table.header and column < len(table.header) else ""


def _title(table: Table, column: int) -> str:
    name = name_of(table, column)
    return f"Column {column + 1}" + (f" ({excerpt(name)})" if name else "")


def _width(table: Table) -> int:
    width = len(table.header) if table.header else commonest(len(p.cells) for p in table.points)
    for i, point in enumerate(table.points):
        if point.width > width:
            raise _ragged(table, i, width)
    return width


def _ragged(table: Table, row: int, width: int) -> InputError:
    cells = table.points[row].cells
    fitting = next((i for i, p in enumerate(table.points, 1) if len(p.cells) == width), 1)
    is_headed = table.header and table.points[row].number
    return InputError(
        f"{table.place(row)} has {counted(len(cells), 'column')}, but "
        f"{'the header' if is_headed else f'row {fitting}'} has {width}. "
        "Give every point one value for each factor."
    )


def _asked(table: Table, width: int, wanted: Columns) -> list[int]:
    known = [name_of(table, k) for k in range(width)]
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in known else [item.strip() for item in wanted.split(",")]
    chosen: list[int] = []
    for item in wanted if isinstance(wanted, Iterable) and is_sequence(wanted) else [wanted]:
        column = _column(item, known)
        if column in chosen:
            raise InputError(f"--columns names column {column + 1} twice. Name each factor once.")
        chosen.append(column)
    if not chosen:
        raise InputError("--columns is empty. Give the factors' names or positions.")
    return chosen


def _column(item: object, known: list[str]) -> int:
    """The column with this name or, failing that, at this position from 1."""
    is_number = isinstance(item, Integral | str) and re.fullmatch("[0-9]{1,9}", str(item))
    position = int(str(item)) if is_number else 0
    if isinstance(item, str) and item:
        found = [k for k, name in enumerate(known) if name == item]
        found = found or [
            k
            for k, name in enumerate(known)
            if _bare(item) in (_bare(name), _bare(re.split(r"[(\[]", name)[0]))
        ]
        if len(found) > 1:
            raise InputError(f"Several columns are named {excerpt(item)}. Choose by position.")
        if found:
            if 1 <= position <= len(known) and position != found[0] + 1:
                notice(f"{excerpt(item)} was taken as the name of column {found[0] + 1}.")
            return found[0]
    if 1 <= position <= len(known):
        return position - 1
    listed = [excerpt(name, 20) for name in known if name]
    choices = f", or one of {', '.join(listed[:8])}{', …' * (len(listed) > 8)}" if listed else ""
    raise InputError(
        f"There is no column {excerpt(item)}. Give a position from 1 to {len(known)}{choices}."
    )


def _bare(name: str) -> str:
    return name.strip().casefold()


def _guessed(table: Table, width: int, options: ReadOptions) -> list[int]:
    cells = {k: [point.at(k).strip() for point in table.points] for k in range(width)}
    present = [k for k in cells if any(cells[k]) or _heading(table, k).strip()]
    reasons = {k: _reason(table, k, cells[k], k == present[0], options) for k in present}
    # With nothing else to read, a column is a factor whatever it looks like.
    chosen = [k for k in present if not reasons[k]] or present
    if not chosen:
        raise InputError("The design is empty. Give at least one point, one point a row.")
    for k in present:
        if k not in chosen:
            notice(f"{_title(table, k)} was left out: {reasons[k]}. --columns chooses otherwise.")
        elif table.header and not _heading(table, k).strip():
            raise InputError(
                f"Column {k + 1} has values but no name in the header. Name it, or choose the "
                "factors with --columns."
            )
    if len(chosen) > 1 and options.factors != len(chosen):
        _question(table, chosen, [cells[k] for k in chosen])
    return chosen


def _reason(table: Table, column: int, cells: list[str], first: bool, options: ReadOptions) -> str:
    """Why a column is not a factor, or nothing if it is one."""
    name = _heading(table, column).strip()
    if names.is_protected(name) or names.is_default_name(name):
        return ""
    if all(map(is_missing, cells)):
        # NaN in a lone point is a bad cell, and a cell that no row reaches is a ragged row.
        reached = not table.points[0].number or any(len(p.cells) > column for p in table.points)
        is_evident = reached and (len(cells) > 1 or not cells[0])
        return "it is empty" if is_evident or names.is_response_name(name) else ""
    if name == names.MARKER and set(cells) <= {names.NEW, names.FIXED}:
        return "it marks the new runs"
    unnamed = first and bool(table.header) and name in ("", "#")
    if unnamed or names.is_run_name(name) or re.fullmatch(r"(?i)no\.|\.\.\.1", name):
        if all(map(is_whole, cells)):
            return "it holds run numbers"
    elif names.may_be_run_name(name) and counts_rows(cells, shuffled=True):
        return "it holds run numbers"
    if names.is_remark_name(name) and not any(map(looks_numeric, cells)):
        return "it holds text"
    is_row_names = unnamed or names.is_run_name(name) or names.may_be_run_name(name)
    if not is_row_names and first and len(cells) > 1 and not names.is_coordinate_name(name):
        # Where free names may stand, a and b are not row names.
        pattern = r"[\w+*/^()-]+" if options.free_names else r"[a-hx-z]\d?|[^\W\dA-Z]"
        is_row_names = not any(re.fullmatch(pattern, cell) for cell in cells)
    return "it holds row names" if is_row_names and are_labels(cells) else ""


def _question(table: Table, chosen: list[int], cells: list[list[str]]) -> None:
    """Speak up about factors that could be run numbers or a response."""
    first, last = _heading(table, chosen[0]), _heading(table, chosen[-1])
    is_named = names.is_protected(first) or names.is_coordinate_name(first)
    if len(table.points) > 1 and not is_named and counts_rows(cells[0]):
        counts = f"{_title(table, chosen[0])} counts from {cells[0][0]} to {cells[0][-1]}"
        others = ",".join(str(k + 1) for k in chosen[1:6]) + ",…" * (len(chosen) > 6)
        is_latin = all(counts_rows(column, shuffled=True) for column in cells)
        if not table.header and not is_latin and len(table.points) > 2:
            raise InputError(
                f"{counts}, which is ambiguous: run numbers, or a factor's levels. Use --columns "
                f"{others} to leave it out, or --columns {chosen[0] + 1},{others} to keep it."
            )
        notice(f"{counts} and was read as a factor. For run numbers, use --columns {others}.")
    is_axis = _bare(last) == "y" and _bare(first) == "x"
    if names.is_response_name(last) and not is_axis and not names.is_protected(last):
        notice(f"{_title(table, chosen[-1])} was read as a factor. --columns can leave it out.")
