"""Any executor, as the runner sees it: its workers are checked, and its failures named."""

import pickle
from collections.abc import Iterable
from concurrent.futures import Executor, Future

from imspe_sym.jobs.deadline import Deadline
from imspe_sym.jobs.job import CutShort, Job
from imspe_sym.jobs.recall import Recall
from imspe_sym.jobs.sealed import sealed
from imspe_sym.problem.errors import InputError, UndecidedError, excerpt
from imspe_sym.problem.version import __version__

Pending = Future[str | CutShort]

# Starting a worker is not on the clock, up to this long.
_START_SECONDS = 20.0


class WorkersLost(UndecidedError):
    """The workers, or the way to them, failed for good."""


class Pool:
    """An executor with ``size`` workers, which may be on other machines."""

    def __init__(self, executor: Executor, size: int) -> None:
        self._executor, self.size = executor, size
        self._has_served = False
        self.starting: Deadline[None] = Deadline(_START_SECONDS)

    @property
    def has_workers(self) -> bool:
        return True

    def check(self) -> None:
        """Raise or report what has gone wrong without any job's failing."""

    def submit(self, job: Job) -> Pending:
        return self._executor.submit(pickle.loads, sealed(job))

    def outcome(self, future: Pending) -> str | CutShort:
        if future.cancelled():
            raise WorkersLost("The executor cancelled a job. Was it shut down?")
        try:
            outcome = future.result()
        except ImportError as error:
            # Once there are results, the study must get the chance to hand them back.
            raise (WorkersLost if self._has_served else InputError)(
                f"A worker lacks imspe_sym {__version__}: {excerpt(error, 120)}. "
                "Install that version on every worker, and restart them."
            ) from None
        except Exception as error:
            if type(error).__module__.partition(".")[0] != "distributed":
                raise
            if type(error).__name__ == "KilledWorker":
                raise WorkersLost(
                    "The Dask workers keep dying, perhaps for lack of memory. See their logs."
                ) from None
            raise WorkersLost(f"Dask could not run a job: {excerpt(error, 200)}.") from None
        self._has_served = True
        return outcome

    def relay(self, recall: Recall) -> None:
        """Pass a recall on to workers that cannot see its file, if there is a way."""

    def abandon(self, futures: Iterable[Pending]) -> None:
        for future in futures:
            future.cancel()
