"""What a caller passes as points, as floats for the machine code where that loses nothing."""

from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from typing import Any

import numpy as np

from imspe_sym.problem.design import Design, column_names, require_one_order
from imspe_sym.problem.errors import InputError, about
from imspe_sym.problem.model import Model, space_of
from imspe_sym.problem.numbers import is_sequence


def is_batch(source: Any) -> bool:
    """Whether the source is a sequence of designs, and not one design."""
    if hasattr(source, "ndim"):
        if source.ndim > 3:
            raise InputError(
                f"The points have the shape {tuple(source.shape)}. Give (N, D) for one design, "
                "or (B, N, D) for a batch."
            )
        return bool(source.ndim == 3)
    if not isinstance(source, list | tuple) or not source:
        return False
    first = source[0]
    if isinstance(first, list | tuple):
        return bool(first) and is_sequence(first[0])
    return isinstance(first, Design) or getattr(first, "ndim", 0) == 2


def as_numbers(source: Any) -> Any:
    """An array of floats or integers that mean what the source's cells mean, or else None."""
    if hasattr(source, "columns") and hasattr(source, "dtypes"):
        kinds = {str(kind).lower() for kind in source.dtypes}
        source = source.to_numpy() if kinds <= {"float64", "int64"} else None
    elif isinstance(source, list | tuple) and _holds_only_numbers(source):
        try:
            source = np.array(source)
        except ValueError:  # It is ragged.
            return None
    if not isinstance(source, np.ndarray) or np.ma.isMaskedArray(source):
        return None
    if source.dtype.kind not in "fiu" or source.itemsize > 8:
        return None
    return source[:, None] if source.ndim == 1 else np.asarray(source)


def require_columns(source: Any, model: Model) -> None:
    """Check the columns' names, which ``as_numbers`` drops, against the model and each other."""
    designs = source if isinstance(source, list | tuple) else [source]
    if not designs or not (isinstance(designs[0], Design) or hasattr(designs[0], "columns")):
        return
    named = [names for names in dict.fromkeys(map(column_names, designs)) if names]
    require_one_order(named)
    if model.names and len(named) == 1:
        space_of(model, len(named[0]), named[0])


def _holds_only_numbers(items: Any) -> bool:
    """NumPy would quietly take True for 1, and give a float32 digits that it does not have."""
    for _ in range(3):
        kinds = set(map(type, items))
        if kinds == {np.ndarray}:
            return all(item.dtype == np.float64 for item in items)
        if not kinds <= {list, tuple}:
            return kinds <= {float, int, np.float64}
        items = list(chain.from_iterable(items))
    return False


def as_bytes(array: Any) -> bytes:
    """A narrow float means its own shortest decimal, which is not its binary value."""
    narrow = array.dtype.kind == "f" and array.itemsize < 8
    return np.asarray(array.astype(str) if narrow else array, np.float64).tobytes()


def naming(index: int | None) -> AbstractContextManager[None]:
    """Say in an error which design of a batch it is about, if any."""
    return nullcontext() if index is None else about(f"Design {index + 1} of the batch")
