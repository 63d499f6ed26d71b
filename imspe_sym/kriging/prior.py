"""The models that are plausible before any response is known.

The logarithms of the coded lengthscales and of the nugget are ``centre + root @ u``, where u is
standard normal, and is cut off at ``low`` and ``high``.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import log, sqrt
from typing import Any

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.errors import (
    InputError,
    counted,
    excerpt,
)
from imspe_sym.problem.model import kernel_name, nugget_of
from imspe_sym.problem.notices import notice
from imspe_sym.problem.numbers import exact, is_sequence
from imspe_sym.problem.space import Space
from imspe_sym.problem.spelling import on_command_line

KERNELS = ("matern52", "gaussian")
LEAST_NUGGET = Fraction(1, 10**8)
"""With less, smooth models would ask for twins, which are no runs that a person can make."""

_LARGEST_NUGGET = 100
_MEDIAN = 0.75  # lengthscale, over √D times the factor's range
_OWN, _SHARED = 1.0, 0.5  # standard deviations of a log lengthscale
_LOG_NUGGET, _NUGGET_DEVIATION = log(1e-6), 4.0
_REACH = 4.5  # in standard deviations
_STATED_REACH = 2.0  # the same, for the ends of a range that the user gives
EXTREME = 10**6  # lengthscale over range, or its inverse


@dataclass(frozen=True)
class Prior:
    kernels: tuple[str, ...]
    centre: Floats
    root: Floats
    low: Floats
    high: Floats

    def logs(self, u: Floats) -> Floats:
        """As ``Likelihood`` takes them."""
        return self.centre + self.root @ u


def prior_of(space: Space, kernel: str | None, lengthscale: object, nugget: Number | None) -> Prior:
    """The default family on the space, narrowed by whatever is not None."""
    dim = space.dim
    centre = np.append(np.full(dim, log(2 * _MEDIAN * sqrt(dim))), _LOG_NUGGET)
    root = np.diag([_OWN] * dim + [_NUGGET_DEVIATION])
    root[:dim, :dim] += (sqrt(_OWN**2 + dim * _SHARED**2) - _OWN) / dim
    low, high = np.full(dim + 1, -_REACH), np.full(dim + 1, _REACH)
    low[-1] = (log(LEAST_NUGGET) - _LOG_NUGGET) / _NUGGET_DEVIATION
    if lengthscale is not None:
        shortest, longest = np.transpose(list(_log_ranges(space, lengthscale)))
        centre[:dim] = (shortest + longest) / 2
        root[:dim, :dim] = np.diag(longest - shortest) / (2 * _STATED_REACH)
        low[:dim], high[:dim] = -_STATED_REACH, _STATED_REACH
    if nugget is not None:
        centre[-1], root[-1, -1] = log(_nugget(nugget)), 0
    kernels = KERNELS if kernel is None else (kernel_name(kernel),)
    return Prior(kernels, centre, root, low, high)


def _nugget(nugget: Number) -> Fraction:
    value = nugget_of(nugget)
    if value > _LARGEST_NUGGET:
        raise InputError(
            "The nugget is the noise's variance over that of the response without noise. Give "
            f"{_LARGEST_NUGGET} or less."
        )
    if value < LEAST_NUGGET:
        notice(f"The nugget is {exact_text(LEAST_NUGGET)}, the least that a plan works with.")
    return max(value, LEAST_NUGGET)


def _log_ranges(space: Space, given: Any) -> Iterator[list[float]]:
    """For each factor, the logarithms of its shortest and its longest coded lengthscale."""
    dim = space.dim
    items = list(given) if is_sequence(given) else [given]
    if len(items) not in (1, dim):
        form = "" if on_command_line() else ": [(low, high)]"
        raise InputError(
            f"The plan has {counted(dim, 'factor')} but {counted(len(items), 'lengthscale')}. Give "
            f"a value or a range for each factor, or one for all{form}."
        )
    pairs = zip(items * (dim // len(items)), space.scales, strict=True)
    for k, (item, scale) in enumerate(pairs, 1):
        what = f"lengthscale {k}"
        ends = [exact(end, what) for end in (item if is_sequence(item) else [item, item])]
        if len(ends) != 2 or not 0 < ends[0] <= ends[1]:
            raise InputError(
                f"{what} is {excerpt(item)}. Give a value above 0, or a range, low end first."
            )
        coded = [end / scale.half_width for end in ends]
        if max(coded[1] / 2, 2 / coded[0]) > EXTREME:
            raise InputError(
                f"{what} is {excerpt(item)}, in the factor's own units. Give from a millionth of "
                "its range to a million times it."
            )
        yield [log(end) for end in coded]
