"""The errors that the package raises on purpose."""


class ImspeError(Exception):
    """The base of every error of this package."""


class InputError(ImspeError, ValueError):
    """The input is wrong. The message names the cause, the place and the remedy."""


class LimitError(InputError):
    """The input is past one of the stated limits."""


class UndecidedError(ImspeError):
    """The input is valid, but no answer could be certified. The message says why."""


def excerpt(value: object, length: int = 40) -> str:
    """Quote a user's value for a message: short, on one line, with no control characters."""
    try:
        text = str(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        text = "a very long number"
    return repr(text if len(text) <= length else text[: length - 1] + "…")


def counted(count: int, noun: str) -> str:
    """``1 row``, ``2 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
