"""Notices: things that the user should know and that do not stop the work."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context


class ImspeNotice(UserWarning):
    """A warning of something that does not stop the work, such as a repeated row.

    Examples
    --------
    >>> import imspe_sym as im
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=im.ImspeNotice):
    ...     im.evaluate([0, 0], im.Model(theta=1), digits=6)
    Ball(0.506352)
    """


_listener: ContextVar[Callable[[str], None] | None] = ContextVar("notices", default=None)


def notice(text: str) -> None:
    """Give the text to the innermost collector or, if there is none, issue it as a warning."""
    listener = _listener.get()
    if listener is None:
        warnings.warn(text, ImspeNotice, stacklevel=2)
    else:
        listener(text)


@contextmanager
def collect_notices(echo: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Gather a block's notices in a list, each once. Ignoring the list silences them."""
    collected: list[str] = []
    outer = copy_context()  # An echo of ``notice`` then reaches the next collector out.

    def listen(text: str) -> None:
        if text not in collected:
            collected.append(text)
            if echo:
                outer.run(echo, text)

    token = _listener.set(listen)
    try:
        yield collected
    finally:
        _listener.reset(token)
