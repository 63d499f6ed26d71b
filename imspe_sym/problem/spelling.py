"""How a message names an argument: as a keyword in Python, and as a flag on the command line.

Code below ``cli`` knows only the keywords. It writes ``option("domain")``, which gives ``domain=``
or ``--domain``. Call these functions when the message is made, and never at import.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IRREGULAR_FLAGS = {
    "noise": "--noise-column",
    "candidate_noise": "--noise-column",
    "noise_sd": "--noise-sd-column",
    "gradients": "--gradient-columns",
    "weights": "--weight-column",
    "ranges": "--range",
    "output": "-o",
}

_command_line = ContextVar("command_line", default=False)


def on_command_line() -> bool:
    """Whether the reader of a message typed a command. For advice that suits only one reader."""
    return _command_line.get()


@contextmanager
def spelling_flags(as_flags: bool = True) -> Iterator[None]:
    """Within this block, messages name flags."""
    token = _command_line.set(as_flags)
    try:
        yield
    finally:
        _command_line.reset(token)


def option_name(keyword: str) -> str:
    """The bare name, as the label before a colon: ``log`` or ``--log``."""
    if not on_command_line():
        return keyword
    return _IRREGULAR_FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")


def option(keyword: str, value: object = None) -> str:
    """The argument as its reader would type it: ``decimal='comma'`` or ``--decimal comma``."""
    name = option_name(keyword)
    if not on_command_line():
        return f"{name}={'' if value is None else repr(value)}"
    if value is None or value is True:
        return name
    if value is False:
        return f"--no-{name.removeprefix('--')}"
    return f"{name} {','.join(map(str, value)) if isinstance(value, list) else value}"


def with_columns() -> str:
    """The end of a sentence that asks for other columns. In Python the caller picks them."""
    return f" with {option('columns')}" if on_command_line() else ""
