"""``fit`` and ``emulate`` as a scikit-learn regressor.

This module loads without scikit-learn, for ``import *``.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Self

from numpy.typing import ArrayLike

from imspe_sym.emulation.emulate import emulate
from imspe_sym.fast.floats import Floats
from imspe_sym.kriging.fit import fit
from imspe_sym.problem.arguments import Domain, Number
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.labels import in_factor_order, in_row_order

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    _BASES: tuple[type, ...] = ()
else:
    _BASES = (RegressorMixin, BaseEstimator)


class Kriging(*_BASES):  # type: ignore[misc]
    """A scikit-learn regressor over ``fit``, or over ``emulate``.

    Parameters
    ----------
    kernel, trend, nugget, domain, log
        As for ``fit``.
    averaged : bool
        Whether to use ``emulate``, which chooses the kernels and the noise itself.

    Attributes
    ----------
    fit_ : Fit
        What ``fit`` returned.
    model_ : Model
        Its model.
    emulator_ : Emulator
        What ``emulate`` returned, in place of those two, if ``averaged`` is set.

    Raises
    ------
    ImportError
        If scikit-learn 1.6 or later is not installed.

    Examples
    --------
    >>> import imspe_sym as im
    >>> regressor = im.Kriging().fit([[0], [1], [2], [3], [4]], [0, 1, 4, 9, 16])
    >>> regressor.predict([[2.5]]).round(3)
    array([6.25])
    """

    averaged = False  # An older pickle has none, and finds this in the class.

    def __init__(
        self,
        kernel: str | None = None,
        trend: str = "constant",
        nugget: Number | None = None,
        domain: Domain | None = None,
        log: str | Iterable[str] | None = None,
        averaged: bool = False,
    ) -> None:
        if not _BASES:
            raise ImportError(
                "Kriging needs scikit-learn 1.6 or later: pip install --upgrade scikit-learn. "
                "imspe_sym.fit does the same work without it."
            )
        self.kernel, self.trend, self.nugget, self.domain = kernel, trend, nugget, domain
        self.log, self.averaged = log, averaged

    def fit(self, X: ArrayLike, y: ArrayLike, noise: Iterable[Number] | None = None) -> Self:
        """Estimate the model from runs.

        Parameters
        ----------
        X : array_like or data frame
            The runs, one a row.
        y : array_like
            A response for each run.
        noise : array_like, optional
            A noise variance for each run, as a share of the process's.

        Returns
        -------
        Kriging
            This regressor.

        Raises
        ------
        ValueError
            If scikit-learn or ``im.fit`` refuses the data.

        Examples
        --------
        >>> import imspe_sym as im
        >>> im.Kriging("matern52").fit([[0], [1], [2], [3]], [0, 1, 4, 9]).model_.kernel
        'matern52'
        """
        for stale in ("fit_", "model_", "emulator_"):  # A failed fit must not leave the last one.
            self.__dict__.pop(stale, None)
        y, noise = in_row_order(y, X, "responses"), in_row_order(noise, X, "noise")
        runs, responses = validate_data(
            self, X, y, dtype=float, y_numeric=True, ensure_min_samples=2
        )
        design = Design(runs, getattr(self, "feature_names_in_", None))
        if self.averaged:
            if (self.kernel, self.trend, self.nugget) != (
                None,
                "constant",
                None,
            ) or noise is not None:
                raise InputError(
                    "With averaged=True the kernel, the trend and the noise come from the runs. "
                    "Leave those out, or give a known noise to emulate as noise_sd=."
                )
            self.emulator_ = emulate(design, responses, self.domain, log=self.log)
            return self
        self.fit_ = fit(
            design,
            responses,
            self.domain,
            kernel=self.kernel,
            trend=self.trend,
            nugget=self.nugget,
            noise=noise,
            log=self.log,
        )
        self.model_ = self.fit_.model
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "fit_") or hasattr(self, "emulator_")

    def predict(self, X: ArrayLike, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """Predict the response in floats.

        Parameters
        ----------
        X : array_like or data frame
            The points, one a row.
        return_std : bool
            Whether to give each prediction's standard deviation too. It leaves out the noise,
            unless ``averaged`` is set.

        Returns
        -------
        numpy.ndarray, or a pair of them
            One value for each point.

        Raises
        ------
        NotFittedError
            If ``fit`` was never called, or its last call failed.
        ValueError
            If the points are not numbers in its factors.

        Examples
        --------
        >>> import imspe_sym as im
        >>> regressor = im.Kriging("matern52", nugget=0).fit([[0], [1], [2], [3]], [0, 1, 4, 9])
        >>> regressor.predict([[2]]).round(3)
        array([4.])
        """
        check_is_fitted(self)
        predictor = self.emulator_ if hasattr(self, "emulator_") else self.fit_
        if not hasattr(X, "columns"):  # scikit-learn checks the names of a data frame itself.
            X = in_factor_order(X, predictor.names)
        X = validate_data(self, X, dtype=float, reset=False)
        return predictor.predict(X, True) if return_std else predictor.predict(X)
