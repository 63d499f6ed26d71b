"""Which columns of a table are factors."""

import re

from imspe_sym.files import column_names as names
from imspe_sym.files.cell_text import (
    are_labels,
    counts_rows,
    is_date,
    is_missing,
    is_symbol,
    is_whole,
    looks_numeric,
    may_be_algebra,
    names_in,
    without_missing_end,
)
from imspe_sym.files.grid import Table, UnsavedFormula
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.tables.beyond_response import without_results
from imspe_sym.files.tables.columns import (
    asked_columns,
    column_index,
    columns_option,
    note_names_like_positions,
    optional_column,
)
from imspe_sym.problem.errors import InputError, about, counted
from imspe_sym.problem.names import located, named_columns, names_text
from imspe_sym.problem.notices import notice
from imspe_sym.problem.responses import absence
from imspe_sym.problem.spelling import option, option_name

_GROUP_NUMBER = re.compile(r"([-−]1|\d\d?)([.,]0+)?")
_GROUPS = "it says how the runs are grouped"


class NoResponseColumnError(InputError):
    """The table lacks the column that was named as the response."""


def factor_columns(table: Table, options: ReadOptions) -> list[int]:
    """The indices of the factors' columns, once every row is known to reach them."""
    width = table.width
    for i, point in enumerate(table.points):
        # One number too many may be a decimal comma, which has moved the cells after it.
        if point.width > width and (options.columns is None or looks_numeric(point.at(width))):
            raise _ragged(table, i, options)
    if options.columns is None:
        chosen = _by_name(table, options) or _guessed(table, options)
    else:
        chosen = asked_columns(table, options.columns)
        note_names_like_positions(table, options.columns)
    for k, (role, keyword) in other_columns(table, options).items():
        if k in chosen:
            raise InputError(
                f"{table.title(k)} cannot be both a factor and {role}. Check "
                f"{option(keyword)} and {option('columns')}."
            )
    last = max(chosen)
    for i, point in enumerate(table.points):
        if len(point.cells) <= last:
            raise _ragged(table, i, options)
    return chosen


def response_column(table: Table, options: ReadOptions) -> int | None:
    if options.response is None:
        return None
    with about(option_name("response")):
        return column_index(options.response, table.names, NoResponseColumnError)


def noise_sd_column(table: Table, options: ReadOptions) -> int | None:
    with about(option_name("noise_sd_column")):
        return None if options.noise_sd is None else column_index(options.noise_sd, table.names)


def gradient_columns(table: Table, options: ReadOptions) -> list[int]:
    with about(option_name("gradient_columns")):
        columns = [column_index(name, table.names) for name in options.gradients]
        if len(set(columns)) < len(columns):
            raise InputError("It names a column twice. Give each factor's slopes their own.")
    return columns


def likely_response(table: Table, options: ReadOptions) -> tuple[int, str]:
    """The response's column where no option names it, and the reason for taking that one."""
    taken = set(other_columns(table, options))
    if options.columns is not None:
        taken.update(asked_columns(table, options.columns))
    free = [k for k in range(table.width) if k not in taken]
    [named] = located(["response"], [table.names[k] for k in free])
    if named is not None:
        return free[named], "it has that name"
    for k in reversed(free):
        cells = [cell.strip() for cell in table.column(k)]
        given = [cell for cell in cells if not absence(cell)]
        # A column whose runs are all still to be made must not pass its place to a factor.
        if not given and names.is_response_name(table.names[k]):
            return k, "it has a response's name"
        is_other = _why_no_factor(table, k, given or cells, k == 0, options)
        if not is_other and any(map(looks_numeric, given)):
            return k, "it is the last column of numbers"
    raise NoResponseColumnError(
        f"No column of numbers is left for the response. Add one, or name it with "
        f"{option('response')}."
    )


