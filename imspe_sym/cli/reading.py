"""The options that say how a design file is read."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

from typer import Context, Option

from imspe_sym.cli.groups import Group
from imspe_sym.cli.lists import listed
from imspe_sym.cli.repeats import overridden
from imspe_sym.files.column_names import is_default_name
from imspe_sym.files.options import DELIMITERS, ReadOptions
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.source import PathLike, naming, path_text, read_bytes
from imspe_sym.files.tables.columns import as_name, listed_names
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.names import is_in_order, names_text
from imspe_sym.problem.notices import notice


@dataclass(frozen=True)
class DesignReader:
    """Call it to read a design. For a family, pass ``free_names=True`` or the names to expect."""

    options: ReadOptions

    def __call__(self, path: PathLike, free_names: bool | Collection[str] = False) -> Design:
        return self.sheet(path, free_names).design

    def sheet(
        self, path: PathLike, free_names: bool | Collection[str] = False, data: bytes | None = None
    ) -> RunSheet:
        """``data`` is the file's content, if that has been read already."""
        weights = as_name(self.options.weights)
        options = replace(self.options, free_names=free_names, weights=weights)
        with naming(path):
            content = read_bytes(path) if data is None else data
            sheet = RunSheet.parse(path_text(path), options, content)
            if self.options.names:
                _require_factors(self.options.names, sheet)
        self.note_factors(sheet.design.names)
        return sheet

    def note_factors(self, names: Sequence[str]) -> None:
        """List the columns read as factors, in case a response or a label is among them."""
        is_unchecked = self.options.columns is None and self.options.factors != len(names)
        if is_unchecked and not all(map(is_default_name, names)):
            notice(
                f"Read {counted(len(names), 'factor')}: {listed_names(names, len(names))}. "
                "--columns chooses otherwise."
            )


def _require_factors(factors: tuple[str, ...], sheet: RunSheet) -> None:
    """Refuse columns that cannot be the factors of ``--model``, whose θ goes by position."""
    names = sheet.design.names
    both = f"The columns are {names_text(names)}, but the factors of --model {names_text(factors)}."
    if len(names) != len(factors) or (sheet.has_names and not is_in_order(factors, names)):
        raise InputError(f"{both} Choose them in the model's order with --columns.")


def _reader(
    context: Context,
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
) -> DesignReader:
    options = ReadOptions(columns, header, decimal, delimiter, encoding, sheet)
    options.factors = _factors(context.params)
    options.noise, options.weights = map(context.params.get, ("noise_column", "weight_column"))
    options.noise_sd = context.params.get("noise_sd_column")
    if (gradients := context.params.get("gradient_columns")) is not None:
        options.gradients = tuple(listed(gradients))
    apart = "response", "noise_column", "noise_sd_column", "weight_column"
    options.overridden = tuple(name for key in apart for name in overridden(context, key))
    for earlier in overridden(context, "gradient_columns"):
        options.overridden += tuple(listed(earlier))
    options.adds_runs = "add" in context.params
    if file := context.params.get("model_file"):
        options.names = file.stored.names
        options.factors = len(options.names) or file.stored.model.dim or options.factors
    return DesignReader(options)


def _factors(options: Mapping[str, Any]) -> int | None:
    """The number of factors, if the command line gives it, or one value or range for each."""
    lists = (options.get(name) for name in ("theta", "lengthscale", "domain"))
    count = max((len(listed(text)) for text in lists if isinstance(text, str)), default=1)
    return count if count > 1 else options.get("dim")


Reader = Annotated[DesignReader, Group(_reader)]
