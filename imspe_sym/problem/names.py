"""Finding factors among columns by their names."""

import re
from collections.abc import Sequence
from typing import Any

from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.spelling import option


def default_names(dim: int) -> tuple[str, ...]:
    return tuple(f"x{k + 1}" for k in range(dim))


def located(factors: Sequence[str], columns: Sequence[str]) -> list[int | None]:
    """For each factor the one column that has its name, if there is one.

    If no column has exactly the name, its case may differ, and one of the two may lack the unit.
    """

    def column_of(factor: str) -> int | None:
        found = [k for k, name in enumerate(columns) if name == factor] or [
            k for k, name in enumerate(columns) if name not in factors and _alike(name, factor)
        ]
        return found[0] if len(found) == 1 else None

    found = [column_of(factor) for factor in factors]
    return [k if found.count(k) == 1 else None for k in found]


def named_columns(factors: Sequence[str], columns: Sequence[str]) -> list[int] | None:
    """The factors' columns, if all have their names, or else if all are called x1, x2, …."""
    found, default = located(factors, columns), default_names(len(factors))
    if set(found) == {None}:
        factors, found = default, located(default, columns)
    # Beside x1 and x2, an x3 is one more factor and no remark.
    if None in found or (tuple(factors) == default and f"x{len(factors) + 1}" in columns):
        return None
    return [k for k in found if k is not None]


def is_in_order(factors: Sequence[str], columns: Sequence[str]) -> bool:
    """Whether no name contradicts taking the columns by position."""
    return all(k in (None, i) for i, k in enumerate(located(factors, columns)))


def factor_order(factors: Sequence[str], columns: Sequence[str]) -> list[int]:
    """The factors' columns: by name, and by position only if one side has no names of its own."""
    if (order := named_columns(factors, columns)) is not None:
        return order
    is_unnamed = any(tuple(names) == default_names(len(names)) for names in (factors, columns))
    if (is_unnamed or tuple(columns) == tuple(factors)) and is_in_order(factors, columns):
        return list(range(len(columns)))
    raise InputError(
        f"The columns are {names_text(columns)}, but the factors are {names_text(factors)}. Give "
        "each factor one column, under the factor's name."
    )


def factor_index(name: str, factors: Sequence[str], label: str) -> int:
    """The factor with this name, or else at this place in x1, x2, …. ``label`` begins an error."""
    for names in factors, default_names(len(factors)):
        if (k := located([name], names)[0]) is not None:
            return k
    advice = ", or x1, x2, … by position."
    if tuple(factors) == default_names(len(factors)):
        advice = f". To give them other names, use a header or {option('names')}."
    raise InputError(
        f"{label}: There is no factor {excerpt(name)}. "
        f"The factors are {names_text(factors)}{advice}"
    )


def names_text(names: Sequence[str]) -> str:
    return excerpt(", ".join(names), 200)


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 1


def entry_names(row: Any) -> tuple[str, ...]:
    """The names of the entries of a Series, a named tuple or a NumPy record."""
    if is_series(row):
        return text_labels(row.index)
    record_names = getattr(getattr(row, "dtype", None), "names", None)
    return text_labels(record_names or getattr(row, "_fields", ()))


def text_labels(labels: Any) -> tuple[str, ...]:
    """The labels if they are all names, and () if any is a number."""
    return tuple(labels) if all(isinstance(label, str) for label in labels) else ()


def _alike(first: str, second: str) -> bool:
    (a, a_unit), (b, b_unit) = _parts(first), _parts(second)
    return bool(a) and a == b and (a_unit == b_unit or not a_unit or not b_unit)


def _parts(name: str) -> tuple[str, str]:
    """A name without its case, and its unit, in which case matters."""
    stem, *unit = re.split(r"[(\[]", name, maxsplit=1)
    return stem.strip().casefold(), "".join(unit).strip(" )]")