def other_columns(table: Table, options: ReadOptions) -> dict[int, tuple[str, str]]:
    """The columns that options set apart: what each holds, and the option's keyword."""
    found: dict[int, tuple[str, str]] = {}
    for k, role, keyword in (
        (response_column(table, options), "the response", "response"),
        (optional_column(options.weights, table.names), "the weights", "weights"),
        (optional_column(options.noise, table.names), "the noise", "noise"),
        (noise_sd_column(table, options), "the noise", "noise_sd_column"),
        *((k, "a slope", "gradient_columns") for k in gradient_columns(table, options)),
    ):
        if k in found:
            raise InputError(
                f"{table.title(k)} cannot be both {found[k][0]} and {role}. "
                f"Check {option(keyword)}."
            )
        if k is not None:
            found[k] = role, keyword
    return found


def has_names(table: Table, columns: list[int]) -> bool:
    """Whether the file names the factors. A bare matrix is given 'x1, 'x2, … when read."""
    headings = (table.heading(k).strip() for k in columns)
    return any(h and not (names.is_protected(h) and names.is_default_name(h[1:])) for h in headings)


def holds_markers(table: Table, column: int) -> bool:
    """Whether this is the column in which a search marks its new runs."""
    is_named = table.heading(column).strip() == names.MARKER
    return is_named and set(map(str.strip, table.column(column))) <= {names.NEW, names.FIXED}


def _ragged(table: Table, row: int, options: ReadOptions) -> InputError:
    point, width = table.points[row], table.width
    fitting = next((i for i, p in enumerate(table.points, 1) if len(p.cells) == width), 1)
    is_headed = table.header and point.number
    advice = "Give every point one value for each factor."
    if point.number and not any(map(looks_numeric, point.cells)):
        advice = "If the line is a remark, start it with #."
    elif point.width > width and not looks_numeric(point.at(width)):
        advice += options.if_choosable(
            f"If the further cells are no factors, choose the factors with {option('columns')}."
        )
    return InputError(
        f"{table.place(row)} has {counted(len(point.cells), 'column')}, but "
        f"{'the header' if is_headed else f'row {fitting}'} has {width}. {advice}"
    )


def _by_name(table: Table, options: ReadOptions) -> list[int] | None:
    """The columns of factors whose names are known, if the header has them all."""
    apart = other_columns(table, options)
    known = ["" if k in apart else name for k, name in enumerate(table.names)]
    chosen = named_columns(options.names, known) if options.names else None
    if chosen:
        others = [name for k, name in enumerate(known) if name and k not in chosen]
        if others or chosen != sorted(chosen):
            found = names_text([table.names[k] for k in chosen])
            rest = f", and {names_text(others)} left out" if others else ""
            notice(f"The factors were found by name, in the order {found}{rest}.")
    return chosen


def _guessed(table: Table, options: ReadOptions) -> list[int]:
    cells = {k: [cell.strip() for cell in table.column(k)] for k in range(table.width)}
    apart = other_columns(table, options)
    present = [k for k in cells if k not in apart and (any(cells[k]) or table.heading(k).strip())]
    overridden = {optional_column(name, table.names) for name in options.overridden}
    for k in [k for k in present if k in overridden]:
        notice(f"{table.title(k)} was left out: an option that was repeated names it.")
        present.remove(k)
    if apart and not present:
        roles = " and ".join(role for role, _ in apart.values())
        raise InputError(f"There is no column but {roles}. Give a column for each factor.")
    reasons = {k: _why_no_factor(table, k, cells[k], k == present[0], options) for k in present}
    if options.factors == sum(reason in ("", _GROUPS) for reason in reasons.values()):
        reasons = {k: "" if reason == _GROUPS else reason for k, reason in reasons.items()}
    # With nothing else to read, a column is a factor whatever it looks like.
    chosen = [k for k in present if not reasons[k]] or present
    if not chosen:
        raise InputError(
            f"The {options.content} is empty. Give at least one point, one point a row."
        )
    for k in present:
        if k not in chosen:
            advice = options.if_choosable(f"{option('columns')} chooses otherwise.")
            notice(f"{table.title(k)} was left out: {reasons[k]}.{advice}")
    if (response := response_column(table, options)) is not None:
        chosen = without_results(table, chosen, response, options)
    for k in chosen:
        if table.header and not table.heading(k).strip():
            choose = (
                f", or choose the factors with {option('columns')}" if options.can_choose else ""
            )
            raise InputError(
                f"Column {k + 1} has values but no name in the header. Name it{choose}."
            )
    if len(chosen) > 1 and options.factors != len(chosen):
        _question(table, chosen, [cells[k] for k in chosen], options)
    return chosen


