"""Where a table starts: which lines are titles, and whether the next is a header or a point.

In doubt a line is a point, because a bad point is refused and a lost one would go unseen.
"""

import re
from dataclasses import replace

from imspe_sym.files import limits as file_limits
from imspe_sym.files.cell_text import (
    are_labels,
    counts_rows,
    is_symbol,
    is_whole,
    looks_numeric,
    may_be_algebra,
    names_in,
    without_missing_end,
)
from imspe_sym.files.column_names import (
    is_coordinate_name,
    is_default_name,
    is_phrase,
    is_response_name,
)
from imspe_sym.files.grid import Grid, Line, Stored, commonest
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.tables.columns import asked_positions, holds_asked_names, holds_names
from imspe_sym.files.tables.header import (
    free_names_in,
    is_names,
    is_parameter,
    is_prose,
    is_units,
    lacks_corner,
    note_header,
)
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option

_FLOAT = re.compile(r"-?\d++([.,]\d++(e[+-]\d++)?|e[+-]\d++)")
# Such as -dP, and the x.1 by which pandas and R tell two columns of one name apart.
_ODD_NAME = re.compile(r"(?i)-(?!(delta|inf|infinity|nan)\b)[^\W\dδ][\w/]*|[^\W\dol]\.\d")


def table_start(grid: Grid, options: ReadOptions) -> tuple[int, bool]:
    """The index of the first line below the titles, and whether that line is the header."""
    if (named := _line_with_asked_names(grid, options)) is not None:
        return named, True
    start, is_headed = _start(grid, options)
    if columns := asked_positions(options.columns):
        start, is_headed = _start_in(columns, grid.lines, start, is_headed, options)
    if (named := _line_with_response(grid.lines, start, options)) is not None:
        return named, True
    if not is_headed and options.header is None and grid.lines[start:]:
        is_headed = _has_odd_names(grid.lines[start], grid.lines[start + 1 :], options)
    if (options.header or not is_headed) and _is_count_line(grid.lines[start:], options):
        return start + 1, is_names(grid.lines[start + 1])
    return start, is_headed


def _line_with_asked_names(grid: Grid, options: ReadOptions) -> int | None:
    if options.columns is None or options.header is False:
        return None
    top = grid.lines[: file_limits.TITLE_ROWS]
    found = [i for i, line in enumerate(top) if holds_names(line.cells, options.columns)]
    if len(found) > 1:  # a title may mention the names too
        start, _ = _start(grid, replace(options, header=True))
        return min(found, key=lambda i: (i != start, not is_names(top[i])))
    return found[0] if found else None


def _line_with_response(lines: list[Line], start: int, options: ReadOptions) -> int | None:
    """The line above the points that names the response, if the one at ``start`` does not."""
    if options.header is False or options.response is None:
        return None
    for i, line in enumerate(lines[start : file_limits.TITLE_ROWS], start):
        if any(re.match(r"\s*[+-]?[.,]?\d", cell) for cell in line.cells):
            break
        if holds_names(line.cells, [options.response]):
            return i if i > start else None
    return None


def _has_odd_names(line: Line, below: list[Line], options: ReadOptions) -> bool:
    """Whether a first line is the header, though some of its names look like slips in numbers."""
    if holds_asked_names(line.cells, options):
        return True
    odd = [cell.strip() for cell in line.filled if looks_numeric(cell)]
    if not odd or not below or not all(map(_ODD_NAME.fullmatch, odd)):
        return False
    if len(odd) == len(line.filled) and not all(name.startswith("-") for name in odd):
        return False
    names = set().union(*map(names_in, line.filled))
    is_algebra = options.free_names or all(map(is_symbol, names)) or names & free_names_in(below)
    if is_algebra and all(map(may_be_algebra, line.filled)):
        return False
    note_header(line.number, line.filled)
    return True


def _ask() -> str:
    return f"Say which with {option('header', True)} or {option('header', False)}."


def _start_in(
    columns: list[int], lines: list[Line], start: int, is_headed: bool, options: ReadOptions
) -> tuple[int, bool]:
    """Correct a start that was judged on whole lines, where other columns may have misled."""
    if start == len(lines) or (is_headed and lines[start].only(columns).filled):
        return start, is_headed
    while start and all(looks_numeric(lines[start - 1].at(k)) for k in columns):
        start -= 1
    # A line that has numbers under no header is a point with its values missing.
    if is_headed or is_names(lines[start]):
        start = next((i for i in range(start, len(lines)) if lines[i].only(columns).filled), start)
    first, below = lines[start].only(columns), lines[start + 1 :]
    if options.header is False or len(first.filled) < len(columns) or not is_names(first):
        return start, False
    if _is_family_point(Line(first.number, first.filled), below, options):
        return start, False
    note_header(first.number, first.filled)
    return start, True


