"""The columns that the user asks for, by name or by position."""

import re
from collections.abc import Sequence
from numbers import Integral

from imspe_sym.files.column_names import unprotected
from imspe_sym.files.grid import Table
from imspe_sym.files.name_lists import listed
from imspe_sym.files.options import Columns, ReadOptions
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option, option_name


def asked_columns(table: Table, wanted: Columns) -> list[int]:
    """The indices of the columns, in the order asked for."""
    known = table.names
    chosen: list[int] = []
    for item in _items(wanted, known):
        column = column_index(item, known)
        if column in chosen:
            raise InputError(
                f"{option_name('columns')} names column {column + 1} twice. Name each factor once."
            )
        chosen.append(column)
    if not chosen:
        raise InputError(
            f"{option_name('columns')} is empty. Give the factors' names or positions."
        )
    return chosen


def asked_positions(wanted: Columns | None) -> list[int]:
    """The indices of the columns if all are asked for by position, and otherwise none."""
    positions = [_position(item) for item in _items(wanted, [])]
    return [position - 1 for position in positions] if all(positions) else []


def holds_names(cells: Sequence[str], wanted: Columns) -> bool:
    """Whether some columns are asked for by name, and the cells hold every such name."""
    known = list(map(unprotected, cells))
    names = [item for item in _items(wanted, known) if not str(item).isdigit()]
    return bool(names) and all(_named(item, known) for item in names)


def holds_asked_names(cells: Sequence[str], options: ReadOptions) -> bool:
    """Whether the cells hold the name of the response, or the names of the factors."""
    asked = options.columns, options.response and [options.response]
    return any(wanted and holds_names(cells, wanted) for wanted in asked)


def columns_option(columns: Sequence[int]) -> str:
    """The option that chooses the columns with these indices, as the user would type it."""
    return option("columns", [k + 1 for k in columns])


def column_index(item: object, known: list[str], missing: type[InputError] = InputError) -> int:
    """The column with this name or else at this position from 1. Raises ``missing`` if none is."""
    found, position = _named(item, known), _position(item)
    if len(found) > 1:
        raise InputError(f"Several columns are named {excerpt(item)}. Choose by position.")
    if found:
        return found[0]
    if 1 <= position <= len(known):
        return position - 1
    choices = f", or one of {listed_names(known)}" if any(known) else ""
    is_part = any(item in listed(name) for name in known if "," in name)
    quoting = " In a list, put a name that holds a comma in double quotes." if is_part else ""
    raise missing(
        f"There is no column {excerpt(item)}. Give a position from 1 to {len(known)}{choices}."
        + quoting
    )


def optional_column(item: str | None, known: list[str]) -> int | None:
    """The column with this name or position, or None if the file has no such column."""
    is_there = item is not None and (_named(item, known) or 1 <= _position(item) <= len(known))
    return column_index(item, known) if is_there else None


def as_name(item: str | None) -> str | None:
    """The item if it is a name. None for a position, which means nothing in another file."""
    return None if _position(item) else item


def note_names_like_positions(table: Table, wanted: Columns) -> None:
    known = table.names
    for item in _items(wanted, known):
        if 1 <= _position(item) <= len(known) and column_index(item, known) + 1 != _position(item):
            notice(
                f"{excerpt(item)} was taken as the name of column {column_index(item, known) + 1}."
            )


def listed_names(names: Sequence[str], most: int = 8) -> str:
    shown = [excerpt(name, 20) for name in names if name]
    return ", ".join(shown[:most]) + (", …" if len(shown) > most else "")


def _items(wanted: object, known: list[str]) -> Sequence[object]:
    if isinstance(wanted, str):
        return [wanted] if wanted in known else listed(wanted)
    return wanted if isinstance(wanted, list) else [wanted]


def _position(item: object) -> int:
    is_number = isinstance(item, Integral | str) and re.fullmatch("[0-9]{1,9}", str(item))
    return int(str(item)) if is_number else 0


def _named(item: object, known: list[str]) -> list[int]:
    """The columns with this name or, failing that, with it in any case and with any unit.

    As a last resort a leading ``#`` or ``%`` is ignored, since it may be a comment's mark.
    """
    if not isinstance(item, str) or not item:
        return []
    found = [k for k, name in enumerate(known) if name == item] or [
        k for k, name in enumerate(known) if _is_alike(item, name)
    ]
    if found or _position(item):
        return found
    return [k for k, name in enumerate(known) if _is_alike(item.lstrip("#%"), name.lstrip("#%"))]


def _is_alike(item: str, name: str) -> bool:
    stem = re.split(r"[(\[（]", name)[0]
    return bool(item) and _bare(item) in (_bare(name), _bare(stem))


def _bare(name: str) -> str:
    return name.strip().casefold()
