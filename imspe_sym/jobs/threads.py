"""Plain threads. Python's thread pools refuse all work once the main thread has ended."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait

WAIT_SECONDS = 0.1
"""The longest wait for a thread: on Windows, Ctrl-C is not seen until a wait ends."""


class Task:
    """Work that starts at once in a thread of its own, or here if no thread can be started."""

    def __init__(self, work: Callable[[], object], *, daemon: bool = False) -> None:
        self._outcome: Future[object] = Future()
        self._thread = threading.Thread(target=self._run, args=[work], daemon=daemon)
        try:
            self._thread.start()
        except RuntimeError:  # The system has no more threads, or Python 3.12 is shutting down.
            if self._thread in threading.enumerate() or self._thread.ident is not None:
                raise  # The thread has the work. The error came later, as from a signal handler.
            self._run(work)

    def _run(self, work: Callable[[], object]) -> None:
        try:
            self._outcome.set_result(work())
        except BaseException as error:
            self._outcome.set_exception(error)


def finish(tasks: Sequence[Task], waiting: Callable[[], object] = bool) -> None:
    """Call ``waiting`` now and then until the tasks end, and raise the first one's error."""
    outcomes = [task._outcome for task in tasks]
    waiting()
    while wait(outcomes, WAIT_SECONDS).not_done:
        waiting()
    for task in tasks:
        while task._thread.is_alive():
            task._thread.join(WAIT_SECONDS)
    for outcome in outcomes:
        outcome.result()
