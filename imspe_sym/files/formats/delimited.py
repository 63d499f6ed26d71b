"""Text as a grid: lines, comments, quotes and cells."""

import csv
import re
from collections.abc import Iterator
from functools import partial

from imspe_sym.files import limits as file_limits
from imspe_sym.files.encoding import TextFile
from imspe_sym.files.formats.comments import (
    COMMENT,
    labelled_rows,
    marked_header,
    remark_starts,
    without_percent_block,
    without_remark,
)
from imspe_sym.files.formats.delimiters import (
    QUOTED,
    SAMPLE,
    delimiter_of,
    spaced_fields,
)
from imspe_sym.files.formats.spaced import with_corner, with_whole_names
from imspe_sym.files.grid import Contents, Grid, Line, Table, gathered
from imspe_sym.files.options import ReadOptions
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError, TooManyRowsError

_ENDINGS = "\r\n\x85\u2028"
_BREAK = re.compile(rf"\r{{1,2}}\n|[{_ENDINGS}]")
_LINE = re.compile(rf"[^{_ENDINGS}]*+(?:{_BREAK.pattern}|\Z)")
_DIVIDING_LINE = re.compile(r"(?=.*(?:--|==))[-=+:| \t]++|\|(?:-\|| *+(?::-|-:))[-:| ]*+|```\w*")


def delimited_contents(file: TextFile, options: ReadOptions) -> Contents:
    grid = _grid(file.text, options)
    has_comments = any(
        COMMENT.match(x.lstrip('"')) or x.startswith("% ") or " #" in x
        for x in _LINE.findall(file.text)
    )
    return Contents(grid, partial(_with_rows, file, grid.delimiter), has_comments)


def _with_rows(file: TextFile, delimiter: str, table: Table, rows: list[list[str]]) -> bytes:
    lines, last = _LINE.findall(file.text), table.points[-1]
    # A quoted cell may run over several lines.
    end = last.number + sum(len(_BREAK.findall(cell)) for cell in last.cells)
    above = "".join(lines[:end])
    ending = next((m[0] for line in lines[end - 1 :: -1] if (m := _BREAK.search(line))), "\n")
    is_framed = lines[last.number - 1].lstrip().startswith("|")
    added = "".join(_joined(row, delimiter, is_framed) + ending for row in rows)
    return file.with_insertion(len(above), added if above.endswith(ending) else ending + added)


def _joined(cells: list[str], delimiter: str, is_framed: bool) -> str:
    if delimiter == " ":
        return " ".join(cell or "NA" for cell in cells)  # spaces cannot show an empty cell
    if delimiter == "|":
        line = " | ".join(cells)
        return f"| {line} |" if is_framed or not (cells[0] and cells[-1]) else line
    return delimiter.join(f'"{cell}"' if delimiter in cell else cell for cell in cells)


def later_lines(text: str, first: int, delimiter: str, options: ReadOptions) -> list[Line]:
    """The rows in a later part of a long file. The text begins at line ``first``."""
    return _grid(text, options, delimiter, first).lines


def count_lines(text: str) -> int:
    """The number of line ends in a text that has no carriage returns."""
    return sum(map(text.count, _ENDINGS))


