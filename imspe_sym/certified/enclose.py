"""Certified bounds as floats, for a batch of designs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from imspe_sym.certified.compiled.enclosures import coded_balls, enclose_balls
from imspe_sym.certified.compiled.words import around_decimals, exact_decimals, float_ends, outward
from imspe_sym.certified.evaluate import evaluate
from imspe_sym.fast.evaluator import fits
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.inputs import as_bytes, as_numbers, is_batch, naming, require_columns
from imspe_sym.fast.tables import float_range
from imspe_sym.jobs.deadline import Progress
from imspe_sym.jobs.progress import one_value, report, watching
from imspe_sym.problem.coding import code_model
from imspe_sym.problem.design import DesignLike
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model, as_model, space_of

WIDTH = 1e-6
"""The largest width of an enclosure, as a share of its value."""

_DIGITS = 14
_SLICE = 2**21  # N²·D, summed over the designs: about half a second


@dataclass(frozen=True, eq=False)
class Enclosure:
    """What ``enclose`` returns: certified bounds on IMSPE, as floats.

    Attributes
    ----------
    lower, upper : float or numpy.ndarray
        ``lower`` ≤ IMSPE ≤ ``upper``: floats for one design, and arrays for a batch.

    Examples
    --------
    >>> import imspe_sym as im
    >>> bounds = im.enclose([[-0.5], [0.5]], im.Model(theta=1))
    >>> round(bounds.lower, 4), round(bounds.upper, 4)
    (0.1077, 0.1077)
    """

    lower: Any
    upper: Any


def enclose(points: DesignLike, model: Model, *, progress: Progress | None = None) -> Enclosure:
    """Certified float bounds on IMSPE, for one design or a batch.

    Arrays of numbers go through machine code on every core. Whatever that does not cover, or cannot
    bound to a millionth of the value, goes through ``evaluate``.

    Parameters
    ----------
    points : array_like
        One design (N, D), or a batch (B, N, D). A float means its shortest decimal, as in
        ``evaluate``, and δ in a cell means the limit δ → 0+.
    model : Model
        The Gaussian process and its domain.
    progress : callable, optional
        Called with a label, the work done and the work in all, once a second has passed.

    Returns
    -------
    Enclosure
        With ``.lower`` and ``.upper``, rounded outward.

    Raises
    ------
    InputError, UndecidedError
        For a design that ``evaluate`` would refuse. The message says which.

    Examples
    --------
    >>> import imspe_sym as im
    >>> bounds = im.enclose([[[-0.5], [0.5]], [[0.0], [0.5]]], im.Model(1))
    >>> bool(bounds.upper[0] < bounds.lower[1])
    True
    """
    model, batch, array = as_model(model), is_batch(points), as_numbers(points)
    require_columns(points, model)
    designs: Any = points if batch else [points]
    if not len(designs):
        raise InputError("The batch is empty. Give at least one design.")
    ends = np.full((2, len(designs)), np.nan)
    with watching(progress), one_value():
        if array is not None and array.ndim == 2 + batch and _covers(model, *array.shape[-2:]):
            array = array.reshape(-1, *array.shape[-2:])
            length = max(1, _SLICE // (array[0].size * len(array[0])))
            for start in range(0, len(array), length):
                report("Certifying, design", start, len(array))
                ends[:, start : start + length] = _compiled(array[start : start + length], model)
        left = np.flatnonzero(_is_wide(ends)).tolist()
        for done, k in enumerate(left):
            report("Certifying in Arb, design", done, len(left))
            with naming(k if batch else None):
                ball = evaluate(designs[k], model, digits=_DIGITS)
            ends[:, k] = outward(ball)
    return Enclosure(*(ends if batch else ends[:, 0].tolist()))


def _covers(model: Model, n: int, dim: int) -> bool:
    plain = set(model.features) <= {"noise"} and len(model.noise) in (0, n)
    return plain and fits((n, dim), model)


def _compiled(array: Any, model: Model) -> Floats:
    """The lower and upper bound of each design from machine code, or NaN where it has none."""
    count, n, dim = array.shape
    coded, scales = code_model(model, dim), space_of(model, dim).scales
    ends = np.full((2, count), np.nan)
    floats = np.frombuffer(as_bytes(array)).reshape(array.shape)
    low, high = np.array([float_range(scale) for scale in scales]).T
    # A larger integer need not be the float that it becomes.
    inside = ((low <= floats) & (floats <= high) & (abs(floats) < 2.0**53)).all(axis=(1, 2))
    for way in around_decimals, exact_decimals:
        if (chosen := inside & _is_wide(ends)).any():
            balls = enclose_balls(coded, coded_balls(way(floats[chosen]), scales), range(n))
            ends[:, chosen] = float_ends(balls)
    return ends


def _is_wide(ends: Floats) -> Any:
    return ~(ends[1] - ends[0] <= WIDTH * ends[0])
