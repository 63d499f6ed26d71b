"""How an emulator does on runs that it has not seen."""

from collections.abc import Iterator
from dataclasses import dataclass

from imspe_sym.problem.display import Block, Facts, Shown
from imspe_sym.problem.documents import Record
from imspe_sym.problem.errors import counted


@dataclass(frozen=True)
class Score(Record, Shown):
    """The errors are in the response's units. ``coverage`` is the share in the 95% intervals."""

    runs: int
    error: float
    estimated_error: float
    largest_error: float
    coverage: float

    def _blocks(self) -> Iterator[Block]:
        yield f"On {counted(self.runs, 'run')} kept aside:"
        yield Facts(
            [
                ("error", f"{self.error:.3g}, where {self.estimated_error:.2g} was estimated"),
                ("largest error", f"{self.largest_error:.3g}"),
                ("95% intervals hold", f"{self.coverage:.0%} of them"),
            ]
        )
