"""A file of points to predict at, beside a run sheet."""

from dataclasses import replace

from imspe_sym.files.options import ReadOptions
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import PathLike, naming, path_text, read_bytes
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, LimitError, counted
from imspe_sym.problem.names import default_names, factor_order, names_text
from imspe_sym.problem.notices import collect_notices, notice


def read_points(path: PathLike, factors: tuple[str, ...], stated: ReadOptions) -> Design:
    """The points, with one column for each of the factors, in their order.

    ``stated`` are the run sheet's options. Another program may have written this file, so they
    apply to it only if it cannot be read without them.
    """
    with naming(path):
        data = read_bytes(path)
        own = ReadOptions(free_names=False, factors=len(factors), names=factors)
        keys = "header", "decimal", "delimiter", "encoding"
        helped = replace(own, **{key: getattr(stated, key) for key in keys})
        for options in own, helped:
            try:
                with collect_notices() as notes:
                    points = _in_order(RunSheet.parse(path_text(path), options, data), factors)
                break
            except InputError as error:
                if options == helped or isinstance(error, LimitError):
                    # --columns chooses among the runs' columns, and is no help here.
                    raise type(error)(_without_columns_advice(str(error))) from None
    for text in notes:
        notice(f"{path_text(path)}: {_without_columns_advice(text)}")
    return points


def _in_order(sheet: RunSheet, factors: tuple[str, ...]) -> Design:
    design = sheet.design
    order = factor_order(factors, design.names) if sheet.has_names else range(design.dim)
    if len(order) != len(factors):
        raise InputError(
            f"It has {counted(len(order), 'column')}, but the runs have "
            f"{counted(len(factors), 'factor')}: {names_text(factors)}. Give each one column."
        )
    default = default_names(design.dim)
    if design.dim > 1 and (design.names == default) != (factors == default):
        notice(f"Its columns were taken by position, as {names_text(factors)}.")
    return Design([[row[k] for k in order] for row in design], factors)


def _without_columns_advice(text: str) -> str:
    return ". ".join(x for x in text.removesuffix(".").split(". ") if "--columns" not in x) + "."
