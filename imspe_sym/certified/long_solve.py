"""A long solve in a child process. Python sees no signal during one call of Arb, and no thread runs."""

import os
import signal
import sys
import time
import warnings
from contextlib import suppress
from multiprocessing import Pipe

from flint import arb, arb_mat, ctx

from imspe_sym.certified.matrices import imspe
from imspe_sym.jobs.progress import report

_LONG_SECONDS = 1.0
_WAIT_SECONDS = 0.1


def stoppable_imspe(left: arb_mat, right: arb_mat) -> arb:
    """``imspe``, with progress and Ctrl-C wherever a process can fork."""
    expected = 3e-8 * left.nrows() ** 3 * (ctx.prec / 128) ** 1.4
    if expected < _LONG_SECONDS or sys.platform == "win32":
        return imspe(left, right)
    reader, writer = Pipe(duplex=False)
    child, started = None, time.monotonic()
    try:
        # The warning is of locks that other threads may hold, and the child takes none.
        with warnings.catch_warnings(action="ignore"), suppress(OSError):
            child = os.fork()
        if child == 0:
            try:
                reader.close()
                value = imspe(left, right)
                parts = (value.mid(), value.rad()) if value.is_finite() else ()
                writer.send([tuple(map(int, part.man_exp())) for part in parts])
            except ZeroDivisionError:
                writer.send([])
            finally:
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
        reader.close()
        if child:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
    return imspe(left, right)  # There was no child, or it died.
