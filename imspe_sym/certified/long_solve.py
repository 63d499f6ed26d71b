"""A long solve in a child process: during one call of Arb, Python sees no signal."""

import os
import signal
import sys
import time
import warnings
from contextlib import suppress

from flint import arb, arb_mat, ctx

from imspe_sym.certified.matrices import imspe
from imspe_sym.jobs.progress import report

_LONG_SECONDS = 1.0
_WAIT_SECONDS = 0.1


def stoppable_imspe(left: arb_mat, right: arb_mat) -> arb:
    """``imspe``, with progress and Ctrl-C wherever a process can fork."""
    expected = 3e-8 * left.nrows() ** 3 * (ctx.prec / 128) ** 1.4
    # A child has none of FLINT's threads, and would wait for them for ever.
    if expected < _LONG_SECONDS or sys.platform == "win32" or ctx.threads > 1:
        return imspe(left, right)
    from multiprocessing import Pipe

    reader, writer = Pipe(duplex=False)
    parent, child, started = os.getpid(), None, time.monotonic()
    try:
        # The warning is of locks that other threads may hold, and the child takes none.
        with warnings.catch_warnings(action="ignore"), suppress(OSError):
            child = os.fork()
        if child == 0:
            reader.close()
            writer.send(_as_integers(left, right))
            os._exit(0)
        writer.close()
        while not reader.poll(_WAIT_SECONDS):
            spent = time.monotonic() - started
            label = f"Solving at {ctx.prec:,} bits, estimated seconds"
            report(label, int(spent), int(max(expected, spent)) + 1)
        with suppress(EOFError):
            sent = reader.recv()
            return arb(*sent) if sent else arb.nan()
    finally:
        if os.getpid() != parent:
            os._exit(1)
        reader.close()
        if child:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
    return imspe(left, right)  # There was no child, or it died.


def _as_integers(left: arb_mat, right: arb_mat) -> list[tuple[int, ...]]:
    """The exact midpoint and radius, or nothing if the solve needs more precision."""
    with suppress(ZeroDivisionError):
        if (value := imspe(left, right)).is_finite():
            return [tuple(map(int, part.man_exp())) for part in (value.mid(), value.rad())]
    return []
