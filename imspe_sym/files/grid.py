"""Rows of text: what every format becomes before anything is said about its meaning."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from imspe_sym.files import limits as file_limits
from imspe_sym.files.column_names import unprotected
from imspe_sym.problem import limits
from imspe_sym.problem.design import cell_place
from imspe_sym.problem.errors import excerpt


class Stored(str):
    """The text of a number that the file holds as a number, so that its point is not in doubt."""


class UnsavedFormula(str):
    """A formula whose value no spreadsheet program has yet computed."""


@dataclass(frozen=True)
class Line:
    """A row of cells. ``number`` is its line in the file, from 1, or 0 in a format with none."""

    number: int
    cells: Sequence[str]
    quoted: int = 0  # how many of the cells were in quotes

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def only(self, columns: Sequence[int], margin: Sequence[str] = ()) -> "Line":
        """The line moved right by the cells of ``margin``, and emptied outside the columns."""
        cells = [cell if k in columns else "" for k, cell in enumerate([*margin, *self.cells])]
        return Line(self.number, cells, self.quoted)

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.strip()]

    @property
    def width(self) -> int:
        """The number of cells, not counting empty ones at the end."""
        return next((k for k in range(len(self.cells), 0, -1) if self.cells[k - 1].strip()), 0)


@dataclass(frozen=True)
class Grid:
    """The lines that are not empty. ``comment`` is the comment just above them, as cells."""

    lines: list[Line]
    delimiter: str = ""
    comment: Line | None = None


@dataclass(frozen=True)
class Table:
    """The points, the header's cells as typed if there is a header, and any lines below them.

    In a long file that is read in parts, ``earlier`` counts the points before this part.
    """

    header: Sequence[str] | None
    points: list[Line]
    below: Sequence[Line] = ()
    earlier: int = 0

    def heading(self, column: int) -> str:
        return self.header[column] if self.header and column < len(self.header) else ""

    @property
    def width(self) -> int:
        return len(self.header) if self.header else commonest(len(p.cells) for p in self.points)

    @property
    def names(self) -> list[str]:
        """Each column's name, which is empty if it has none."""
        return [unprotected(self.heading(k)) for k in range(self.width)]

    def column(self, column: int) -> list[str]:
        return [point.at(column) for point in self.points]

    def title(self, column: int) -> str:
        """The column, as the subject of a message."""
        name = unprotected(self.heading(column))
        return f"Column {column + 1}" + (f" ({excerpt(name)})" if name else "")

    def place(self, row: int, column: int | None = None) -> str:
        """A row or a cell for a message. Rows count the points, and lines those of the file."""
        number, count = self.points[row].number, self.earlier + row + 1
        line = 0 if number == count else number
        if column is not None:
            return cell_place(count, column + 1, self.names, line)
        return f"Row {count}" + (f" (line {line})" if line else "")


@dataclass(frozen=True)
class Contents:
    """What a file holds.

    ``with_rows(table, rows)`` gives the file's bytes with rows of text after the table's last
    point, and is None if the format cannot take them. ``has_more`` says that the file holds
    something that ``cells`` does not show, such as comments.
    """

    cells: Grid | Table
    with_rows: Callable[[Table, list[list[str]]], bytes] | None = None
    has_more: bool = False

    @property
    def has_semicolons(self) -> bool:
        """Semicolons between cells suggest decimal commas."""
        return isinstance(self.cells, Grid) and self.cells.delimiter == ";"


def commonest(values: Iterable[int]) -> int:
    """The most frequent value; in a tie, the first."""
    return next((value for value, _ in Counter(values).most_common(1)), 0)


def gathered(lines: Iterable[Line], room: file_limits.Room) -> list[Line]:
    """The lines that hold something. Reading stops as soon as a limit is passed."""
    kept: list[Line] = []
    cells = 0
    for line in lines:
        cells += len(line.cells)
        room.check_cells(cells)
        limits.check(line.number, room.lines, "The number of lines")
        if width := line.width:
            limits.check(width, file_limits.COLUMNS, "The number of columns")
            kept.append(line)
            room.check_rows(len(kept), file_limits.TITLE_ROWS)
    return kept
