"""A file's table of runs: its design, its other columns, and the same file with more runs."""

from __future__ import annotations

from dataclasses import dataclass

from imspe_sym.files.column_names import NEW, is_default_name, is_protected
from imspe_sym.files.formats.detection import contents_of
from imspe_sym.files.grid import Contents, Grid, Table, check_rows
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.source import PathLike, naming, path_text, read_bytes
from imspe_sym.files.tables.columns import column_index
from imspe_sym.files.tables.decimal_marks import mark_in_use, with_mark
from imspe_sym.files.tables.factors import factor_columns, holds_markers
from imspe_sym.files.tables.layout import locate_table
from imspe_sym.files.tables.values import design_of
from imspe_sym.files.writing import design_csv
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.notices import collect_notices


@dataclass(frozen=True)
class RunSheet:
    """A file as it was when read. ``factors`` are the design's columns in ``table``, from 0."""

    path: str
    options: ReadOptions
    data: bytes
    contents: Contents
    table: Table
    factors: list[int]
    design: Design

    @classmethod
    def read(cls, path: PathLike, options: ReadOptions) -> RunSheet:
        with naming(path):
            return cls.parse(path_text(path), options, read_bytes(path))

    @classmethod
    def parse(cls, path: str, options: ReadOptions, data: bytes) -> RunSheet:
        contents = contents_of(data, options)
        cells = contents.cells
        table = locate_table(cells, options) if isinstance(cells, Grid) else cells
        if not table.points:
            below = " below the header" if isinstance(cells, Grid) and table.header else ""
            raise InputError(f"The design is empty{below}. Give at least one point, one a row.")
        check_rows(len(table.points))
        factors = factor_columns(table, options)
        limits.check(len(factors), limits.FACTORS, "The number of columns")
        design = design_of(table, factors, options, contents.has_semicolons)
        return cls(path, options, data, contents, table, factors, design)

    def column(self, name: str | int) -> list[str]:
        """A column's cells as typed, one a run. It is named as in ``--columns``."""
        with naming(self.path):
            return self.table.column(column_index(name, self.table.names))

    @property
    def has_names(self) -> bool:
        """Whether the file names the factors. A bare matrix is given 'x1, 'x2, … when read."""
        headings = (self.table.heading(k).strip() for k in self.factors)
        return any(h and not (is_protected(h) and is_default_name(h[1:])) for h in headings)

    @property
    def holds_only_design(self) -> bool:
        """Whether ``write_design`` could take the file's place with nothing else lost."""
        table, cells = self.table, self.contents.cells
        lines = cells.lines if isinstance(cells, Grid) else table.points
        if self.contents.has_more or len(lines) > len(table.points) + bool(table.header):
            return False
        used = {k for line in lines for k, cell in enumerate(line.cells) if cell.strip()}
        return used <= {*self.factors, *self._markers}

    def extended_to(self, design: Design) -> bytes:
        """The file with the further rows of a design that begins with this one.

        The new rows' other cells are empty. The result is known to read back as ``design``.
        """
        if design.rows[: self.design.n] != self.design.rows:
            raise InputError("Its runs are not the first rows of the new design.")
        if self._is_as_written:
            return design_csv(design, range(self.design.n, design.n))
        if self.contents.with_rows is None:
            raise InputError("Runs can be added only to a table, a workbook or a JSON design.")
        data = self.contents.with_rows(self.table, self._rows(design.to_json()[self.design.n :]))
        try:
            with collect_notices():
                again = self.parse(self.path, self.options, data).design
        except InputError as error:
            raise InputError(f"With more rows it would not read back ({error})") from None
        if (again, again.names) != (design, self.design.names):
            raise InputError("With more rows it would read as another design.")
        return data

    @property
    def _markers(self) -> list[int]:
        return [k for k in range(self.table.width) if holds_markers(self.table, k)]

    @property
    def _is_as_written(self) -> bool:
        """Whether a search wrote the file and nobody has touched it. Its marks can then move on."""
        marks = self.table.column(self.table.width - 1)
        new = [i for i, mark in enumerate(marks) if mark == NEW]
        return bool(self._markers) and self.data == design_csv(self.design, new)

    def _rows(self, points: list[list[str]]) -> list[list[str]]:
        """Whole rows of the table for these points."""
        table, semicolons = self.table, self.contents.has_semicolons
        mark = self.options.decimal or mark_in_use(table, self.factors, semicolons)
        width = min(table.width, max(len(point.cells) for point in table.points))
        others = dict.fromkeys(range(width), "") | dict.fromkeys(self._markers, NEW)
        marked = ([with_mark(text, mark, semicolons) for text in point] for point in points)
        return [list((others | dict(zip(self.factors, x, strict=True))).values()) for x in marked]
