"""Running a study's jobs: here, on local processes or on Dask, with the same results."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypedDict, Unpack

from imspe_sym.jobs.batch import Batch, Task
from imspe_sym.jobs.batch import Salvage as Salvage
from imspe_sym.jobs.checkpoint import Checkpoint
from imspe_sym.jobs.deadline import Deadline, Progress
from imspe_sym.jobs.local import NoLocalWorkers, core_count, local_pool
from imspe_sym.jobs.pools import Pool, WorkersLost
from imspe_sym.problem import limits
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option, option_name
from imspe_sym.problem.version import __version__

# Starting the workers costs about half of this.
_WORTH_A_POOL_SECONDS = 5.0
_RESTARTS = 3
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


class Runner:
    """The jobs of one run. Make one with ``running``."""

    def __init__(self, options: RunOptions, checkpoint: Checkpoint | None, stack: ExitStack):
        self._options = options
        self._checkpoint = checkpoint
        self._stack = stack
        self._pool: Pool | None = None
        self._restarts = 0
        self._is_alone = False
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

    def holds(self, key: str) -> bool:
        """Whether the checkpoint has the result of this job."""
        return self._checkpoint is not None and self._prefix + key in self._checkpoint.results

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
        back = salvage or Salvage()
        batch = Batch(function, tasks, self._checkpoint, deadline, back)
        pace = [seconds]
        try:
            self.report(label, 0, len(tasks))
            for index in range(len(tasks)):
                while index not in back.finished:
                    if deadline:
                        deadline.allow()
                    if batch.flying or self._wants_pool(pace, len(batch.waiting)):
                        self._exchange(batch)
                    else:
                        place = f"{label}, {index + 1} of {len(tasks)}"
                        pace = [pace[-1], self._run_here(batch, place)]
                self.report(label, index + 1, len(tasks))
                yield back.finished.pop(index)
        except BaseException as cause:
            if self._pool:
                batch.wind_up(self._pool, cause)
            raise
        finally:
            if self._pool:
                self._pool.abandon(batch.flying)

    def _wants_pool(self, pace: list[float], count: int) -> bool:
        options = self._options
        if self._is_alone:
            return False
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
            from imspe_sym.jobs.cluster import dask_pool  # asyncio is slow to import

            return self._stack.enter_context(dask_pool(address))
        return self._stack.enter_context(local_pool(self._options.get("jobs") or core_count()))

    def _run_here(self, batch: Batch, label: str) -> float:
        """Run the next job in this process, and return its time."""
        started = time.monotonic()

        def progress(step: str, done: int, total: int) -> None:
            if time.monotonic() > started + _LONG_JOB_SECONDS:
                self.report(f"{label}. {step}", done, total)

        batch.run_here(progress)
        return time.monotonic() - started

    def _exchange(self, batch: Batch) -> None:
        try:
            self._pool = self._pool or self._open_pool()
            batch.exchange(self._pool)
        except NoLocalWorkers:
            batch.take_back()
            self._pool, self._is_alone = None, True
        except BrokenExecutor:
            batch.take_back()
            self._pool = None
            self._restarts += 1
            if self._restarts > _RESTARTS or self._options.get("executor"):
                advice = option("jobs", 1)
                if self._options.get("executor"):
                    advice += f" in place of {option('executor')}"
                raise WorkersLost(
                    f"The worker processes keep dying, perhaps for lack of memory. Try {advice}."
                ) from None
            notice("A worker process died. Its jobs run again.")


@contextmanager
def running(
    study: str, settings: dict[str, Any], **options: Unpack[RunOptions]
) -> Iterator[Runner]:
    """A runner for one study. ``settings`` is JSON data that holds all that decides its results."""
    if unknown := options.keys() - RunOptions.__optional_keys__:
        raise TypeError(f"{study} got an unexpected keyword argument {excerpt(min(unknown))}")
    if outer := options.get("within"):
        with outer.stage(study, settings) as runner:
            yield runner
        return
    if (jobs := options.get("jobs")) is not None:
        limits.whole_number(jobs, option_name("jobs"), 1, limits.JOBS)
    if options.get("scheduler") and (jobs or options.get("executor")):
        rival = option("jobs" if jobs else "executor")
        raise InputError(
            f"Give either {option('scheduler')} or {rival}: a scheduler has its own workers."
        )
    path = options.get("checkpoint")
    try:
        checkpoint = None if path is None else Checkpoint(Path(path), study, settings)
    except OSError as error:
        raise InputError(f"The checkpoint {path} cannot be used: {error.strerror}.") from None
    if checkpoint and checkpoint.results:
        notice(f"Resuming from {path}, which holds {len(checkpoint.results):,} finished jobs.")
        if checkpoint.written_by != __version__:
            other = checkpoint.written_by
            notice(
                f"{'An earlier version' if other is None else f'Version {excerpt(other)}'} of "
                f"imspe_sym began this checkpoint, and this is {__version__}. Its jobs are used as "
                "they are, so the result may differ from a fresh run's."
            )
    with ExitStack() as stack:
        yield Runner(options, checkpoint, stack)
