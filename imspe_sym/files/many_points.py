"""The points at which an emulator predicts. They are read in batches, straight to floats.

The ordinary reader takes the start of a long file, and settles its header, columns and marks.
A later part that holds only plain numbers skips that reader. Any other part goes through it.
"""

import csv
import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from tempfile import TemporaryFile
from typing import IO, NamedTuple

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.files.formats.delimited import count_lines, later_lines
from imspe_sym.files.formats.detection import NPY_START, is_binary
from imspe_sym.files.formats.matrices import opens_bracket
from imspe_sym.files.formats.npy import array_file, value_texts
from imspe_sym.files.formats.parts import PART_BYTES, decoded_head, text_parts
from imspe_sym.files.grid import Grid, Line, Table
from imspe_sym.files.limits import COLUMNS, LIST, PREDICTED_POINTS, Room
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.points import factor_positions
from imspe_sym.files.run_sheet import parts_of
from imspe_sym.files.source import PathLike, naming, opened, within_limit
from imspe_sym.files.tables.decimal_marks import are_plain, mark_in_use
from imspe_sym.files.tables.factors import factor_columns
from imspe_sym.files.tables.layout import without_surroundings
from imspe_sym.files.tables.numbers import numbers_in
from imspe_sym.files.tables.values import number_texts
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.names import is_in_order

_ROOM = Room(PREDICTED_POINTS, 3 * PREDICTED_POINTS, COLUMNS * PREDICTED_POINTS)
_ARRAY_CELLS = 2**15  # in one batch
_FIGURES = re.compile(r"[0-9eE.+ -]*+")


class Batch(NamedTuple):
    """Some points. ``text`` has a line for each, with its numbers as typed between commas."""

    text: str
    values: Floats


def read_batches(path: PathLike, factors: tuple[str, ...], stated: ReadOptions) -> Iterator[Batch]:
    """The points of a file, with one column for each of the factors, in their order."""
    options = replace(
        stated,
        free_names=False,
        factors=len(factors),
        names=factors,
        content="list of points",
        room=_ROOM,
    )
    with naming(path), opened(path) as stream:
        head = stream.read(PART_BYTES)
        if head.startswith(NPY_START):
            yield from _array_batches(head, stream, options)
            return
        if len(head) == PART_BYTES and not is_binary(head):
            start = decoded_head(head, options.encoding)
            if not opens_bracket(start.text) and "\0" not in start.text:
                yield from _text_batches(text_parts(head, stream, start.encoding), options)
                return
        contents, table, found = parts_of(within_limit(stream, head), replace(options, room=LIST))
        yield _batch(table, _in_order(table, found, options), options, contents.has_semicolons)


def _in_order(table: Table, columns: list[int], options: ReadOptions) -> list[int]:
    """The factors' columns. Those that the user chose may have other names than the factors."""
    is_chosen = options.columns is not None and len(columns) == len(options.names)
    if is_chosen and is_in_order(options.names, [table.names[k] for k in columns]):
        return columns
    return [columns[k] for k in factor_positions(table, columns, options.names)]


def _array_batches(head: bytes, rest: IO[bytes], options: ReadOptions) -> Iterator[Batch]:
    # An array that is stored column by column cannot be read from a pipe in rows.
    with TemporaryFile() as copy:
        if rest.seekable():
            rest.seek(-len(head), 1)
        else:
            copy.write(head)
            shutil.copyfileobj(rest, copy)
            copy.seek(0)
        array = array_file(rest if rest.seekable() else copy, options.room)
        if not array.length:
            raise InputError("The array is empty. Give at least one point, one a row.")
        top = array.table(min(array.length, 100), options.room)
        columns = _in_order(top, factor_columns(top, options), options)
        step = _ARRAY_CELLS // top.width
        for first in range(0, array.length, step):
            texts = list(map(value_texts, array.columns(first, min(first + step, array.length))))
            if batch := _plain_batch([texts[k] for k in columns]):
                yield batch
            else:
                lines = [Line(0, row) for row in zip(*texts, strict=True)]
                yield _batch(Table(top.header, lines, earlier=first), columns, options, False)


