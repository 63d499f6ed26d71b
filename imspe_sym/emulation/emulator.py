"""What ``emulate`` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from imspe_sym.certified.ball import Ball
from imspe_sym.certified.mspe import points_of
from imspe_sym.emulation.certified import certified_values
from imspe_sym.emulation.document import Report, contents_of, document_of
from imspe_sym.emulation.score import Score
from imspe_sym.fast.arrays.arithmetic import floats
from imspe_sym.fast.floats import Floats
from imspe_sym.files.documents import read_json
from imspe_sym.files.source import PathLike, naming
from imspe_sym.files.writing import write_json
from imspe_sym.kriging.mixture import Mixture
from imspe_sym.kriging.observations import Observations
from imspe_sym.kriging.points import as_points, coded_floats
from imspe_sym.problem import limits
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design, DesignLike
from imspe_sym.problem.display import Block, Facts, Shown, Table
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.labels import in_factor_order
from imspe_sym.problem.model import space_of
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.responses import ResponsesLike, as_runs
from imspe_sym.problem.space import Space
from imspe_sym.problem.spelling import option_name

_FARTHEST = 1e40


@dataclass(frozen=True, eq=False, repr=False)
class Emulator(Shown):
    """What ``emulate`` returns: a predictor with intervals. Only ``certify`` is certified.

    Attributes
    ----------
    names : tuple of str
        The factors' names.
    response : str
        The response's name.
    error : float
        The estimated root mean squared error over the domain, in the response's units.
    importance : tuple of float
        Each factor's share of the predictions' variance, interactions included.
    notes : tuple of str
        What it found, and what it doubts, in plain words.

    Examples
    --------
    >>> import imspe_sym as im
    >>> x = [k / 10 for k in range(11)]
    >>> emulator = im.emulate(x, [1 / (1 + v) for v in x])
    >>> emulator.names, emulator.error < 1e-4
    (('x1',), True)
    """

    names: tuple[str, ...]
    response: str
    error: float
    importance: tuple[float, ...]
    notes: tuple[str, ...]
    _seen: Observations
    _mixture: Mixture
    _warnings: tuple[str, ...] = ()  # the notes that ``emulate`` also gives as notices

    @overload
    def predict(self, at: ArrayLike | Design, return_std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(
        self, at: ArrayLike | Design, return_std: Literal[True]
    ) -> tuple[Floats, Floats]: ...
    def predict(
        self, at: ArrayLike | Design, return_std: bool = False
    ) -> Floats | tuple[Floats, Floats]:
        """Predict the response in floats.

        Parameters
        ----------
        at : array_like or Design
            One point a row, in the factors' own units. In several factors a flat list is one
            point. Names, as of a data frame's columns, are matched to the factors.
        return_std : bool
            Whether to give half the width of each 68% interval too. The tails are heavier than a
            normal's, so take other levels from ``interval``.

        Returns
        -------
        numpy.ndarray, or a pair of them
            One value for each point. A notice tells of points outside the runs' box.

        Raises
        ------
        InputError
            If the points are not finite numbers, with one column for each factor.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.emulate([0, 1, 2, 3, 4, 5], [0, 1, 4, 9, 16, 25]).predict([2.5]).round(2)
        array([6.25])
        """
        points = self._coded(at)
        if not return_std:
            return self._mixture.values(points)
        values, deviations = np.empty((2, len(points)))
        for rows, forecast in self._mixture.forecasts(points):
            values[rows], deviations[rows] = forecast.values, forecast.deviations
        return values, deviations

    def interval(self, at: ArrayLike | Design, level: Number = 0.95) -> tuple[Floats, Floats]:
        """Give an interval that is likely to hold the response. It is an estimate.

        It counts any noise that was found, so it is for a new run.

        Parameters
        ----------
        at : array_like or Design
            As for ``predict``.
        level : float
            The share of the responses that such intervals should hold, above 0 and below 1.

        Returns
        -------
        low, high : numpy.ndarray
            They need not lie evenly about the prediction.

        Raises
        ------
        InputError
            For bad points, or a bad level.

        Examples
        --------
        >>> import imspe_sym as im
        >>> low, high = im.emulate([0, 1, 2, 3, 4, 5], [0, 1, 4, 9, 16, 25]).interval([2.5])
        >>> bool(low[0] <= 6.25 <= high[0])
        True
        """
        return self._with_intervals(self._coded(at), level_of(level))[1:]

    def certify(self, at: DesignLike, digits: int = 20) -> list[Ball]:
        """Give the values of ``predict`` as balls, which rounding cannot have spoiled.

        That certifies the arithmetic. It does not say how near the simulator the values are.

        Parameters
        ----------
        at : Design, array_like or data frame
            One point a row, in exact numbers.
        digits : int
            Significant digits.

        Returns
        -------
        list of Ball
            One for each point.

        Raises
        ------
        InputError
            For bad points.
        UndecidedError
            If the digits cannot be certified.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.emulate([0, 1, 2, 3, 4, 5], [0, 1, 4, 9, 16, 25]).certify([2.5], digits=3)
        [Ball(6.25)]
        """
        mixture, digits = self._mixture, limits.digits_of(digits)
        points = points_of(
            at, self._seen.design, mixture.members[0].model.replace(allow_outside=True)
        )
        return certified_values(
            self._seen, self._space, mixture.members, mixture.sign, points, digits
        )

    def score(self, x: DesignLike, y: ResponsesLike) -> Score:
        """Compare the predictions with runs that were kept aside.

        Parameters
        ----------
        x : Design, array_like or data frame
            The runs, one a row. Names are matched to the factors.
        y : array_like
            Their responses. Runs without one are left out.

        Returns
        -------
        Score
            With ``.runs``, ``.error``, ``.largest_error`` and ``.coverage``.

        Raises
        ------
        InputError
            For bad points or responses.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.emulate([0, 1, 2, 3, 4, 5], [0, 1, 4, 9, 16, 25]).score([2.5], [6.25]).coverage
        1.0
        """
        design, responses = as_runs(in_factor_order(x, self.names), y).finished()
        actual = np.array([cell.constant for cell in responses], float)
        values, low, high = self._with_intervals(self._coded(design.points()), 0.95)
        errors, held = abs(values - actual), (low <= actual) & (actual <= high)
        error = float(np.sqrt(np.mean(errors**2)))
        return Score(design.n, error, self.error, float(errors.max()), float(held.mean()))

    def save(self, path: PathLike) -> None:
        """Write one JSON file that needs nothing else to predict. ``read_emulator`` opens it.

        Parameters
        ----------
        path : str or Path
            Where to write. A file that may hold other work is kept under another name.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.emulate([0, 1, 2, 3, 4, 5], [0, 1, 4, 9, 16, 25]).save("square.json")
        """
        write_json(path, self.to_json())

    def to_json(self) -> dict[str, Any]:
        """The document that ``save`` writes."""
        report = Report(self.response, self.error, self.importance, self.notes)
        return document_of(self._seen, self._mixture, report)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the document, whose format has a version, and none of the classes."""
        return emulator_from, (self.to_json(),)

    def __repr__(self) -> str:
        return f"Emulator(response={self.response!r}, names={self.names}, error={self.error:.2g})"

    @cached_property
    def _space(self) -> Space:
        return space_of(self._mixture.members[0].model, len(self.names))

    @cached_property
    def _leave_one_out(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The responses, their predictions from the other runs, and the ends of 95% intervals."""
        forecast = self._mixture.leave_one_out()
        return self._mixture.sample.values, forecast.values, *forecast.interval(0.95)

    def _predictions(self, points: Floats, level: float) -> tuple[Floats, Floats, Floats, Any]:
        """The values, the intervals' ends, and which points are outside the runs' box."""
        coded = self._within_reach(points)
        return *self._with_intervals(coded, level), self._are_outside(coded)

    def _with_intervals(self, coded: Floats, level: float) -> tuple[Floats, Floats, Floats]:
        values, low, high = np.empty((3, len(coded)))
        for rows, forecast in self._mixture.forecasts(coded):
            values[rows], (low[rows], high[rows]) = forecast.values, forecast.interval(level)
        return values, low, high

    def _are_outside(self, coded: Floats) -> Any:
        """Beyond the domain, or farther past the runs than a design leaves room at its edge."""
        runs = floats(self._mixture.sample.runs.points)
        margin = np.ptp(runs, axis=0) * (0.05 + 3 / len(runs))
        low = np.maximum(runs.min(0) - margin, np.minimum(runs.min(0), -1))
        high = np.minimum(runs.max(0) + margin, np.maximum(runs.max(0), 1))
        return ((coded < low - 1e-9) | (coded > high + 1e-9)).any(1)

    def _within_reach(self, points: Floats) -> Floats:
        """In coded units, and no farther than where every correlation has long been 0."""
        with np.errstate(over="ignore"):
            return np.clip(coded_floats(points, self._space), -_FARTHEST, _FARTHEST)

    def _coded(self, at: Any) -> Floats:
        coded = self._within_reach(as_points(at, self.names))
        if outside := int(self._are_outside(coded).sum()):
            notice(f"Extrapolating to {counted(outside, 'point')} outside the runs' box.")
        return coded

    def _blocks(self) -> Iterator[Block]:
        sample, members = self._mixture.sample, self._mixture.members
        runs = counted(sample.runs.n, "run")
        if slopes := sample.runs.size - sample.runs.n:
            runs += f" and {counted(slopes, 'slope')}"
        yield f"An emulator of {excerpt(self.response)}, from {runs}. Every number is an estimate."
        share = float(f"{100 * self.error / sample.spread:.2g}")
        kernels = ", ".join(dict.fromkeys(member.model.kernel for member in members))
        facts = [
            ("likely error", f"{self.error:.2g}, or {share:g}% of the response's spread"),
            ("members", f"{len(members)} ({kernels})"),
        ]
        yield from ("", Facts(facts), "")
        ranges = (f"{exact_text(low)}:{exact_text(high)}" for low, high in self._space.spec.domain)
        shares = (f"{share:.1%}" for share in self.importance)
        yield Table(
            ["factor", "range", "importance"], list(zip(self.names, ranges, shares, strict=True))
        )
        yield ""
        yield "The error is a root mean square over these ranges."
        yield "Importance is a factor's share of the predictions' variance, interactions included."
        yield from self.notes


def read_emulator(path: PathLike) -> Emulator:
    """Open a file that ``Emulator.save`` or ``imspe emulate -o`` wrote.

    Parameters
    ----------
    path : str or Path
        The file.

    Returns
    -------
    Emulator
        It gives the same numbers as the one that was saved.

    Raises
    ------
    InputError
        If the file is damaged, is no emulator, or has a later version of the format.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.emulate([0, 1, 2, 3, 4, 5], [0, 1, 4, 9, 16, 25]).save("square.json")
    >>> im.read_emulator("square.json").predict([2.5]).round(2)
    array([6.25])
    """
    document = read_json(path)
    with naming(path):
        return emulator_from(document)


def emulator_from(document: dict[str, Any]) -> Emulator:
    """Stored pickles name this function, so it keeps its place and its argument."""
    seen, mixture, report = contents_of(document)
    return Emulator(seen.design.names, *report, seen, mixture)


def level_of(value: object) -> float:
    """Validate the level of an interval."""
    level = float(exact(value, option_name("level")))
    if not 0 < level <= 1 - 1e-9:
        raise InputError(
            f"{option_name('level')} is {excerpt(value)}. Give a share above 0 and below 1, such "
            "as 0.95."
        )
    return level
