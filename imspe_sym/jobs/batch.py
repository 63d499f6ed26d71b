"""The jobs of one ``Runner.map``: sending them out, taking them in, and ending early."""

import json
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, field
from typing import Any

from imspe_sym.jobs.checkpoint import Checkpoint
from imspe_sym.jobs.deadline import Deadline, OutOfTime, Progress, SecondInterrupt
from imspe_sym.jobs.job import CutShort, Job
from imspe_sym.jobs.pools import Pending, Pool
from imspe_sym.jobs.recall import Recall

Task = tuple[str, tuple[Any, ...]]
"""A job's key, unique within the run, and its arguments."""

# On Windows, Ctrl-C is not seen until a wait ends.
_WAIT_SECONDS = 0.1
# How long recalled jobs have to end the step that they are in.
_RECALL_SECONDS = 10.0


@dataclass
class Salvage:
    """What a ``map`` that ended early did not yield, by the index of the task.

    ``finished`` holds results that came out of turn, and ``unfinished`` the best so far of the jobs
    that were cut short.
    """

    finished: dict[int, Any] = field(default_factory=dict)
    unfinished: dict[int, Any] = field(default_factory=dict)


class Batch:
    """Each job, by its index, is ``waiting`` here, ``flying`` with the workers, or ``back``."""

    def __init__(
        self,
        function: Callable[..., Any],
        tasks: list[Task],
        checkpoint: Checkpoint | None,
        deadline: Deadline[Any] | None,
        back: Salvage,
    ) -> None:
        self._function, self._tasks, self._checkpoint = function, tasks, checkpoint
        self._deadline, self._back, self._recall = deadline, back, Recall.new()
        known = checkpoint.results if checkpoint else {}
        back.finished.update((i, known[key]) for i, (key, _) in enumerate(tasks) if key in known)
        self.waiting = deque(i for i in range(len(tasks)) if i not in back.finished)
        self.flying: dict[Pending, int] = {}

    def run_here(self, progress: Progress) -> None:
        """Run the next job in this process."""
        index = self.waiting.popleft()
        outcome = self._job(index)(progress)
        self._take(index, outcome)
        _stop_if_cut(outcome)

    def exchange(self, pool: Pool) -> None:
        """Keep every worker busy, and take in whatever finishes soon."""
        pool.check()
        while self.waiting and len(self.flying) < 2 * pool.size:
            future = pool.submit(self._job(self.waiting[0]))
            self.flying[future] = self.waiting.popleft()
        # Failures last, so that no finished job goes unrecorded.
        for future in sorted(self._done(_WAIT_SECONDS), key=_has_failed):
            outcome = pool.outcome(future)
            self._take(self.flying.pop(future), outcome)
            _stop_if_cut(outcome)

    def take_back(self) -> None:
        """Put the jobs that were with lost workers back at the front of the queue."""
        self.waiting.extendleft(reversed(self.flying.values()))
        self.flying.clear()

    def wind_up(self, pool: Pool, cause: BaseException) -> None:
        """Take in what the workers have. Only jobs with a deadline can stop, and are waited for."""
        if not (self.flying and self._deadline):
            self._gather_done(0)
            return
        try:
            if isinstance(cause, OutOfTime):
                self._gather(pool, pool.starting)
            with self._recall.posted():
                pool.relay(self._recall)
                self._gather(pool, Deadline(_RECALL_SECONDS))
        except KeyboardInterrupt as interrupt:
            if isinstance(cause, KeyboardInterrupt):
                raise SecondInterrupt from None
            self.wind_up(pool, interrupt)
            raise

    def _gather(self, pool: Pool, patience: Deadline[None]) -> None:
        self._gather_done(0)
        while self.flying and pool.has_workers and patience.remaining > 0:
            self._gather_done(_WAIT_SECONDS)

    def _gather_done(self, seconds: float) -> None:
        """Take in the finished jobs. Failures are ignored, since the batch is already ending."""
        for future in self._done(seconds):
            index = self.flying.pop(future)
            if not _has_failed(future):
                self._take(index, future.result())

    def _done(self, seconds: float) -> set[Pending]:
        done = wait(self.flying, seconds, FIRST_COMPLETED).done
        # ``wait`` never reports the jobs that an executor cancels as it shuts down.
        return done | {future for future in self.flying if future.cancelled()}

    def _job(self, index: int) -> Job:
        seconds = self._deadline.remaining if self._deadline else None
        return Job(self._function, self._tasks[index][1], seconds, self._recall)

    def _take(self, index: int, outcome: str | CutShort) -> None:
        if isinstance(outcome, str):
            result = self._back.finished[index] = json.loads(outcome)
            if self._checkpoint:
                self._checkpoint.record(self._tasks[index][0], result)
        elif outcome.best is not None:
            self._back.unfinished[index] = outcome.best


def _has_failed(future: Pending) -> bool:
    return future.cancelled() or future.exception() is not None


def _stop_if_cut(outcome: str | CutShort) -> None:
    if isinstance(outcome, CutShort):
        raise KeyboardInterrupt if outcome.interrupted else OutOfTime
