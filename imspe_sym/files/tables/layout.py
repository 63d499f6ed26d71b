"""The table in a grid, without what stands above, beside or below it."""

from collections.abc import Sequence
from itertools import pairwise

from imspe_sym.files import limits as file_limits
from imspe_sym.files.cell_text import is_whole, looks_numeric, may_be_algebra
from imspe_sym.files.column_names import is_phrase, is_summary_name
from imspe_sym.files.grid import Grid, Line, Table, UnsavedFormula
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.tables.columns import asked_columns
from imspe_sym.files.tables.header import commented_header, headed_table, is_names, is_prose
from imspe_sym.files.tables.start import table_start
from imspe_sym.problem.errors import counted, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.responses import absence


def locate_table(grid: Grid, options: ReadOptions) -> Table:
    start, is_headed = table_start(grid, options)
    lines = grid.lines[start:]
    if start and lines:
        notice(
            f"Skipped {counted(start, 'title line')} above the design, starting with "
            f"{_shown(grid.lines[0])}."
        )
    if options.header and not start and _is_under_commented_header(grid):
        is_headed = False
    if is_headed and lines:
        table = headed_table(lines[0], lines[1:], options)
    else:
        table = Table(None if start or options.header is False else commented_header(grid), lines)
    if not table.points:
        return table
    table = without_surroundings(table, options)
    cells = max((len(point.cells) for point in table.points), default=0)
    if grid.delimiter == " " and options.columns is not None and 0 < cells < table.width:
        notice(
            f"The header has {table.width} names but the rows have {counted(cells, 'cell')}. "
            "They were matched from the left."
        )
    return table


def _is_under_commented_header(grid: Grid) -> bool:
    """Whether the first line is a point, so that ``--header`` can only mean the comment above."""
    if not commented_header(grid) or is_prose(grid.lines[0]):
        return False
    are_whole = [all(map(is_whole, line.filled)) for line in grid.lines[:2]]
    return are_whole != [True, False]  # columns may be numbered


def without_surroundings(table: Table, options: ReadOptions) -> Table:
    """Drop the lines that hold only remarks, or only cells of another table at the side."""
    columns: Sequence[int] = range(file_limits.COLUMNS)
    own = columns
    lines = [line for line in table.points if not _is_comment(line)]
    if options.columns is not None:
        columns = asked_columns(table, options.columns)
        own = _between_empty_columns(table, columns)
        lines = [line for line in lines if line.only(own).filled]
    end = last = len(lines)
    while end > 1:
        if last >= end - 1:
            last = next((i for i in range(end - 2, -1, -1) if not is_prose(lines[i])), -1)
        line, above = lines[end - 1], end - 2 if last < 0 else last
        is_summary = _is_summary(line.only(own), options)
        is_remark = _is_below(line.only(columns), lines[above], end - 1 - above, options)
        is_slip = line.only(columns).filled and _has_one_bad_cell(line.only(own), lines[above])
        if not is_summary and (is_slip or not is_remark):
            break
        end -= 1
    points, below = lines[:end], [line.only(own) for line in lines[end:]]
    if below:
        notice(
            f"Skipped {counted(len(below), 'line')} below the design, starting with "
            f"{_shown(below[0])} in line {below[0].number}."
        )
    if options.columns is not None and points:
        _note_summary_row(points, columns)
    remarks = [x for x in points if not x.only(columns).filled and is_names(x)]
    for line in remarks:
        notice(f"Line {line.number}, {_shown(line)}, holds no point, and was skipped.")
    points = [line for line in points if line not in remarks]
    gaps = [a.number + 1 for a, b in pairwise(points) if b.number > a.number + 1]
    if gaps and all(point.width == 1 for point in points):
        # In one column a missing value leaves nothing but an empty line.
        notice(f"Line {gaps[0]} holds no point, and was skipped.")
    return Table(table.header, points, below, table.earlier)


def _is_comment(line: Line) -> bool:
    """Whether the first filled cell starts with ``#`` and the line holds no number."""
    return line.filled[0].lstrip().startswith("#") and not any(map(looks_numeric, line.filled))


def _between_empty_columns(table: Table, columns: Sequence[int]) -> range:
    """The columns of the table itself. An empty column parts it from anything at its side."""
    width = max(table.width, *(len(point.cells) for point in table.points))
    empty = [k for k in range(width) if not "".join([table.heading(k), *table.column(k)]).strip()]
    left = max((k for k in empty if k < min(columns)), default=0)
    return range(left, min((k for k in empty if k > max(columns)), default=width))


def _is_summary(line: Line, options: ReadOptions) -> bool:
    return not options.free_names and len(line.filled) > 1 and is_summary_name(line.filled[0])


def _has_one_bad_cell(line: Line, point: Line) -> bool:
    """Whether the line has a number, and at most one text, where the point has numbers."""
    cells = [line.at(k) for k, cell in enumerate(point.cells) if looks_numeric(cell)]
    texts = [cell for cell in cells if not looks_numeric(cell) and not absence(cell.strip())]
    return any(map(looks_numeric, cells)) and len(texts) <= 1


def _is_below(line: Line, last: Line, rows: int, options: ReadOptions) -> bool:
    """Whether a closing line is no point: it is empty in the factors' columns, or a remark.

    ``last`` is the last point. It stands ``rows`` rows above the line.
    """
    if not line.filled:
        return True
    if not is_prose(line) or any(isinstance(cell, UnsavedFormula) for cell in line.cells):
        return False
    if options.free_names is not False and all(map(may_be_algebra, line.filled)):
        return False
    if len(last.filled) == 1 or (not is_names(line) and len(line.cells) == len(last.cells)):
        return False
    is_apart = line.number - last.number > rows
    is_sentence = is_phrase(line.filled[0]) or len(line.filled) > len(last.filled)
    return is_apart or (is_sentence and len(line.filled) != len(last.filled))


def _note_summary_row(points: list[Line], columns: Sequence[int]) -> None:
    """Give a note if a word such as Max stands below the run numbers: its row may be no run."""
    labels = [point for point in points if is_names(point.only([0]))]
    if 0 not in columns and labels and is_whole(points[0].at(0)):
        notice(
            f"Line {labels[0].number} starts with {excerpt(labels[0].at(0))} and was read as a "
            "point. If it is none, remove it."
        )


def _shown(line: Line) -> str:
    return excerpt(" ".join(cell.strip() for cell in line.filled))
