"""Running a study's jobs: here, on local processes or on a cluster, with the same results."""

import hashlib
import json
import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict, Unpack

from imspe_sym.jobs.checkpoint import Checkpoint
from imspe_sym.jobs.deadline import Deadline, OutOfTime, Progress, SecondInterrupt
from imspe_sym.jobs.job import CutShort, Job
from imspe_sym.jobs.pools import Pool, WorkersLost, core_count, dask_pool, local_pool
from imspe_sym.jobs.recall import Recall
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice

Task = tuple[str, tuple[Any, ...]]
"""A job's key, unique within the run, and its arguments."""

# Starting the workers costs about half of this.
_WORTH_A_POOL_SECONDS = 5.0
_RESTARTS = 3
# On Windows, Ctrl-C is not seen until a wait ends.
_WAIT_SECONDS = 0.1
# Starting a worker is not on the clock: its job may end this much after the driver's deadline.
_LATE_SECONDS = 20.0
# How long recalled jobs have to end the step that they are in.
_RECALL_SECONDS = 10.0
# A job in this process that takes longer than this shows its own progress.
_LONG_JOB_SECONDS = 2.0


class RunOptions(TypedDict, total=False):
    """Where and how a study runs. None of these changes its result.

    ``jobs`` is a number of local processes; by default all cores are used when that pays.
    ``scheduler`` is the address of a Dask scheduler, and ``executor`` any executor of your own.
    """

    jobs: int | None
    scheduler: str | None
    executor: Executor | None
    checkpoint: str | os.PathLike[str] | None
    progress: Progress | None
    within: "Runner | None"  # not public: a study that is one stage of another shares its runner


@dataclass
class Salvage:
    """What a ``map`` that ended early did not yield, by the index of the task.

    ``finished`` holds results that came out of turn, and ``unfinished`` the best so far of the jobs
    that were cut short.
    """

    finished: dict[int, Any] = field(default_factory=dict)
    unfinished: dict[int, Any] = field(default_factory=dict)


@dataclass
class _Batch:
    """The jobs of one ``map``, by index: waiting here, with the workers, or ``back``."""

    function: Callable[..., Any]
    tasks: list[Task]
    deadline: Deadline[Any] | None
    back: Salvage
    waiting: deque[int]
    flying: dict[Future[str | CutShort], int] = field(default_factory=dict)
    recall: Recall = field(default_factory=Recall.new)

    def job(self, index: int) -> Job:
        seconds = self.deadline.remaining if self.deadline else None
        return Job(self.function, self.tasks[index][1], seconds, self.recall)


