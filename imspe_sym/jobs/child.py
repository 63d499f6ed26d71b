"""A child process that is started without a fork, and that ends when its parent does (POSIX).

A fork would run the fork handlers of BLAS in the parent, which can hang any thread that is in a
matrix product. ``subprocess`` forks on some systems, so this module calls ``posix_spawn`` itself.
"""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe

# A child that is inside one long call cannot notice that its parent has died. So a small guard
# process starts it, waits on a pipe from the parent, and kills it on a byte or at the pipe's end.
_GUARD = """
import os, signal, sys
quiet = [(os.POSIX_SPAWN_DUP2, 2, 1)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
os.close(0)
os.read(1, 1)
os.kill(child, signal.SIGKILL)
os.waitpid(child, 0)
"""
_CHILD = """
import sys
module, function, *sys.path[:] = sys.argv[1:]
from importlib import import_module
from multiprocessing.connection import Connection
getattr(import_module(module), function)(Connection(0))
"""


def can_start_child() -> bool:
    """Whether Python can be spawned. In a frozen program, ``sys.executable`` is not Python."""
    return hasattr(os, "posix_spawn") and bool(sys.executable) and not hasattr(sys, "frozen")


@contextmanager
def child_running(serve: Callable[[Connection], object]) -> Iterator[Connection]:
    """Run ``serve`` in a fresh interpreter until the block ends, and give a connection to it.

    ``OSError`` or ``EOFError`` means that the child could not start, or has died.
    """
    child = [sys.executable, "-c", _CHILD, serve.__module__, serve.__name__, *map(str, sys.path)]
    ours, theirs = Pipe()
    lifeline, held_end = Pipe(duplex=False)
    with ours, theirs, lifeline, held_end:
        guard = os.posix_spawn(
            sys.executable,
            [sys.executable, "-I", "-S", "-c", _GUARD, *child],
            os.environ,
            file_actions=[
                (os.POSIX_SPAWN_DUP2, theirs.fileno(), 0),
                (os.POSIX_SPAWN_DUP2, lifeline.fileno(), 1),
                (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0),
            ],
            setsigmask=[signal.SIGINT],  # Ctrl-C is left to the parent.
        )
        try:
            theirs.close()
            yield ours
        finally:
            held_end.send_bytes(b"stop")
            with suppress(ChildProcessError):  # The program ignores SIGCHLD.
                os.waitpid(guard, 0)
