"""A long solve in a child process: during one call of Arb, Python sees no signal.

The child imports this module, which must therefore stay quick to import.
"""

from __future__ import annotations

import time
from contextlib import suppress
from typing import TYPE_CHECKING

from flint import arb, arb_mat, ctx

from imspe_sym.certified.algebra import imspe
from imspe_sym.certified.precision import working
from imspe_sym.jobs.progress import report
from imspe_sym.jobs.threads import WAIT_SECONDS

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_LONG_SECONDS = 2.0

Packed = tuple[int, int, int, int] | None
"""The mantissa and exponent of a ball's midpoint and of its radius, or None if it is not finite."""


def stoppable_imspe(left: arb_mat, right: arb_mat) -> arb:
    """``imspe``, with progress and Ctrl-C wherever a child can be started. The ball is the same."""
    expected = 3e-8 * left.nrows() ** 3 * (ctx.prec / 128) ** 1.4
    value = _in_child(left, right, expected) if expected >= _LONG_SECONDS else None
    return imspe(left, right) if value is None else value


def _in_child(left: arb_mat, right: arb_mat, expected: float) -> arb | None:
    """``imspe`` from a child process, or None if the child could not start or has died."""
    from imspe_sym.jobs.child import can_start_child, child_running

    if not can_start_child():
        return None
    size, started = left.nrows(), time.monotonic()
    is_reporting = False

    def show_progress() -> None:
        nonlocal is_reporting
        spent, is_reporting = time.monotonic() - started, True
        label = f"Solving at {ctx.prec:,} bits, estimated seconds"
        report(label, int(spent), int(max(expected, spent)) + 1)
        is_reporting = False

    try:
        with child_running(_serve) as child:
            child.send((size, ctx.prec, ctx.threads))
            for matrix in left, right:
                for i in range(size):
                    show_progress()
                    child.send([_packed(matrix[i, j]) for j in range(size)])
            while not child.poll(WAIT_SECONDS):
                show_progress()
            return _unpacked(child.recv())
    except (OSError, EOFError):
        if is_reporting:  # The error is a watcher's, such as its TimeoutError.
            raise
        return None


def _serve(parent: Connection) -> None:
    """The child's work. It answers with nan if the solve needs more precision."""
    size, bits, ctx.threads = parent.recv()
    with working(bits):
        left, right, value = arb_mat(size, size), arb_mat(size, size), arb.nan()
        for matrix in left, right:
            for i in range(size):
                for j, entry in enumerate(parent.recv()):
                    matrix[i, j] = _unpacked(entry)
        with suppress(ZeroDivisionError):
            value = imspe(left, right)
        parent.send(_packed(value))


def _packed(ball: arb) -> Packed:
    if not ball.is_finite():
        return None
    (mid, mid_exponent), (rad, rad_exponent) = ball.mid().man_exp(), ball.rad().man_exp()
    return int(mid), int(mid_exponent), int(rad), int(rad_exponent)


def _unpacked(packed: Packed) -> arb:
    """The very ball that was packed.

    Arb rounds a given radius up to 30 bits, and adds one unit even to a radius that fits. So it
    is given a number that lies between the radius and the next 30-bit number below it.
    """
    if packed is None:
        return arb.nan()
    mid, mid_exponent, rad, rad_exponent = packed
    if not rad:
        return arb((mid, mid_exponent))
    return arb((mid, mid_exponent), ((rad << 32) - 1, rad_exponent - 32))
