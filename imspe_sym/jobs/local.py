"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from imspe_sym.jobs.job import Job
from imspe_sym.jobs.pools import Pending, Pool

_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)


class NoLocalWorkers(Exception):
    """No job can go to a worker. Python's pools refuse all work once the main thread has ended."""


@contextmanager
def _refusal_named() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise
    except RuntimeError as error:
        raise NoLocalWorkers from error


class _LocalPool(Pool):
    def submit(self, job: Job) -> Pending:
        with _refusal_named(), _ctrl_c_held():  # This is where loky starts its workers.
            return self._executor.submit(job)

    def abandon(self, futures: Iterable[Pending]) -> None:
        """Leave the jobs to end with the pool. Cancelling one would break loky's shutdown."""


def core_count() -> int:
    """The cores that this process may use."""
    try:
        from loky import cpu_count
    except RuntimeError:  # loky cannot be imported once the main thread has ended.
        return os.cpu_count() or 1
    return int(cpu_count())


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    """A pool of fresh interpreters. loky needs neither ``fork`` nor a ``__main__`` guard."""
    with _refusal_named():
        from loky import ProcessPoolExecutor

    if sys.platform != "win32":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # Later, its start would unblock Ctrl-C.
    lifeline, held_end = multiprocessing.Pipe(duplex=False)
    with lifeline, held_end:
        pool = ProcessPoolExecutor(
            workers, initializer=_serve, initargs=(lifeline,), env=_ONE_THREAD
        )
        try:
            yield _LocalPool(pool, workers)
        finally:
            with _ctrl_c_held():
                pool.shutdown(kill_workers=True)


def _serve(lifeline: Any) -> None:
    """Leave Ctrl-C to the driver, and end when it does: any system then closes its pipes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. Processes started in it never see one, on POSIX."""
    presses = []
    try:
        with ExitStack() as stack:
            is_main = threading.current_thread() is threading.main_thread()
            if is_main and callable(signal.getsignal(signal.SIGINT)):
                handler = signal.signal(signal.SIGINT, lambda number, _: presses.append(number))
                stack.callback(signal.signal, signal.SIGINT, handler)
            if sys.platform != "win32":
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            yield
    finally:
        if presses:
            signal.raise_signal(signal.SIGINT)
