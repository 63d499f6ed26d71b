"""Machine code on every core, with the calling thread free to report progress and see Ctrl-C."""

import ctypes
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from imspe_sym.fast.codegen.layout import PIECE, TEAM_BYTES
from imspe_sym.jobs.threads import Task, finish

LONG_CALL = 500
"""From this many rows of L, a call can take long enough to share, and for a user to stop it."""


def cores() -> int:
    """The cores that this process may use, or fewer if NUMBA_NUM_THREADS says so."""
    affinity = getattr(os, "sched_getaffinity", None)
    available = len(affinity(0)) if affinity else os.cpu_count() or 1
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(available, int(asked))) if asked.isdecimal() else available


def in_pieces(
    work: Callable[[int], object],
    count: int,
    reached: Callable[[int], object] = bool,
    threads: int | None = None,
) -> None:
    """Do each of the pieces 0 to ``count`` − 1 once, on so many ``threads`` or else on every core.

    This thread takes part, and says which piece it has ``reached``.
    """
    members = min(threads or cores(), count) if count > 1 else 1
    if members == 1:
        for piece in range(count):
            reached(piece)
            work(piece)
        return
    lock, taken = threading.Lock(), 0

    def claim(pieces: int) -> int:
        nonlocal taken
        with lock:
            first, taken = taken, taken + pieces
        return first

    def take(reached: Callable[[int], object] = bool) -> None:
        try:
            while (piece := claim(1)) < count:
                reached(piece)
                work(piece)
        finally:
            claim(count)  # After an error or Ctrl-C, leave the other threads nothing.

    # The threads end with the call, so none is lost in a fork or holds up the exit.
    helpers: list[Task] = []
    try:
        helpers.extend(Task(take) for _ in range(members - 1))
        take(reached)
    finally:
        claim(count)
        finish(helpers)


@dataclass
class _Call:
    """The state of one ``in_team`` call. After a ``failure``, no further product is done.

    ``depth`` measures progress: it adds up the inner dimensions of the matrix products so far.
    """

    piece: Callable[[int], object]
    depth: float = 0.0
    failure: BaseException | None = None
    result: int = 0


_current = threading.local()


def _share(pieces: int, depth: int) -> None:
    """Share a product among threads, for the machine code. An error is kept, as C cannot raise."""
    call: _Call = _current.call
    before = call.depth

    def reached(piece: int) -> None:
        if call.failure:
            raise call.failure
        call.depth = before + depth * piece / pieces

    try:
        in_pieces(call.piece, pieces, reached)
        call.depth = before + depth
    except BaseException as error:
        call.failure = error


_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)(_share)
SHARE = ctypes.cast(_CALLBACK, ctypes.c_void_p).value or 0
"""The address of the function by which a call from ``in_team`` has a product done."""


def _without_team(job: bytes) -> bytes:
    """The job with no calls of ``_share``, for a thread in which signal handlers may run.

    A handler could raise as ``_share`` is entered. ctypes would drop that error, and the machine
    code would go on without the product.
    """
    return job[: TEAM_BYTES.start] + bytes(len(TEAM_BYTES)) + job[TEAM_BYTES.stop :]


def in_team(
    run: Any, memory: Any, job: bytes, *arguments: Any, reached: Callable[[float], object] = bool
) -> int:
    """``run(job, *arguments)`` in another thread, because Python sees no signal during a call.

    After Ctrl-C that thread runs on with no more products, and keeps its ``memory`` alive.
    """
    call = _Call(lambda piece: run(job, None, piece, PIECE))
    caller = threading.get_ident()

    def lead(memory: Any) -> None:
        _current.call = call
        has_own_thread = threading.get_ident() != caller
        call.result = run(job if has_own_thread else _without_team(job), *arguments)

    try:
        finish([Task(lambda: lead(memory), daemon=True)], lambda: reached(call.depth))
    except BaseException:
        call.failure = InterruptedError()
        raise
    if call.failure:
        raise call.failure
    return call.result
