"""Excel workbooks, through openpyxl, once their unpacked size is known to be harmless."""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from imspe_sym.files import limits as file_limits
from imspe_sym.files.cell_text import looks_numeric
from imspe_sym.files.formats.xlsx_editing import with_rows
from imspe_sym.files.grid import Contents, Grid, Line, Stored, UnsavedFormula, gathered
from imspe_sym.files.limits import Room
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.quiet import ignoring_warnings
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError, LimitError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option

_ADVICE = "Save the design as .xlsx or CSV."
_STRICT = b'="http://purl.oclc.org/ooxml/'


def workbook_contents(data: bytes, options: ReadOptions) -> Contents:
    try:
        with ignoring_warnings("openpyxl"):
            lines, part = _read(_unpacked(data, options.room), options)
            return Contents(Grid(lines), partial(with_rows, data, part), has_more=True)
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have errors of their own
        raise InputError(f"The workbook is damaged ({excerpt(error)}). {_ADVICE}") from None


def _unpacked(data: bytes, room: Room) -> io.BytesIO:
    """The archive without compression, so that no false size in it can mislead openpyxl."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(plain, "w") as copy:
        parts = {part.filename: part for part in archive.infolist()}
        limits.check(len(parts), file_limits.WORKBOOK_PARTS, "The number of parts in the workbook")
        size = sum(part.file_size for part in parts.values())
        limits.check(size, file_limits.UNPACKED_BYTES, "The workbook's unpacked size in bytes")
        if "[Content_Types].xml" not in parts:
            kind = "an OpenDocument file" if "content.xml" in parts else "a zip archive"
            raise InputError(f"This is {kind}, but no Excel workbook. {_ADVICE}")
        tags = {"sheetData": file_limits.SHEET_TAGS, "<sst": file_limits.STRING_TAGS}
        tags[""] = file_limits.OTHER_TAGS
        for name, part in parts.items():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"The workbook is not compressed as Excel does it. {_ADVICE}")
            with archive.open(part) as stream:
                content = stream.read(part.file_size + 1)
            if name.endswith((".rels", "workbook.xml")) and _STRICT in content:
                raise InputError(
                    "This is a Strict Open XML (Strict OOXML) workbook, which cannot be read. "
                    'Save it as the type "Excel Workbook (.xlsx)", or as CSV.'
                )
            if name.endswith("workbook.bin"):
                raise InputError(f"This is a binary .xlsb workbook. {_ADVICE}")
            if name.endswith((".xml", ".rels")) and not name.endswith("calcChain.xml"):
                kind = next(key for key in tags if key.encode() in content[: 2**16])
                tags[kind] -= content.count(b"<")
                room.check_rows(content.count(b"<row"), room.lines)
                if tags[kind] < 0:
                    raise LimitError(f"The workbook is past the limit of its XML tags. {_ADVICE}")
            copy.writestr(name, content)
    return plain


def _read(archive: io.BytesIO, options: ReadOptions) -> tuple[list[Line], str]:
    """The sheet's lines, and the name of its part in the archive."""
    from openpyxl import load_workbook

    book = load_workbook(archive, read_only=True, keep_links=False)
    chosen, room = _chosen(book.worksheets, options), options.room
    percent: set[int] = set()
    lines = gathered(_computed_lines(archive, chosen, percent), room)
    for column in sorted(percent):
        notice(f"Column {column} is shown in per cent and read as stored: 50% is 0.5.")
    # A sheet has no ragged rows, only empty cells.
    lines = [line for line in lines if not _is_comment(line)]
    width = max((line.width for line in lines), default=0)
    padded = (Line(line.number, [line.at(k) for k in range(width)]) for line in lines)
    return gathered(padded, room), chosen._worksheet_path


def _computed_lines(archive: io.BytesIO, sheet: Any, percent: set[int]) -> Iterator[Line]:
    """The sheet's lines, with each formula's saved value in its place if it has one."""
    from openpyxl import load_workbook

    def saved_lines() -> Iterator[Line]:
        # openpyxl shows formulas or their saved values, never both, and an unsaved value as empty.
        book = load_workbook(archive, read_only=True, keep_links=False, data_only=True)
        yield from _lines(book[sheet.title], percent)

    saved = saved_lines()  # nothing is loaded until a formula is met
    for line in _lines(sheet, percent):
        if any(isinstance(cell, UnsavedFormula) for cell in line.cells):
            yield _with_values(line, next(x for x in saved if x.number == line.number))
        else:
            yield line


def _is_comment(line: Line) -> bool:
    return line.width == 1 and line.at(0).startswith("#") and not looks_numeric(line.at(0))


def _with_values(line: Line, saved: Line) -> Line:
    cells = [
        saved.at(k) if isinstance(saved.at(k), Stored) else saved.at(k) or cell
        for k, cell in enumerate(line.cells)
    ]
    return Line(line.number, cells)


def _chosen(sheets: list[Any], options: ReadOptions) -> Any:
    if (wanted := options.sheet) is not None:
        by_key = {str(k): s for k, s in enumerate(sheets, 1)}
        if isinstance(wanted, str):
            by_key |= {s.title.casefold(): s for s in sheets}
        if str(wanted).casefold() not in by_key:
            raise InputError(f"There is no sheet {excerpt(wanted)}. Choose from {_titles(sheets)}.")
        return by_key[str(wanted).casefold()]
    visible = [s for s in sheets if s.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    filled = [s for s in visible if _has_numbers(s)]
    if len(filled) > 1:
        advice = (
            f"Choose with {option('sheet')}."
            if options.can_choose
            else "Save the one with the points as a file of its own."
        )
        raise InputError(f"Several sheets hold numbers: {_titles(filled)}. {advice}")
    if filled:
        notice(f"Sheet {_titles(filled)} was read, as the only one with numbers.")
    return (filled or visible)[0]


def _titles(sheets: list[Any]) -> str:
    return ", ".join(excerpt(s.title) for s in sheets[:8]) + (", …" if len(sheets) > 8 else "")


def _has_numbers(sheet: Any) -> bool:
    for line in _lines(sheet, set()):
        if any(isinstance(cell, UnsavedFormula) or looks_numeric(cell) for cell in line.filled):
            return True
        if line.number > 10 * file_limits.TITLE_ROWS:
            break
    return False


def _lines(sheet: Any, percent: set[int]) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut the design short
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = list(map(_text, row))
        shown = [k for k, text in enumerate(cells) if isinstance(text, Stored) and text]
        percent.update(k + 1 for k in shown if "%" in row[k].number_format)
        yield Line(number, cells)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that gave empty text has been computed.
        return Stored() if cell.data_type == "str" else ""
    if cell.data_type == "f":
        return UnsavedFormula(value if isinstance(value, str) else "=…")
    return Stored(value) if type(value) in (int, float) else str(value)
