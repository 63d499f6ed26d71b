"""Executors: local processes, or a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from imspe_sym.jobs.job import CutShort, Job
from imspe_sym.jobs.recall import Recall
from imspe_sym.problem.errors import InputError, UndecidedError, excerpt

_CONNECT_SECONDS = 10
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


class WorkersLost(UndecidedError):
    """The workers, or the way to them, failed for good."""


class Pool:
    """An executor with ``size`` workers."""

    def __init__(self, executor: Executor, size: int) -> None:
        self._executor, self.size = executor, size

    def submit(self, job: Job) -> Future[str | CutShort]:
        return self._executor.submit(job)

    def relay(self, recall: Recall) -> None:
        """Pass a recall on to workers that cannot see its file, if there is a way."""


class _DaskPool(Pool):
    def __init__(self, client: Any) -> None:
        super().__init__(client.get_executor(pure=False), max(2, sum(client.nthreads().values())))
        self._client = client

    def relay(self, recall: Recall) -> None:
        with suppress(OSError):
            self._client.run(recall.due_in, 0, on_error="ignore")


def core_count() -> int:
    """The cores that this process may use."""
    from loky import cpu_count

    return int(cpu_count())


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    """Fresh interpreters. loky needs neither ``fork`` nor a ``__main__`` guard in the caller."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield Pool(pool, workers)
    finally:
        pool.shutdown(kill_workers=True)


def _serve(driver: int) -> None:
    """Leave Ctrl-C to the driver, and end when the driver is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == driver:
            time.sleep(1)
        os._exit(1)

    if os.getppid() == driver:
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install this package with its extra, imspe_sym[cluster]."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {excerpt(address)}. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    with client:
        yield _DaskPool(client)
