"""A design: a matrix of polynomials in δ, one point a row."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias

from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.cells import DELTA, Cell, bits
from imspe_sym.problem.display import Block, Shown, Table
from imspe_sym.problem.errors import (
    InputError,
    LimitError,
    NotANumberError,
    TooManyRowsError,
    about,
    counted,
    excerpt,
)
from imspe_sym.problem.names import entry_names, text_labels
from imspe_sym.problem.numbers import as_cell, exact, is_sequence, symbols_in
from imspe_sym.problem.spelling import with_columns

Row = tuple[Cell, ...]
Rows = tuple[Row, ...]
DesignLike: TypeAlias = "Design | Iterable[Any]"


@dataclass(frozen=True, init=False, repr=False)
class Design(Shown):
    """The points at which to run an experiment: N rows in D factors, exactly as typed.

    Parameters
    ----------
    rows : list of rows, array_like or data frame
        One point a row. A flat list is a design in one factor. A cell is a number, or a polynomial
        in δ as text or from SymPy: ``"0.5+δ"`` and ``"0.5-δ"`` are twins, two points that meet as δ
        goes to 0. For ``closed_form`` and ``prove_global`` it may hold free names too, as ``"-a"``.
    names : list of str, optional
        The factors' names. By default those of the data frame, or else x1, x2, ….

    Attributes
    ----------
    rows : tuple of tuple
        The cells, which print as text. ``points`` gives them as numbers.
    names : tuple of str
        The factors' names.

    Raises
    ------
    InputError
        If there is no row, the rows differ in length, or a cell cannot be read.

    Examples
    --------
    >>> import imspe_sym as im
    >>> design = im.Design([[0, "δ"], [0, "-δ"], [0.7, 0]], names=["P", "T"])
    >>> design.n, design.dim, design.clusters
    (3, 2, [[0, 1]])
    """

    rows: tuple[Row, ...]
    names: tuple[str, ...] = field(compare=False)
    _symbols: tuple[Any, ...] = field(compare=False)

    def __init__(self, rows: DesignLike, names: Sequence[str] | None = None) -> None:
        names = None if names is None else [str(name) for name in names]
        if isinstance(rows, Design):
            cells, symbols, given = rows.rows, rows._symbols, list(rows.names)
        else:
            table, given = table_of(rows)
            cells, symbols = _cells(table, given if names is None else names)
        chosen = given if names is None else names
        if chosen and len(chosen) != len(cells[0]):
            raise InputError(
                f"The design has {counted(len(cells[0]), 'column')} but "
                f"{counted(len(chosen), 'name')}. Give one name a column."
            )
        default = [f"x{k + 1}" for k in range(len(cells[0]))]
        object.__setattr__(self, "rows", cells)
        object.__setattr__(self, "names", tuple(chosen or default))
        object.__setattr__(self, "_symbols", symbols)

    @property
    def n(self) -> int:
        """The number of rows, N."""
        return len(self.rows)

    @property
    def dim(self) -> int:
        """The number of factors, D."""
        return len(self.rows[0])

    @property
    def has_delta(self) -> bool:
        """Whether any cell holds δ."""
        return any(cell.has_delta for row in self.rows for cell in row)

    @property
    def free_names(self) -> tuple[str, ...]:
        """The names other than δ, sorted."""
        return tuple(sorted({n for row in self.rows for cell in row for n in cell.free_names}))

    @property
    def clusters(self) -> list[list[int]]:
        """The groups of rows, by index from 0, that differ but meet at δ = 0."""
        groups: dict[Row, list[int]] = {}
        for index, row in enumerate(self.at(0).rows):
            groups.setdefault(row, []).append(index)
        return [group for group in groups.values() if len({self.rows[i] for i in group}) > 1]

    def at(self, delta: Number) -> Design:
        """Put a number in place of δ.

        Parameters
        ----------
        delta : number
            The value of δ. 0 puts twins on one point, which is not their limit.

        Returns
        -------
        Design
            A new design, with no δ.

        Raises
        ------
        InputError
            If ``delta`` is not a number.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.Design(["0.5-δ", "0.5+δ"]).at(0.01)
        Design([['0.49'], ['0.51']])
        """
        return self.substitute({DELTA: delta})

    def substitute(self, values: Mapping[str, Number]) -> Design:
        """Put numbers in place of some of the free names.

        Parameters
        ----------
        values : dict
            ``{name: number}``. A name that no cell holds is ignored.

        Returns
        -------
        Design
            A new design.

        Raises
        ------
        InputError
            If a value is not a number.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.Design(["-a", "a"]).substitute({"a": 0.5})
        Design([['-0.5'], ['0.5']])
        """
        numbers = {name: exact(value, name) for name, value in values.items()}
        return Design([[cell.substitute(numbers) for cell in row] for row in self.rows], self.names)

    def points(self, delta: Number = 0) -> list[list[Fraction]]:
        """Give the coordinates as exact numbers.

        Parameters
        ----------
        delta : number
            The value of δ.

        Returns
        -------
        list of list of Fraction
            One point a row. ``numpy.array(points, float)`` makes floats of them.

        Raises
        ------
        InputError
            If ``delta`` is not a number, or a cell holds a free name.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.Design([["1/3", "0.5+δ"]]).points(0.25)
        [[Fraction(1, 3), Fraction(3, 4)]]
        """
        self.require_numbers()
        return [[cell.constant for cell in row] for row in self.at(delta).rows]

    def require_numbers(self) -> None:
        """Raise ``InputError`` if a cell holds a free name, and do nothing otherwise."""
        for i, row in enumerate(self.rows, 1):
            for k, cell in enumerate(row, 1):
                if cell.free:
                    raise NotANumberError(
                        f"{cell_place(i, k, self.names)}: {excerpt(cell)} is not a number.",
                        "Write a number or a polynomial in δ; free names are for closed forms and "
                        "global proofs.",
                    )

    def to_json(self) -> list[list[str]]:
        """Rows of cell strings, from which ``Design`` builds the same design."""
        return [[str(cell) for cell in row] for row in self.rows]

    def __len__(self) -> int:
        return self.n

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __repr__(self) -> str:
        return f"Design({self.to_json()})"

    def _blocks(self) -> Iterator[Block]:
        yield Table(self.names, self.rows)


def as_design(design: DesignLike) -> Design:
    """Accept whatever ``Design`` accepts, at no cost for a ``Design``."""
    return design if isinstance(design, Design) else Design(design)


def cell_place(row: int, column: int, names: Sequence[str], line: int = 0) -> str:
    """``Row 2, column 1 ('T', line 3)``, for a message. All count from 1."""
    name = names[column - 1] if column <= len(names) else ""
    details = [] if name in ("", f"x{column}") else [excerpt(name)]
    if line:
        details.append(f"line {line}")
    return f"Row {row}, column {column}" + (f" ({', '.join(details)})" if details else "")


def column_names(source: object) -> tuple[str, ...]:
    """The names in a design, a data frame, or a list of rows such as named tuples. () if none."""
    if isinstance(source, Design):
        return source.names
    if isinstance(source, list | tuple) and source and (first := entry_names(source[0])):
        require_one_order(map(entry_names, source))
        return first
    return text_labels(getattr(source, "columns", ())) if hasattr(source, "to_numpy") else ()


def require_same_order(designs: Iterable[Design]) -> None:
    """Refuse designs whose columns have the same names in another order: θ goes by position."""
    require_one_order(design.names for design in designs)


def require_one_order(headers: Iterable[tuple[str, ...]]) -> None:
    orders: dict[frozenset[str], tuple[str, ...]] = {}
    for names in headers:
        if (first := orders.setdefault(frozenset(names), names)) != names:
            raise InputError(
                f"One design has the columns {excerpt(', '.join(first))}, and another "
                f"{excerpt(', '.join(names))}. Give one order for all{with_columns()}."
            )


def table_of(
    source: Any, most: int = limits.POINTS, noun: str = "design"
) -> tuple[list[list[Any]], list[str]]:
    """The raw rows and column names of a nested list, an array or a data frame."""
    names = list(column_names(source))
    if hasattr(source, "columns") and hasattr(source, "to_numpy"):
        # Column by column, because a common type would turn float32 and big integers into float64.
        columns = (
            (source.iloc[:, k] if hasattr(source, "iloc") else source[name]).to_numpy()
            for k, name in enumerate(source.columns)
        )
        source = zip(*columns, strict=True)
    elif hasattr(source, "cols") and hasattr(source, "tolist"):
        source = source.tolist()  # mpmath's and SymPy's matrices iterate by entry, not by row
    elif not is_sequence(source):
        raise InputError(
            f"{'A design is' if noun == 'design' else 'Give'} a list of rows, an array or a data "
            f"frame, not {excerpt(source)}. For a file, use read_design."
        )
    rows = list(islice(source, most + 1))
    if len(rows) > most:
        raise TooManyRowsError(f"The {noun} has more rows than the limit of {most:,}.")
    table = [list(islice(row, limits.FACTORS + 1)) if is_sequence(row) else [row] for row in rows]
    if not table or not table[0]:
        raise InputError(f"The {noun} is empty. Give at least one point, one point a row.")
    if len(table[0]) > limits.FACTORS:
        raise LimitError(f"The {noun} has more columns than the limit of {limits.FACTORS:,}.")
    return table, names


def _cells(table: list[list[Any]], names: Sequence[str]) -> tuple[tuple[Row, ...], tuple[Any, ...]]:
    rows = []
    size = 0
    for i, values in enumerate(table, 1):
        if len(values) != len(table[0]):
            raise InputError(
                f"Row {i} has {counted(len(values), 'column')}, but row 1 has {len(table[0])}. "
                "Give every point one value for each factor."
            )
        row = []
        for k, value in enumerate(values, 1):
            try:
                cell = as_cell(value)
            except InputError:
                with about(cell_place(i, k, names)):
                    raise
            if not isinstance(value, float):
                size += sum(map(bits, cell.coefficients)) + sum(bits(c) for _, c in cell.free)
            row.append(cell)
        limits.check(size, limits.DESIGN_BITS, "The size of the design's numbers, in bits,")
        rows.append(tuple(row))
    return tuple(rows), symbols_in(value for values in table for value in values)
