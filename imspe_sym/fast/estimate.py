"""IMSPE in floating point, with an error estimate, for one design or a batch.

Floats go straight to the machine code. Everything else, and whatever that code refuses or finds
singular, goes by ``exact_input``.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np
from numpy import ndarray

from imspe_sym.fast.codegen.layout import FLOAT64_ONLY, GRADIENT
from imspe_sym.fast.evaluator import REMEMBERED, TOLERANCE, Evaluator, evaluator_for, fits
from imspe_sym.fast.exact_input import estimate_exact_input
from imspe_sym.fast.floats import Floats
from imspe_sym.fast.inputs import as_bytes, as_numbers, is_batch, naming, require_columns
from imspe_sym.fast.result import Estimate
from imspe_sym.fast.team import LONG_CALL
from imspe_sym.fast.workspace import Workspace
from imspe_sym.problem.arguments import Number
from imspe_sym.problem.design import DesignLike, as_design
from imspe_sym.problem.errors import InputError
from imspe_sym.problem.model import Model, as_model
from imspe_sym.problem.numbers import exact
from imspe_sym.problem.trends import TRENDS

_FLOAT64 = np.dtype(np.float64)

# By the model's identity, because hashing a model takes longer than a small estimate. Each entry
# holds its model, so that no other can take the same identity.
_recent: dict[tuple[int, tuple[int, ...]], tuple[list[Workspace], Model]] = {}


def estimate(
    points: DesignLike, model: Model, delta: Number = 0, gradient: bool = False
) -> Estimate:
    """Estimate IMSPE quickly in floating point, for one design or a batch.

    The result is not certified. The first call with each kernel compiles code, which is then kept.

    Parameters
    ----------
    points : Design, array_like or data frame
        One design of shape (N, D), or a batch of shape (B, N, D).
    model : Model
        The Gaussian process and its domain.
    delta : number
        The value of δ in the cells. For the limit of points that meet, use ``evaluate``.
    gradient : bool
        Whether to add the derivative of IMSPE in each coordinate.

    Returns
    -------
    Estimate
        With ``.value``, ``.error`` and ``.gradient``. The error allows for all rounding, that of
        the input included.

    Raises
    ------
    InputError
        For whatever ``evaluate`` would refuse, and for a batch that is empty or mixes shapes.

    Examples
    --------
    >>> import imspe_sym as im
    >>> round(im.estimate([[-0.5], [0.5]], im.Model(theta=1)).value, 6)
    0.107665
    """
    request = GRADIENT if gradient else 0
    if type(points) is ndarray and points.dtype is _FLOAT64 and type(delta) is int:
        # The short way, for a loop over designs of one size. It is ``Evaluator.one`` written out,
        # because Python's own steps take as long here as the arithmetic of a dozen points.
        try:
            idle = _recent[id(model), points.shape][0]
            workspace = idle.pop()
        except LookupError:
            pass
        else:
            workspace.run(workspace.job, points.tobytes(), 1, request)
            results = workspace.results
            value, error = results[0], results[1]
            slopes = workspace.gradients[0].copy() if request else None
            idle.append(workspace)
            if error < inf:
                return Estimate(value, error, slopes)
    way = _batch if is_batch(points) else _single
    require_columns(points, as_model(model))
    return way(points, model, exact(delta, "delta"), request)


def _takes_floats(shape: tuple[int, ...], model: Model) -> bool:
    """Whether the points can go straight to the machine code, with no exact coding."""
    return not model.features and fits(shape, model)


def _single(source: Any, model: Model, delta: Fraction, request: int) -> Estimate:
    array = as_numbers(source)
    if array is not None and array.ndim == 2 and _takes_floats(array.shape, model):
        evaluator = evaluator_for(model, *array.shape)
        # In double-double, floats need a gradient for their error. That is dearer than exact input.
        spare = FLOAT64_ONLY if len(array) >= LONG_CALL and not request else 0
        value, error, slopes = evaluator.one(as_bytes(array), request | spare)
        if evaluator.release() and not evaluator.coarse:
            if len(_recent) >= REMEMBERED:
                _recent.clear()
            _recent[id(model), array.shape] = evaluator.idle, model
        if error <= TOLERANCE * value or (error < inf and not evaluator.coarse):
            return Estimate(value, error, slopes)
    return Estimate(*estimate_exact_input(as_design(source), model, delta, request))


def _batch(source: Any, model: Model, delta: Fraction, request: int) -> Estimate:
    array = as_numbers(source)
    pending: Iterable[int]
    if array is not None and array.ndim == 3 and _takes_floats(array.shape[1:], model):
        count, n, dim = array.shape
        evaluator = evaluator_for(model, n, dim)
        values, errors, slopes = evaluator.many(count, lambda k: as_bytes(array[k]), request)
        evaluator.release()
        pending = _in_doubt(array, values, errors, evaluator)
    elif count := len(source):
        with naming(0):
            first = as_design(source[0])
        n, dim, pending = first.n, first.dim, range(count)
        values, errors = np.empty(count), np.empty(count)
        slopes = np.empty((count, n, dim)) if request else None
    else:
        raise InputError("The batch is empty. Give at least one design.")
    for k in pending:
        with naming(k):
            design = as_design(source[k])
            if (design.n, design.dim) != (n, dim):
                raise InputError(f"Its shape is not ({n}, {dim}), as that of design 1 is.")
            values[k], errors[k], slope = estimate_exact_input(design, model, delta, request)
        if slopes is not None:
            slopes[k] = slope
    return Estimate(values, errors, slopes)


def _in_doubt(designs: Any, values: Floats, errors: Floats, evaluator: Evaluator) -> Iterator[int]:
    """The designs for which exact input could give a better answer, or name a mistake.

    That is slow, so a design is spared it if it is merely too flat for the arithmetic.
    """
    if evaluator.coarse:
        yield from np.flatnonzero(errors > TOLERANCE * values).tolist()
        return
    active = evaluator.model.active
    all_of_them = TRENDS[evaluator.model.trend] > 0 or not active
    for k in np.flatnonzero(errors == inf):
        distinct = set(map(tuple, designs[k][:, active].tolist()))
        if (
            all_of_them
            or len(distinct) < len(designs[k])
            or not evaluator.holds(as_bytes(designs[k]))
        ):
            yield int(k)
