"""Text as a grid: lines, comments, quotes and cells."""

import csv
import re
from collections.abc import Iterator
from functools import partial

from imspe_sym.files import limits as file_limits
from imspe_sym.files.cell_text import looks_numeric
from imspe_sym.files.encoding import TextFile
from imspe_sym.files.formats.delimiters import (
    BETWEEN_NAMES,
    QUOTED,
    SAMPLE,
    delimiter_of,
    spaced_fields,
)
from imspe_sym.files.grid import Contents, Grid, Line, Table, commonest, gathered
from imspe_sym.files.options import ReadOptions
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError, LimitError

# A spreadsheet's #N/A or #DIV/0! starts a row with an error in it, not a comment.
_COMMENT = re.compile(r"\s*+(#(?!N/A|NV|[A-Z/0]+[!?]|#{3,}[,;\t])#*+|//|%++(?= [^,;\t]*$))")
_ENDINGS = "\r\n\x85\u2028"
_BREAK = re.compile(rf"\r{{1,2}}\n|[{_ENDINGS}]")
_LINE = re.compile(rf"[^{_ENDINGS}]*+(?:{_BREAK.pattern}|\Z)")
_RULE = re.compile(r"(?=.*(?:--|==))[-=+:| \t]++|\|(?:-\|| *+(?::-|-:))[-:| ]*+|```\w*")


def delimited_contents(file: TextFile, options: ReadOptions) -> Contents:
    grid = _grid(file.text, options)
    has_comments = any(_COMMENT.match(x.lstrip('"')) or " #" in x for x in _LINE.findall(file.text))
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


def _grid(text: str, options: ReadOptions) -> Grid:
    room = options.room
    if max(map(text.count, _ENDINGS)) > room.lines:
        raise LimitError(
            f"There are more rows than the limits of {room.points:,} points and "
            f"{room.lines:,} lines."
        )
    lines = _LINE.findall(text)
    declared = re.fullmatch(r'(?i)"?sep=([,;\t| ])"?[,;\t]*\s*', "".join(lines[:1]))
    if declared:
        lines[0] = "\n"
    records = list(_records(lines))
    content = [(number, text) for number, text in records if not _COMMENT.match(text)]
    room.check_rows(sum(bool(text.strip(",;| \t")) for _, text in content), file_limits.TITLE_ROWS)
    delimiter = options.delimiter or (declared[1] if declared else delimiter_of(content, options))
    kept = gathered((_split(number, text, delimiter) for number, text in content), room)
    # A spreadsheet puts quotes round a comment that holds the delimiter.
    kept = [x for x in kept if x.width > 1 or not (x.quoted and _COMMENT.match(x.cells[0]))]
    if delimiter == " ":
        kept = _with_whole_names(kept, dict(content))
    above = [record for record in records if kept and record[0] < kept[0].number][-1:]
    comment = None
    if above and len(above[0][1]) < SAMPLE and (mark := _COMMENT.match(above[0][1])):
        comment = _split(above[0][0], above[0][1][mark.end() :].replace('"', ""), delimiter)
    return Grid(kept, delimiter, comment)


def _records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each line with its number, joined to the next while a quoted cell is open."""
    numbered = enumerate(lines, 1)
    for number, text in numbered:
        marks = sum(map(text.count, ",;\t|"))
        limits.check(marks, 20 * file_limits.COLUMNS, f"The number of delimiters in line {number}")
        if text.count('"') % 2 and not _COMMENT.match(text) and _is_open(text):
            parts = [text]
            for _, more in numbered:
                parts.append(more)
                if more.count('"') % 2:
                    break
            else:
                raise InputError(f"Line {number}: a quotation mark is never closed. Close it.")
            text = "".join(parts)
        text = text.rstrip(_ENDINGS)
        if text.strip() and not _RULE.fullmatch(text[:SAMPLE].strip()):
            yield number, _without_remark(text)


def _is_open(text: str) -> bool:
    return bool(re.search(r'(?<![^\s,;|])"', QUOTED.sub("", text)))


def _without_remark(text: str) -> str:
    """A point, without the comment that follows it on its line."""
    before, mark, after = text.partition(" #")
    is_point = mark and looks_numeric(re.split(r"[\s,;]", before.strip(), maxsplit=1)[0])
    return before if is_point and '"' not in before and _COMMENT.match(f"#{after}") else text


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


def _with_whole_names(lines: list[Line], texts: dict[int, str]) -> list[Line]:
    """Among spaces, keep ``Temp (K)`` and ``Flow rate`` whole if the header then fits."""
    last = reversed(lines[-file_limits.TITLE_ROWS :])
    width = commonest(len(line.cells) for line in last if any(map(looks_numeric, line.cells)))
    for i, line in enumerate(lines[: file_limits.TITLE_ROWS]):
        if len(line.cells) > width and not any(map(looks_numeric, line.cells)):
            for gap in r"\s{2,}|\t", BETWEEN_NAMES:
                names = re.split(gap, texts[line.number].strip()[:SAMPLE])
                if len(names) == width:
                    lines[i] = Line(line.number, names)
                    break
    return lines
