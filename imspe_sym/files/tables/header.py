"""A table's header: a row of names, and any rows of units or descriptions below it."""

import re
from collections.abc import Sequence

from imspe_sym.files import limits as file_limits
from imspe_sym.files.cell_text import (
    are_labels,
    counts_rows,
    is_missing,
    is_symbol,
    is_unit,
    is_whole,
    looks_numeric,
    may_be_algebra,
    names_in,
    without_missing_end,
)
from imspe_sym.files.column_names import (
    is_coordinate_name,
    is_phrase,
)
from imspe_sym.files.grid import Grid, Line, Stored, Table, UnsavedFormula, commonest
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.tables.columns import asked_columns, asked_positions
from imspe_sym.problem.errors import excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option

_DELTAS = ("δ", "delta")


def is_names(line: Line) -> bool:
    names = [cell for cell in line.filled if cell.strip() not in _DELTAS]
    return not all(map(is_missing, names)) and not any(map(looks_numeric, names))


def is_prose(line: Line) -> bool:
    """Whether the line is mostly words, as a title or a footnote is."""
    words = [cell for cell in line.filled if not looks_numeric(cell) and not is_missing(cell)]
    return is_names(line) or 2 * len(words) > len(line.filled)


def is_units(line: Line) -> bool:
    """Whether the line can only be units. Single letters such as A and T may as well be names."""
    units = [cell.strip() for cell in line.filled if not is_missing(cell)]
    return all(map(is_unit, units)) and any(len(unit) > 1 or unit == "%" for unit in units)


def note_header(number: int, cells: Sequence[str]) -> None:
    """Tell the user that a line which could be a point was read as the header."""
    shown, no_header = excerpt(",".join(cells)), option("header", False)
    notice(f"Line {number}, {shown}, was read as the header. If not, use {no_header}.")


def headed_table(header: Line, below: list[Line], options: ReadOptions) -> Table:
    """The table under a row of names. Units join the names."""
    if options.header is None and any(
        re.match(r"\s*(\d+[^\W\d]|δ$|delta$)", n) for n in header.cells
    ):
        note_header(header.number, header.cells)
    if not options.header and is_names(header.only(asked_positions(options.columns))):
        # Numbers beside the chosen names belong to another table, and must not win as names.
        header = Line(
            header.number, ["" if looks_numeric(x) else x for x in header.cells], header.quoted
        )
    corner = [""] if lacks_corner(header, below) else []
    names = [*corner, *header.cells]
    columns: Sequence[int] = range(file_limits.COLUMNS)
    if options.columns is not None and below:
        columns = asked_columns(Table(names, below), options.columns)
    top = [header.only(columns, corner)]
    for line in below[: file_limits.TITLE_ROWS]:
        row = line.only(columns, corner if len(line.cells) == len(header.cells) else [])
        if not _continues_header(top[0], row, below[len(top) :], options):
            break
        top.append(row)
    for row in top[1:]:
        if any(map(is_unit, row.filled)) and not any(map(_is_description, row.filled)):
            names = [_with_unit(name, row.at(k).strip()) for k, name in enumerate(names)]
        if not any(re.match(r"\s*[(\[]", cell) for cell in row.filled):
            shown = excerpt(",".join(row.filled))
            notice(f"Line {row.number}, {shown}, was read as part of the header.")
    return Table(names, below[len(top) - 1 :])


def _continues_header(header: Line, row: Line, below: list[Line], options: ReadOptions) -> bool:
    """Whether a row under the names tells more of the columns, and is not a bad first point."""
    words = [cell.strip() for cell in row.filled if cell.strip() not in ("-", "–", "—")]
    if not words:
        return len(row.filled) > 1 and bool(below)  # a dash stands for no unit
    others = [word for word in words if not is_unit(word)]
    if any(map(is_missing, words)) or any(looks_numeric(x) or is_parameter(x) for x in others):
        return False
    if any(isinstance(cell, UnsavedFormula) for cell in row.cells):
        return False
    if all(word[0] in "([" and is_unit(word) for word in words):
        return True
    if not below or _may_be_family_point(row, below, options):
        return False
    if options.header or any(map(is_unit, words)) or is_units(below[0]):
        return True
    # Bare coordinates, or one column, leave too little to tell a description from a slip.
    is_bare = all(is_coordinate_name(x) and not is_phrase(x) for x in header.filled)
    is_repeated = len(words) > 1 and len(set(words)) == 1
    return len(header.filled) > 1 and not is_bare and not is_repeated


def _may_be_family_point(row: Line, below: list[Line], options: ReadOptions) -> bool:
    if options.free_names is False or not all(map(may_be_algebra, row.filled)):
        return False
    names = set().union(*map(names_in, row.filled))
    if not isinstance(options.free_names, bool | None):
        return bool(names & set(options.free_names))
    if names & free_names_in(below) or all(map(is_symbol, names)):
        return True
    return not is_units(row) and (bool(options.free_names) or any(map(is_parameter, names)))


def free_names_in(lines: list[Line]) -> set[str]:
    cells = {cell for line in lines for cell in line.cells if not isinstance(cell, Stored)}
    return set().union(*map(names_in, cells))


def is_parameter(name: str) -> bool:
    return is_symbol(name) and name.islower() and not is_coordinate_name(name)


def _is_description(text: str) -> bool:
    return is_phrase(text) and not is_unit(text)


def _with_unit(name: str, unit: str) -> str:
    if is_missing(unit) or not name.strip():
        return name
    return f"{name.strip()} {unit if unit[0] in '([' else f'({unit})'}"


def lacks_corner(header: Line, points: list[Line]) -> bool:
    """Whether the header has no cell above the row names, as R and pandas print tables."""
    if all(len(point.cells) != len(header.cells) + 1 for point in points):
        return False
    points = [point for point in points if point.width == points[0].width or not is_prose(point)]
    points = [point for point in points if not is_names(point)] or points
    if len(header.cells) + 1 != commonest(len(point.cells) for point in points):
        return False
    if header.width + 1 != commonest(point.width for point in points):
        return False
    first = without_missing_end([point.at(0) for point in points])
    if (
        not first
        or len(set(first)) < len(first)
        or not (all(map(is_whole, first)) or are_labels(first))
    ):
        return False
    if header.quoted and all(point.quoted for point in points[: len(first)]):
        return True
    if all(map(is_coordinate_name, header.filled)):
        return counts_rows(first) or are_labels(first)
    return header.width > 1 and (counts_rows(first, starts=(0,)) or are_labels(first))


def commented_header(grid: Grid) -> Sequence[str] | None:
    """The header that NumPy writes as a comment."""
    line, points = grid.comment, grid.lines
    if line is None or not points or not is_names(line):
        return None
    if line.width in (max(p.width for p in points), commonest(p.width for p in points)):
        return line.cells
    if len(line.filled) > 1 and len(line.cells) == commonest(len(p.cells) for p in points):
        return line.cells  # its last columns have no names, or no values yet
    is_header = all(map(is_coordinate_name, line.filled)) and lacks_corner(line, points)
    return ["", *line.cells] if is_header else None
