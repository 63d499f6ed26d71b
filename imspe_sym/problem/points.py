"""A long list of plain points: those that the mean is over, or those that runs are chosen from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, TypeAlias

from imspe_sym.problem import limits
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, cell_place, table_of
from imspe_sym.problem.errors import (
    InputError,
    about,
    counted,
    excerpt,
)
from imspe_sym.problem.names import factor_order, names_text
from imspe_sym.problem.numbers import exact, is_sequence, squeezed

Point = tuple[Fraction, ...]
PointsLike: TypeAlias = "Points | Design | Iterable[Any]"


@dataclass(frozen=True, repr=False)
class Points:
    """``values`` has a weight or a noise for each row, and ``names`` a name for each column.

    Either may be empty.
    """

    rows: tuple[Point, ...]
    values: tuple[Fraction, ...] = ()
    names: tuple[str, ...] = ()

    @property
    def dim(self) -> int:
        return len(self.rows[0])

    @cached_property
    def columns(self) -> tuple[tuple[Fraction, ...], ...]:
        return tuple(zip(*self.rows, strict=True))

    @cached_property
    def ranges(self) -> tuple[tuple[Fraction, Fraction], ...]:
        return tuple((min(column), max(column)) for column in self.columns)

    @cached_property
    def numbers(self) -> dict[Point, int]:
        """The first row, from 0, that has each point."""
        return {row: i for i, row in reversed(list(enumerate(self.rows)))}

    def in_order(self, factors: Sequence[str]) -> Points:
        """The list with its columns in the order of these factors, matched by any names it has."""
        order = factor_order(factors, self.names) if self.names else list(range(self.dim))
        if len(order) != len(factors):
            raise InputError(
                f"There {'is' if len(order) == 1 else 'are'} {counted(len(order), 'column')} for "
                f"{counted(len(factors), 'factor')}. Give each factor one column."
            )
        if not self.names:
            return self
        return Points(tuple(zip(*(self.columns[k] for k in order), strict=True)), self.values)

    def to_json(self) -> list[list[str]] | dict[str, list[str]]:
        """Rows, or columns by name while they are not yet matched to factors."""
        if self.names:
            pairs = zip(self.names, self.columns, strict=True)
            return {name: list(map(exact_text, column)) for name, column in pairs}
        return [list(map(exact_text, row)) for row in self.rows]

    def __len__(self) -> int:
        return len(self.rows)

    def __hash__(self) -> int:
        # A model is hashed at every call, and a few rows tell most lists apart.
        return hash((len(self.rows), self.rows[0], self.rows[-1], self.values[:2]))

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'point')}>"


def as_points(source: PointsLike, values: object, what: str, noun: str) -> Points:
    """``what`` names the list in an error, and ``noun`` one of its ``values``."""
    with about(what):
        points = source if isinstance(source, Points) else _points(source)
        if values is None:
            return points
        numbers = nonnegative(values, noun, limits.LISTED_POINTS)
        if len(numbers) != len(points):
            raise InputError(
                f"{counted(len(points), 'point')} cannot have {counted(len(numbers), noun)}. "
                "Give one for each."
            )
        return replace(points, values=numbers)


def nonnegative(values: Any, noun: str, limit: int) -> tuple[Fraction, ...]:
    """One number for each row, from something of shape (N,) or (N, 1)."""
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    if not is_sequence(values := squeezed(values, 1)):
        raise InputError(f"Give a list with one {noun} for each row, not {excerpt(values)}.")
    given = list(islice(values, limit + 1))
    limits.check(len(given), limit, "The number of rows")
    numbers = tuple(exact(x, f"The {noun} in row {i}") for i, x in enumerate(given, 1))
    if (i := next((i for i, x in enumerate(numbers) if x.numerator < 0), None)) is not None:
        raise InputError(
            f"The {noun} in row {i + 1} is negative ({excerpt(given[i])}). Give 0 or more."
        )
    return numbers


def _points(source: Any) -> Points:
    if isinstance(source, Design):
        table, names = [list(row) for row in source.rows], list(source.names)
    elif isinstance(source, Mapping):
        table, names = _by_columns(source), list(source)
    else:
        table, names = table_of(source, limits.LISTED_POINTS, "list")
    if len(set(names)) < len(names):
        raise InputError(f"The columns are {names_text(names)}. Give each a name of its own.")
    limits.check(len(table) * len(table[0]), limits.LISTED_CELLS, "The number of cells")
    rows = []
    for i, row in enumerate(table, 1):
        if len(row) != len(table[0]):
            raise InputError(
                f"Row {i} has {counted(len(row), 'column')}, but row 1 has {len(table[0])}."
            )
        try:
            rows.append(tuple([exact(x, "") for x in row]))
        except InputError:
            for k, x in enumerate(row, 1):
                exact(x, cell_place(i, k, names))
    return Points(tuple(rows), (), tuple(names))


def _by_columns(source: Mapping[Any, Any]) -> list[list[Any]]:
    most = limits.LISTED_POINTS
    columns = [list(islice(x, most + 1)) if is_sequence(x) else [] for x in source.values()]
    if len(set(map(len, columns))) != 1 or not all(isinstance(name, str) for name in source):
        raise InputError("Give each factor's name a list of numbers, all of one length.")
    return table_of(zip(*columns, strict=True), most, "list")[0]
