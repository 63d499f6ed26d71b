"""The workers of a Dask scheduler."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

from imspe_sym.jobs.job import CutShort
from imspe_sym.jobs.pools import Pending, Pool, WorkersLost
from imspe_sym.jobs.recall import Recall
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import on_command_line, option

_CONNECT_SECONDS = 10
_SILENCE_SECONDS = 60
_CLOSE_SECONDS = 2
_COUNT_SECONDS = 0.5
# Jobs are offered even to no workers, because an adaptive cluster grows on demand.
_LEAST_SIZE = 2


class _ClientExecutor(Executor):
    """An executor on a client. Dask's own logs a traceback and hangs if fetching a result fails."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        async def call() -> Any:
            future = self._client.submit(function, *args, pure=False, **kwargs)
            try:
                return await future
            finally:
                future.release()

        return asyncio.run_coroutine_threadsafe(call(), self._client.loop.asyncio_loop)


class _DaskPool(Pool):
    """A Dask cluster. The scheduler is asked on Dask's thread, so that the driver never waits."""

    def __init__(self, client: Any, address: str) -> None:
        super().__init__(_ClientExecutor(client), _LEAST_SIZE)
        self._client, self._address = client, address
        self._is_empty = self._has_said_so = False
        self._background: list[Future[None]] = []
        self._counting = self._start(self._count())

    def _start(self, work: Coroutine[Any, Any, None]) -> Future[None]:
        future = asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)
        self._background.append(future)
        return future

    async def _count(self) -> None:
        """Follow the number of workers, for as long as the scheduler answers."""
        while True:
            threads = await asyncio.wait_for(self._client.scheduler.ncores(), _SILENCE_SECONDS)
            self.size, self._is_empty = max(_LEAST_SIZE, sum(threads.values())), not threads
            await asyncio.sleep(_COUNT_SECONDS)

    @property
    def _is_lost(self) -> bool:
        return self._counting.done() or self._client.status != "running"

    @property
    def has_workers(self) -> bool:
        return not (self._is_empty or self._is_lost)

    def _lost(self) -> WorkersLost:
        run = "command" if on_command_line() else "call"
        return WorkersLost(
            f"The Dask scheduler at {excerpt(self._address)} was lost. "
            f"With {option('checkpoint')}, a repeated {run} keeps its finished jobs."
        )

    def check(self) -> None:
        if self._is_lost:
            raise self._lost()
        if self._is_empty and not self._has_said_so:
            self._has_said_so = True
            notice(
                f"The Dask scheduler at {excerpt(self._address)} has no workers. Waiting for one: "
                "start it with `dask worker` and that address."
            )

    def outcome(self, future: Pending) -> str | CutShort:
        if self._is_lost and (future.cancelled() or future.exception()):
            raise self._lost()
        return super().outcome(future)

    def relay(self, recall: Recall) -> None:
        async def tell() -> None:
            await self._client.run(recall.due_in, 0, on_error="ignore")

        if self.has_workers:
            self._start(tell())

    def close(self) -> None:
        for future in self._background:
            future.cancel()
        with suppress(OSError):  # A silent scheduler is not worth waiting for.
            self._client.close(timeout=_CLOSE_SECONDS)


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    def has_no_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info

    with ExitStack() as stack:
        # These log a lost connection with a traceback, and we report it in a sentence.
        for log in map(logging.getLogger, ("distributed.client", "distributed.batched")):
            log.addFilter(has_no_traceback)
            stack.callback(log.removeFilter, has_no_traceback)
        yield stack.enter_context(closing(_DaskPool(_connect(address), address)))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{option('scheduler')} needs Dask. Install this package with its extra, "
            "imspe_sym[cluster]."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Each of Dask's transports fails in ways of its own.
        advice = "Start one with `dask scheduler`, and give the address that it prints."
        if str(address).startswith(("tls:", "wss:")):
            advice = "Check the address, and the certificates in Dask's `distributed.comm.tls`."
        raise InputError(
            f"No Dask scheduler answers at {excerpt(address)}. {advice} "
            f"Dask says {excerpt(str(error) or type(error).__name__, 160)}."
        ) from None
