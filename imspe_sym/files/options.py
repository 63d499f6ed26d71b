"""What the caller knows about a file, and the file itself may not say."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from imspe_sym.problem.errors import InputError, excerpt

DECIMALS = {"point": ".", "comma": ","}
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of ``read_design``. None leaves the matter to the file."""

    decimal: str | None
    delimiter: str | None
    header: bool | None
    free_names: bool | Collection[str] | None
    factors: int | None


def mark_named(value: object, marks: Mapping[str, str], option: str) -> str | None:
    """A character, given as itself or by its name."""
    if value is None:
        return None
    mark = marks.get(str(value).lower().replace("\\t", "tab"), str(value))
    if mark not in marks.values():
        raise InputError(f"{option} cannot be {excerpt(value)}. Choose from {', '.join(marks)}.")
    return mark
