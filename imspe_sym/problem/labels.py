"""Python arguments with labels of their own, such as pandas objects, put in the right order."""

from collections.abc import Sequence
from typing import Any

from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.names import entry_names, factor_order, is_series, located, text_labels
from imspe_sym.problem.notices import notice


def in_factor_order(at: Any, factors: Sequence[str]) -> Any:
    """Points with the factors' columns, found by name. Points without names stay as they are.

    Columns that are no factors are dropped, and need not be numbers.
    """
    if isinstance(at, Design):
        order = factor_order(factors, at.names)
        if order == list(range(at.dim)):
            return at
        return Design([[row[k] for k in order] for row in at], [at.names[k] for k in order])
    if names := text_labels(getattr(at, "columns", ())):
        order = factor_order(factors, names)
        return at if order == list(range(len(names))) else at[[names[k] for k in order]]
    if is_series(at) and len(factors) == 1 and located(factors, entry_names(at)) == [None]:
        # In one factor, a Series is a column unless it has an entry of the factor's name.
        return in_factor_order(at.to_frame(), factors)
    if names := entry_names(at):
        if getattr(at, "ndim", 0) and not is_series(at):  # an array of NumPy's records
            return [in_factor_order(record, factors)[0] for record in at]
        values = list(at)
        return [[values[k] for k in factor_order(factors, names)]]
    if isinstance(at, list | tuple) and at and entry_names(at[0]):
        return [in_factor_order(row, factors)[0] if entry_names(row) else row for row in at]
    return at


def in_row_order(values: Any, runs: Any, noun: str) -> Any:
    """Values for the runs, such as their responses, matched to them by pandas' row labels.

    They go by position if either side has no labels, or if no label contradicts that.
    """
    if not (hasattr(values, "iloc") and hasattr(runs, "iloc")) or len(values) != len(runs):
        return values
    own, wanted = list(values.index), list(runs.index)
    shared = set(own) & set(wanted)
    if all(a == b or not shared & {a, b} for a, b in zip(own, wanted, strict=True)):
        return values
    if list(range(len(own))) in (own, wanted):
        # These are pandas' default labels, which may never have been meant as names.
        if set(own) == set(wanted):
            notice(
                f"The runs and their {noun} have the same row labels in different orders, and "
                "were matched by position. To match them by label, sort both with .sort_index()."
            )
        return values
    if len(shared) < len(own):
        raise InputError(
            f"The row labels of the runs, {excerpt(wanted)}, do not match those of their {noun}, "
            f"{excerpt(own)}. To match them by position, give .to_numpy() of either."
        )
    places = {label: i for i, label in enumerate(own)}
    return values.iloc[[places[label] for label in wanted]]
