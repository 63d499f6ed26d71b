"""The noise of the observations, as a share of the variance of the process."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.problem.cells import ZERO


@dataclass(frozen=True)
class Noise:
    """One nugget for every run, to which the first rows each add their ``own``.

    Rows that meet are twins if they are observed exactly, and replicates if they have noise. Code
    that keeps track of rows asks about each. Code that does not asks what they have in ``common``.
    """

    nugget: Fraction
    own: tuple[Fraction, ...] = ()

    def variance(self, row: int) -> Fraction:
        """Of one row of the design, from 0."""
        return self.nugget + self.own[row] if row < len(self.own) else self.nugget

    def is_exact(self, row: int) -> bool:
        return not self.variance(row)

    @property
    def varies(self) -> bool:
        """Whether it matters which row is which."""
        return any(self.own)

    @property
    def common(self) -> Fraction:
        """The variance that all rows share."""
        if self.varies:
            raise AssertionError("noise by run has reached code that does not keep track of rows")
        return self.nugget

    @property
    def replicates(self) -> bool:
        """Whether no row can be exact, so that a design has no twins."""
        return bool(self.nugget)

    def of_rows(self, rows: Iterable[int]) -> "Noise":
        """For a design that has these rows, in this order."""
        if not self.varies:
            return self
        return Noise(self.nugget, tuple(self.own[i] if i < len(self.own) else ZERO for i in rows))
