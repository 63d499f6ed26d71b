"""What ``fit`` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import log, sqrt
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from imspe_sym.fast.arrays.arithmetic import floats
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.importance import importance
from imspe_sym.kriging.points import as_points, coded_floats
from imspe_sym.kriging.predictor import Predictor
from imspe_sym.kriging.standardised import Standardised
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.design import Design
from imspe_sym.problem.display import Block, Facts, Shown, Table
from imspe_sym.problem.documents import attributes, document
from imspe_sym.problem.errors import (
    counted,
)
from imspe_sym.problem.model import Model, space_of
from imspe_sym.problem.notices import notice
from imspe_sym.problem.space import Space
from imspe_sym.problem.spelling import on_command_line

Z_95 = 1.959964
"""The standard deviations on each side of a 95% interval."""

_LEAVE_ONE_OUT = (
    "Leave-one-out predicts each run from the others, with the parameters that all the runs gave.",
    "Its intervals count the nugget and any noise, which a prediction's sd leaves out.",
    "At new points the errors can be larger, and 95% intervals can hold far fewer responses.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Shown):
    """What ``fit`` returns: a model estimated from runs, and its predictor. Nothing is certified.

    Attributes
    ----------
    model : Model
        The kernel, θ and nugget, in short exact decimals. Every figure is computed for these.
    names : tuple of str
        The factors' names.
    notes : tuple of str
        What was assumed, and what limited the fit.

    Examples
    --------
    >>> import imspe_sym as im
    >>> x = [k / 10 for k in range(11)]
    >>> fitted = im.fit(x, [1 / (1 + v) for v in x], kernel="matern52")
    >>> fitted.names, fitted.loo_rmse < 0.01
    (('x1',), True)
    """

    model: Model
    names: tuple[str, ...]
    notes: tuple[str, ...]
    _data: Standardised
    _predictor: Predictor
    _noisy: bool
    _digest: str = ""  # An older pickle has none, and finds this default in the class.

    @property
    def lengthscales(self) -> tuple[float, ...]:
        """θ as a distance in each factor's own units, or in decades for a log factor."""
        half_widths = [float(scale.half_width) for scale in self._space.scales]
        return tuple((np.exp(self._predictor.logs[:-1]) * half_widths).tolist())

    @property
    def variance(self) -> float:
        """The variance of the process, in the response's units squared."""
        return self._predictor.solution.variance * self._data.spread**2

    @property
    def noise(self) -> float:
        """The standard deviation of the noise that all runs share, in the response's units."""
        return sqrt(self.variance * self.model.nugget) if self._noisy else 0.0

    @property
    def log_likelihood(self) -> float:
        """The responses' full log likelihood, at estimates that maximise the restricted one."""
        return self._predictor.solution.log_likelihood - self._data.runs.size * log(
            self._data.spread
        )

    @property
    def loo_rmse(self) -> float:
        """The root mean squared error of predicting each run from the others.

        θ and the nugget are held at their estimates from all the runs, so it may be far too small.
        """
        return sqrt(np.mean(self._leave_one_out[1] ** 2))

    @property
    def loo_coverage(self) -> float:
        """The share of runs that lie in the 95% interval predicted from the others.

        The parameters are held, and the intervals count the nugget and each run's noise, which
        ``predict`` leaves out. Intervals at new points may hold the response far less often.
        """
        _, errors, deviations = self._leave_one_out
        return float(np.mean(abs(errors) <= Z_95 * deviations))

    @cached_property
    def importance(self) -> tuple[float, ...]:
        """Each factor's share of the predictor's variance over the domain, interactions included.

        This is its total Sobol index. It follows the model's log scales and normal densities.
        A factor that has one value in all the runs is held at that value, and gets 0.
        """
        effects = importance(self._predictor.mean, self._data.runs, self._space.normals)
        return tuple(effects.round(4).tolist())

    @cached_property
    def _leave_one_out(self) -> tuple[Floats, Floats, Floats]:
        """The responses that the other runs can predict, the errors, and their deviations."""
        data = self._data
        errors, variances = self._predictor.solution.leave_runs_out(data.runs)
        known = np.isfinite(variances)
        responses = data.centre + data.spread * floats(data.runs.responses)[known]
        return responses, data.spread * errors[known], np.sqrt(self.variance * variances[known])

    @property
    def _space(self) -> Space:
        return space_of(self.model, len(self.names))

    @overload
    def predict(self, at: ArrayLike | Design, return_std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(
        self, at: ArrayLike | Design, return_std: Literal[True]
    ) -> tuple[Floats, Floats]: ...
    def predict(
        self, at: ArrayLike | Design, return_std: bool = False
    ) -> Floats | tuple[Floats, Floats]:
        """Predict the response in floats, using more digits wherever rounding asks for them.

        Parameters
        ----------
        at : array_like or Design
            One point a row, in the factors' own units. In several factors a flat list is one
            point. Names, as of a data frame's columns or a Series' entries, are matched to the
            factors.
        return_std : bool
            Whether to give each prediction's standard deviation too. It leaves out the noise.

        Returns
        -------
        numpy.ndarray, or a pair of them
            One value for each point. ``im.predict`` certifies the same means.

        Raises
        ------
        InputError
            If the points are not finite numbers, with one column for each factor, or if a log
            factor is not above 0.

        Examples
        --------
        >>> import imspe_sym as im
        >>> fitted = im.fit([0, 1, 2, 3], [0, 1, 4, 9], kernel="matern52", nugget=0)
        >>> mean, deviation = fitted.predict([2], return_std=True)
        >>> mean.round(3)
        array([4.])
        """
        points = coded_floats(as_points(at, self.names), self._space)
        outside = int((abs(points) > 1 + 1e-6).any(1).sum())
        if outside and not self.model.allow_outside:
            notice(f"Extrapolating to {counted(outside, 'point')} outside the domain.")
        means = self._data.centre + self._data.spread * self._predictor.mean(points)
        if not return_std:
            return means
        return means, self._data.spread * np.sqrt(self._predictor.variance(points))

    def to_json(self) -> dict[str, Any]:
        """The document that ``--model`` reads."""
        names = "names runs certified estimator lengthscales variance noise log_likelihood"
        content = attributes(
            self,
            f"{names} likelihood loo_rmse loo_coverage importance notes",
            runs=self._data.runs.n,
            certified=False,
            estimator="REML",
            likelihood="full",
        )
        if self._digest:
            content["runs_digest"] = self._digest
        return document(self.model, content)

    def __repr__(self) -> str:
        return f"Fit(model={self.model!r}, loo_rmse={self.loo_rmse:.3g})"

    def _blocks(self) -> Iterator[Block]:
        runs, model = counted(self._data.runs.n, "run"), self.model
        if slopes := self._data.runs.size - self._data.runs.n:
            runs += f" and {counted(slopes, 'slope')}"
        yield f"Fitted to {runs} by restricted maximum likelihood. Every number is an estimate."
        share = _percent(self.loo_rmse / self._data.spread)
        noise = f"standard deviation {self.noise:.3g}" if self.noise else "none found"
        if any(model.noise):
            noise += ", beyond each run's own"
        facts = {
            "kernel": model.kernel,
            "trend": model.trend,
            "variance": f"{self.variance:.4g}",
            "noise": f"{noise} (nugget {exact_text(model.nugget)})",
            "full log likelihood": f"{self.log_likelihood:.2f}",
            "leave-one-out error": f"{self.loo_rmse:.3g}, or {share} of the response's spread",
            "leave-one-out cover": f"{self.loo_coverage:.0%} of the runs, by 95% intervals",
        }
        yield from ("", Facts(list(facts.items())), "")
        columns = zip(
            self.names,
            (f"{exact_text(low)}:{exact_text(high)}" for low, high in model.domain),
            (f"{share:.1%}" for share in self.importance),
            (
                f"{x:.3g} decades" if factor.is_log else f"{x:.3g}"
                for factor, x in zip(self._space.factors, self.lengthscales, strict=True)
            ),
            map(exact_text, model.numeric_theta()),
            strict=True,
        )
        yield Table(["factor", "range", "importance", "lengthscale", "θ"], list(columns))
        yield ""
        yield "Importance is a factor's share of the predictions' variance, interactions included."
        yield from _LEAVE_ONE_OUT
        emulate = "imspe emulate" if on_command_line() else "emulate"
        yield f"To predict, use {emulate}: it usually has less error, and intervals that hold."
        yield from self.notes


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"
