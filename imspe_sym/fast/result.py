"""What ``estimate`` returns."""

import html
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Estimate:
    """What ``estimate`` returns: IMSPE in floating point, which is not certified.

    Attributes
    ----------
    value : float or numpy.ndarray
        IMSPE: a float for one design, and an array for a batch.
    error : float or numpy.ndarray
        How far from ``value`` the truth is expected to be, at most. An error above the value, or an
        infinite one, means that no digit is known.
    gradient : numpy.ndarray or None
        If it was asked for, the derivatives in the domain's units, in the shape of the points.

    Examples
    --------
    >>> import imspe_sym as im
    >>> batch = im.estimate([[[-0.5], [0.5]], [[-1], [1]]], im.Model(theta=1), gradient=True)
    >>> batch.value.round(4).tolist(), batch.gradient.shape
    ([0.1077, 0.3904], (2, 2, 1))
    """

    value: Any
    error: Any
    gradient: Any = None

    def __init__(self, value: Any, error: Any, gradient: Any = None) -> None:
        # The constructor that a frozen dataclass is given takes as long as a small estimate.
        fields = self.__dict__
        fields["value"], fields["error"] = value, error
        if gradient is not None:
            fields["gradient"] = gradient

    def __float__(self) -> float:
        return float(self.value)

    def to_json(self) -> dict[str, Any]:
        """The numbers as decimal strings, nested as the arrays are."""
        return {name: np.asarray(part).astype(str).tolist() for name, part in vars(self).items()}

    def __repr__(self) -> str:
        if np.ndim(self.value) == 0:
            return f"Estimate(value={self.value!r}, error={self.error:.2g})"
        values, errors = (
            np.array2string(part, precision=digits, threshold=6, separator=", ")
            for part, digits in ((self.value, 8), (self.error, 1))
        )
        return f"Estimate(value={values}, error={errors})"

    def _repr_html_(self) -> str:
        return f"<code>{html.escape(repr(self))}</code> (estimated, not certified)"
