"""A job that runs only on a worker with the driver's version of the package."""

import pickle
import platform
from typing import Any

from imspe_sym.jobs.job import Job
from imspe_sym.problem.errors import excerpt
from imspe_sym.problem.version import __version__


def sealed(job: Job) -> bytes:
    """Bytes that run the job when they are unpickled, or raise ``ImportError``.

    An executor then sees only bytes and the standard library. So a scheduler needs no copy of the
    package, and a worker without the right one fails like a job, whenever it joins.
    """

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return unseal, (__version__, pickle.dumps(job))

    return pickle.dumps(Call())


def unseal(wanted: str, job: bytes) -> Any:
    """Run a sealed job. Other versions call this by name, so keep its module and arguments."""
    if wanted != __version__:
        raise ImportError(f"{excerpt(platform.node())} has version {__version__}")
    return pickle.loads(job)()
