"""The noise of the observations, as a share of the variance of the process."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from imspe_sym.problem.cells import ZERO
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import InputError, counted
from imspe_sym.problem.spelling import option


@dataclass(frozen=True)
class Noise:
    """One nugget for every run, to which the first rows each add their ``own``.

    Rows that meet are twins if they are observed exactly, and replicates if they have noise. Code
    that keeps track of rows asks about each. Code that does not asks what they have in ``common``.
    """

    nugget: Fraction
    own: tuple[Fraction, ...] = ()

    def variance(self, row: int) -> Fraction:
        """The whole noise variance of a row, which is counted from 0."""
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
        """The noise of a design that has these rows, in this order."""
        if not self.varies:
            return self
        return Noise(self.nugget, tuple(self.own[i] if i < len(self.own) else ZERO for i in rows))


def noise_json(own: Sequence[Fraction]) -> dict[str, list[str]]:
    """The part of a model's JSON that has each run's own noise, if there is any."""
    return {"noise": list(map(exact_text, own))} if own else {}


def require_noise_for(own: Sequence[Fraction], rows: int) -> None:
    """Refuse noise by run unless there is a variance for each of a design's rows."""
    if own and len(own) != rows:
        raise InputError(
            f"The model has a noise variance for {counted(len(own), 'run')}, but the "
            f"design has {counted(rows, 'row')}. Give each row its own with {option('noise')}."
        )


def noise_for_search(
    own: tuple[Fraction, ...], old: int, count: int, is_offered: bool, started: int = 0
) -> tuple[Fraction, ...]:
    """A variance for each of the ``count`` rows of a design that is to be found, or () for none.

    The user's variances are for the ``old`` rows, for those and the ``started`` rows of a starting
    design, or for all. The other rows get 0. So do all new rows if their noise ``is_offered`` by
    the candidates, since it is known only once they are chosen.
    """
    if len(own) not in (0, old, old + started, count):
        alternative = f", or for the {old:,} old ones" if old else ""
        raise InputError(
            f"The model has a noise variance for {counted(len(own), 'run')}. Give one for "
            f"each of the {count:,} runs{alternative}, with {option('noise')}."
        )
    given = own[:old] if is_offered else own
    return given + (ZERO,) * (count - len(given)) if own else ()
