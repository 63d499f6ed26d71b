"""The errors that the package raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class ImspeError(Exception):
    """The base of ``InputError``, ``LimitError`` and ``UndecidedError``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> issubclass(im.UndecidedError, im.ImspeError)
    True
    """


class InputError(ImspeError, ValueError):
    """The input is wrong. The message names the cause, the place and the remedy.

    It is also a ``ValueError``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> try:
    ...     im.Model(theta=-1)
    ... except im.InputError as error:
    ...     print(error)
    theta 1 is negative ('-1'). Give a value of 0 or more.
    """


class LimitError(InputError):
    """The input is past one of the stated limits. It is also an ``InputError``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> try:
    ...     im.evaluate([0], im.Model(theta=1), digits=20_000)
    ... except im.LimitError as error:
    ...     print(error)
    digits is 20,000, above the limit of 10,000.
    """


class TooManyRowsError(LimitError):
    """A design or a list of points has more rows than its limit."""


class NotANumberError(InputError):
    """A cell cannot be read, or holds a free name. ``cause`` is the message without its advice."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(f"{cause} {advice}" if advice else cause)
        self.cause = cause


class UndecidedError(ImspeError):
    """The input is valid, but no answer could be certified. The message says why.

    Examples
    --------
    >>> import imspe_sym as im
    >>> try:
    ...     im.lambdify(im.delta, 1 / im.delta)(0)
    ... except im.UndecidedError:
    ...     print("no answer")
    no answer
    """


@contextmanager
def about(place: str) -> Iterator[None]:
    """Begin the message of any of our errors in this block with the place that it is about.

    The error keeps its type and its attributes.
    """
    try:
        yield
    except ImspeError as error:
        error.args = (f"{place}: {error}", *error.args[1:])
        raise error from None


def advised(error: InputError, advice: str) -> InputError:
    """The same error, with advice that starts with a space put after its message."""
    error.args = (f"{error}{advice}",)
    return error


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
