"""Where a plan's or a search's runs are saved: in the sheet that they continue, or in a new file.

The ``require`` methods are for before the work. They refuse what could not be saved after it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

from imspe_sym.files.atomic import require_writable, write_atomically
from imspe_sym.files.continuing import add_runs, require_room
from imspe_sym.files.identity import is_input, is_standard_output
from imspe_sym.files.planned import require_expendable, write_extended
from imspe_sym.files.run_sheet import RunSheet
from imspe_sym.files.writing import blank_sheet, with_noise, write_design, write_json
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.spelling import option


@dataclass(frozen=True)
class Destination:
    """An output file. ``old`` holds the runs made so far, if there are any.

    If the output is that same file, ``continued`` is the sheet under the output's name.
    ``noise_column`` heads the runs' own noise in a new file.
    """

    path: str
    old: RunSheet | None
    continued: RunSheet | None
    noise_column: str | None

    @classmethod
    def of(cls, path: str, old: RunSheet | None, noise_column: str | None) -> Self:
        if not (old and is_input(path, old.path)):
            return cls(path, old, None, noise_column)
        if is_standard_output(path):
            raise InputError(
                f"{old.path} is also the file that this command prints to. "
                f"Name it with {option('output')}, and do not redirect the output to it."
            )
        return cls(path, old, replace(old, path=path), noise_column)

    def require_room(self, runs: int, noisy: bool) -> None:
        """Refuse a continued sheet that cannot take so many more runs, with noise if ``noisy``."""
        if self.continued:
            require_room(self.continued, runs, noisy)

    def require_suited_to_plan(self, factors: Sequence[str], response: str, noisy: bool) -> None:
        """Refuse an output that a plan cannot be written to, or that holds results of its runs."""
        if not self.continued:
            require_expendable(self.path, self.old, factors, response, noisy)

    def require_suited_to_design(self, start: RunSheet | None, delta: Fraction) -> None:
        """Refuse an output that a search's design cannot be written to without some loss."""
        if self.continued:
            if delta and self.continued.design.has_delta:
                raise InputError(
                    f"{self.path}: {option('delta')} would change the runs that hold δ. Leave "
                    f"{option('delta')} out, or give {option('output')} a file of its own."
                )
            return
        require_writable(self.path)
        if start and is_input(self.path, start.path) and not start.holds_only_design:
            raise InputError(
                f"{option('output', self.path)} would overwrite the {option('start')} file, which "
                f"holds more than the design. Give {option('output')} a file of its own. To keep "
                f"the runs and add to them, use {option('fixed')} for {option('start')}."
            )

    def save_plan(
        self,
        design: Design,
        noise: Sequence[Fraction],
        response: str,
        document: Callable[[], Mapping[str, Any]],
    ) -> None:
        """Save a sheet with empty cells for the new responses, or ``document`` in a new .json."""
        if self.continued:
            add_runs(self.continued, design, noise)
        elif self.path.lower().endswith(".json"):
            write_json(self.path, document())
        elif self.old:
            write_extended(self.path, self.old, design, noise)
        else:
            runs = with_noise(design, self.noise_column, noise)
            write_atomically(self.path, blank_sheet(runs, response))

    def save_design(
        self, design: Design, noise: Sequence[Fraction], new_rows: Iterable[int]
    ) -> None:
        """Save a search's design. A new file marks the ``new_rows`` if there are old runs too."""
        if self.continued:
            add_runs(self.continued, design, noise)
        else:
            marked = new_rows if self.old else None
            write_design(self.path, with_noise(design, self.noise_column, noise), marked)
