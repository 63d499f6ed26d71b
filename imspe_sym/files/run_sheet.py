"""A file's table of runs: its design, its other columns, and the same file with more runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.files.column_names import NEW
from imspe_sym.files.formats.detection import contents_of
from imspe_sym.files.grid import Contents, Grid, Table
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.source import PathLike, naming, path_text, read_bytes
from imspe_sym.files.tables.columns import column_index, optional_column
from imspe_sym.files.tables.decimal_marks import mark_in_use, with_mark
from imspe_sym.files.tables.factors import factor_columns, has_names, holds_markers
from imspe_sym.files.tables.layout import locate_table
from imspe_sym.files.tables.values import design_of
from imspe_sym.files.writing import design_csv, with_noise
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.spelling import option


def no_noise_column() -> InputError:
    return InputError(
        f"It has no column for the new runs' noise. Add one, and name it with {option('noise')}."
    )


def table_of(data: bytes, options: ReadOptions) -> tuple[Contents, Table]:
    """What a file holds, and the table in that."""
    contents = contents_of(data, options)
    cells = contents.cells
    table = locate_table(cells, options) if isinstance(cells, Grid) else cells
    if not table.points:
        below = " below the header" if isinstance(cells, Grid) and table.header else ""
        raise InputError(
            f"The {options.content} is empty{below}. Give at least one point, one a row."
        )
    options.room.check_rows(len(table.points))
    return contents, table


def parts_of(data: bytes, options: ReadOptions) -> tuple[Contents, Table, list[int]]:
    """What a file holds, the table in that, and the factors' columns in the table."""
    contents, table = table_of(data, options)
    factors = factor_columns(table, options)
    limits.check(len(factors), limits.FACTORS, "The number of columns")
    return contents, table, factors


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
        contents, table, factors = parts_of(data, options)
        design = design_of(table, factors, options, contents.has_semicolons)
        return cls(path, options, data, contents, table, factors, design)

    def column(self, name: str | int) -> list[str]:
        """A column's cells as typed, one a run. It is named as in ``--columns``."""
        with naming(self.path):
            return self.table.column(column_index(name, self.table.names))

    @property
    def has_names(self) -> bool:
        return has_names(self.table, self.factors)

    @property
    def noise_column(self) -> int | None:
        return optional_column(self.options.noise, self.table.names)

    @property
    def holds_only_design(self) -> bool:
        """Whether ``write_design`` could take the file's place with nothing else lost."""
        table, cells = self.table, self.contents.cells
        lines = cells.lines if isinstance(cells, Grid) else table.points
        if self.contents.has_more or len(lines) > len(table.points) + bool(table.header):
            return False
        used = {k for line in lines for k, cell in enumerate(line.cells) if cell.strip()}
        return used <= {*self.factors, *self._markers, self.noise_column}

    def extended_to(self, design: Design, noise: Sequence[Fraction] = ()) -> bytes:
        """The file with the further rows of a design that begins with this one.

        ``noise`` is for every row, or empty. The new rows get theirs if any has one. Their
        other cells are empty. The result is known to read back as ``design``.
        """
        if design.rows[: self.design.n] != self.design.rows:
            raise InputError("Its runs are not the first rows of the new design.")
        if any(noise[self.design.n :]) and self.noise_column is None:
            raise no_noise_column()
        design = Design(design, self.design.names)
        if self._is_as_written(noise):
            return design_csv(self._with_noise(design, noise), range(self.design.n, design.n))
        if self.contents.with_rows is None:
            raise InputError("Runs can be added only to a table, a workbook or a JSON design.")
        data = self.contents.with_rows(self.table, self._rows(design, noise))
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

    def _with_noise(self, design: Design, noise: Sequence[Fraction]) -> Design:
        column = self.noise_column
        return design if column is None else with_noise(design, self.table.names[column], noise)

    def _is_as_written(self, noise: Sequence[Fraction]) -> bool:
        """Whether the file is just as a search wrote it, so that it can be written afresh."""
        marks = self.table.column(self.table.width - 1)
        new = [i for i, mark in enumerate(marks) if mark == NEW]
        written = self._with_noise(self.design, noise[: self.design.n])
        return bool(self._markers) and self.data == design_csv(written, new)

    def _rows(self, design: Design, noise: Sequence[Fraction]) -> list[list[str]]:
        """Whole rows of the table for the design's further points."""
        columns = self.factors
        if any(noise[self.design.n :]) and self.noise_column is not None:
            design, columns = self._with_noise(design, noise), [*columns, self.noise_column]
        points = design.to_json()[self.design.n :]
        table, semicolons = self.table, self.contents.has_semicolons
        mark = self.options.decimal or mark_in_use(table, self.factors, semicolons)
        width = min(
            table.width, max(max(columns) + 1, *(len(point.cells) for point in table.points))
        )
        others = dict.fromkeys(range(width), "") | dict.fromkeys(self._markers, NEW)
        marked = ([with_mark(text, mark, semicolons) for text in point] for point in points)
        return [list((others | dict(zip(columns, x, strict=True))).values()) for x in marked]
