"""Adding rows to a sheet by editing its XML.

Saving through openpyxl would drop charts, pictures and the saved values of formulas.
"""

import io
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any

from defusedxml.minidom import parseString
from openpyxl.utils import coordinate_to_tuple, get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from imspe_sym.files.column_names import is_run_name
from imspe_sym.files.grid import Table
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.notices import notice


def with_rows(data: bytes, part: str, table: Table, rows: list[list[str]]) -> bytes:
    """The workbook with the rows in the empty cells below the table, which lies in ``part``."""
    edited = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(edited, "w") as copy:
        for member in archive.infolist():
            content = archive.read(member)
            if member.filename == part:
                content = _sheet_with_rows(content, table, rows)
            elif member.filename == "xl/workbook.xml" and b"fullCalcOnLoad" not in content:
                # Formulas over the table have saved values from before the new rows.
                content = re.sub(rb"<calcPr\b", b'<calcPr fullCalcOnLoad="1"', content)
            copy.writestr(member, content)
    if not all(_fits_float(text) for row in rows for text in row if text):
        notice(
            "Values that a spreadsheet's numbers cannot hold exactly were stored as text. "
            "--digits 8 gives shorter ones."
        )
    return edited.getvalue()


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
    for number, texts in enumerate(rows, last + 1):
        row = _child_at(body, "row", str(number), lambda r: int(float(r)))
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")
        for k, text in enumerate(texts, 1):
            if text:
                place = f"{get_column_letter(k)}{number}"
                cell = _child_at(row, "c", place, lambda r: coordinate_to_tuple(r)[1])
                if cell.childNodes or any(place in cells for cells in merged):
                    raise no_room
                _fill(cell, text)
    for size in _named(sheet, "dimension"):
        added = CellRange(min_col=1, min_row=last, max_col=len(rows[0]), max_row=last + len(rows))
        with suppress(ValueError, TypeError):  # a wrong size misleads no more than it did
            size.setAttribute("ref", added.union(CellRange(size.getAttribute("ref"))).coord)
    return bytes(sheet.toxml("utf-8"))


def _named(node: Any, name: str) -> list[Any]:
    return list(node.getElementsByTagNameNS("*", name))


def _new_child(parent: Any, name: str, before: Any = None) -> Any:
    tag = f"{parent.prefix}:{name}" if parent.prefix else name
    child = parent.ownerDocument.createElementNS(parent.namespaceURI, tag)
    return parent.insertBefore(child, before)


def _child_at(parent: Any, name: str, reference: str, position: Callable[[str], int]) -> Any:
    """The row or cell with this reference, made in its place if there is none."""
    wanted, current, following = position(reference), 0, None
    for child in parent.childNodes:
        if child.localName == name:
            current = position(child.getAttribute("r")) if child.hasAttribute("r") else current + 1
            if current == wanted:
                return child
            if current > wanted:
                following = child
                break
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
