"""Files of points beside a run sheet: to predict at, to take the mean over, or to choose from."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from imspe_sym.files.grid import Table
from imspe_sym.files.limits import LIST
from imspe_sym.files.options import ReadOptions
from imspe_sym.files.run_sheet import RunSheet, parts_of, table_of
from imspe_sym.files.source import PathLike, naming, path_text, read_bytes
from imspe_sym.files.tables.columns import as_name, column_index, listed_names, optional_column
from imspe_sym.files.tables.factors import has_names
from imspe_sym.files.tables.numbers import nonnegative, numbers_in, with_zero_noise
from imspe_sym.files.tables.values import factor_names
from imspe_sym.problem import limits
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, LimitError, about, counted, excerpt
from imspe_sym.problem.names import default_names, factor_order, located, names_text
from imspe_sym.problem.notices import collect_notices, notice
from imspe_sym.problem.points import Points
from imspe_sym.problem.spelling import option, option_name

T = TypeVar("T")


def read_points(path: PathLike, factors: tuple[str, ...], stated: ReadOptions) -> Design:
    """The points to predict at, with one column for each of the factors, in their order."""

    def parse(data: bytes, options: ReadOptions) -> Design:
        sheet = RunSheet.parse(path_text(path), options, data)
        order = factor_positions(sheet.table, sheet.factors, factors)
        return Design([[row[k] for k in order] for row in sheet.design], factors)

    return _read(path, parse, _own_options(factors, stated), stated)


def read_test_runs(path: PathLike, runs: RunSheet) -> RunSheet:
    """Runs kept aside, whose factors and response are found by the names that ``runs`` has.

    If either file has no names, the two must have the same layout.
    """
    factors, stated = runs.design.names, runs.options
    column = column_index(stated.response, runs.table.names)

    def parse(data: bytes, options: ReadOptions) -> RunSheet:
        with collect_notices():
            _, table = table_of(data, options)
        if runs.has_names and has_names(table, list(range(table.width))):
            [found] = located([runs.table.names[column]], table.names)
            if found is None:
                raise InputError(
                    f"It has no column {excerpt(runs.table.names[column])} for the response. Its "
                    f"columns are {listed_names(table.names)}."
                )
            options = replace(options, response=table.names[found])
        else:
            options = replace(
                options,
                response=str(min(column + 1, table.width)),
                columns=[k + 1 for k in runs.factors] if table.width == runs.table.width else None,
            )
        sheet = RunSheet.parse(path_text(path), options, data)
        order = factor_positions(sheet.table, sheet.factors, factors)
        return replace(sheet, design=Design([[x[k] for k in order] for x in sheet.design], factors))

    return _read(path, parse, _own_options(factors, stated), stated)


def read_list(
    path: PathLike, factors: tuple[str, ...], stated: ReadOptions, weighted: bool
) -> Points:
    """A long list, with its weights if it is ``weighted``, and otherwise with any noise.

    If no ``factors`` are known, this file tells which they are, and is read as a design would be.
    """

    def parse(data: bytes, options: ReadOptions) -> Points:
        contents, table, columns = parts_of(data, options)
        limits.check(len(table.points) * len(columns), limits.LISTED_CELLS, "The number of cells")
        if weighted:
            last = _weight_column(table, options)
        elif (last := optional_column(options.noise, table.names)) is not None:
            table = with_zero_noise(table, last)
        if factors:
            columns = [columns[k] for k in factor_positions(table, columns, factors)]
        elif options.factors not in (None, len(columns)):
            raise InputError(
                f"It has the columns {names_text(factor_names(table, columns))}, for "
                f"{counted(options.factors or 0, 'factor')}. Choose the factors' with "
                f"{option('columns')}."
            )
        wanted = columns if last is None else [*columns, last]
        found = numbers_in(table, wanted, columns, options, contents.has_semicolons)
        noun = "weight" if weighted else "noise variance"
        values = () if last is None else nonnegative(found.pop(), table, last, noun)
        names = factors
        if factors == default_names(len(factors)):
            names = factor_names(table, columns) if has_names(table, columns) else ()
        return Points(tuple(zip(*found, strict=True)), values, names)

    own = _own_options(factors, stated) if factors else _apart_by_name(stated)
    own = replace(own, weights=stated.weights) if weighted else replace(own, noise=stated.noise)
    return _read(path, parse, replace(own, free_names=False, room=LIST), stated)


def _weight_column(table: Table, options: ReadOptions) -> int | None:
    with about(option_name("weights")):
        return None if options.weights is None else column_index(options.weights, table.names)


def _apart_by_name(options: ReadOptions) -> ReadOptions:
    return replace(options, noise=as_name(options.noise), weights=as_name(options.weights))


def _own_options(factors: tuple[str, ...], stated: ReadOptions) -> ReadOptions:
    own = ReadOptions(free_names=False, factors=len(factors), names=factors, can_choose=False)
    return _apart_by_name(replace(own, noise=stated.noise, weights=stated.weights))


def _read(
    path: PathLike, parse: Callable[[bytes, ReadOptions], T], own: ReadOptions, stated: ReadOptions
) -> T:
    """Parse the file with its ``own`` options, and only if that fails with the run sheet's too.

    Those are ``stated``. They come second because another program may have written this file.
    """
    own = replace(own, content="list of points")
    keys = "header", "decimal", "delimiter", "encoding"
    helped = replace(own, **{key: getattr(stated, key) for key in keys})
    with naming(path):
        data = read_bytes(path)
        for options in own, helped:
            try:
                with collect_notices() as notes:
                    points = parse(data, options)
                break
            except InputError as error:
                if options == helped or isinstance(error, LimitError):
                    raise
    for text in notes:
        notice(f"{path_text(path)}: {text}")
    return points


def factor_positions(table: Table, columns: list[int], factors: tuple[str, ...]) -> list[int]:
    """Where each factor is among the columns."""
    names, default = factor_names(table, columns), default_names(len(columns))
    order = factor_order(factors, names) if has_names(table, columns) else range(len(columns))
    if len(order) != len(factors):
        raise InputError(
            f"It has {counted(len(order), 'column')}, but the runs have "
            f"{counted(len(factors), 'factor')}: {names_text(factors)}. Give each one column."
        )
    if len(columns) > 1 and (names == default) != (factors == default):
        notice(f"Its columns were taken by position, as {names_text(factors)}.")
    return list(order)
