"""The columns of a run sheet that hold the response's slopes."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from imspe_sym.files.cell_text import cleaned
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import naming
from imspe_sym.files.tables.factors import gradient_columns
from imspe_sym.files.tables.numbers import numbers_in, with_zeros
from imspe_sym.problem.errors import InputError, about, counted, excerpt
from imspe_sym.problem.names import default_names, names_text
from imspe_sym.problem.responses import absence
from imspe_sym.problem.spelling import option_name

_UNIT = re.compile(r"\s++[(\[].*|\[.*")


def gradients_of(sheet: RunSheet) -> NDArray[np.object_] | None:
    """An exact slope for each run and factor, or None for one that is unknown.

    None if the option ``gradients`` names no columns.
    """
    table, options = sheet.table, sheet.options
    if not options.gradients:
        return None
    with naming(sheet.path):
        columns = gradient_columns(table, options)
        with about(option_name("gradient_columns")):
            _require_order([table.names[k] for k in columns], sheet.design.names)
        unknown = [
            [i for i, text in enumerate(table.column(k)) if absence(cleaned(text))] for k in columns
        ]
        for column, rows in zip(columns, unknown, strict=True):
            table = with_zeros(table, column, rows)
        found = numbers_in(table, columns, sheet.factors, options, sheet.contents.has_semicolons)
    slopes = np.array(found, object).T
    for k, rows in enumerate(unknown):
        slopes[rows, k] = None
    return slopes


def _require_order(columns: Sequence[str], factors: Sequence[str]) -> None:
    advice = f"Give one column for each factor, in the order {names_text(factors)}."
    if len(columns) != len(factors):
        raise InputError(
            f"It names {counted(len(columns), 'column')}, for {counted(len(factors), 'factor')}. "
            f"{advice} A column of unknown slopes may be empty."
        )
    meant = [_factor_in(name, factors) for name in columns]
    if tuple(factors) == default_names(len(factors)) and set(meant) == {None}:
        # Beside x1 and x2, the columns g1 and g2 go by their numbers.
        numbers = [int(m[0]) - 1 for name in columns if (m := re.search(r"\d{1,3}$", name))]
        if sorted(numbers) == list(range(len(factors))):
            meant = [*numbers]
    for place, (name, factor) in enumerate(zip(columns, meant, strict=True)):
        if factor is not None and factor != place:
            raise InputError(
                f"{excerpt(name)} is named after {excerpt(factors[factor])}, but stands in the "
                f"place of {excerpt(factors[place])}. {advice}"
            )


def _factor_in(column: str, factors: Sequence[str]) -> int | None:
    """The factor that a name such as ``dy/dT``, ``grad_T`` or ``T slope`` shows, if it is clear."""
    name = _UNIT.sub("", column).strip()
    stems = [re.split(r"[(\[]", factor)[0].strip() for factor in factors]
    ending = r"(?:[\W_][dD]?|^[dgD]|^d.+d|grad){}\)?$"
    beginning = r"^{}[\W_](?i:slope|grad|deriv|sens)"
    for pattern in ending, beginning:
        for flags in re.NOFLAG, re.IGNORECASE:
            found = [x for x in stems if x and re.search(pattern.format(re.escape(x)), name, flags)]
            if found:
                longest = max(found, key=len)  # dy/dr_w is named after r_w, and not w
                return stems.index(longest) if stems.count(longest) == 1 else None
    return None
