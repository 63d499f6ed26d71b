"""The options that say how a design file is read."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any

from typer import Context, Option

from imspe_sym.cli.groups import Group
from imspe_sym.cli.options import listed
from imspe_sym.files.options import DELIMITERS
from imspe_sym.files.reading import read_design
from imspe_sym.problem.design import Design


def _reader(
    reader_context: Context,
    columns: Annotated[
        str | None, Option(metavar="LIST", help="The factors' columns, by name or position from 1.")
    ] = None,
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether the file has column names.")
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="The file's decimal mark: point or comma.")
    ] = None,
    delimiter: Annotated[
        str | None, Option(metavar="MARK", help=f"Between columns: {', '.join(DELIMITERS)}.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The file's encoding, such as cp1250.")
    ] = None,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="A workbook's sheet, by name or position from 1.")
    ] = None,
) -> Callable[..., Design]:
    """``read(file)``. A command that takes a family adds ``free_names=True``, or the names."""
    return partial(
        read_design,
        columns=columns,
        header=header,
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
        free_names=False,
        factors=_factors(reader_context.params),
    )


def _factors(options: Mapping[str, Any]) -> int | None:
    """The number of factors, if the command line gives one value or range for each."""
    lists = (options.get(name) for name in ("theta", "lengthscale", "domain"))
    count = max((len(listed(text)) for text in lists if isinstance(text, str)), default=1)
    return count if count > 1 else None


Reader = Annotated[Callable[..., Design], Group(_reader)]
