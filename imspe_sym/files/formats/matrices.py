"""Designs in brackets: JSON, and matrices as Maple, Mathematica, MATLAB and Python print them."""

import json
import re
from functools import partial
from typing import Any

from imspe_sym.files import limits as file_limits
from imspe_sym.files.column_names import protected
from imspe_sym.files.documents import EMULATOR_FORMAT, checked_document, json_text, parsed_json
from imspe_sym.files.encoding import TextFile
from imspe_sym.files.grid import Contents, Line, Stored, Table, gathered
from imspe_sym.files.limits import Room
from imspe_sym.problem.errors import InputError

_COMMENTS = re.compile(r"(?m)^[ \t]*+[#%].*")
_BEFORE_BRACKET = r"\s*+(?:[\w.]++\s*+(?::=|=|<-)\s*+)?(?:[\w.]++\(\s*+)?"
_MATRIX = re.compile(_BEFORE_BRACKET + r"([\[{].*[\]}])[\s);:]*+", re.DOTALL)
_JSON_NUMBER = re.compile(r"-?\d+(\.\d+)?(e-?\d+)?")
_DESIGN_KEYS = {"schema", "names", "design", "new_rows"}


def json_contents(file: TextFile, room: Room) -> Contents:
    value = parsed_json(file.text, room)
    table = _json_table(value, room)
    if isinstance(value, list):
        return Contents(table, partial(_list_with_rows, file, value))
    # Any other key tells of the design as it stands, and would be false of a longer one.
    if value.keys() <= _DESIGN_KEYS:
        return Contents(table, partial(_document_with_rows, value))
    return Contents(table, has_more=True)


def _list_with_rows(file: TextFile, old: list[Any], _: Table, rows: list[list[str]]) -> bytes:
    def item(row: list[str]) -> str:
        cells = [x if _JSON_NUMBER.fullmatch(x) else json.dumps(x or None) for x in row]
        if isinstance(old[0], dict):
            pairs = (f"{json.dumps(key)}: {x}" for key, x in zip(old[0], cells, strict=True))
            return "{" + ", ".join(pairs) + "}"
        return f"[{', '.join(cells)}]" if isinstance(old[-1], list) else cells[0]

    inside = file.text.rstrip()[:-1].rstrip()
    indent = re.search(r"\[(\s*)", inside)
    gap = (indent and indent[1]) or " "
    return file.with_insertion(len(inside), "".join(f",{gap}{item(row)}" for row in rows))


def _document_with_rows(document: dict[str, Any], table: Table, rows: list[list[str]]) -> bytes:
    count = len(table.points)
    added = {"design": document["design"] + rows, "new_rows": [*range(count, count + len(rows))]}
    return json_text(document | added).encode(errors="backslashreplace")


def _json_table(value: Any, room: Room) -> Table:
    names = None
    if isinstance(value, dict):
        document = checked_document(value)
        if document.get("format") == EMULATOR_FORMAT:
            raise InputError(
                "This is an emulator, and no table of points. To use it, run imspe predict "
                "EMULATOR --at FILE."
            )
        best = document.get("best")
        holder = best if "design" not in document and isinstance(best, dict) else document
        value, names = holder.get("design"), holder.get("names", document.get("names"))
    if not isinstance(value, list):
        raise InputError('This JSON holds no design. Give a list of rows, or a "design" key.')
    room.check_rows(len(value))
    if value and all(isinstance(row, dict) and row.keys() == value[0].keys() for row in value):
        keys = list(value[0])
        rows = [[_json_cell(row[key]) for key in keys] for row in value]
        return Table(keys, _lines(rows, room))
    rows = [list(map(_json_cell, row if isinstance(row, list) else [row])) for row in value]
    if names is not None and not (isinstance(names, list) and all(type(n) is str for n in names)):
        raise InputError('"names" must be a list of texts, one for each column.')
    return factor_table(rows, room, names)


def factor_table(rows: list[list[str]], room: Room, names: list[str] | None = None) -> Table:
    """A matrix as a table. Each name gets the apostrophe that marks its column as a factor."""
    names = names or [f"x{k + 1}" for k in range(len(rows[0]) if rows else 0)]
    return Table([protected(name, always=True) for name in names], _lines(rows, room))


def _lines(rows: list[list[str]], room: Room) -> list[Line]:
    lines = [Line(0, row) for row in rows]
    gathered(lines, room)  # for the limits only: an empty row here is an error, not a gap
    return lines


def _json_cell(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[…]"
    return Stored("null" if value is None else value)


def opens_bracket(text: str) -> bool:
    """Whether a text begins as JSON or a matrix does."""
    return bool(re.match(_BEFORE_BRACKET + r"[\[{]", _COMMENTS.sub("", text)))


def matrix_contents(text: str, room: Room) -> Contents | None:
    """``X := [[a, b], [c, d]];``, ``{{a, b}, {c, d}}`` or ``[a b; c d]``; None for other text."""
    match = _MATRIX.fullmatch(_COMMENTS.sub("", text) if "#" in text or "%" in text else text)
    if not match:
        return None
    room.check_rows(max(map(match[1].count, "[{;")), 1)
    room.check_cells(sum(map(match[1].count, ",\n")))
    inside = match[1].replace("{", "[").replace("}", "]")[1:-1]
    if "[" in inside or "]" in inside:
        parts = re.split(r"\[([^\[\]]*+)\]", inside)
        if any(between.strip(", \t\r\n") for between in parts[::2]):
            return None
        rows = parts[1::2]
    elif re.search(r"[^\s,]\s*+;|[^\s,][ \t]*+[\r\n]\s*+\S", inside):
        room.check_rows(max(map(inside.count, "\r\n")), file_limits.TITLE_ROWS)
        rows = [row for row in re.split(r"[;\r\n]", inside) if row.strip()]
    else:
        room.check_rows(inside.count(","))
        rows = _items(inside)
        if len(rows) > 1:
            raise InputError(
                "A flat list is ambiguous: one point, or one factor. Put each point in brackets."
            )
    table = factor_table([_items(row) for row in rows], room)
    return Contents(table, has_more=bool(_COMMENTS.search(text)))


def _items(row: str) -> list[str]:
    most = file_limits.COLUMNS
    items = row.strip().removesuffix(",").split(",", most) if "," in row else row.split(None, most)
    return [Stored(item.strip().strip("'\"")) for item in items]