def _text_batches(parts: Iterator[tuple[str, bool]], options: ReadOptions) -> Iterator[Batch]:
    text, is_last = next(parts)
    contents, table, found = parts_of(text.encode(), replace(options, encoding="utf-8"))
    assert isinstance(contents.cells, Grid)
    columns = _in_order(table, found, options)
    reader = _LongText(
        table.header or [""] * table.width,
        contents.cells.delimiter,
        len(table.points[0].cells),
        columns,
        replace(options, columns=[k + 1 for k in columns]),
    )
    yield reader.parsed(table, is_last)
    line = 1 + count_lines(text)
    for text, is_last in parts:
        if batch := reader.read(text, line, is_last):
            yield batch
        line += count_lines(text)


@dataclass
class _LongText:
    """What the start of a text file has settled, and the number of points read so far."""

    header: Sequence[str]
    delimiter: str
    width: int
    columns: list[int]
    options: ReadOptions
    count: int = 0

    def read(self, text: str, line: int, is_last: bool) -> Batch | None:
        """The points in a part that begins at this line, or None if it has none."""
        self.options.room.check_rows(self.count)
        if not is_last and (batch := self._plain(text)):
            self.count += len(batch.values)
            return batch
        lines = later_lines(text, line, self.delimiter, self.options)
        if not lines:
            return None
        table = without_surroundings(Table(self.header, lines, earlier=self.count), self.options)
        return self.parsed(table, is_last) if table.points else None

    def parsed(self, table: Table, is_last: bool) -> Batch:
        if not is_last:  # Only the file's end may hold remarks.
            table = replace(table, points=[*table.points, *table.below])
        factor_columns(table, self.options)  # It refuses ragged rows.
        semicolons = self.delimiter == ";"
        batch = _batch(table, self.columns, self.options, semicolons)
        if self.options.decimal is None and "." in batch.text:
            mark = mark_in_use(table, self.columns, semicolons)
            self.options = replace(self.options, decimal=mark)
        self.count += len(batch.values)
        return batch

    def _plain(self, text: str) -> Batch | None:
        """The points, if every line is a full row with plain numbers for the factors."""
        if any(comment in text for comment in ("#", "%", "//")):
            return None
        lines = list(filter(None, text.split("\n")))
        delimiter = self.delimiter
        try:
            if delimiter == " ":
                rows = [line.split() for line in lines]
            else:
                rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return None
        # In one column an empty line may be a missing value, which deserves a note.
        expected = count_lines(text) if self.width == 1 else len(lines)
        if len(rows) != expected or set(map(len, rows)) != {self.width}:
            return None
        cells = list(zip(*rows, strict=True))
        columns: list[Sequence[str]] = [cells[k] for k in self.columns]
        if self.options.decimal != "." and any("." in "".join(x) for x in columns):
            return None
        if self.options.decimal == ",":
            columns = [[cell.replace(",", ".") for cell in column] for column in columns]
        return _plain_batch(columns)


def _plain_batch(columns: Sequence[Sequence[str]]) -> Batch | None:
    """The points, if every cell is a number with a decimal point that a float can hold."""
    if not all(_FIGURES.fullmatch("".join(column)) for column in columns):
        return None
    try:
        values = np.array([list(map(float, column)) for column in columns]).T
    except ValueError:
        return None
    if not np.isfinite(values).all():
        return None
    return Batch("\n".join(map(",".join, zip(*columns, strict=True))).replace(" ", ""), values)


def _batch(table: Table, columns: list[int], options: ReadOptions, semicolons: bool) -> Batch:
    """The points, by all the ordinary reader's rules for a cell."""
    typed = [table.column(k) for k in columns]
    is_plain = are_plain([x for column in typed for x in column], options.decimal, semicolons)
    if is_plain and (batch := _plain_batch([[x.replace(",", ".") for x in c] for c in typed])):
        return batch
    texts = number_texts(table, columns, options, semicolons)
    rows = range(len(table.points))
    if batch := _plain_batch([[texts[i, k] for i in rows] for k in columns]):
        return batch
    numbers = numbers_in(table, columns, columns, options, semicolons)
    values = np.empty((len(rows), len(columns)))
    for j, k in enumerate(columns):
        for i, number in enumerate(numbers[j]):
            try:
                values[i, j] = float(number)
            except OverflowError:
                raise InputError(
                    f"{table.place(i, k)}: {excerpt(texts[i, k])} is beyond the range of floats."
                ) from None
            if not re.fullmatch(r"[+-]?[0-9.]+([eE][+-]?[0-9]+)?", texts[i, k]):
                texts[i, k] = exact_text(number)  # A spreadsheet might compute it.
    return Batch("\n".join(",".join(texts[i, k] for k in columns) for i in rows), values)
