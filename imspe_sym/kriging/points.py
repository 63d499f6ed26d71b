"""The points at which to predict, in floats."""

from typing import Any

import numpy as np

from imspe_sym.fast.floats import Floats
from imspe_sym.problem.design import Design
from imspe_sym.problem.errors import InputError, counted, excerpt
from imspe_sym.problem.labels import in_factor_order
from imspe_sym.problem.space import Space
from imspe_sym.problem.spelling import option


def as_points(at: Any, names: tuple[str, ...]) -> Floats:
    """Arrays go straight to floats, since there may be millions of points."""
    at = in_factor_order(at, names)
    try:
        points = np.asarray(at.points() if isinstance(at, Design) else at)
        # Text and fractions may be read as floats, but no imaginary part may be dropped.
        points = points.astype(float, casting="safe" if points.dtype.kind == "c" else "unsafe")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The points to predict at must be numbers, not {excerpt(at)}.") from None
    if points.ndim < 2:
        points = points.reshape((-1, 1) if len(names) == 1 else (1, -1))
    if points.shape[1:] != (len(names),):
        raise InputError(
            f"The points to predict at have the shape {points.shape}, but the runs have "
            f"{counted(len(names), 'factor')}. Give one point a row, and one column a factor."
        )
    if not (finite := np.isfinite(points).all(1)).all():
        raise InputError(f"Row {finite.argmin() + 1} of the points to predict at is not finite.")
    return points


def coded_floats(points: Floats, space: Space) -> Floats:
    """Points in the factors' own units, in coded ones."""
    points = points.copy()
    for k in space.log_factors:
        if not (positive := points[:, k] > 0).all():
            raise InputError(
                f"Row {positive.argmin() + 1} of the points to predict at has no logarithm in "
                f"{excerpt(space.names[k])}. {option('log')} needs values above 0."
            )
        points[:, k] = np.log10(points[:, k])
    centres, half_widths = np.array([(s.centre, s.half_width) for s in space.scales], float).T
    return np.asarray((points - centres) / half_widths)
