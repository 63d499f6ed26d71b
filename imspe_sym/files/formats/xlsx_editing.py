"""Adding rows to a sheet by editing its XML.

Saving through openpyxl would drop charts, pictures and the saved values of formulas.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from defusedxml.minidom import parseString
from openpyxl.utils import coordinate_to_tuple, get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from imspe_sym.files.column_names import NEW, is_run_name
from imspe_sym.files.grid import Table, commonest
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option

# The children of a workbook that its schema puts before calcPr.
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")
_MARKUP = re.compile(rb"(?s)<!\[CDATA\[.*?]]>|<!--.*?-->|<\?.*?\?>|(<[^>]*>|\r)")


def with_rows(data: bytes, part: str, table: Table, rows: list[list[str]]) -> bytes:
    """The workbook with the rows in the empty cells below the table, which lies in ``part``."""
    edited = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(edited, "w") as copy:
        book = _workbook_part(archive)
        for member in archive.infolist():
            content = archive.read(member)
            if member.filename == part:
                content = _sheet_with_rows(content, table, rows)
            elif member.filename == book:
                content = _recalculating(content)
            copy.writestr(member, content)
    if not all(_fits_float(text) for row in rows for text in row if text not in ("", NEW)):
        notice(
            "Values that a spreadsheet's numbers cannot hold exactly were stored as text. "
            f"{option('digits', 8)} gives shorter ones."
        )
    return edited.getvalue()


def _workbook_part(archive: zipfile.ZipFile) -> str:
    for part in _named(parseString(archive.read("[Content_Types].xml")), "Override"):
        if part.getAttribute("ContentType").endswith(".main+xml"):
            return str(part.getAttribute("PartName")).lstrip("/")
    return "xl/workbook.xml"


def _recalculating(xml: bytes) -> bytes:
    """Ask for recalculation: formulas over the table have saved values from before the new rows."""
    document = parseString(xml)
    book = document.documentElement
    if found := _named(book, "calcPr"):
        settings = found[0]
    else:
        earlier = [child for child in book.childNodes if child.localName in _BEFORE_CALCULATION]
        settings = _new_child(book, "calcPr", earlier[-1].nextSibling)
    if settings.getAttribute("fullCalcOnLoad") in ("1", "true"):
        return xml
    settings.setAttribute("fullCalcOnLoad", "1")
    return _serialised(document)


def _serialised(document: Any) -> bytes:
    """The XML, with line breaks and tabs in attributes escaped, or they would read as spaces."""

    def escaped(markup: re.Match[bytes]) -> bytes:
        if markup[1] is None:
            return markup[0]
        return re.sub(rb"[\t\n\r]", lambda space: b"&#%d;" % ord(space[0]), markup[1])

    return _MARKUP.sub(escaped, document.toxml("utf-8"))


def _sheet_with_rows(xml: bytes, table: Table, rows: list[list[str]]) -> bytes:
    sheet, last = parseString(xml), table.points[-1].number
    # Moving cells down would mean rewriting every formula and chart that refers to them.
    no_room = InputError(
        f"The cells below row {last} are in use. Insert {counted(len(rows), 'empty row')} there."
    )
    for line in table.below:
        used = (k for k, cell in enumerate(line.cells) if cell.strip())
        if line.number <= last + len(rows) and not all(is_run_name(table.heading(k)) for k in used):
            raise no_room
    merged = [CellRange(x.getAttribute("ref")) for x in _named(sheet, "mergeCell")]
    (body,) = _named(sheet, "sheetData")
    styles = _column_styles(sheet, body, table)
    for number, texts in enumerate(rows, last + 1):
        row = _child_at(body, "row", str(number))
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")
        for k, text in enumerate(texts, 1):
            if not (text or styles[k]):
                continue
            place = f"{get_column_letter(k)}{number}"
            cell = _child_at(row, "c", place)
            if styles[k] and not (cell.hasAttribute("s") or cell.childNodes):
                cell.setAttribute("s", styles[k])
            if text:
                if cell.childNodes or any(place in cells for cells in merged):
                    raise no_room
                _fill(cell, text)
    for size in _named(sheet, "dimension"):
        added = CellRange(min_col=1, min_row=last, max_col=len(rows[0]), max_row=last + len(rows))
        with suppress(ValueError, TypeError):  # a wrong size misleads no more than it did
            size.setAttribute("ref", added.union(CellRange(size.getAttribute("ref"))).coord)
    return _serialised(sheet)


def _column_styles(sheet: Any, body: Any, table: Table) -> defaultdict[int, str]:
    """Each column's style, keyed from 1: that of most of its runs, or else the column's own."""
    styles: defaultdict[int, str] = defaultdict(str)
    for span in _named(sheet, "col"):
        first, last = int(span.getAttribute("min")), int(span.getAttribute("max"))
        for k in range(first, min(last, table.width) + 1):
            styles[k] = span.getAttribute("style").lstrip("0")
    numbers = {point.number for point in table.points}
    used = defaultdict(list)
    for number, row in _children(body, "row"):
        if number in numbers:
            for k, cell in _children(row, "c"):
                used[k].append(int(cell.getAttribute("s") or 0))
    for k, indices in used.items():
        if index := commonest(indices):
            styles[k] = str(index)
    return styles


def _named(node: Any, name: str) -> list[Any]:
    return list(node.getElementsByTagNameNS("*", name))


def _new_child(parent: Any, name: str, before: Any = None) -> Any:
    tag = f"{parent.prefix}:{name}" if parent.prefix else name
    child = parent.ownerDocument.createElementNS(parent.namespaceURI, tag)
    return parent.insertBefore(child, before)


def _position(name: str, reference: str) -> int:
    """The number of a row, or of a cell's column."""
    return int(float(reference) if name == "row" else coordinate_to_tuple(reference)[1])


def _children(parent: Any, name: str) -> Iterator[tuple[int, Any]]:
    """The rows or cells with their positions. One with no reference follows the one before."""
    position = 0
    for child in parent.childNodes:
        if child.localName == name:
            reference = child.getAttribute("r")
            position = _position(name, reference) if reference else position + 1
            yield position, child


def _child_at(parent: Any, name: str, reference: str) -> Any:
    """The row or cell with this reference, made in its place if there is none."""
    wanted = _position(name, reference)
    position, following = next((x for x in _children(parent, name) if x[0] >= wanted), (0, None))
    if position == wanted:
        return following
    child = _new_child(parent, name, following)
    child.setAttribute("r", reference)
    return child


def _fill(cell: Any, text: str) -> None:
    is_number = _fits_float(text)
    cell.setAttribute("t", "n" if is_number else "inlineStr")
    holder = _new_child(cell, "v") if is_number else _new_child(_new_child(cell, "is"), "t")
    holder.appendChild(cell.ownerDocument.createTextNode(_pointed(text) if is_number else text))


def _pointed(text: str) -> str:
    return text.replace(",", ".")


def _fits_float(text: str) -> bool:
    """Whether a spreadsheet, which keeps 15 digits, holds the number exactly."""
    try:
        return Decimal(f"{float(_pointed(text)):.15g}") == Decimal(_pointed(text))
    except ValueError:
        return False