class Runner:
    """The jobs of one run. Make one with ``running``."""

    def __init__(self, options: RunOptions, checkpoint: Checkpoint | None, stack: ExitStack):
        self._options = options
        self._checkpoint = checkpoint
        self._stack = stack
        self._pool: Pool | None = None
        self._restarts = 0
        self._prefix = ""

    @contextmanager
    def stage(self, study: str, settings: dict[str, Any]) -> Iterator["Runner"]:
        """This runner, with the keys of one inner study kept apart from the others."""
        outer = self._prefix
        digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
        self._prefix += f"{study} {digest[:16]}/"
        try:
            yield self
        finally:
            self._prefix = outer

    def report(self, label: str, done: int, total: int) -> None:
        """Show the progress of a stage."""
        if progress := self._options.get("progress"):
            progress(label, done, total)

    def map(
        self,
        function: Callable[..., Any],
        tasks: Sequence[Task],
        label: str,
        seconds: float = 0,
        deadline: Deadline[Any] | None = None,
        salvage: Salvage | None = None,
    ) -> Generator[Any, None, None]:
        """``function(*arguments)`` for each task, in the order of the tasks.

        The function must be importable and return JSON data. Results pass through JSON whether or
        not they come from the checkpoint, so a resumed run sees what a fresh one does. ``seconds``
        is the expected time of one job, if known. Closing the iterator abandons the remaining jobs.

        With a ``deadline``, each job gets a deadline of its own as a further argument. After
        ``OutOfTime``, Ctrl-C or ``WorkersLost``, a new ``salvage`` holds what was not yielded.
        """
        tasks = [(self._prefix + key, arguments) for key, arguments in tasks]
        known = self._checkpoint.results if self._checkpoint else {}
        back = salvage or Salvage()
        ready = back.finished
        ready.update((i, known[key]) for i, (key, _) in enumerate(tasks) if key in known)
        waiting = deque(i for i in range(len(tasks)) if i not in ready)
        batch = _Batch(function, tasks, deadline, back, waiting)
        pace = [seconds]
        try:
            self.report(label, 0, len(tasks))
            for index in range(len(tasks)):
                while index not in ready:
                    if deadline:
                        deadline.allow()
                    if batch.flying or self._wants_pool(pace, len(waiting)):
                        self._exchange(batch)
                    else:
                        pace = [pace[-1], self._run_here(batch, label)]
                self.report(label, index + 1, len(tasks))
                yield ready.pop(index)
        except BaseException as cause:
            self._wind_up(batch, cause)
            raise
        finally:
            for future in batch.flying:
                future.cancel()

    def _wants_pool(self, pace: list[float], count: int) -> bool:
        options = self._options
        if self._pool or options.get("executor") or options.get("scheduler"):
            return True
        if jobs := options.get("jobs"):
            return jobs > 1
        # The lesser of the last two times, because a first job also loads the compiled code.
        return count > 1 and min(pace) * count > _WORTH_A_POOL_SECONDS and core_count() > 1

    def _open_pool(self) -> Pool:
        if executor := self._options.get("executor"):
            return Pool(executor, self._options.get("jobs") or core_count())
        if address := self._options.get("scheduler"):
            return self._stack.enter_context(dask_pool(address))
        return self._stack.enter_context(local_pool(self._options.get("jobs") or core_count()))

    def _run_here(self, batch: _Batch, label: str) -> float:
        """Run the next job in this process, and return its time."""
        started, index = time.monotonic(), batch.waiting.popleft()

        def progress(step: str, done: int, total: int) -> None:
            if time.monotonic() > started + _LONG_JOB_SECONDS:
                self.report(f"{label}, {index + 1} of {len(batch.tasks)}. {step}", done, total)

        _stop_if_cut(self._take(batch, index, batch.job(index)(progress)))
        return time.monotonic() - started

    def _exchange(self, batch: _Batch) -> None:
        """Keep every worker busy, and take in whatever finishes next."""
        pool = self._pool = self._pool or self._open_pool()
        waiting, flying = batch.waiting, batch.flying
        try:
            while waiting and len(flying) < 2 * pool.size:
                future = pool.submit(batch.job(waiting[0]))
                flying[future] = waiting.popleft()
            self._collect(batch)
        except BrokenExecutor:
            waiting.extendleft(reversed(flying.values()))
            flying.clear()
            self._pool = None
            self._restarts += 1
            if self._restarts > _RESTARTS or self._options.get("executor"):
                raise WorkersLost(
                    "The worker processes keep dying, perhaps for lack of memory. Try --jobs 1."
                ) from None
            notice("A worker process died. Its jobs run again.")

    def _collect(self, batch: _Batch) -> None:
        finished = wait(batch.flying, _WAIT_SECONDS, FIRST_COMPLETED).done
        # Failures last, so that no finished job goes unrecorded.
        for future in sorted(finished, key=lambda f: f.exception() is not None):
            outcome = future.result()
            _stop_if_cut(self._take(batch, batch.flying.pop(future), outcome))

    def _take(self, batch: _Batch, index: int, outcome: str | CutShort) -> str | CutShort:
        if isinstance(outcome, str):
            result = batch.back.finished[index] = json.loads(outcome)
            if self._checkpoint:
                self._checkpoint.record(batch.tasks[index][0], result)
        elif outcome.best is not None:
            batch.back.unfinished[index] = outcome.best
        return outcome

    def _wind_up(self, batch: _Batch, cause: BaseException) -> None:
        """Take in what the workers have. Only jobs with a deadline can stop, and are waited for."""
        if not (self._pool and batch.flying and batch.deadline):
            self._gather(batch, 0)
            return
        try:
            if isinstance(cause, OutOfTime):
                self._gather(batch, _LATE_SECONDS)
            with batch.recall.posted():
                self._pool.relay(batch.recall)
                self._gather(batch, _RECALL_SECONDS)
        except KeyboardInterrupt as interrupt:
            if isinstance(cause, KeyboardInterrupt):
                raise SecondInterrupt from None
            self._wind_up(batch, interrupt)
            raise

    def _gather(self, batch: _Batch, seconds: float) -> None:
        """Failures are passed over: the batch is already ending, for a reason of its own."""
        patience: Deadline[None] = Deadline(seconds)
        while batch.flying:
            for future in wait(batch.flying, min(seconds, _WAIT_SECONDS), FIRST_COMPLETED).done:
                index = batch.flying.pop(future)
                if not future.cancelled() and not future.exception():
                    self._take(batch, index, future.result())
            if patience.remaining <= 0:
                break


def _stop_if_cut(outcome: str | CutShort) -> None:
    if isinstance(outcome, CutShort):
        raise KeyboardInterrupt if outcome.interrupted else OutOfTime


@contextmanager
def running(
    study: str, settings: dict[str, Any], **options: Unpack[RunOptions]
) -> Iterator[Runner]:
    """A runner for one study. ``settings`` is JSON data that holds all that decides its results."""
    for name in options.keys() - RunOptions.__optional_keys__:
        raise TypeError(f"{study} got an unexpected keyword argument {excerpt(name)}")
    if outer := options.get("within"):
        with outer.stage(study, settings) as runner:
            yield runner
        return
    if (jobs := options.get("jobs")) is not None:
        limits.whole_number(jobs, "jobs", 1, limits.JOBS)
    if options.get("scheduler") and (jobs or options.get("executor")):
        raise InputError("Give either --scheduler or --jobs: a cluster has its own workers.")
    path = options.get("checkpoint")
    try:
        checkpoint = None if path is None else Checkpoint(Path(path), study, settings)
    except OSError as error:
        raise InputError(f"The checkpoint {path} cannot be used: {error.strerror}.") from None
    if checkpoint and checkpoint.results:
        notice(f"Resuming from {path}, which holds {len(checkpoint.results):,} finished jobs.")
    with ExitStack() as stack:
        yield Runner(options, checkpoint, stack)
