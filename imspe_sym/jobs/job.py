"""One job, as it runs in the driver or in a worker."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from imspe_sym.jobs.deadline import Deadline, OutOfTime, Progress
from imspe_sym.jobs.recall import Recall
from imspe_sym.problem.notices import collect_notices
from imspe_sym.problem.spelling import on_command_line, spelling_flags


@dataclass(frozen=True)
class CutShort:
    """What a job hands back if it cannot finish. No checkpoint holds this."""

    best: Any
    interrupted: bool


@dataclass(frozen=True)
class Job:
    """A function and its arguments. With ``seconds``, it gets a ``Deadline`` as a last argument.

    The deadline is made where the job runs, because machines share no clock.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    seconds: float | None
    recall: Recall
    names_flags: bool = field(default_factory=on_command_line)

    def __call__(self, progress: Progress | None = None) -> str | CutShort:
        """The result as JSON text."""
        with collect_notices(), spelling_flags(self.names_flags):
            if self.seconds is None:
                return json.dumps(self.function(*self.arguments))
            deadline: Deadline[Any] = Deadline(self.seconds, progress, self.recall.is_due)
            try:
                deadline.allow()
                return json.dumps(self.function(*self.arguments, deadline))
            except (OutOfTime, KeyboardInterrupt) as cause:
                return CutShort(deadline.best(), isinstance(cause, KeyboardInterrupt))
            finally:
                self.recall.due_in(deadline.remaining)
