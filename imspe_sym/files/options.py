"""What the caller knows about a file, and the file itself may not say."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from imspe_sym.files.limits import DESIGN, Room
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.numbers import is_sequence
from imspe_sym.problem.spelling import option_name

DECIMALS = {"point": ".", "comma": ","}
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}

Columns = str | int | Iterable[str | int]


@dataclass
class ReadOptions:
    """The arguments of ``read_design``. None leaves the matter to the file."""

    columns: Columns | None = None
    header: bool | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    free_names: bool | Collection[str] | None = None
    factors: int | None = None
    response: str | None = None  # a column that is no factor
    names: tuple[str, ...] = ()  # the factors' names, if known from elsewhere
    noise: str | None = None  # two more columns that are no factors, if the file has them
    weights: str | None = None
    gradients: tuple[str, ...] = ()  # the columns of the response's slopes, one for each factor
    noise_sd: str | None = None  # the column of the noise, in the response's units
    room: Room = DESIGN
    overridden: tuple[str, ...] = ()  # columns that a repeated option named before its last value
    adds_runs: bool = False  # whether values will be chosen for every column that is a factor
    content: str = "design"  # what a message calls the file's points
    can_choose: bool = True  # False if the user's ``columns`` and ``sheet`` apply to another file

    def __post_init__(self) -> None:
        self.decimal = _mark_named(self.decimal, DECIMALS, "decimal")
        self.delimiter = _mark_named(self.delimiter, DELIMITERS, "delimiter")
        if isinstance(self.columns, Iterable) and is_sequence(self.columns):
            self.columns = list(self.columns)  # an iterator could be consulted only once

    def if_choosable(self, advice: str) -> str:
        """Advice about ``columns`` to end a message with, or nothing if it is of no use here."""
        return f" {advice}" if self.can_choose else ""


def _mark_named(value: object, marks: Mapping[str, str], keyword: str) -> str | None:
    """A character, given as itself or by its name."""
    if value is None:
        return None
    mark = marks.get(str(value).lower().replace("\\t", "tab"), str(value))
    if mark not in marks.values():
        raise InputError(
            f"{option_name(keyword)} cannot be {excerpt(value)}. Choose from {', '.join(marks)}."
        )
    return mark
