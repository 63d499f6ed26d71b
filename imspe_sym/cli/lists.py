"""The text of an option that holds several values."""

from imspe_sym.files.name_lists import listed
from imspe_sym.problem.errors import InputError, excerpt

__all__ = ["listed", "ranges_of", "span"]


def span(text: str, option: str) -> tuple[str, str]:
    """The two ends of ``LOW:HIGH``."""
    ends = text.split(":")
    if len(ends) != 2:
        raise InputError(f"{option}: {excerpt(text)} is not a range. Write LOW:HIGH, such as 0:1.")
    return ends[0].strip(), ends[1].strip()


def ranges_of(domain: str | None) -> list[tuple[str, str]] | None:
    return None if domain is None else [span(item, "--domain") for item in listed(domain)]
