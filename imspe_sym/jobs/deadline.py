"""A time limit that long work checks as it goes, with a note of its best result so far."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Generic, TypeVar

from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.spelling import option_name

Result = TypeVar("Result")

Progress = Callable[[str, int, int], None]
"""Called with a stage's label, the jobs done and the jobs in all."""


class OutOfTime(Exception):
    """The work stopped at its deadline, or because it was recalled."""


class SecondInterrupt(KeyboardInterrupt):
    """Ctrl-C again while the best so far was being collected. The user wants no more work done."""


def seconds_of(max_time: object) -> float:
    """Validate a time limit, which may be None."""
    if max_time is None:
        return math.inf
    name = option_name("max_time")
    seconds = exact(max_time, name)
    if seconds <= 0:
        raise InputError(f"{name} is {excerpt(max_time)}. Give a number of seconds above 0.")
    return float(min(seconds, Fraction(10**9)))


class Deadline(Generic[Result]):
    """So many seconds from now, or sooner if ``recalled`` turns true.

    The work calls ``allow`` or ``keep`` between its steps. Whoever catches ``OutOfTime`` or Ctrl-C
    then asks for ``best``. The clock is this process's own, so never send a deadline to another:
    give it to ``Runner.map``, which makes one for each job.
    """

    def __init__(
        self,
        seconds: float = math.inf,
        progress: Progress | None = None,
        recalled: Callable[[], bool] = lambda: False,
    ) -> None:
        self._end = time.monotonic() + seconds
        self._progress = progress
        self._recalled = recalled
        self._best: Callable[[], Result] | None = None

    @property
    def remaining(self) -> float:
        return self._end - time.monotonic()

    def allow(self, seconds: float = 0) -> None:
        """Stop unless there is time for a step of this length."""
        if seconds >= self.remaining or self._recalled():
            raise OutOfTime

    def keep(self, best: Callable[[], Result]) -> None:
        """Note how to get the best result so far, and stop if the time is up."""
        self._best = best
        self.allow()

    def best(self) -> Result | None:
        return self._best() if self._best else None

    def aside(self) -> Deadline[Result]:
        """A copy of the deadline for a side attempt, whose results are not the best so far."""
        return Deadline(self.remaining, self._progress, self._recalled)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, as for loading code."""
        remaining = self.remaining
        yield
        self._end = time.monotonic() + remaining

    def watch(self, label: str, done: int, total: int) -> None:
        """Report progress, and stop if the time is up."""
        self.report(label, done, total)
        self.allow()

    def report(self, label: str, done: int, total: int) -> None:
        if self._progress:
            self._progress(label, done, total)