def _is_count_line(lines: list[Line], options: ReadOptions) -> bool:
    """Whether the first line gives the numbers of rows and columns, as many programs write it."""
    counts = [cell.strip() for cell in lines[0].filled] if len(lines) > 2 else []
    if not 0 < len(counts) <= 2 or options.header is False:
        return False
    points = [line for line in lines[1:] if not is_names(line)]
    n, width = str(len(points)), str(commonest(point.width for point in points))
    if counts not in ([n], [n, width], [width, n]):
        return False
    if options.header or str(len(counts)) != width or is_names(lines[1]):
        return True
    shown = f"Line {lines[0].number}: {excerpt(' '.join(counts))}"
    if len(counts) == 2 and not any(all(map(str.isdigit, point.filled)) for point in points):
        raise InputError(
            f"{shown} is ambiguous: a header that counts the rows and columns, or a point. "
            + _ask()
        )
    notice(f"{shown} was read as a point. If it counts the rows, use {option('header', True)}.")
    return False


def _start(grid: Grid, options: ReadOptions) -> tuple[int, bool]:
    """``table_start``, judged from whole lines and not from the chosen columns."""
    lines, top = grid.lines, grid.lines[: file_limits.TITLE_ROWS]
    sample = lines[: 2 * file_limits.TITLE_ROWS][::-1]
    body = [line for line in sample if any(map(looks_numeric, line.filled))] or sample
    narrow = commonest(line.width for line in body)
    wide = commonest(len(line.cells) for line in body)
    lone = commonest(len(line.filled) for line in body) == 1
    fits = [narrow <= line.width <= wide for line in top]
    lead = next((i for i, line in enumerate(top) if _is_point(line, lone, options)), len(top))

    found = next((i for i in range(lead) if fits[i] and is_names(lines[i])), None)
    if found is not None and options.header is not False:
        while (
            found + 1 < lead and fits[found + 1] and _is_title(top[found], top[found + 1], options)
        ):
            found += 1
        if options.header or not _is_family_point(lines[found], lines[found + 1 :], options):
            return found, True
    start = next((i for i in range(lead) if fits[i] or not is_prose(lines[i])), lead)
    if options.header is False:
        return start, False
    if start and _is_uneven_header(grid, start - 1):
        return start - 1, True
    return start, options.header or _is_numbered_header(lines[start:])


def _is_point(line: Line, lone: bool, options: ReadOptions) -> bool:
    """Whether the line is a point whatever follows it, perhaps with a label or a slip in it."""
    words = [cell for cell in line.filled if not looks_numeric(cell)]
    if is_names(line) or (len(line.filled) == 1 and not lone):
        return False
    labelled = len(words) == 1 and len(line.filled) > 2
    if labelled or (options.free_names and not any(map(is_phrase, words)) and len(words) == 1):
        return True
    return all(is_symbol(name) for word in words for name in names_in(word))


def _is_title(line: Line, below: Line, options: ReadOptions) -> bool:
    """Of two lines of names that both fit the points, whether the second is the header."""
    has_units = is_units(below) and below.number == line.number + 1
    if not is_names(below) or has_units or any(c[0] == "'" for c in line.filled):
        return False
    names = [cell.strip() for cell in below.filled]
    has_parameter = options.free_names is not False and any(map(is_parameter, names))
    if len(names) > len(line.filled) and not has_parameter:
        return True  # the upper line names groups of columns
    if any(map(is_coordinate_name, line.filled)):
        return False
    if below.width > line.width or any(map(is_default_name, names)):
        return True
    first = line.filled[0]
    is_sentence = is_phrase(first) and (
        len(first.split()) > 2 or line.at(1).startswith(" ") or all(map(is_coordinate_name, names))
    )
    # A first point of a family, such as a,b, must not pass for the header.
    may_be_point = options.free_names is not False and all(map(is_parameter, names))
    return (is_sentence or below.number > line.number + 1) and not may_be_point


def _is_family_point(line: Line, below: list[Line], options: ReadOptions) -> bool:
    """Whether a first line such as ``a,b`` is a point of a family, and not the header."""
    if options.free_names is False or all(map(is_default_name, line.cells)):
        return False
    if not all(map(may_be_algebra, line.cells[: line.width])):
        return False
    names = set().union(*map(names_in, line.cells))
    if below and list(below[0].cells) == list(line.cells):
        return False
    if not isinstance(options.free_names, bool | None):
        return names <= set(options.free_names)
    used = free_names_in([other for other in below if other.cells != line.cells])
    parameters = all(map(is_parameter, names))
    if names & used or (parameters and (any(map(is_symbol, used)) or not below)):
        return True
    if parameters and options.free_names:
        shown = excerpt(",".join(line.filled))
        raise InputError(
            f"Line {line.number}: {shown} is ambiguous: a header, or a point. {_ask()}"
        )
    return False


def _is_uneven_header(grid: Grid, index: int) -> bool:
    """Whether the last line above the points is their header, although its length is not theirs."""
    line, points = grid.lines[index], grid.lines[index + 1 :]
    if not is_names(line):
        return False
    if lacks_corner(line, points):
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
    first = without_missing_end([point.at(0) for point in points])
    if not line.at(0).strip() and line.at(1).strip() and first and all(map(str.strip, first)):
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
            raise InputError(f"{shown} is ambiguous: pandas' column numbers, or a point. {_ask()}")
        if len(points) > 2:
            notice(
                f"{shown} was read as a point. If pandas wrote it as a header, use "
                f"{option('header', True)}."
            )
    return False