def _why_no_factor(
    table: Table, column: int, cells: list[str], first: bool, options: ReadOptions
) -> str:
    """Why a column is not a factor, or nothing if it is one."""
    name = table.heading(column).strip()
    if names.is_protected(name) or names.is_default_name(name):
        return ""
    if all(map(is_missing, cells)):
        # NaN in a lone point is a bad cell, and a cell that no row reaches is a ragged row.
        reached = not table.points[0].number or any(len(p.cells) > column for p in table.points)
        is_evident = reached and (len(cells) > 1 or not cells[0])
        return "it is empty" if is_evident or names.is_response_name(name) else ""
    if holds_markers(table, column):
        return "it marks the new runs"
    given = without_missing_end(cells)
    unnamed = first and bool(table.header) and name in ("", "#")
    if unnamed or names.is_run_name(name) or re.fullmatch(r"(?i)no\.|\.\.\.1", name):
        if all(is_whole(cell) for cell in given if not is_missing(cell)):
            return "it holds run numbers"
    elif names.may_be_run_name(name) and counts_rows(given, shuffled=True):
        return "it holds run numbers"
    if names.is_bookkeeping_name(name) and all(map(_GROUP_NUMBER.fullmatch, given)):
        return _GROUPS
    if any(isinstance(cell, UnsavedFormula) for cell in table.column(column)):
        return ""
    is_row_names = unnamed or names.is_run_name(name) or names.may_be_run_name(name)
    if is_row_names and are_labels(given):
        return "it holds row names"
    values = [cell for cell in cells if not is_missing(cell)]
    if names.is_remark_name(name) and not all(map(looks_numeric, values)):
        return "it holds text"
    if len(cells) == 1:
        return ""  # one word is as likely a slip
    if all(map(is_date, values)):
        return "it holds dates or times"
    if any(map(looks_numeric, values)) or _are_free_names(values, name, first, options):
        return ""
    return "it holds row names" if first and are_labels(given) else "it holds text"


def _are_free_names(words: list[str], name: str, first: bool, options: ReadOptions) -> bool:
    """Whether a column of words belongs to a family, even where the caller takes no family."""
    if not isinstance(options.free_names, bool | None):
        return any(names_in(word) & set(options.free_names) for word in words)
    if options.free_names:
        return any(map(may_be_algebra, words))
    is_axis = names.is_coordinate_name(name)
    if options.free_names is None and (is_axis or not first):
        return any(all(map(is_symbol, names_in(w))) and may_be_algebra(w) for w in words)
    is_open = not name or is_axis or options.free_names is None
    return is_open and any(re.fullmatch(r"[a-hx-z]\d?|[^\W\dA-Z]", word) for word in words)


def _question(
    table: Table, chosen: list[int], cells: list[list[str]], options: ReadOptions
) -> None:
    """Give a note, or refuse, if a chosen column could be run numbers or a response."""
    first, last = table.heading(chosen[0]), table.heading(chosen[-1])
    is_named = names.is_protected(first) or names.is_coordinate_name(first)
    if len(table.points) > 1 and not is_named and counts_rows(cells[0]):
        counts = f"{table.title(chosen[0])} counts from {cells[0][0]} to {cells[0][-1]}"
        without, within = columns_option(chosen[1:]), columns_option(chosen)
        is_latin = all(counts_rows(column, shuffled=True) for column in cells)
        if not table.header and not is_latin and len(table.points) > 2:
            raise InputError(
                f"{counts}, which is ambiguous: run numbers, or a factor's levels."
                + options.if_choosable(f"Use {without} to leave it out, or {within} to keep it.")
            )
        advice = options.if_choosable(f"For run numbers, use {without}.")
        notice(f"{counts} and was read as a factor.{advice}")
    is_axis = (first.strip().lower(), last.strip().lower()) == ("x", "y")
    if names.is_response_name(last) and not is_axis and not names.is_protected(last):
        advice = options.if_choosable(f"{option('columns')} can leave it out.")
        notice(f"{table.title(chosen[-1])} was read as a factor.{advice}")
