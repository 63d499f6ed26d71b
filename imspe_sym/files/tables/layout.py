"""Which lines of a grid are titles, which is the header, and which are points.

In doubt a line is a point, because a bad point is refused and a lost one would go unseen.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from imspe_sym.files import limits as file_limits
from imspe_sym.files.cell_text import (
    are_labels,
    cleaned,
    counts_rows,
    is_missing,
    is_symbol,
    is_whole,
    looks_numeric,
    names_in,
)
from imspe_sym.files.column_names import (
    is_coordinate_name,
    is_default_name,
    is_phrase,
    is_response_name,
)
from imspe_sym.files.grid import Grid, Line, Stored, Table, commonest
from imspe_sym.files.options import ReadOptions
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.notices import notice

_DELTAS = ("δ", "delta")
_FLOAT = re.compile(r"-?\d++([.,]\d++(e[+-]\d++)?|e[+-]\d++)")
_UNIT = re.compile(r"\s*+[(\[]\D[^()\[\]]*+[)\]]\s*+")
_ASK = "Say which with --header or --no-header."


def locate_table(grid: Grid, options: ReadOptions) -> Table:
    start, is_headed = _start(grid, options)
    lines = grid.lines[start:]
    if start and lines:
        title = excerpt(" ".join(cell.strip() for cell in grid.lines[0].filled))
        notice(f"Skipped {counted(start, 'title line')} above the design, starting with {title}.")
    if is_headed and lines:
        table = _headed(lines[0], lines[1:], options)
    else:
        table = Table(None if start or options.header is False else _commented(grid), lines)
    gaps = [a.number + 1 for a, b in pairwise(table.points) if b.number > a.number + 1]
    if gaps and all(point.width == 1 for point in table.points):
        # In one column a missing value leaves nothing but an empty line.
        notice(f"Line {gaps[0]} holds no point, and was skipped.")
    return table


def _start(grid: Grid, options: ReadOptions) -> tuple[int, bool]:
    """The index of the first line below the titles, and whether that line is the header."""
    lines, top = grid.lines, grid.lines[: file_limits.TITLE_ROWS]
    sample = lines[: 2 * file_limits.TITLE_ROWS][::-1]
    body = [line for line in sample if any(map(looks_numeric, line.filled))] or sample
    narrow = commonest(line.width for line in body)
    wide = commonest(len(line.cells) for line in body)
    lone = commonest(len(line.filled) for line in body) == 1
    fits = [narrow <= line.width <= wide for line in top]
    lead = next((i for i, line in enumerate(top) if _is_point(line, lone, options)), len(top))

    found = next((i for i in range(lead) if fits[i] and _is_names(lines[i])), None)
    if found is not None and options.header is not False:
        while (
            found + 1 < lead and fits[found + 1] and _is_title(top[found], top[found + 1], options)
        ):
            found += 1
        if options.header or not _is_family_point(lines[found], lines[found + 1 :], options):
            return found, True
    start = next((i for i in range(lead) if fits[i] or not _is_prose(lines[i])), lead)
    if options.header is False:
        return start, False
    if start and _is_uneven_header(grid, start - 1):
        return start - 1, True
    return start, options.header or _is_numbered_header(lines[start:])


def _is_names(line: Line) -> bool:
    names = [cell for cell in line.filled if cell.strip() not in _DELTAS]
    return not all(map(is_missing, names)) and not any(map(looks_numeric, names))


def _is_point(line: Line, lone: bool, options: ReadOptions) -> bool:
    """Whether the line is a point whatever follows it, perhaps with a label or a slip in it."""
    words = [cell for cell in line.filled if not looks_numeric(cell)]
    if _is_names(line) or (len(line.filled) == 1 and not lone):
        return False
    labelled = len(words) == 1 and len(line.filled) > 2
    if labelled or (options.free_names and not any(map(is_phrase, words)) and len(words) == 1):
        return True
    return all(is_symbol(name) for word in words for name in names_in(word))


def _is_prose(line: Line) -> bool:
    """Whether a line above the points, with no header between, is a title."""
    words = [cell for cell in line.filled if not looks_numeric(cell) and not is_missing(cell)]
    return _is_names(line) or 2 * len(words) > len(line.filled)


def _is_title(line: Line, below: Line, options: ReadOptions) -> bool:
    """Of two lines of names that both fit the points, whether the second is the header."""
    if not _is_names(below) or any(is_coordinate_name(c) or c[0] == "'" for c in line.filled):
        return False
    names = [cell.strip() for cell in below.filled]
    if below.width > line.width or any(map(is_default_name, names)):
        return True
    first = line.filled[0]
    is_sentence = is_phrase(first) and (
        len(first.split()) > 2 or line.at(1).startswith(" ") or all(map(is_coordinate_name, names))
    )
    # A first point of a family, such as a,b, must not pass for the header.
    may_be_point = options.free_names is not False and all(map(_is_parameter, names))
    return (is_sentence or below.number > line.number + 1) and not may_be_point


def _is_parameter(name: str) -> bool:
    return is_symbol(name) and name.islower() and not is_coordinate_name(name)


def _is_family_point(line: Line, below: list[Line], options: ReadOptions) -> bool:
    """Whether a first line such as ``a,b`` is a point of a family, and not the header."""
    if options.free_names is False or all(map(is_default_name, line.cells)):
        return False
    if not all(re.fullmatch(r"[\w.+*/^()-]+", cleaned(cell)) for cell in line.cells[: line.width]):
        return False
    names = set().union(*map(names_in, line.cells))
    if below and list(below[0].cells) == list(line.cells):
        return False
    if not isinstance(options.free_names, bool | None):
        return names <= set(options.free_names)
    others = (other.cells for other in below if other.cells != line.cells)
    cells = {cell for cells in others for cell in cells if not isinstance(cell, Stored)}
    used = set().union(*map(names_in, cells))
    parameters = all(map(_is_parameter, names))
    if names & used or (parameters and (any(map(is_symbol, used)) or not below)):
        return True
    if parameters and options.free_names:
        shown = excerpt(",".join(line.filled))
        raise InputError(f"Line {line.number}: {shown} is ambiguous: a header, or a point. {_ASK}")
    return False


def _lacks_corner(header: Line, points: list[Line]) -> bool:
    """Whether the header has no cell above the row names, as R and pandas print tables."""
    if len(header.cells) + 1 != commonest(len(point.cells) for point in points):
        return False
    if header.width + 1 != commonest(point.width for point in points):
        return False
    first = [point.at(0) for point in points]
    if len(set(first)) < len(first) or not (all(map(is_whole, first)) or are_labels(first)):
        return False
    if header.quoted and all(point.quoted for point in points):
        return True
    if all(map(is_coordinate_name, header.filled)):
        return counts_rows(first) or are_labels(first)
    return header.width > 1 and (counts_rows(first, starts=(0,)) or are_labels(first))


def _is_uneven_header(grid: Grid, index: int) -> bool:
    """Whether the last line above the points is their header, although its length is not theirs."""
    line, points = grid.lines[index], grid.lines[index + 1 :]
    if not _is_names(line):
        return False
    if _lacks_corner(line, points):
        return True
    if grid.delimiter == " ":
        return all(is_coordinate_name(c) for c in line.filled) or is_response_name(line.filled[-1])
    # A comma followed by a space is more likely to be a title's punctuation.
    is_sentence = any(cell.startswith(" ") for cell in line.cells[1:])
    return len(line.filled) > 1 and (not is_sentence or any(map(is_coordinate_name, line.filled)))


def _is_numbered_header(lines: list[Line]) -> bool:
    """Whether the first line is 0, 1, …, as pandas names columns that have no names."""
    if len(lines) < 2:
        return False
    line, points = lines[0], lines[1:]
    cells = [cell.strip() for cell in line.filled]
    are_digits = all(map(str.isdigit, cells))
    if are_digits and line.quoted >= len(cells) and not any(point.quoted for point in points):
        return True
    if not counts_rows(cells):
        return False
    first = [point.at(0) for point in points]
    if not line.at(0).strip() and line.at(1).strip() and all(map(str.strip, first)):
        return all(map(is_whole, first)) or are_labels(first)
    if cells[0] != "0" or not are_digits:
        return False
    if all(point.width == line.width + 1 for point in points) and counts_rows(first, starts=(0,)):
        return len(points) > 1
    # pandas writes a point in every float, so only above such cells can 0,1 be its header.
    rest = [cell for point in points for cell in point.filled]
    typed = [cell for cell in rest if not isinstance(cell, Stored)]
    if all(map(_FLOAT.fullmatch, typed)) and (typed or not all(map(is_whole, rest))):
        shown = f"Line {line.number}: {excerpt(','.join(cells))}"
        if len(cells) > 1:
            raise InputError(f"{shown} is ambiguous: pandas' column numbers, or a point. {_ASK}")
        if len(points) > 2:
            notice(f"{shown} was read as a point. If pandas wrote it as a header, use --header.")
    return False


def _commented(grid: Grid) -> Sequence[str] | None:
    """The header that NumPy writes as a comment, or one whose first name is ``#``."""
    line, points = grid.comment, grid.lines
    if line is None or not points or not _is_names(line):
        return None
    if line.width == commonest(point.width for point in points):
        return line.cells
    is_header = all(map(is_coordinate_name, line.filled)) and _lacks_corner(line, points)
    return ["", *line.cells] if is_header else None


def _headed(header: Line, points: list[Line], options: ReadOptions) -> Table:
    names = list(header.cells)
    if options.header is None and any(re.match(r"\s*(\d+[^\W\d]|δ$|delta$)", n) for n in names):
        shown = excerpt(",".join(names))
        notice(f"Line {header.number}, {shown}, was read as the header. If not, use --no-header.")
    units = [cell.strip() for cell in points[0].filled if not is_missing(cell)] if points else []
    if units and all(map(_UNIT.fullmatch, units)) and _is_names(points[0]):
        below = (points[0].at(k).strip() for k in range(len(names)))
        names = [
            f"{name.strip()} {unit}" if unit in units else name
            for name, unit in zip(names, below, strict=True)
        ]
        points = points[1:]
    return Table(["", *names] if _lacks_corner(header, points) else names, points)
