"""The noise of the observations, as a share of the variance of the process."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Noise:
    """One nugget for every run.

    Rows that meet are twins if they are observed exactly, and replicates if they have noise. Code
    that keeps track of rows asks about each. Code that does not asks what they have in ``common``.
    """

    nugget: Fraction

    def variance(self, row: int) -> Fraction:
        """Of one row of the design, from 0."""
        return self.nugget

    def is_exact(self, row: int) -> bool:
        return not self.variance(row)

    @property
    def common(self) -> Fraction:
        """The variance that all rows share."""
        return self.nugget

    @property
    def replicates(self) -> bool:
        """Whether any rows that meet are replicates, so that a design has no twins."""
        return bool(self.common)
