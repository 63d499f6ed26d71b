"""The time and the boxes that a global proof may spend, and why it stopped short."""

from collections.abc import Iterator
from contextlib import contextmanager

from imspe_sym.jobs.deadline import Deadline, OutOfTime
from imspe_sym.jobs.pools import WorkersLost
from imspe_sym.problem import limits
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.spelling import option_name

DEFAULT_SECONDS = 600
DEFAULT_BOXES = 100_000_000
_MOST_SECONDS = 10**9
# The jobs of a round share one upper bound, so the result cannot depend on who finishes first.
LARGEST_ROUND = 64


class Unfinished(Exception):
    """The search stops short. The argument is the reason."""


class Budget:
    """A proof's time and boxes. The clock starts when the budget is made.

    ``stop`` is the reason why the work in ``spending`` ended early, and ``interrupted`` says
    whether that was Ctrl-C.
    """

    def __init__(self, max_time: object, max_boxes: int | None) -> None:
        name = option_name("max_time")
        self._seconds = exact(DEFAULT_SECONDS if max_time is None else max_time, name)
        if not 0 <= self._seconds <= _MOST_SECONDS:
            raise InputError(f"{name} is {excerpt(max_time)}. Give seconds, from 0 to 1e9.")
        boxes = DEFAULT_BOXES if max_boxes is None else max_boxes
        self.boxes = limits.whole_number(boxes, option_name("max_boxes"), 0)
        self.deadline: Deadline[None] = Deadline(float(self._seconds))
        self.stop: str | None = None
        self.interrupted = False

    def out_of_boxes(self) -> Unfinished:
        return Unfinished(_ran_out(f"{self.boxes:,} boxes", "max_boxes"))

    @contextmanager
    def spending(self) -> Iterator[None]:
        try:
            yield
        except (Unfinished, WorkersLost) as cause:
            self.stop = str(cause)
        except OutOfTime:
            self.stop = _ran_out(f"{exact_text(self._seconds)} s", "max_time")
        except KeyboardInterrupt:
            self.stop, self.interrupted = "The search was interrupted.", True


def _ran_out(amount: str, keyword: str) -> str:
    return f"The budget of {amount} ran out. Raise {option_name(keyword)}."