def _grid(text: str, options: ReadOptions, delimiter: str = "", first: int = 1) -> Grid:
    room = options.room
    if max(map(text.count, _ENDINGS)) > room.lines:
        raise TooManyRowsError(
            f"There are more rows than the limits of {room.points:,} points and "
            f"{room.lines:,} lines."
        )
    lines = _LINE.findall(text)
    declared = re.fullmatch(r'(?i)"?sep=([,;\t| ])"?[,;\t]*\s*', "".join(lines[:1]))
    if declared:
        lines[0] = "\n"
    records = list(_records(lines, first))
    content = [(number, text) for number, text in records if not COMMENT.match(text)]
    room.check_rows(sum(bool(text.strip(",;| \t")) for _, text in content), file_limits.TITLE_ROWS)
    bare = [(n, text[: min(remark_starts(text), default=None)]) for n, text in content]
    delimiter = delimiter or options.delimiter or ""
    delimiter = delimiter or (declared[1] if declared else delimiter_of(bare, options))
    if bare != content:
        plain = [text for (_, text), (_, cut) in zip(content, bare, strict=True) if text == cut]
        widths = (len(_split(0, text, delimiter).cells) for text in plain[: file_limits.TITLE_ROWS])
        width = max(widths, default=file_limits.COLUMNS)
        content = [(n, without_remark(n, text, delimiter, width)) for n, text in content]
    kept = gathered((_split(number, text, delimiter) for number, text in content), room)
    # A spreadsheet puts quotes round a comment that holds the delimiter.
    kept = [x for x in kept if x.width > 1 or not (x.quoted and COMMENT.match(x.cells[0]))]
    if delimiter == " ":
        kept = with_corner(with_whole_names(kept, dict(content)), dict(content), options)
    comments = [(n, text) for n, text in records if len(text) < SAMPLE and COMMENT.match(text)]
    kept = gathered(_with_marked_lines(kept, comments, delimiter), room) if comments else kept
    if delimiter != " ":
        top = records[: file_limits.TITLE_ROWS]
        kept = without_percent_block(kept, {n for n, x in top if x.startswith(("% ", '"% '))})
    above = [record for record in records if kept and record[0] < kept[0].number][-1:]
    comment = None
    if above and len(above[0][1]) < SAMPLE and (mark := COMMENT.match(above[0][1])):
        number, names = above[0][0], above[0][1][mark.end() :].replace('"', "")
        comment = _split(number, names, delimiter)
        if (
            delimiter == " " and "(" in names and "  " in names.strip()
        ):  # units, and columns lined up
            comment = with_whole_names([comment, kept[0]], {number: names})[0]
    return Grid(kept, delimiter, comment)


def _with_marked_lines(
    lines: list[Line], comments: list[tuple[int, str]], delimiter: str
) -> list[Line]:
    """The lines, with any rows or header that only looked like comments."""
    marked = [_split(number, text, delimiter) for number, text in comments]
    top = lines[: 2 * file_limits.TITLE_ROWS]
    found = labelled_rows(marked, top) if top else []
    if delimiter != " ":
        others = [line for line in marked if not found or line.number < found[0].number]
        found += marked_header(others, top)
    return sorted(lines + found, key=lambda line: line.number)


def _records(lines: list[str], first: int) -> Iterator[tuple[int, str]]:
    """Each line with its number, joined to the next while a quoted cell is open."""
    numbered = enumerate(lines, first)
    for number, text in numbered:
        marks = sum(map(text.count, ",;\t|"))
        limits.check(marks, 20 * file_limits.COLUMNS, f"The number of delimiters in line {number}")
        if text.count('"') % 2 and not COMMENT.match(text) and _is_open(text):
            parts = [text]
            for _, more in numbered:
                parts.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise InputError(f"Line {number}: a quotation mark is never closed. Close it.")
            text = "".join(parts)
        text = text.rstrip(_ENDINGS)
        if text.strip() and not _DIVIDING_LINE.fullmatch(text[:SAMPLE].strip()):
            yield number, text


def _is_open(text: str) -> bool:
    return bool(re.search(r'(?<![^\s,;|])"', QUOTED.sub("", text)))


def _split(number: int, text: str, delimiter: str) -> Line:
    quoted = text.count('"') // 2
    if delimiter == " ":
        cells = []
        for match in spaced_fields(text):
            is_quoted = len(match[0]) > 1 and match[0][0] == match[0][-1] == '"'
            cells.append(match[0][1:-1].replace('""', '"') if is_quoted else match[0])
            limits.check(len(cells), file_limits.COLUMNS, "The number of columns")
        return Line(number, cells, quoted)
    if delimiter == "|":
        text = text.strip().removeprefix("|").removesuffix("|")
    if not quoted:
        return Line(number, text.split(delimiter))
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"Line {number} cannot be read ({error}). Check its quotes.") from None
    return Line(number, cells, quoted)
