"""The types of the public arguments. Each function still checks what it is given.

``DesignLike`` and ``ResponsesLike`` stand beside their classes. They leave their cells' type open,
because a type checker takes a list such as ``[0, "δ"]`` for a list of objects.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Protocol, SupportsFloat, TypeAlias


class Array(Protocol):
    """A NumPy array, a data frame, or anything else that NumPy can read."""

    def __array__(self) -> Any: ...


Number: TypeAlias = int | float | Fraction | str | SupportsFloat
"""An exact number: text such as ``"1/3"`` counts as typed, and a float as its shortest decimal.

``SupportsFloat`` admits a ``Decimal``, and the numbers of NumPy, SymPy and mpmath.
"""

Numbers: TypeAlias = Number | Iterable[Number]
"""A number for each factor, or one for all."""

Interval: TypeAlias = Iterable[Number]
"""(low, high)."""

Domain: TypeAlias = Iterable[Interval | Number] | Array
"""(low, high) for each factor, or one such range for all."""
