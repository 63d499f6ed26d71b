"""Which text after ``#``, ``//`` or ``%`` is a comment, and which is part of a row or a name."""

import re
from collections.abc import Sequence

from imspe_sym.files import column_names
from imspe_sym.files.cell_text import is_missing, is_symbol, is_unit, looks_numeric, names_in
from imspe_sym.files.grid import Line
from imspe_sym.problem.errors import excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.responses import absence

# A spreadsheet's #N/A or #DIV/0!, in any language, starts a row with an error in it.
_ERROR = r"N/A|NV|[A-Z/0]+[!?]|(?:#{3,}|[^\W\da-z]/[^\W\da-z]|[^\sa-z#,;!?]++[!?])[,;\t]"
COMMENT = re.compile(rf"\s*+(#(?!{_ERROR})#*+|//|%++(?= [^,;\t]*$))")

_NUMBER_OR_PATH = re.compile(r"#\d|//[^\s/]+/")
_NUMBER_SIGN = re.compile(r"#($| ?of )")  # as in "# of cells"


def remark_starts(text: str) -> list[int]:
    """Where a comment might start in a line that begins with a point."""
    if " #" not in text or not looks_numeric(re.split(r"[\s,;]", text.strip(), maxsplit=1)[0]):
        return []
    marks = re.finditer(rf" #(?!{_ERROR})", text.partition('"')[0])
    return [mark.start() for mark in marks]


def without_remark(number: int, text: str, delimiter: str, width: int) -> str:
    """A row of a table that is ``width`` cells wide, without any comment at its end."""
    for start in remark_starts(text)[:width]:
        rest = text[start + 1 :].partition(" # ")[0]
        if delimiter == " ":
            before, after = [*text[:start].split(), ""], rest.split()
        else:
            before, after = text[:start].split(delimiter), rest.split(delimiter)
        # If the # is inside a cell, that cell is the last of ``before`` and the first of ``after``.
        is_text = not _is_value(before[-1]) and not all(map(is_symbol, names_in(before[-1])))
        is_glued = after[0][1:2] not in ("", " ", "#")
        cells = len(before) + len(after) - 1
        fills_row = cells <= width and any(_is_value(x) for x in after[1:] if x.strip())
        if is_text and (is_glued if len(after) == 1 else len(before) < width):
            continue
        if fills_row and is_glued:
            continue
        if fills_row and delimiter != " ":
            notice(
                f"Line {number}: {excerpt(text[start + 1 :])} was skipped as a comment. If the # "
                "is part of a cell, put that cell in quotes."
            )
        return text[:start]
    return text


def _is_value(text: str) -> bool:
    return looks_numeric(text) or bool(absence(text.strip()))


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(map(looks_numeric, cells))


def labelled_rows(comments: list[Line], lines: list[Line]) -> list[Line]:
    """The ``comments`` that are rows with a label such as ``#2``, given the table's first lines.

    A row that was commented out looks much the same, so a note tells how each was taken.
    """
    rows = [line for line in lines if _count_numbers(line.cells)]
    headers = [line for line in lines if not rows or line.number < rows[0].number][-1:]
    widths = {len(line.cells) for line in headers + rows}
    least = min((_count_numbers(row.cells[1:]) for row in rows), default=0) or 1
    top = 0 if rows[:1] == lines[:1] else lines[0].number
    labels = [row.at(0) for row in rows if not is_missing(row.at(0))]
    are_text = not _count_numbers(labels)
    is_titled = any(_is_label_name(header.at(0)) for header in headers)
    forms = set(map(_form, labels))
    kept, doubtful = [], []
    for line in comments:
        is_row = len(line.cells) in widths and _count_numbers(line.cells[1:]) >= least
        if not is_row or line.number < top:
            continue
        label = line.at(0).strip()
        bare = label.lstrip("#/%")
        is_number = looks_numeric(bare.strip())
        is_label = _NUMBER_OR_PATH.match(label) or (not rows and bare[:1].strip())
        is_like_others = _form(bare) in forms
        if is_label and are_text and not is_like_others and (labels or is_titled or not is_number):
            kept.append(line)
        elif bare.strip() and not is_number and line.number > lines[0].number:
            doubtful.append(line)
    if kept:
        notice(f"{_starting(kept)} read as data. To make a comment, start it with # and a space.")
    if doubtful:
        notice(f"{_starting(doubtful)} skipped. To keep a run, quote its first cell.")
    return kept


def _is_label_name(name: str) -> bool:
    tests = column_names.is_run_name, column_names.may_be_run_name, column_names.is_remark_name
    return name.strip().lower() in ("", "job") or any(test(name) for test in tests)


def _form(label: str) -> str:
    """The label's pattern of letters and digits, which is the same for ``r1`` and ``r12``."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", label.strip()))


def _starting(lines: list[Line]) -> str:
    others = f"and {len(lines) - 1:,} more like it were" if len(lines) > 1 else "was"
    return f"Line {lines[0].number}, which starts with {excerpt(lines[0].at(0))}, {others}"


def marked_header(comments: list[Line], lines: list[Line]) -> list[Line]:
    """The one of the ``comments``, if any, that is a header whose first name starts with ``#``.

    A comment just above a bare table is left to ``commented_header``, which drops the mark.
    """
    first = next((line for line in lines if _count_numbers(line.cells)), None)
    above = [line for line in comments if first and line.number < first.number]
    if not first or not above:
        return []
    header, name = above[-1], above[-1].at(0).strip()
    others = [line for line in lines if line.number < first.number]
    if len(header.cells) != len(first.cells) or len(header.filled) < 2:
        return []
    if _count_numbers(header.cells):
        return []
    for line in others:
        is_title = line.number < header.number and len(line.filled) == 1
        is_units = line.number > header.number and all(
            is_unit(cell) or is_missing(cell) for cell in line.cells
        )
        if not (is_title or is_units):
            return []
    return [header] if _NUMBER_SIGN.match(name) or (others and re.match(r"#\w", name)) else []


def without_percent_block(lines: list[Line], marked: set[int]) -> list[Line]:
    """Reduce several lines that start with ``%``, as COMSOL writes them, to their last: the names.

    ``marked`` has the numbers of such lines. One alone is a header with a name such as ``% fat``.
    """
    end = max((i for i, line in enumerate(lines) if line.number in marked), default=len(lines))
    if end + 1 >= len(lines) or lines[end].number - 1 not in marked:
        return lines
    above = [line for line in lines[:end] if line.number not in marked]
    first, *others = cells = lines[end].cells
    if any(_count_numbers(line.cells[1:]) for line in [*above, lines[end]]):
        return lines
    if not others or len(cells) != len(lines[end + 1].cells):
        return lines
    if any(cell.lstrip().startswith("%") for cell in others) or all(map(is_unit, cells)):
        return lines
    return [*above, Line(lines[end].number, [first[2:].lstrip(), *others]), *lines[end + 1 :]]
